"""How many streams a one-machine portal holds: python -m benchmarks.streams FOLDER

FOLDER holds qtdb/ and cudb/. Each device sends one lead of a record at 250 Hz, in chunks of a
second, over loopback, and every fifth turns into VF or asystole. A watcher polls as the live page
does. The devices share the cores with the server, which starts afresh for each row.

A delay is the age of the newest sample that the watcher has, or has the marks of, just before the
next answer comes. An alarm's runs from the onset until the watcher has it; asystole needs 4 s
without a beat. The streams hold if no sample is lost and no marks are over 3 s behind.
"""

import argparse
import asyncio
import http.client
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from benchmarks.ward import RATE_HZ, Bed, Device, fill_ward

WARM_UP_S = 20  # until the analysis has a full window, which is when it costs the most
POLL_S = 0.4
STRIPS = 6
MAX_BEHIND_S = 3.0
ALARMS_FOR = {"vf": ("vf", "vt"), "asystole": ("asystole",)}
COLUMNS = (
    *("Portal", "Streams", "Holds", "Samples lost or changed", "Server, cores"),
    *("Devices and watcher, cores", "Other work, cores", "Answer, ms: median / 99%"),
    *("Trace, s: median / 99% / worst", "Marks, s: median / 99% / worst"),
    *("VF to alarm, s: median / worst", "Asystole to alarm, s: median / worst", "Alarms missed"),
)


@dataclass(frozen=True)
class Server:
    port: int
    token: str
    group: int
    admin_password: str
    folder: Path


class Connection:
    """http.client, because it takes a tenth of the processor time of `requests`."""

    def __init__(self, server: Server) -> None:
        self.http = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
        self.token = server.token

    def call(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        self.http.request(method, f"/api/v1/{path}", orjson.dumps(body) if body else None, headers)
        response = self.http.getresponse()
        answer = orjson.loads(response.read())
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {answer}")
        return answer


@contextmanager
def serving(checkout: Path | None = None, *flags: str) -> Iterator[Server]:
    program = [sys.executable, "-m", "ecgportal"]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("a+") as log:
        options: dict[str, Any] = {"env": os.environ | {"ECGPORTAL_DATA_DIR": folder}, "text": True}
        options["cwd"] = checkout  # where `-m` looks first
        token = subprocess.check_output([*program, "token", "benchmark"], **options).strip()
        serve = [*program, "serve", "--port=0", *flags]
        options |= {"stdout": subprocess.PIPE, "stderr": log, "process_group": 0}
        process = subprocess.Popen(serve, **options)
        try:
            banner = ""
            for line in process.stdout or ():
                banner += line
                if "http://" in line:
                    break
            port = re.findall(r"http://[\d.]+:(\d+)", banner)[0]
            password = re.findall(r"password: (\S+)", banner)[0]
            yield Server(int(port), token, process.pid, password, Path(folder))
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            log.seek(0)
            sys.stderr.writelines(line for line in log if '"INFO"' not in line)


@dataclass
class Watcher:
    devices: dict[str, Device]
    trace_s: list[float] = field(default_factory=list)
    marks_s: list[float] = field(default_factory=list)
    alarm_s: dict[str, float] = field(default_factory=dict)  # by stream
    has_alarms: bool = False

    def watch(self, server: Server, until: float) -> None:
        connection, shown = Connection(server), list[dict[str, Any]]()
        while (asked_at := time.monotonic()) < until:
            answer = connection.call("GET", f"live/?strips={','.join(list(self.devices)[:STRIPS])}")
            now = time.monotonic()
            for view in shown:
                present_s = now - self.devices[view["id"]].began
                self.trace_s.append(present_s - view["duration_s"])
                self.marks_s.append(present_s - view["analysed_s"])
            shown, self.has_alarms = answer["results"], "alarms" in answer
            for alarm in answer.get("alarms", ()):
                self._note(alarm, now)
            time.sleep(max(asked_at + POLL_S - time.monotonic(), 0))

    def _note(self, alarm: dict[str, Any], now: float) -> None:
        device = self.devices[alarm["stream"]]
        delay_s = now - device.began - device.bed.onset_s
        if device.bed.event and alarm["kind"] in ALARMS_FOR[device.bed.event] and delay_s > 0:
            self.alarm_s.setdefault(device.stream, delay_s)

    def alarm_cells(self) -> list[str]:
        if not self.has_alarms:
            return ["-"] * 3
        events = {stream: device.bed.event for stream, device in self.devices.items()}
        delays = [[s for id, s in self.alarm_s.items() if events[id] == one] for one in ALARMS_FOR]
        count = sum(map(bool, events.values()))
        missed = f"{count - len(self.alarm_s)} of {count}"
        return [*(percentiles(delays_s, [50, 100], 1) for delays_s in delays), missed]


def percentiles(values: Any, shares: list[int], digits: int) -> str:
    found = np.percentile(values, shares) if len(values) else ()
    return " / ".join(f"{value:.{digits}f}" for value in found) or "-"


async def send_all(devices: list[Device]) -> list[list[float]]:
    return await asyncio.gather(*(device.send() for device in devices))


def count_wrong(server: Server, devices: list[Device]) -> int:
    """Finish the streams, and count the samples that their studies do not hold as sent."""
    connection, wrong = Connection(server), 0
    for device in devices:
        connection.call("POST", f"streams/{device.stream}/finish/")
    for device in devices:
        path, lead = f"studies/{device.stream}/", device.bed.lead
        while not (study := connection.call("GET", path))["recording"]:
            if study["status"] == "failed":
                raise RuntimeError(f"A stream made no study: {study}")
            time.sleep(0.3)
        answer = connection.call("GET", f"{path}signal/?points=100000")
        stored = np.array(answer["leads"][0]["values"], np.float32)
        wrong += int((stored != lead).sum()) if len(stored) == len(lead) else len(lead)
    return wrong


def processor_seconds(group: int) -> np.ndarray:
    """The time that the server's processes have taken, and that the whole machine has."""
    ticks = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        ticks += int(fields[11]) + int(fields[12]) if int(fields[2]) == group else 0
    user, nice, system, _, _, *interrupts = map(int, Path("/proc/stat").read_text().split()[1:8])
    return np.array([ticks, user + nice + system + sum(interrupts)]) / os.sysconf("SC_CLK_TCK")


def measure(server: Server, beds: list[Bed], seconds: int, as_json: bool) -> list[object]:
    connection = Connection(server)
    opening = {"sampling_rate": RATE_HZ, "leads": ["II"], "unit": "mV"}
    streams = [connection.call("POST", "streams/", opening)["id"] for _ in beds]
    first = time.monotonic()
    devices = [
        Device(server.port, server.token, stream, bed, first + at / len(beds), as_json)
        for at, (stream, bed) in enumerate(zip(streams, beds, strict=True))
    ]
    watcher = Watcher({device.stream: device for device in devices})
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(asyncio.run, send_all(devices))
        time.sleep(first + WARM_UP_S - time.monotonic())
        before, own_before = processor_seconds(server.group), time.process_time()
        watcher.watch(server, first + WARM_UP_S + seconds)
        by_server, by_all = (processor_seconds(server.group) - before) / seconds
        by_us = (time.process_time() - own_before) / seconds
        waits_ms = 1000 * np.array(sending.result())[:, WARM_UP_S:]
    wrong = count_wrong(server, devices)
    return [
        len(beds),
        "yes" if not wrong and max(watcher.marks_s, default=np.inf) <= MAX_BEHIND_S else "no",
        wrong,
        *(f"{cores:.2f}" for cores in (by_server, by_us, max(by_all - by_server - by_us, 0))),
        percentiles(waits_ms, [50, 99], 0),
        percentiles(watcher.trace_s, [50, 99, 100], 2),
        percentiles(watcher.marks_s, [50, 99, 100], 2),
        *watcher.alarm_cells(),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--streams", type=int, nargs="+", default=[300, 100])
    parser.add_argument("--seconds", type=int, default=15, help="measured, after the warm-up")
    parser.add_argument("--event-every", type=int, default=5, help="devices, for VF or asystole")
    parser.add_argument("--json", action="store_true", help="send chunks as JSON, not as float32")
    parser.add_argument("--checkout", type=Path, help="of another release, to measure as well")
    parser.add_argument("--checkout-streams", type=int, nargs="+", help="default: as --streams")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the server is ended too
    rows = [(None, count) for count in options.streams]
    if options.checkout:
        rows += [(options.checkout, count) for count in options.checkout_streams or options.streams]
    most = max(count for _, count in rows)
    beds = fill_ward(
        options.folder, most, WARM_UP_S + options.seconds, WARM_UP_S + 1, options.event_every
    )
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for checkout, count in rows:
        with serving(checkout) as server:
            cells = measure(server, beds[:count], options.seconds, options.json)
        name = checkout.name if checkout else "this"
        print(f"| {' | '.join(map(str, [name, *cells]))} |", flush=True)


if __name__ == "__main__":
    main()
