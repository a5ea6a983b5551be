from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management import BaseCommand
from django.utils import timezone

from ecgportal.accounts.members import DEFAULT_ORGANISATION, operator_of
from ecgportal.accounts.models import Scope
from ecgportal.accounts.tokens import create_token
from ecgportal.operations.arguments import name_of_at_most, positive_days
from ecgportal.operations.database import upgrade_database


class Command(BaseCommand):
    help = "Print a new API token, and nothing else."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", type=name_of_at_most(100), help="what the token is for")
        parser.add_argument(
            "--organisation",
            type=name_of_at_most(100),
            default=DEFAULT_ORGANISATION,
            help="made if it is new",
        )
        parser.add_argument(
            "--scope", action="append", choices=Scope.values, help="repeatable; the default is all"
        )
        parser.add_argument("--days", type=positive_days, help="until it expires")

    def handle(
        self, name: str, organisation: str, scope: list[str] | None, days: int | None, **_: Any
    ) -> None:
        upgrade_database()
        expires_at = timezone.now() + timedelta(days=days) if days else None
        created = create_token(operator_of(organisation), name, scope or Scope.values, expires_at)
        self.stdout.write(created[1])
