"""Every route, as each kind of caller. A route without a line in RULES fails the first test."""

import re
import uuid
from functools import partial

import pytest
from django.db import transaction
from django.urls import URLResolver, get_resolver
from rest_framework.test import APIClient

from ecgportal.accounts.members import operator_of
from ecgportal.accounts.models import Member, Token
from ecgportal.reviews.models import Withdrawal
from ecgportal.streams.alarms.ledger import raise_alarm
from ecgportal.streams.models import Stream
from ecgportal.webhooks.events import add_webhook
from tests.streaming import Device

PUBLIC, ANYONE = "public", "any member or token"
MEMBER = "any member, or a token with the admin scope"
STUDY, ANALYSIS = "api/v1/studies/<uuid:id>/", "api/v1/analyses/<uuid:id>/"
STREAM = "api/v1/streams/<uuid:id>/"

# The scope that each method of each route needs.
RULES = {
    "api/schema/": {"GET": PUBLIC},
    "api/docs/": {"GET": PUBLIC},
    "api/v1/me/": {"GET": ANYONE},
    "api/v1/methods/": {"GET": ANYONE},
    "api/v1/samples/": {"POST": "write"},
    "api/v1/studies/": {"GET": "read", "POST": "write"},
    "api/v1/studies/counts/": {"GET": "read"},
    STUDY: {"GET": "read", "PATCH": "write", "DELETE": "delete"},
    f"{STUDY}analyses/": {"POST": "write"},
    f"{STUDY}handover/": {"PATCH": "review"},
    f"{STUDY}confirmation/": {"POST": "review"},
    f"{STUDY}withdrawals/": {"GET": "read"},
    "api/v1/withdrawals/<uuid:id>/fhir/": {"GET": "read"},
    "api/v1/withdrawals/<uuid:id>/hl7/": {"GET": "read"},
    f"{STUDY}signal/": {"GET": "read"},
    f"{STUDY}comparison/": {"GET": "read"},
    f"{STUDY}earlier/": {"GET": "read"},
    f"{STUDY}history/": {"GET": "read"},
    f"{STUDY}files/<int:number>/": {"GET": "read"},
    ANALYSIS: {"GET": "read"},
    f"{ANALYSIS}report/": {"GET": "read"},
    f"{ANALYSIS}beats/": {"GET": "read"},
    f"{ANALYSIS}beats/columns/": {"GET": "read"},
    f"{ANALYSIS}beats/waveforms/": {"POST": "read"},
    f"{ANALYSIS}beats/<int:beat>/panels/": {"GET": "read"},
    f"{ANALYSIS}trends/": {"GET": "read"},
    f"{ANALYSIS}hrv/": {"GET": "read"},
    f"{ANALYSIS}hrv/stretches/": {"GET": "read"},
    f"{ANALYSIS}apc/": {"GET": "read"},
    f"{ANALYSIS}episodes/": {"GET": "read"},
    f"{ANALYSIS}beats.csv": {"GET": "read"},
    f"{ANALYSIS}matrix.csv": {"GET": "read"},
    f"{ANALYSIS}annotations.atr": {"GET": "read"},
    f"{ANALYSIS}fhir/": {"GET": "read"},
    f"{ANALYSIS}hl7/": {"GET": "read"},
    f"{ANALYSIS}report.pdf": {"GET": "read"},
    f"{ANALYSIS}automatic/": {"GET": "read"},
    f"{ANALYSIS}review/": {"GET": "read", "PATCH": "review"},
    f"{ANALYSIS}edits/": {"POST": "review"},
    f"{ANALYSIS}edits/<int:number>/undo/": {"POST": "review"},
    "api/v1/statements/": {"GET": ANYONE},
    f"{ANALYSIS}signing/": {"GET": "review"},
    f"{ANALYSIS}signed/": {"POST": "review"},
    f"{ANALYSIS}signed/<int:number>/report/": {"GET": "read"},
    f"{ANALYSIS}signed/<int:number>/report.pdf": {"GET": "read"},
    f"{STUDY}diary/": {"POST": "review"},
    f"{STUDY}diary/<uuid:entry>/": {"DELETE": "review"},
    "api/v1/streams/": {"GET": "read", "POST": "stream"},
    STREAM: {"GET": "read or stream"},
    f"{STREAM}chunks/<int:number>/": {"PUT": "stream"},
    f"{STREAM}finish/": {"POST": "stream"},
    f"{STREAM}live/": {"GET": "read"},
    "api/v1/live/": {"GET": "read"},
    "api/v1/alarms/": {"GET": "read"},
    "api/v1/alarms/<uuid:id>/": {"GET": "read"},
    "api/v1/alarms/<uuid:id>/acknowledge/": {"POST": "review"},
    "api/v1/tokens/": {"GET": MEMBER, "POST": MEMBER},
    "api/v1/tokens/<uuid:id>/": {"DELETE": "admin"},  # someone else's
    "api/v1/members/": {"GET": "admin", "POST": "admin"},
    "api/v1/members/<uuid:id>/": {"PATCH": "admin", "DELETE": "admin"},
    "api/v1/members/<uuid:id>/password/": {"POST": "admin"},
    "api/v1/members/<uuid:id>/binding/": {"DELETE": "admin"},
    "api/v1/reviewers/": {"GET": "review"},
    "api/v1/organisation/": {"GET": "read", "PUT": "admin", "PATCH": "admin"},
    "api/v1/audit/": {"GET": "admin"},
    "api/v1/webhooks/": {"GET": "admin", "POST": "admin"},
    "api/v1/webhooks/<uuid:id>/": {"DELETE": "admin"},
    "api/v1/webhooks/<uuid:id>/deliveries/": {"GET": "admin"},
    # Pages, which take no token
    "sign-in/": {"GET": PUBLIC},
    "sign-out/": {"GET": PUBLIC},
    "plotly.js": {"GET": PUBLIC},
    "": {"GET": "read"},
    "studies/<uuid:id>/": {"GET": "read"},
    "live/": {"GET": "read"},
    "live/<uuid:id>/": {"GET": "read"},
    "subject/": {"GET": "read"},
    "password/": {"GET": "read"},
    "tokens/": {"GET": "read"},
    "members/": {"GET": "admin"},
    "settings/": {"GET": "admin"},
    "retention/": {"GET": "admin"},
    "webhooks/": {"GET": "admin"},
    "audit/": {"GET": "admin"},
}
ROLE_ALLOWS = {
    "viewer": {MEMBER, "read"},
    "analyst": {MEMBER, "read", "write", "review", "delete", "stream"},
    "admin": {MEMBER, "read", "write", "review", "delete", "stream", "admin"},
}
SECRET_NAME = "Ann Secret"


def routes(patterns=None, prefix=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, prefix + str(entry.pattern))
        else:
            yield prefix + str(entry.pattern), entry.callback


@pytest.fixture
def owned(api, client_for, finished_study, settings):
    """The id of one thing of each kind in "Ours", by the word before it in a path."""
    settings.WEBHOOK_HOSTS = ["ehr.example"]
    study = finished_study(subject=SECRET_NAME)
    analysis = f"/api/v1/analyses/{study['analyses'][0]['id']}/"
    api.patch(f"{analysis}review/", {"revision": 0, "conclusion": f"{SECRET_NAME} is well."})
    api.post(f"{analysis}signed/", {"revision": 1})
    api.patch(f"/api/v1/studies/{study['id']}/", {"patient_id": "MRN-2"})
    client_for(role="viewer", name="colleague")
    stream = Device(api, subject=SECRET_NAME)
    return {
        "streams": stream.id,
        "live": stream.id,
        "alarms": raise_alarm(Stream.objects.get(), kind="vf", start_s=0).id,
        "withdrawals": Withdrawal.objects.get().id,
        "diary": uuid.uuid4(),
        "studies": study["id"],
        "analyses": study["analyses"][0]["id"],
        "tokens": Token.objects.get().id,
        "members": Member.objects.get().id,
        "webhooks": add_webhook(operator_of("Ours"), "https://ehr.example/").id,
    }


def calls(client, owned, pages=True):
    """Yield (route, rule, response) for every method of every route, each rolled back."""
    for route, methods in RULES.items():
        if pages or route.startswith("api/"):
            path = re.sub(r"(\w+)/<uuid:\w+>", lambda at: f"{at[1]}/{owned[at[1]]}", route)
            path = re.sub(r"<int:\w+>", "1" if "signed" in path else "0", path)
            for method, rule in methods.items():
                body = {} if method == "GET" else {"name": "x", "scopes": ["read"]}
                with transaction.atomic():
                    response = getattr(client, method.lower())(f"/{path}", body)
                    transaction.set_rollback(True)
                yield f"{method} {route}", rule, response


def let_in(call, response):
    """A made-up body may well be refused, but only once the caller is through the door."""
    assert response.status_code < 500, call
    return response.status_code not in (302, 401, 403, 404)


def allows(rule, rights):
    return bool({rule, *rule.split(" or ")} & {PUBLIC, ANYONE, *rights})


def test_every_route_and_method_has_a_rule():
    found = dict(routes())
    assert set(found) == set(RULES)
    for route, view in found.items():
        if route.startswith("api/v1/"):
            handled = filter(partial(hasattr, view.cls), ("get", "post", "put", "patch", "delete"))
            assert set(map(str.upper, handled)) == set(RULES[route]), route


def test_an_anonymous_caller_gets_only_what_is_public(owned):
    for call, rule, response in calls(APIClient(), owned):
        if rule != PUBLIC:
            assert response.status_code == (401 if " api/" in call else 302), call
        assert "default-src 'self'" in response["Content-Security-Policy"], call


@pytest.mark.parametrize("role", ROLE_ALLOWS)
def test_the_owner_and_each_teammate_get_what_their_role_allows(client_for, owned, role):
    for call, rule, response in calls(client_for(role=role), owned):
        assert let_in(call, response) == allows(rule, ROLE_ALLOWS[role]), call


@pytest.mark.parametrize("scope", ["read", "write", "review", "delete", "stream"])
def test_a_token_gets_what_its_scope_allows(client_for, owned, scope):
    for call, rule, response in calls(client_for(scopes=[scope]), owned, pages=False):
        assert let_in(call, response) == allows(rule, {scope}), call


@pytest.mark.parametrize("role", ["admin", None], ids=["member", "token"])
def test_an_outsider_finds_nothing(client_for, owned, role):
    for call, _, response in calls(client_for("Theirs", role), owned, pages=bool(role)):
        if "<uuid:" in call:
            assert response.status_code == 404, call
        for secret in (SECRET_NAME, "colleague", *map(str, owned.values())):
            assert secret.encode() not in response.getvalue(), call
