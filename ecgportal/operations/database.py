"""Bringing the database up to date, and the first admin."""

import fcntl
from functools import cache

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from ecgportal.accounts.members import DEFAULT_ORGANISATION, add_member, operator_of
from ecgportal.accounts.models import Role
from ecgportal.operations.explaining import explained
from ecgportal.storage.ballast import free_up, lay_ballast


@cache
def known_migrations() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.nodes)


def applied_migrations() -> set[tuple[str, str]]:
    return set(MigrationRecorder(connection).applied_migrations())


def is_up_to_date() -> bool:
    return known_migrations() <= applied_migrations()


def upgrade_database() -> None:
    free_up()  # so that the portal starts on a full disk
    # Locked, because `token` may be run while `serve` is starting.
    with explained(), (settings.DATA_DIR / "upgrade.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_up_to_date():
            call_command("migrate", verbosity=0)
    lay_ballast()


def welcome_first_admin() -> str:
    """Make an admin if there is no user yet, and return what to tell the operator."""
    if User.objects.exists():
        return ""
    _, password = add_member(operator_of(DEFAULT_ORGANISATION), "admin", Role.ADMIN)
    return (
        "Sign in with these; they are shown only once (`ecgportal user admin` makes new ones):\n"
        f"  user name: admin\n  password: {password}\n"
    )
