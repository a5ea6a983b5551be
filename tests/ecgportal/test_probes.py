import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from prometheus_client.parser import text_string_to_metric_families

from tests.ecg_files import as_upload


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", check=True, dry_run=True)


def test_probes_answer_under_any_host_name(api):
    for path in ("/healthz", "/readyz"):
        assert api.get(path, HTTP_HOST="10-0-0-7.pods.internal").json()["status"] == "ok"


def test_a_host_is_not_ready_before_its_migrations_have_run(db, client):
    MigrationRecorder(connection).record_unapplied("jobs", "0001_initial")
    assert (client.get("/healthz").status_code, client.get("/readyz").status_code) == (200, 503)


def test_a_host_is_not_ready_without_its_storage(api, settings, tmp_path):
    (tmp_path / "no folder").touch()
    settings.MEDIA_ROOT = tmp_path / "no folder"
    answer = api.get("/readyz")
    assert (answer.status_code, answer.json()["storage"]) == (503, False)


@pytest.mark.parametrize(("token", "sent"), [("", ""), ("", "Bearer "), ("right", "Bearer wröng")])
def test_metrics_need_their_token(client, settings, token, sent):
    settings.METRICS_TOKEN = token
    assert client.get("/metrics", HTTP_AUTHORIZATION=sent).status_code == 401


def test_metrics_count_waiting_work_time_and_failures(
    api, client, finished_study, settings, monkeypatch
):
    settings.METRICS_TOKEN = "right"
    finished_study()
    monkeypatch.setattr("delineation.analyze", None)
    finished_study()
    api.post("/api/v1/studies/", {"file": as_upload(b"waits")}, "multipart")
    text = client.get("/metrics", HTTP_AUTHORIZATION="Bearer right").text
    values = {
        (sample.name.removeprefix("ecgportal_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert (values["queue_depth", "short"], values["queue_depth", "long"]) == (1, 0)
    assert 0 < values["queue_wait_seconds", "short"] < 600
    assert values["job_seconds_count", "read", "done"] == 2
    assert values["job_seconds_sum", "read", "done"] > 0
    assert values["job_seconds_count", "analyse", "error"] == settings.JOB_ATTEMPTS
    assert (values["jobs_failed_total", "analyse"], values["jobs_failed_total", "read"]) == (1, 0)
