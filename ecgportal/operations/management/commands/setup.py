from typing import Any

from django.core.management import BaseCommand

from ecgportal.operations.database import upgrade_database, welcome_first_admin


class Command(BaseCommand):
    help = "Create or upgrade the database, and make the first admin."
    requires_system_checks = []

    def handle(self, **_: Any) -> None:
        upgrade_database()
        self.stdout.write(f"{welcome_first_admin()}The database is up to date.")
