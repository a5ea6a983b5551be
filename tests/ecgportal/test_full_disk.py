"""A full disk: a real one under the real server, and one that is full by the reserve's setting."""

import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress
from itertools import count

import pytest
import requests

from benchmarks.service.client import eventually
from ecgportal.jobs.models import Job
from ecgportal.storage.room import RoomWatch
from tests.ecg_files import RATE, as_upload, steady_csv
from tests.leftovers import Patient
from tests.portal import Portal
from tests.raw_http import CLOSING, MULTIPART, part
from tests.streaming import Device, heartbeats


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 24 MB, where a portal in `tmp_path` keeps its data."""
    (disk := tmp_path / "data").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=24m,mode=700", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("Only root on Linux can mount a small file system to fill")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(1 << 16))


def readiness(portal):
    answer = requests.get(f"{portal.url}/readyz")
    return answer.status_code, answer.json()["status"], answer.json().get("room")


def signed_in_page(portal):
    with requests.Session() as browser:
        token = browser.get(f"{portal.url}/sign-in/").cookies["csrftoken"]
        form = {"username": "admin", "password": portal.password, "csrfmiddlewaretoken": token}
        return browser.post(f"{portal.url}/sign-in/", form).text


def test_on_a_full_disk_people_sign_in_read_and_delete_and_all_recovers(small_disk):
    deleted, expired, streamed = Patient(), Patient(), Patient(duration_s=20_000)
    with Portal(small_disk.parent) as portal:
        study, old = (portal.wait(one.upload(portal).json()) for one in (deleted, expired))
        fits_without_its_signal = {"file": ("day.dat", bytes(14_000_000))}
        assert "about 28.0 MB" in portal.api("POST", "studies/", files=fits_without_its_signal).text
        chunked = iter([part("file", bytes(30_000_000), "week.dat"), CLOSING])
        refused = portal.api("POST", "studies/", None, {"Content-Type": MULTIPART}, data=chunked)
        assert "would be with this recording" in refused.text
        stream = streamed.open_stream(portal).json()
        answers = (streamed.send_chunk(portal, stream, n, 400 * RATE) for n in count())
        assert next(answer for answer in answers if not answer.ok).status_code == 503
        assert "storage is full" in deleted.upload(portal).json()["error"]["message"]
        assert readiness(portal) == (200, "degraded", False)

        # Another program takes every byte that comes free.
        for method, path in [
            *[("GET", "studies/"), ("GET", f"studies/{study['id']}/files/0/")] * 15,
            ("DELETE", f"studies/{study['id']}/"),
            ("GET", f"analyses/{old['analyses'][0]['id']}/report/"),
            ("POST", f"streams/{stream['id']}/finish/"),
            ("DELETE", f"studies/{stream['id']}/"),
        ]:
            fill(small_disk)
            assert portal.api(method, path).ok, (method, path)
        trail = portal.api("GET", f"audit/?study={study['id']}&page_size=100").json()["results"]
        assert [entry["action"] for entry in trail[:16]] == ["deleted", *["exported"] * 15]
        eventually(lambda: not streamed.traces_in(small_disk), "the stream to be cleared away")
        assert not deleted.traces_in(small_disk)

        portal.api("PUT", "organisation/", json={"retention_days": 1}).raise_for_status()
        portal.kill()
        with closing(sqlite3.connect(small_disk / "portal.sqlite3")) as database, database:
            database.execute("UPDATE studies_study SET created_at = '2020-01-01 00:00:00'")
        assert expired.traces_in(small_disk)
        fill(small_disk)
        portal.start()
        fill(small_disk)
        assert "storage is full, so new recordings" in signed_in_page(portal)
        eventually(lambda: not expired.traces_in(small_disk), "the retention period to be applied")

        (small_disk / "filler").unlink()
        assert readiness(portal) == (200, "ok", None)
        assert portal.wait(deleted.upload(portal).json())["status"] == "done"


def test_at_the_reserve_new_work_is_refused_and_work_under_way_goes_on(
    api, client_for, finished_study, run_jobs, settings, tmp_path, caplog
):
    def upload():
        return api.post("/api/v1/studies/", {"file": as_upload(steady_csv())}, "multipart")

    study, device, watch = f"/api/v1/studies/{finished_study()['id']}/", Device(api), RoomWatch()
    accepted = upload()
    settings.METRICS_TOKEN = "right"
    settings.RESERVE_MB = 2 * shutil.disk_usage(tmp_path).free / 1e6
    for refused in (
        upload(),
        api.post("/api/v1/samples/", {"sample": "resting"}),
        api.post("/api/v1/streams/", {"sampling_rate": RATE, "leads": ["II"]}),
        api.post(f"{study}analyses/", {"method": "ufir"}),
    ):
        assert (refused.status_code, refused["Retry-After"]) == (503, "10")
        assert "Reading and deleting still work" in refused.json()["error"]["message"]
    device.add(heartbeats(2))
    run_jobs()
    assert api.get(accepted["Location"]).json()["status"] == "done"
    assert api.delete(study).status_code == 204

    ready, viewer = api.get("/readyz"), client_for(role="viewer")
    assert (ready.status_code, ready.json()["status"]) == (200, "degraded")
    assert 'up{part="room"} 0' in viewer.get("/metrics", HTTP_AUTHORIZATION="Bearer right").text
    assert "storage is full" in viewer.get("/").text
    caplog.clear()
    watch.log_changes()
    watch.log_changes()
    settings.RESERVE_MB = 0
    watch.log_changes()
    assert ["is full" in message for message in caplog.messages] == [True, False]
    assert "storage is full" not in viewer.get("/").text
    assert upload().status_code == 202


def test_a_job_waits_rather_than_take_the_last_of_the_reserve(api, run_jobs, settings, tmp_path):
    study = api.post("/api/v1/studies/", {"file": as_upload(steady_csv())}, "multipart")["Location"]
    settings.RESERVE_MB = 8 * shutil.disk_usage(tmp_path).free / 1e6
    run_jobs()
    assert (api.get(study).json()["status"], Job.objects.get().attempts) == ("running", 0)
    settings.RESERVE_MB = 0
    Job.objects.update(not_before=None)
    run_jobs()
    assert api.get(study).json()["status"] == "done"
