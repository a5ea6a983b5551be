"""The gateway as a process, between a mock BlueZ and a real portal."""

import os
import signal
import subprocess
import sys
import uuid

import numpy as np

from tests.mock_bluez import POLAR, polar_frame
from tests.portal import CHECKOUT, eventually
from tests.streaming import heartbeats, rows_of

FRAME = 73
STRAP = ("A0:9E:1A:00:00:01", "Polar H10 0001", POLAR)
OTHER_STRAP = ("A0:9E:1A:00:00:09", "Polar H10 0009", POLAR)
MICROVOLTS = (1000 * heartbeats(30, 130)[: 50 * FRAME, 0]).round().reshape(-1, FRAME)
FRAMES = [polar_frame(row, (at + 1) * FRAME / 130) for at, row in enumerate(MICROVOLTS)]

# `ecgportal gateway`, with shorter waits and smaller chunks
PROGRAM = """
import sys
from ecgportal.gateway import command, host, radio, search, sender
search.SCAN_S, search.OWNER_RETURNS_S, radio.FIRST_WAIT_S = 0, 0.2, 0.1
sender.LARGEST_CHUNK_BYTES, sender.LONGEST_WAIT_S = 1024, 0.5
{setting}
sys.exit(command.main(sys.argv[1:]))
"""


class Bench:
    """A gateway with its own spool and subject."""

    def __init__(self, folder, portal, bluez, processes):
        self.portal, self.bluez, self.processes = portal, bluez, processes
        self.subject = uuid.uuid4().hex
        self.spool, self.log = folder / self.subject, folder / f"{self.subject}.log"

    def start(self, *arguments, url=None, token=None, setting=""):
        command = [
            *(sys.executable, "-c", PROGRAM.format(setting=setting), "--spool", self.spool),
            *("--url", url or self.portal.url, "--token", token or self.portal.token),
            *("--subject", self.subject, *arguments),
        ]
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": self.bluez.address}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command, cwd=CHECKOUT, env=environment, stdout=log, stderr=log
            )
        self.processes.enter_context(self.process)
        self.processes.callback(self.process.kill)
        return self.process

    def wait_for_log(self, text):
        eventually(lambda: text in self.log.read_text(), f"{text!r} in {self.log}")

    def wait_until_played(self, device):
        eventually(lambda: not device.packets, f"the radio; see {self.log}")

    def wait_until_received(self, count):
        def enough():
            streams = self.portal.api("GET", "streams/?status=open").json()["results"]
            ours = [stream for stream in streams if stream["subject"] == self.subject]
            return ours and ours[0]["sample_count"] >= count and ours[0]

        return eventually(enough, f"{count} samples; see {self.log}")

    def kill_at(self, count):
        def spooled():
            return sum(path.stat().st_size for path in self.spool.glob("[!.]" * 32 + "/samples"))

        eventually(lambda: spooled() == 4 * count, f"{count} samples; see {self.log}")
        self.process.kill()
        self.process.wait()

    def stop_after(self, device, by=signal.SIGINT):
        self.wait_until_played(device)
        self.process.send_signal(by)
        assert self.process.wait(60) == 0, self.log.read_text()
        assert not list(self.spool.iterdir())
        assert not device.connected

    def studies(self):
        found = self.portal.api("GET", f"studies/?subject={self.subject}").json()["results"]
        return [self.portal.wait(study) for study in reversed(found)]

    def stored(self):
        """The signal of each study, the oldest first."""
        paths = [f"studies/{study['id']}/signal/?points=100000" for study in self.studies()]
        return [rows_of(self.portal.api("GET", path).json()) for path in paths]


def assert_gap_after(frames, stored):
    """Returns the gap's length in seconds."""
    before, after = MICROVOLTS[:frames].ravel() / 1000, MICROVOLTS[frames:].ravel() / 1000
    away = np.full(len(stored) - MICROVOLTS.size, np.nan)
    assert len(away)
    np.testing.assert_allclose(stored.ravel(), np.concatenate([before, away, after]), 1e-6)
    return len(away) / 130
