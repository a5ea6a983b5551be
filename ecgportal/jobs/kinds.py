"""The table of jobs, and what the module of each must define."""

from importlib import import_module
from typing import Protocol, cast
from uuid import UUID

from ecgportal.jobs.models import Job

MODULES = {
    "read": "ecgportal.studies.read_job",
    "analyse": "ecgportal.studies.analyse_job",
    "erase": "ecgportal.studies.erase_job",
    "revise": "ecgportal.reviews.revise_job",
    "monitor": "ecgportal.streams.monitor_job",
    "assemble": "ecgportal.streams.assemble_job",
    "deliver": "ecgportal.webhooks.deliver_job",
}


class Kind(Protocol):
    def run(self, job: Job) -> None:
        """Do the work. It may run twice, so it stores its outcome inside `finishing(job)`."""

    def abandon(self, target: UUID, message: str) -> None:
        """Tell the user that the work will not be done. Runs inside a transaction."""


def find_kind(name: str) -> Kind:
    return cast(Kind, import_module(MODULES[name]))
