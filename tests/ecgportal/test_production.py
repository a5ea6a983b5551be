"""The compose file's own commands, as plain processes on real PostgreSQL and Redis."""

import io
import json
import re
import subprocess
import sys
import time
import zlib
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pydicom
import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families
from urllib3 import encode_multipart_formdata

from benchmarks.service.client import TWELVE_LEAD, eventually
from benchmarks.service.faults import FAULTS, fill_the_storage, restart_redis, survive, trial_of
from benchmarks.service.stack import DOCKER, POSTGRES_FOLDERS, ComposeStack
from ecgportal.operations.scheduler import RECOVERY_S
from ecgportal.studies.intake import SHORT_READ_BYTES
from tests.portal import need

LIMITS = {
    "ECGPORTAL_JOB_STALE_S": "4",
    "ECGPORTAL_JOB_ATTEMPTS": "3",
    "ECGPORTAL_JOB_MEMORY_LIMIT_MB": "600",
}


@pytest.fixture(scope="module")
def trial():
    need("redis-server", "redis-server")
    need("initdb", "postgresql", POSTGRES_FOLDERS)
    with trial_of(ComposeStack, LONG_PROCESSES="1", **LIMITS) as running:
        yield running


@pytest.fixture
def stack(trial):
    yield trial.stack
    trial.release()


@pytest.fixture
def client(stack):
    return stack.client()


@pytest.fixture(scope="module")
def large_file():
    """Quick to read, but of a size that sends it to the long queue."""
    dataset, content = pydicom.dcmread(io.BytesIO(TWELVE_LEAD)), io.BytesIO()
    dataset.DataSetTrailingPadding = bytes(SHORT_READ_BYTES)
    dataset.save_as(content)
    return content.getvalue()


def metric(stack, name, **labels):
    headers = {"Authorization": f"Bearer {stack.env_file['ECGPORTAL_METRICS_TOKEN']}"}
    families = text_string_to_metric_families(
        requests.get(f"{stack.url}/metrics", headers=headers).text
    )
    samples = [sample for family in families for sample in family.samples]
    [value] = [s.value for s in samples if (s.name, s.labels) == (f"ecgportal_{name}", labels)]
    return value


def files_in(folder):
    paths = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder): zlib.crc32(path.read_bytes()) for path in paths}


def test_the_compose_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema=vendor.compose-spec"]
    subprocess.run([*check, DOCKER / "compose.yaml"], check=True)


def test_every_service_runs_and_passes_its_own_health_check(stack):
    running = [*stack.portal_services, *stack.other_services]
    assert set(stack.services) == {*running, "setup", "proxy"}
    stack.wait_until_healthy(*running)


def test_the_settings_pass_the_deployment_check(stack):
    assert b"no issues (0 silenced)" in stack.run("check", "--deploy", "--fail-level=WARNING")


def test_an_admin_signs_in_and_uploads_through_tls(stack):
    need("caddy", "caddy")
    stack.start("proxy")
    stack.wait_until_healthy("proxy")
    store = stack.folder / ".local/share/caddy"
    eventually(lambda: "certificate obtained" in stack.log("proxy"), "a certificate")
    url, browser = f"https://localhost:{stack.ports[443]}", requests.Session()
    browser.trust_env, browser.verify = False, str(store / "pki/authorities/local/root.crt")
    browser.headers["Origin"] = url

    page = browser.get(f"{url}/sign-in/")
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    form = {"username": "admin", "password": re.search(r"password: (\S+)", stack.welcome)[1]}
    browser.post(page.url, form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
    assert {cookie.secure for cookie in browser.cookies} == {True}
    browser.headers["X-CSRFToken"] = browser.cookies["csrftoken"]
    study = browser.post(f"{url}/api/v1/studies/", files={"file": TWELVE_LEAD}).json()
    assert study["report_url"].startswith(url)
    assert stack.client().wait(study)["status"] == "done"
    stack.kill("proxy")


def test_logs_tie_a_job_to_its_request_and_name_no_patient(stack, client):
    answer = client.send({"Ann Example.dcm": TWELVE_LEAD}, subject="Ann Example")
    client.wait(answer.json())
    client.get("studies/", search="Ann Example")

    def kinds():
        lines = map(json.loads, stack.log("short").splitlines())
        return {n["kind"] for n in lines if n["request_id"] == answer.headers["X-Request-ID"]}

    eventually(lambda: kinds() == {"read", "analyse"}, "both jobs in the log")
    assert "Example" not in "".join(map(stack.log, stack.processes))


def test_a_short_recording_passes_a_backlog_of_long_ones(trial, stack, client, large_file):
    long = [trial.hold(large_file), client.upload({"next.dcm": large_file})]
    assert client.wait(client.upload({"ecg.dcm": TWELVE_LEAD}))["status"] == "done"
    assert [client.latest(study)["status"] for study in long] == ["running", "queued"]
    assert [metric(stack, n, queue="long") for n in ("jobs_running", "queue_depth")] == [1, 1]
    assert metric(stack, "queue_wait_seconds", queue="long") > 0
    trial.release()
    assert [client.wait(study)["status"] for study in long] == ["done", "done"]


def test_a_file_that_kills_its_worker_fails_and_holds_nobody_up(stack, client):
    deadly = [client.upload({"deadly.dcm": TWELVE_LEAD}) for _ in range(2)]  # one a process
    harmless = client.wait(client.upload({"ecg.dcm": TWELVE_LEAD}))
    assert harmless["status"] == "done"
    for study in map(client.wait, deadly):
        assert (study["status"], study["fault"]) == ("failed", "server")
        assert "The worker died 3 times" in study["error"]
    assert metric(stack, "jobs_failed_total", kind="read") >= 2


def test_a_job_is_stopped_at_its_memory_limit(client):
    study = client.wait(client.upload({"greedy.dcm": TWELVE_LEAD}))
    assert (study["status"], "limit of 600 MB" in study["error"]) == ("failed", True)


def test_a_job_outlasts_a_database_that_is_away_for_longer_than_its_lease(trial, stack, client):
    study = trial.hold()
    before = stack.sql(
        attempt := f"SELECT lease, attempts FROM jobs_job WHERE target = '{study['id']}'"
    )
    stack.kill("postgres")
    assert stack.readiness() == {
        "status": "unavailable",
        "database": False,
        "storage": True,
        "broker": True,
    }
    time.sleep(float(LIMITS["ECGPORTAL_JOB_STALE_S"]))
    stack.start("postgres")
    stack.wait_until_ready()
    client.wait(client.upload({"ecg.dcm": TWELVE_LEAD}))
    time.sleep(RECOVERY_S + 1)
    assert stack.sql(attempt) == before
    trial.release()
    assert client.wait(study)["status"] == "done"


def test_without_redis_a_host_stays_in_service(trial, stack):
    with restart_redis(trial):
        assert requests.get(f"{stack.url}/readyz").ok
        assert stack.readiness()["status"] == "degraded"
    stack.wait_until_ready()


def test_a_large_upload_to_a_full_storage_hears_why(trial, stack, large_file):
    body, kind = encode_multipart_formdata({"file": ("large.dcm", large_file)})
    headers = {"Authorization": f"Bearer {stack.token}", "X-Forwarded-Proto": "https"}
    # Like many clients, this one reads no answer until it has sent everything.
    with fill_the_storage(trial), closing(HTTPConnection("127.0.0.1", stack.ports[8000])) as web:
        web.request("POST", "/api/v1/studies/", body, headers | {"Content-Type": kind})
        assert "storage is full" in json.load(web.getresponse())["error"]["message"]


@pytest.mark.parametrize("fault", FAULTS[ComposeStack])
def test_nothing_is_lost(trial, fault):
    outcome = survive(trial, fault, uploads=4, outage_s=0.5)
    assert outcome.problems == []
    turns_away = fault.__name__ in ("fill_the_storage", "restart_postgres")
    assert bool(outcome.answers["refused"]) == turns_away


def test_a_backup_of_the_running_portal_restores_to_the_same_rows_and_files(stack, client):
    client.wait(client.upload({"ecg.dcm": TWELVE_LEAD}))
    archive = stack.run("backup", "-")
    stack.sql("CREATE DATABASE restored")
    folder = stack.data / "restored"
    elsewhere = {"DATABASE_URL": stack.database_url("restored"), "ECGPORTAL_FILES_DIR": str(folder)}
    stack.run("restore", "-", given=archive, **elsewhere)
    for table in ("studies_study", "studies_analysis", "accounts_auditevent", "auth_user"):
        rows = f"SELECT * FROM {table} ORDER BY id"
        assert stack.sql(rows, "restored") == stack.sql(rows) != []
    assert files_in(folder) == files_in(stack.data / "files")
    assert stack.run("user", "newcomer", **elsewhere)  # the counters of ids go on


def test_a_job_is_stopped_at_its_time_limit(trial, stack, client, large_file):
    stack.kill("long")
    stack.start("long", ECGPORTAL_JOB_TIME_LIMIT_S="1")
    (trial.traps / "hold").touch()
    study = client.wait(client.upload({"held.dcm": large_file}))
    assert (study["status"], "limit of 1 seconds" in study["error"]) == ("failed", True)
