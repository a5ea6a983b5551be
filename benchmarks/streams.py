"""How many streams a one-machine portal holds: python -m benchmarks.streams FOLDER

FOLDER holds qtdb/. Each device sends one lead of a record at 250 Hz, in chunks of a second, over
loopback. A watcher polls as the live page does. The devices share the cores with the server.
"""

import argparse
import http.client
import json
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
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import delineation

RATE_HZ = 250
WARM_UP_S = 20  # until the analysis has a full window, which is when it costs the most
POLL_S = 0.4
STRIPS = 6
MAX_BEHIND_S = 3.0


@dataclass(frozen=True)
class Server:
    port: int
    token: str
    group: int
    admin_password: str


class Connection:
    """http.client, because it takes a tenth of the processor time of `requests`."""

    def __init__(self, server: Server) -> None:
        self.http = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
        self.token = server.token

    def call(self, method: str, path: str, body: bytes | dict[str, Any] | None = None) -> Any:
        kind = "octet-stream" if isinstance(body, bytes) else "json"
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": f"application/{kind}"}
        content = json.dumps(body).encode() if isinstance(body, dict) else body
        self.http.request(method, f"/api/v1/{path}", content, headers)
        response = self.http.getresponse()
        answer = json.load(response)
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {answer}")
        return answer


@contextmanager
def serving(checkout: Path | None = None, *flags: str) -> Iterator[Server]:
    program = [sys.executable, "-m", "ecgportal"]
    with tempfile.TemporaryDirectory() as folder:
        options: dict[str, Any] = {"env": os.environ | {"ECGPORTAL_DATA_DIR": folder}, "text": True}
        options["cwd"] = checkout  # where `-m` looks first
        token = subprocess.check_output([*program, "token", "benchmark"], **options).strip()
        serve = [*program, "serve", "--port=0", *flags]
        process = subprocess.Popen(serve, stdout=subprocess.PIPE, process_group=0, **options)
        try:
            banner = ""
            for line in process.stdout or ():
                banner += line
                if "http://" in line:
                    break
            port = re.findall(r"http://[\d.]+:(\d+)", banner)[0]
            password = re.findall(r"password: (\S+)", banner)[0]
            yield Server(int(port), token, process.pid, password)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def send(server: Server, stream: str, lead: np.ndarray, began: float) -> list[float]:
    """Send each second of `lead` once it has passed. Return how long each answer took."""
    connection, waits_s = Connection(server), []
    for number, chunk in enumerate(lead.reshape(-1, RATE_HZ)):
        time.sleep(max(began + number + 1 - time.monotonic(), 0))
        sent_at = time.monotonic()
        path = f"streams/{stream}/chunks/{number}/?start={number * RATE_HZ}"
        connection.call("PUT", path, chunk.tobytes())
        waits_s.append(time.monotonic() - sent_at)
    return waits_s[WARM_UP_S:]


def watch(server: Server, began: dict[str, float], until: float) -> list[float]:
    """The age of each stream's newest analysed sample, just before the next answer replaces it."""
    connection, ages_s = Connection(server), list[float]()
    shown: list[dict[str, Any]] = []
    while (asked_at := time.monotonic()) < until:
        answer = connection.call("GET", f"live/?strips={','.join(list(began)[:STRIPS])}")
        ages_s += [time.monotonic() - began[view["id"]] - view["analysed_s"] for view in shown]
        shown = answer["results"]
        time.sleep(max(asked_at + POLL_S - time.monotonic(), 0))
    return ages_s


def count_wrong(server: Server, sent: dict[str, np.ndarray]) -> int:
    """Finish the streams, and count the samples that their studies do not hold as sent."""
    connection, wrong = Connection(server), 0
    for stream in sent:
        connection.call("POST", f"streams/{stream}/finish/")
    for stream, lead in sent.items():
        while connection.call("GET", f"studies/{stream}/")["status"] in ("queued", "running"):
            time.sleep(0.3)
        answer = connection.call("GET", f"studies/{stream}/signal/?points=100000")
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


def measure(server: Server, leads: list[np.ndarray], seconds: int) -> str:
    connection = Connection(server)
    opening = {"sampling_rate": RATE_HZ, "leads": ["II"], "unit": "mV"}
    sent = {connection.call("POST", "streams/", opening)["id"]: lead for lead in leads}
    first = time.monotonic() + 1
    began = {stream: first + at / len(sent) for at, stream in enumerate(sent)}
    with ThreadPoolExecutor(len(sent)) as pool:
        devices = [pool.submit(send, server, id, lead, began[id]) for id, lead in sent.items()]
        time.sleep(first + WARM_UP_S - time.monotonic())
        before, own_before = processor_seconds(server.group), time.process_time()
        ages_s = watch(server, began, first + WARM_UP_S + seconds)
        by_server, by_all = (processor_seconds(server.group) - before) / seconds
        by_others = by_all - by_server - (time.process_time() - own_before) / seconds
        waits_ms = 1000 * np.concatenate([device.result() for device in devices])
    wrong = count_wrong(server, sent)
    holds = not wrong and max(ages_s) <= MAX_BEHIND_S
    cells = [
        len(sent),
        wrong,
        "{:.0f} / {:.0f}".format(*np.percentile(waits_ms, [50, 99])),
        "{:.2f} / {:.2f} / {:.2f}".format(*np.percentile(ages_s, [50, 99, 100])),
        f"{by_server:.2f}",
        f"{max(by_others, 0):.2f}",
        "yes" if holds else "no",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--streams", type=int, nargs="+", default=[100, 70])
    parser.add_argument("--seconds", type=int, default=15, help="measured, after the warm-up")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the server is ended too
    length = (WARM_UP_S + options.seconds) * RATE_HZ
    records = sorted((options.folder / "qtdb").glob("*.hea"))
    leads = [np.nan_to_num(delineation.read(path).signal[:length, 0]) for path in records]
    print(
        "| Streams | Samples lost or changed | Answer, ms: median / 99% "
        "| Behind, s: median / 99% / worst | Server, cores | Other work, cores | Holds |"
    )
    print("|---" * 7 + "|")
    with serving() as server:
        for count in options.streams:
            chosen = [leads[at % len(leads)] for at in range(count)]
            print(measure(server, chosen, options.seconds), flush=True)


if __name__ == "__main__":
    main()
