"""The one-machine portal, as real processes."""

import os
import signal
import socket
import sqlite3
import stat
import subprocess
from contextlib import closing

import pytest
import requests

from tests.ecg_files import TWELVE_LEAD
from tests.portal import Portal, eventually


def group_members(portal):
    listing = subprocess.run(["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True)
    rows = map(str.split, listing.stdout.splitlines())
    return [row for row in rows if int(row[0]) == portal.process.pid and row[1][0] != "Z"]


def test_a_real_worker_analyses_an_upload(portal):
    study = portal.wait(portal.upload(TWELVE_LEAD, methods="auto,bilateral"))
    assert [analysis["status"] for analysis in study["analyses"]] == ["done", "done"]
    # The cardiograph that wrote the file measured an RR of 982 ms.
    assert study["analyses"][0]["key_figures"]["heart_rate_bpm"] == pytest.approx(61, abs=4)


def test_the_data_folder_is_private_and_debug_is_off(portal):
    for path in (portal.data, portal.data / "secret-key"):
        assert not stat.S_IMODE(path.stat().st_mode) & 0o077
    missing = requests.get(f"{portal.url}/api/nothing/")
    assert (missing.status_code, missing.json()["error"]["code"]) == (404, "not_found")


def test_a_port_in_use_is_explained(tmp_path):
    refused = pytest.raises(AssertionError, match="Choose another --host or --port")
    with socket.create_server(("127.0.0.1", 0)) as taken, refused:
        Portal(tmp_path).command("serve", f"--port={taken.getsockname()[1]}")


def test_work_survives_a_kill_and_ctrl_c_ends_everything(tmp_path):
    with Portal(tmp_path, ECGPORTAL_JOB_STALE_S="4") as portal:
        studies = [portal.upload(TWELVE_LEAD, methods="fmm,auto") for _ in range(3)]
        with closing(sqlite3.connect(portal.data / "portal.sqlite3")) as database:
            running = "SELECT 1 FROM jobs_job WHERE lease IS NOT NULL"
            eventually(lambda: database.execute(running).fetchone(), "a running job")
        portal.kill()
        for message in (portal.data / "broker").iterdir():
            message.write_bytes(message.read_bytes()[:40])

        portal.start()
        assert "password" not in portal.log.read_text()
        assert [portal.wait(study)["status"] for study in studies] == ["done"] * 3

        os.killpg(portal.process.pid, signal.SIGINT)
        assert portal.process.wait(30) == 0
        eventually(lambda: not group_members(portal), "every process to end", 10)
        assert "Traceback" not in portal.log.read_text()
