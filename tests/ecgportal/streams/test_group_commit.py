from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import IntegrityError, OperationalError, connection, transaction
from django.db.transaction import TransactionManagementError

from ecgportal.accounts.models import Organisation
from ecgportal.streams.group_commit import GroupCommit
from tests.portal import eventually

pytestmark = pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite shares commits")


@pytest.mark.parametrize(
    ("error", "outcomes", "kept"),
    [
        (IntegrityError(), [None, IntegrityError, None], ["a", "c"]),
        (OperationalError("disk full"), [OperationalError] * 3, []),
    ],
)
def test_in_a_shared_commit_exactly_what_is_kept_is_acknowledged(
    transactional_db, error, outcomes, kept
):
    commits = GroupCommit()

    def send(name):
        @transaction.atomic
        def write():
            Organisation.objects.create(name=name)
            if name == "b":
                raise error

        try:
            return commits.run(write)
        except type(error):
            return type(error)
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool, commits.turn:
        answers = pool.map(send, "abc")
        eventually(lambda: len(commits.waiting) == 3, "all three to wait")
    assert list(answers) == outcomes
    assert sorted(Organisation.objects.values_list("name", flat=True)) == kept


def test_a_refusal_that_spoils_the_whole_commit_is_not_taken_for_that_of_one(transactional_db):
    @transaction.atomic(savepoint=False)
    def write():
        raise IntegrityError

    with pytest.raises(TransactionManagementError):
        GroupCommit().run(write)
