"""The one-machine portal, as real processes."""

import os
import signal
import socket
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing, suppress

import pytest
import requests

from tests.ecg_files import TWELVE_LEAD
from tests.portal import Portal, eventually


def group_members(portal):
    """The parent of each of the portal's processes, by its id."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat=,pid=,ppid="], text=True)
    return {
        int(pid): int(parent)
        for group, state, pid, parent in map(str.split, listing.splitlines())
        if int(group) == portal.process.pid and state[0] != "Z"
    }


def pool_processes(portal):
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,args="], text=True)
    titles = dict(line.split(None, 1) for line in listing.splitlines())
    return [
        pid
        for pid, parent in group_members(portal).items()
        if parent != portal.process.pid and "celeryd" in titles.get(str(pid), "")
    ]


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


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, children are started afresh")
def test_processes_come_and_go_with_the_work_and_none_outlives_serve(tmp_path):
    def analyse():
        assert portal.wait(portal.upload(TWELVE_LEAD))["status"] == "done"

    with Portal(tmp_path, ECGPORTAL_JOB_STALE_S="2") as portal:
        analyse()
        for pid in pool_processes(portal):  # as they wait for the next job
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        analyse()
        eventually(lambda: not pool_processes(portal), "the idle processes to end", 30)

        members = group_members(portal)
        for pid in (pid for pid, parent in members.items() if parent == portal.process.pid):
            os.kill(pid, signal.SIGKILL)
        eventually(lambda: len(members.keys() & group_members(portal)) == 1, "only serve to stay")
        analyse()

        portal.process.kill()
        eventually(lambda: not group_members(portal), "every process to end", 10)
