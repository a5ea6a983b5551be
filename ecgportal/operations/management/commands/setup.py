from typing import Any

from django.core.management import BaseCommand

from ecgportal.operations.database import upgrade_database, welcome_first_admin


class Command(BaseCommand):
    help = "Create or upgrade the database, and make the first admin."
    requires_system_checks = []

    def handle(self, verbosity: int, **_: Any) -> None:
        upgrade_database()
        self.stdout.write(welcome_first_admin(), ending="")
        if verbosity:
            self.stdout.write("The database is up to date.")
