import errno
import logging
from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone

from ecgportal.jobs import queue, spare_cores
from ecgportal.jobs.broker import app
from ecgportal.jobs.kinds import find_kind
from ecgportal.jobs.models import Job
from ecgportal.jobs.runner import run
from ecgportal.jobs.sweep import sweep_jobs
from ecgportal.logs import JsonFormatter
from ecgportal.studies.models import Analysis, Study
from tests.ecg_files import as_upload, steady_csv

LONG_AGO = timezone.now() - timedelta(hours=1)


@pytest.fixture
def messages(settings):
    """The message files of the real filesystem broker, emptied first."""

    def listed():
        return list((settings.DATA_DIR / "broker").glob("*.msg"))

    for path in listed():
        path.unlink()
    return listed


@pytest.fixture
def job(api, messages):
    api.post("/api/v1/studies/", {"file": as_upload(steady_csv())}, "multipart")
    return Job.objects.get()


def lose_worker(job):
    held = queue.claim(job.pk)
    Job.objects.update(heartbeat_at=LONG_AGO)
    sweep_jobs()
    return held


def test_a_job_borrows_cores_only_while_no_other_waits(job, monkeypatch):
    monkeypatch.setattr(spare_cores, "core_count", lambda: 4)
    job = queue.claim(job.pk)
    queue.enqueue("erase", job.target, "short", delay_s=60)
    assert spare_cores.cores_for(job) == 4
    other = queue.enqueue("read", job.target, "short")
    assert spare_cores.cores_for(job) == 1
    queue.claim(other.pk)
    assert spare_cores.cores_for(job) == 2


def test_a_job_is_claimed_once_and_left_alone_while_it_lives(job):
    assert queue.claim(job.pk)
    sweep_jobs()
    assert queue.claim(job.pk) is None


def test_a_worker_that_was_given_up_cannot_store_its_outcome(job, run_jobs, settings):
    slow = lose_worker(job)
    run_jobs()
    files = set(settings.MEDIA_ROOT.rglob("*"))
    with pytest.raises(queue.Superseded):
        find_kind(slow.kind).run(slow)
    assert (Study.objects.get().status, set(settings.MEDIA_ROOT.rglob("*"))) == ("done", files)


def test_a_job_that_keeps_losing_its_worker_fails_its_study(job, settings):
    for _ in range(settings.JOB_ATTEMPTS):
        assert Study.objects.get().status == "queued"
        lose_worker(job)
    study = Study.objects.get()
    assert (study.status, study.fault, Job.objects.count()) == ("failed", "server", 0)


def test_a_lost_message_is_sent_again_and_a_waiting_one_is_not(job, messages):
    Job.objects.update(sent_at=LONG_AGO)
    sweep_jobs()
    [message] = messages()
    message.unlink()
    sweep_jobs()
    assert len(messages()) == 1


def test_a_half_written_message_is_passed_over(job, settings):
    (settings.DATA_DIR / "broker" / "0_cut.short.msg").write_text('{"body": "W1s')
    with app.connection() as broker:
        assert broker.default_channel.basic_get("short", no_ack=True).decode()[0] == [job.pk]


def test_a_resting_ecg_goes_ahead_of_longer_work_in_the_short_queue(api, messages):
    def upload(content):
        return api.post("/api/v1/studies/", {"file": as_upload(content)}, "multipart").json()["id"]

    def take_next():
        with app.connection() as broker:
            [job_id], *_ = broker.default_channel.basic_get("short", no_ack=True).decode()
        job = Job.objects.get(pk=job_id)
        if job.kind == "read":
            run(job.pk)
            return f"read {job.target}"
        return f"analyse {Analysis.objects.get(pk=job.target).study_id}"

    ten_minutes = steady_csv(600)
    first = upload(ten_minutes)
    assert take_next() == f"read {first}"
    second, resting = upload(ten_minutes), upload(steady_csv(10))
    order = [f"read {resting}", f"analyse {resting}", f"analyse {first}", f"read {second}"]
    assert [take_next() for _ in order] == order


def test_our_own_error_is_told_apart_and_its_log_holds_no_patient_data(
    job, run_jobs, monkeypatch, caplog
):
    def crash(*_, cores):
        raise KeyError("Ann Example")

    monkeypatch.setattr("delineation.analyze", crash)
    with caplog.at_level(logging.INFO):
        run_jobs()
    study = Study.objects.get()
    assert (study.status, study.fault) == ("failed", "server")
    assert "your file is not at fault" in study.error
    log = "".join(map(JsonFormatter().format, caplog.records))
    assert "KeyError" in log
    assert "Ann" not in log + study.error


def test_a_full_disk_refuses_uploads_and_costs_a_job_no_attempt(
    api, job, run_jobs, monkeypatch, settings
):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", no_space)
        refused = api.post("/api/v1/studies/", {"file": as_upload(b"x")}, "multipart")
        assert (refused.status_code, "Retry-After" in refused) == (503, True)
        for _ in range(settings.JOB_ATTEMPTS + 1):
            run_jobs()
            Job.objects.update(not_before=None)
    run_jobs()
    assert Study.objects.get().status == "done"


def test_files_of_an_upload_that_never_became_a_study_are_erased(
    api, finished_study, run_jobs, monkeypatch, settings
):
    def stored():
        return {path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()}

    def cut_off(*_):
        raise OperationalError

    finished_study()
    kept = stored()
    monkeypatch.setattr("ecgportal.studies.intake.register_study", cut_off)
    assert api.post("/api/v1/studies/", {"file": as_upload(b"x")}, "multipart").status_code == 503
    assert stored() > kept
    Job.objects.update(not_before=None)
    run_jobs()
    assert stored() == kept


def test_a_job_shows_its_progress_and_stops_when_its_study_is_deleted(
    api, job, run_jobs, monkeypatch
):
    url, seen = f"/api/v1/studies/{job.target}/", []

    def analyze(recording, method, lead, settings, progress, cores):
        progress(0.25)
        seen.append(api.get(url).json()["analyses"][0]["progress"])
        api.delete(url)
        progress(0.5)
        seen.append("went on")

    monkeypatch.setattr("delineation.analyze", analyze)
    monkeypatch.setattr("ecgportal.studies.analyse_job.PROGRESS_EVERY_S", -1)
    run_jobs()
    assert seen == [0.25]
