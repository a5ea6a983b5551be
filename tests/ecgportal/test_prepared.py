from datetime import timedelta

from django.forms import model_to_dict
from django.utils import timezone

from ecgportal.accounts.models import Token
from ecgportal.prepared import prepared


def tokens_of(organisation, member, since):
    tokens = Token.objects.filter(organisation=organisation, member=member, created_at__gt=since)
    return tokens.select_related("organisation").order_by("name")


def columns_of(id):
    return Token.objects.filter(pk=id).values_list("scopes", "id", "expires_at", "created_at")


def test_a_prepared_query_answers_as_the_orm_does(client_for, django_assert_num_queries):
    for organisation, name in [("Ours", "a"), ("Ours", "b"), ("Theirs", "c")]:
        client_for(organisation, name=name)
    models, rows, counts = prepared(tokens_of), prepared(columns_of), []
    for token in Token.objects.select_related("organisation").order_by("name"):
        assert rows(token.id) == list(columns_of(token.id))
        for since in (timezone.now() - timedelta(hours=1), token.created_at):
            arguments = (token.organisation, None, since)
            expected = [
                (model_to_dict(one), one.organisation.name) for one in tokens_of(*arguments)
            ]
            with django_assert_num_queries(1):
                found = [(model_to_dict(one), one.organisation.name) for one in models(*arguments)]
            assert found == expected
            counts.append(len(found))
    assert counts == [2, 1, 2, 0, 1, 0]
