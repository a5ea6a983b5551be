"""The job that runs one method on a study's signal and stores the result."""

import time
from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.db import Error as DatabaseError
from django.db import connection

import delineation
from delineation import SettingsError
from delineation.pipeline.no_beats import why_no_beats
from ecgportal.jobs.models import Job
from ecgportal.jobs.queue import Superseded, finishing
from ecgportal.jobs.spare_cores import SpareCores
from ecgportal.storage import files
from ecgportal.studies.analyses import start_analyses
from ecgportal.studies.models import Analysis, Fault, Status
from ecgportal.studies.results import store_result
from ecgportal.studies.signal import StoredSignal
from ecgportal.studies.status import follow_analyses, set_status

PROGRESS_EVERY_S = 1.0


def run(job: Job) -> None:
    analysis = Analysis.objects.select_related("study").get(pk=job.target)
    Analysis.objects.filter(pk=analysis.pk, status=Status.QUEUED).update(status=Status.RUNNING)
    with files.scratch_folder() as scratch:
        recording = StoredSignal(analysis.study).whole(scratch)
        try:
            result = delineation.analyze(
                recording,
                analysis.method,
                analysis.lead or None,
                analysis.settings,
                _progress_keeper(analysis),
                cores=SpareCores(job),
            )
        except SettingsError as error:
            _refuse(job, analysis, str(error))
            return
        if why := why_no_beats(result):
            _refuse(job, analysis, why)
            return
        with files.new_folder(analysis.study.folder) as folder:
            fields = store_result(folder, recording, result)
            with finishing(job):
                study = analysis.study.locked()
                if study.recording == analysis.study.recording:
                    _end(analysis, Status.DONE, progress=1.0, **fields)
                else:  # the age or sex was corrected meanwhile
                    files.delete_on_commit(folder)
                    start_analyses(study, [analysis])


def abandon(target: UUID, message: str) -> None:
    if analysis := Analysis.objects.filter(pk=target).first():
        _end(analysis, Status.FAILED, message, Fault.SERVER)


def _refuse(job: Job, analysis: Analysis, message: str) -> None:
    with finishing(job):
        _end(analysis, Status.FAILED, message, Fault.INPUT)


def _end(
    analysis: Analysis, status: Status, error: str = "", fault: str = "", **fields: Any
) -> None:
    study = analysis.study.locked()
    analysis = analysis.locked()  # a change of identity may have moved its revision
    for name, value in fields.items():
        setattr(analysis, name, value)
    set_status(analysis, status, error, fault)
    follow_analyses(study)


def _progress_keeper(analysis: Analysis) -> Callable[[float], None]:
    last_kept = time.monotonic()

    def keep(share: float) -> None:
        nonlocal last_kept
        if time.monotonic() - last_kept > PROGRESS_EVERY_S:
            running = Analysis.objects.filter(pk=analysis.pk, status=Status.RUNNING)
            try:
                if not running.update(progress=min(share, 0.99)):
                    raise Superseded  # deleted, or ended by another worker: free this one
            except DatabaseError:
                connection.close()  # the next round connects afresh
            last_kept = time.monotonic()

    return keep
