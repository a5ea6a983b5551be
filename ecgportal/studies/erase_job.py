"""The job that removes a deleted study's files, whatever happened to the request."""

import logging
from uuid import UUID

from ecgportal.jobs.models import Job
from ecgportal.storage import files
from ecgportal.studies.models import folder_of

logger = logging.getLogger(__name__)


def run(job: Job) -> None:
    files.delete_folder(folder_of(job.target))


def abandon(target: UUID, message: str) -> None:
    logger.error("A deleted study's files remain", extra={"facts": {"study": target}})
