"""A real portal in processes of its own, started and used the way its users do."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import requests
from celery.platforms import set_pdeathsig

from benchmarks.service.client import eventually

CHECKOUT = Path(__file__).resolve().parents[1]


def need(program, package, folders=()):
    """The path of a system program. Without it the test is skipped, or fails in CI."""
    search = os.pathsep.join([os.environ["PATH"], *map(str, folders)])
    if found := shutil.which(program, path=search):
        return found
    return lacking(program, package)


def lacking(what, package):
    message = f"{what} is not installed: sudo apt-get install {package}"
    return pytest.fail(message) if os.environ.get("CI") == "true" else pytest.skip(message)


class Portal:
    def __init__(self, folder, program=(sys.executable, CHECKOUT / "manage.py"), **environment):
        self.folder, self.program = Path(folder), program
        self.data = self.folder / "data"
        self.log = self.folder / "serve.log"
        self.environment = os.environ | {"ECGPORTAL_DATA_DIR": str(self.data), **environment}
        self.environment.pop("DJANGO_SETTINGS_MODULE", None)
        self.port, self.token, self.password, self.process = 0, None, None, None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def command(self, *arguments):
        done = subprocess.run(
            [*self.program, *arguments],
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def start(self):
        """Start, or start again on the same port and data."""
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*self.program, "serve", f"--port={self.port}", "--workers=1"],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: set_pdeathsig("SIGTERM"),  # also if the test run is killed
            )
        self.port = eventually(self._printed_port, "the address")
        self.url = f"http://127.0.0.1:{self.port}"
        if printed := re.search(r"password: (\S+)", self.log.read_text()):
            self.password = printed[1]
        self.token = self.token or self.command("token", "tests")
        requests.get(f"{self.url}/healthz", timeout=120).raise_for_status()

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def api(self, method, path, token=None, headers=None, **options):
        headers = {"Authorization": f"Bearer {token or self.token}", **(headers or {})}
        url = f"{self.url}/api/v1/{path}"
        return requests.request(method, url, headers=headers, timeout=60, **options)

    def upload(self, *paths, **fields):
        files = [("file", (Path(path).name, Path(path).read_bytes())) for path in paths]
        response = self.api("POST", "studies/", files=files, data=fields)
        assert response.status_code == 202, response.text
        return response.json()

    def wait(self, study, token=None):
        """The study once it has ended, or asks for input."""

        def ended():
            found = self.api("GET", f"studies/{study['id']}/", token).json()
            return found if found["status"] not in ("queued", "running") else None

        return eventually(ended, f"the study to end; the log is {self.log}")

    def _printed_port(self):
        assert self.process.poll() is None, self.log.read_text()
        printed = re.search(r"http://127\.0\.0\.1:(\d+)", self.log.read_text())
        return printed and int(printed[1])
