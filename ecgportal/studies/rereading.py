"""Reading a study's file again, with another rate, unit or columns."""

from collections.abc import Mapping
from typing import Any

from ecgportal.errors import Conflict
from ecgportal.storage import files
from ecgportal.studies.analyses import create_analyses, orders_of
from ecgportal.studies.intake import start_reading, without_blanks
from ecgportal.studies.models import UNFINISHED, Status, Study
from ecgportal.studies.status import set_status
from ecgportal.studies.triage import recording_columns


def read_again(study: Study, read_options: Mapping[str, Any]) -> None:
    if study.status in UNFINISHED:
        raise Conflict("The study is being worked on. Wait for it to end, then send this again.")
    if not study.files:
        raise Conflict("A stream has no file to read again. Send it anew with the right values.")
    if study.analyses.filter(review__changed_by__gt="").exists():
        raise Conflict("The study has been reviewed. Upload the file again with the right values.")
    outdated = [study.signal_folder, *study.analyses.values_list("result_folder", flat=True)]
    files.delete_on_commit(*outdated)
    orders = orders_of(study)
    study.analyses.all().delete()
    create_analyses(study, orders)
    study.read_options = without_blanks(study.read_options | dict(read_options))
    study.needs, study.recording, study.signal_folder = [], None, ""
    study.file_identity, study.signal_digest = None, ""
    for name, value in recording_columns(None).items():
        setattr(study, name, value)
    study.age_years = study.given_identity.get("age_years")
    set_status(study, Status.QUEUED)
    start_reading(study)
