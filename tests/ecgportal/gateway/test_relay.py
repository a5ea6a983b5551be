"""The gateway as a process, from the real bleak client to a real server."""

import itertools
import signal
import subprocess
import sys
import threading
import uuid
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import requests

from tests.ecg_files import TWELVE_LEAD, csv_of
from tests.fake_radio import NORDIC, POLAR, REDBEAR, START_ECG, STOP_ECG, Air, polar_frame
from tests.portal import CHECKOUT, Portal, eventually
from tests.streaming import heartbeats, rows_of

FRAME = 73
STRAP = ("A0:9E:1A:00:00:01", "Polar H10 0001", POLAR)
MICROVOLTS = (1000 * heartbeats(30, 130)[: 50 * FRAME, 0]).round().reshape(-1, FRAME)
FRAMES = [polar_frame(row, (at + 1) * FRAME / 130) for at, row in enumerate(MICROVOLTS)]


class Bench:
    """A gateway with its own spool, radio and subject."""

    def __init__(self, folder, portal, processes):
        self.air, self.portal, self.processes = Air(folder), portal, processes
        self.spool, self.log, self.subject = folder / "spool", folder / "log", uuid.uuid4().hex

    def start(self, *arguments, url=None, token=None):
        command = [
            *(sys.executable, "-m", "tests.fake_radio", self.air.folder, "--spool", self.spool),
            *("--url", url or self.portal.url, "--token", token or self.portal.token),
            *("--subject", self.subject, *arguments),
        ]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, cwd=CHECKOUT, stdout=log, stderr=log)
        self.processes.enter_context(self.process)
        self.processes.callback(self.process.kill)
        return self.process

    def wait_until_played(self):
        eventually(lambda: not self.air.to_play(), f"the radio; see {self.log}")

    def wait_until_received(self, count):
        def enough():
            streams = self.portal.api("GET", "streams/?status=open").json()["results"]
            ours = [stream for stream in streams if stream["subject"] == self.subject]
            return ours and ours[0]["sample_count"] >= count and ours[0]

        return eventually(enough, f"{count} samples; see {self.log}")

    def interrupt(self):
        self.wait_until_played()
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(60) == 0, self.log.read_text()
        assert not list(self.spool.iterdir())

    def studies(self):
        found = self.portal.api("GET", f"studies/?subject={self.subject}").json()["results"]
        return [self.portal.wait(study) for study in reversed(found)]

    def stored(self):
        """The signal of each study, the oldest first."""
        paths = [f"studies/{study['id']}/signal/?points=100000" for study in self.studies()]
        return [rows_of(self.portal.api("GET", path).json()) for path in paths]


@pytest.fixture
def bench(tmp_path, portal):
    with ExitStack() as processes:
        yield Bench(tmp_path, portal, processes)


@pytest.fixture
def poor_network(portal):
    """A proxy that loses requests and answers, repeats requests and delivers some very late."""
    fates = itertools.cycle(
        ["answer lost", "twice", "late", "fine", "sign-in page", "fine", "lost"]
    )
    held, met = [], set()

    class Proxy(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            request = requests.Request(
                self.command, portal.url + self.path, dict(self.headers), data=body
            )
            met.add(fate := next(fates))
            if fate == "late":
                held.append(request)
            elif fate == "sign-in page":
                self.answer(200, b"<html>Welcome to our guest network</html>")
            elif fate != "lost":
                with requests.Session() as session:
                    for _ in range(1 + (fate == "twice")):
                        response = session.send(request.prepare())
                    if fate == "answer lost":
                        while held:
                            session.send(held.pop().prepare())
                    else:
                        self.answer(response.status_code, response.content)

        def answer(self, status, content):
            self.send_response_only(status)
            self.end_headers()
            self.wfile.write(content)

        do_POST = do_PUT = relay

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
    assert len(met) == 6


def test_a_strap_over_a_poor_network_is_stored_as_it_was_sent(bench, poor_network):
    bench.air.put_in_range(("00:00:00:00:00:02", "Kettle", NORDIC), STRAP)
    bench.air.notify(POLAR[2], FRAMES[:10] + FRAMES[11:20])
    bench.air.add("script", "drop")
    bench.air.notify(POLAR[2], FRAMES[23:])
    device_token = bench.portal.command("token", "strap", "--scope", "stream")
    bench.start("--sensor", "polar", url=poor_network, token=device_token)
    bench.interrupt()
    expected = MICROVOLTS / 1000
    expected[[10, 20, 21, 22]] = np.nan
    (stored,) = bench.stored()
    np.testing.assert_allclose(stored.ravel(), expected.ravel(), 1e-6)
    assert bench.air.lines("written") == [START_ECG, START_ECG, STOP_ECG]


def test_nothing_is_lost_or_doubled_when_the_server_and_the_gateway_are_killed(bench, tmp_path):
    with Portal(tmp_path) as bench.portal:
        bench.air.put_in_range(STRAP)
        bench.air.notify(POLAR[2], FRAMES[:30])
        bench.start("--sensor", "polar-h10")
        bench.wait_until_received(1)
        bench.portal.kill()
        bench.air.notify(POLAR[2], FRAMES[30:40])
        bench.air.add("script", "die")
        assert bench.process.wait(60) == -signal.SIGKILL
        bench.air.put_in_range(STRAP, ("A0:9E:1A:00:00:09", "Polar H10 of another", POLAR))
        bench.air.notify(POLAR[2], FRAMES[40:])
        bench.start("--sensor", "polar-h10")
        bench.wait_until_played()
        bench.portal.start()
        bench.interrupt()
        (stored,) = bench.stored()
    before, after = MICROVOLTS[:40].ravel() / 1000, MICROVOLTS[40:].ravel() / 1000
    away = np.full(len(stored) - MICROVOLTS.size, np.nan)
    assert len(away)
    np.testing.assert_allclose(stored.ravel(), np.concatenate([before, away, after]), 1e-6)


@pytest.mark.parametrize(("kind", "uuids"), [("nordic-uart", NORDIC), ("redbear", REDBEAR)])
def test_a_board_goes_on_in_a_new_stream_if_the_server_finishes_its_first(bench, kind, uuids):
    counts = (512 + 200 * heartbeats(4)[:, 0]).round()
    counts[100:150] = np.nan

    def send(part):
        text = "".join(
            "!\r\n" if np.isnan(count) else f"{count:.0f}\r\n" for count in part
        ).encode()
        bench.air.notify(uuids[1], [text[at : at + 20] for at in range(0, len(text), 20)])

    bench.air.put_in_range(("C0:00:00:00:00:01", "Board", uuids))
    send(counts[:500])
    scale = ("--rate", "250", "--gain", "200", "--baseline", "512")
    bench.start("--sensor", kind, "--address", "C0:00:00:00:00:01", *scale)
    bench.portal.api("POST", f"streams/{bench.wait_until_received(500)['id']}/finish/")
    send(counts[500:])
    bench.interrupt()
    np.testing.assert_allclose(np.vstack(bench.stored()).ravel(), (counts - 512) / 200, 1e-6)
    first, second = (np.datetime64(study["recording"]["start"][:-6]) for study in bench.studies())
    assert second - first == np.timedelta64(2, "s")


def counts_with_a_gap(path):
    values = (300 * heartbeats(30, leads=("II", "V5"), variability=1)).round()
    values[2000:2600] = np.nan
    path.write_bytes(csv_of(values).replace(b" (mV)", b""))
    return path


@pytest.mark.parametrize("make_file", [lambda _: TWELVE_LEAD, counts_with_a_gap])
def test_a_replay_gives_the_beats_and_summary_of_the_upload(bench, tmp_path, make_file):
    path = make_file(tmp_path / "ecg.csv")
    assert bench.start("--replay", path, "--speed", "500").wait(120) == 0, bench.log.read_text()

    def outcome(study):
        analysis = f"analyses/{study['analyses'][0]['id']}/"
        beats = bench.portal.api("GET", f"{analysis}beats/").json()["results"]
        assert len(beats) > 8
        return bench.portal.api("GET", analysis).json()["summary"], beats

    (replayed,), uploaded = bench.studies(), bench.portal.wait(bench.portal.upload(path))
    assert replayed["recording"]["calibrated"] == (path == TWELVE_LEAD)
    assert outcome(replayed) == outcome(uploaded)


def test_a_replay_that_was_killed_goes_on_where_it_was(bench, tmp_path):
    sent = heartbeats(60, leads=("II", "V5")).round(3)
    (path := tmp_path / "ecg.csv").write_bytes(csv_of(sent))
    bench.start("--replay", path)
    bench.wait_until_received(200)
    bench.process.kill()
    bench.process.wait()
    (samples,) = bench.spool.glob("*/samples")
    with samples.open("ab") as file:
        file.write(b"torn.")
    assert bench.start("--replay", path, "--speed", "1000").wait(120) == 0
    (stored,) = bench.stored()
    np.testing.assert_array_equal(stored, sent)


def test_a_spool_is_kept_while_its_token_is_refused_and_goes_to_another_only_on_request(bench):
    bench.air.put_in_range(STRAP)
    bench.air.notify(POLAR[2], FRAMES[:5])
    bench.start("--sensor", "polar", token="ecgp_revoked")
    eventually(lambda: "unknown, expired or revoked" in bench.log.read_text(), "the complaint")
    bench.wait_until_played()
    bench.process.terminate()
    assert bench.process.wait(60) == 1
    bench.start("--drain").wait(60)
    assert "--adopt" in bench.log.read_text()
    assert bench.studies() == []
    assert bench.start("--drain", "--adopt").wait(60) == 0
    np.testing.assert_allclose(bench.stored()[0].ravel(), MICROVOLTS[:5].ravel() / 1000, 1e-6)


def test_a_scan_names_the_kinds_and_two_straps_need_an_address(bench):
    other = ("A0:9E:1A:00:00:09", "Polar H10 0009", POLAR)
    bench.air.put_in_range(STRAP, other, ("C0:00:00:00:00:01", "Blend", REDBEAR))
    assert bench.start("--scan").wait(60) == 0
    kinds = [line.split()[1] for line in bench.log.read_text().splitlines()]
    assert kinds == ["polar-h10", "polar-h10", "redbear"]
    assert bench.start("--sensor", "polar").wait(60) == 1
    assert "Choose one with --address" in bench.log.read_text()
