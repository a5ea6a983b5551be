from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from ecgportal.accounts import members
from ecgportal.accounts.models import Member, Role
from ecgportal.errors import Refusal
from ecgportal.operations.arguments import name_of_at_most
from ecgportal.operations.database import upgrade_database


class Command(BaseCommand):
    help = "Add a member, or give an existing one a new password. Prints the password alone."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username", type=name_of_at_most(150))
        parser.add_argument("--organisation", type=name_of_at_most(100), help="made if it is new")
        parser.add_argument("--role", choices=Role.values, help="admin, for a new member")

    def handle(self, username: str, organisation: str | None, role: str | None, **_: Any) -> None:
        upgrade_database()
        member = Member.objects.filter(user__username=username).first()
        if member and organisation not in (None, member.organisation.name):
            raise CommandError(f"{username} is in {member.organisation}. Choose another name.")
        home = member.organisation.name if member else organisation
        operator = members.operator_of(home or members.DEFAULT_ORGANISATION)
        try:
            if member is None:
                password = members.add_member(operator, username, role or Role.ADMIN)[1]
            else:
                members.change_member(operator, member, role)
                password = members.reset_password(operator, member)
        except Refusal as refusal:
            raise CommandError(refusal) from refusal
        self.stdout.write(password or "")
