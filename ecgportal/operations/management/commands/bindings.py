from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from ecgportal.accounts import bindings
from ecgportal.accounts.members import operator_of
from ecgportal.accounts.models import Binding
from ecgportal.operations.arguments import name_of_at_most
from ecgportal.operations.database import upgrade_database


class Command(BaseCommand):
    help = (
        "List members' accounts at the sign-on provider, or release some and list those. "
        "The columns are user name, organisation, issuer, subject and time of binding."
    )
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        which = parser.add_mutually_exclusive_group()
        which.add_argument(
            "--release", type=name_of_at_most(150), metavar="USERNAME", help="one member's"
        )
        which.add_argument(
            "--release-issuer",
            type=name_of_at_most(2000),
            metavar="ISSUER",
            help="all at a former provider",
        )

    def handle(self, release: str | None, release_issuer: str | None, **_: Any) -> None:
        upgrade_database()
        found = Binding.objects.select_related("member__user", "member__organisation")
        if release:
            found = found.filter(member__user__username__iexact=release)
        if release_issuer:
            found = found.filter(issuer=release_issuer)
        releasing = release or release_issuer
        if releasing and not found.exists():
            raise CommandError("There is no such binding. `ecgportal bindings` lists them.")
        for binding in found.order_by("member__user__username"):
            member, since = binding.member, binding.created_at.isoformat(timespec="seconds")
            if releasing:
                bindings.release(operator_of(member.organisation.name), member)
            row = (member.user, member.organisation, binding.issuer, binding.subject, since)
            self.stdout.write("\t".join(map(str, row)))
