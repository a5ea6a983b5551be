from django.apps import AppConfig
from django.db.models.signals import post_migrate

from ecgportal.studies.planner import describe_archive


class Studies(AppConfig):
    name = "ecgportal.studies"

    def ready(self) -> None:
        post_migrate.connect(describe_archive, sender=self)
