"""How much work the service gets through, and what it adds to the library's own time."""

import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import delineation
from benchmarks.service.client import TWELVE_LEAD
from benchmarks.service.holters import joined
from benchmarks.service.stack import ComposeStack, Stack

CLIENTS = 20
BACKLOG_RECORDS, BACKLOG_HOURS = 10, 3


def load(stack: Stack, count: int) -> bool:
    def send(share: range) -> list[tuple[int, float]]:
        client, answers = stack.client(), []
        for number in share:
            sent = time.monotonic()
            answer = client.send({"ecg.dcm": TWELVE_LEAD}, subject="load", accession=str(number))
            answers.append((answer.status_code, time.monotonic() - sent))
        return answers

    started = time.monotonic()
    with ThreadPoolExecutor(CLIENTS) as clients:
        shares = clients.map(send, (range(first, count, CLIENTS) for first in range(CLIENTS)))
        statuses, waits_s = zip(*(answer for share in shares for answer in share), strict=True)
    uploaded_s = time.monotonic() - started
    stack.client().wait_for_all(3600)
    finished_s = time.monotonic() - started
    done = [int(s["accession"]) for s in stack.client().studies(subject="load", status="done")]
    print(
        f"{count} studies from {CLIENTS} clients: answers {dict(Counter(statuses))}, "
        f"{len(done)} done. Uploads took {uploaded_s:.1f} s (median {np.median(waits_s):.2f} s, "
        f"99% within {np.percentile(waits_s, 99):.2f} s); all done after {finished_s:.1f} s"
    )
    return set(statuses) == {202} and sorted(done) == list(range(count))


def backlog(stack: ComposeStack, databases: Path) -> bool:
    """Workers of one process each, which both read and analyse, in place of the stack's own."""
    stack.kill("short", "long")
    command = ["worker", "short", "long", "--concurrency=1"]
    for name in ("first", "second"):
        stack.services[name] = stack.services["long"] | {"command": command}
    stack.start("first", "second")
    stack.wait_until_healthy("first", "second")
    two_s = _clear_backlog(stack, databases, "first", "second")
    stack.kill("second")
    one_s = _clear_backlog(stack, databases, "first")
    stack.kill("first")
    stack.start("short", "long")
    print(
        f"{BACKLOG_RECORDS} records of {BACKLOG_HOURS} h: one worker {one_s:.1f} s, "
        f"two {two_s:.1f} s, {one_s / two_s:.2f} times as fast"
    )
    return one_s / two_s >= 1.7


def _clear_backlog(stack: Stack, databases: Path, *workers: str) -> float:
    client, holter = stack.client(), joined(databases / "mitdb", BACKLOG_HOURS)
    with stack.paused(*workers):
        studies = [client.upload(holter) for _ in range(BACKLOG_RECORDS)]
    started = time.monotonic()
    for study in studies:
        client.finish(study, every_s=0.2)
    return time.monotonic() - started


def overhead(stack: Stack, databases: Path) -> bool:
    """The library's time is reading and analysis alone: the report counts as overhead."""
    header = databases / "mitdb" / "209.hea"
    record = {path.name: path.read_bytes() for path in (header, header.with_suffix(".dat"))}
    client, alone_s, served_s = stack.client(), [], []
    for _ in range(5):
        started = time.monotonic()
        delineation.analyze(delineation.read(header))
        alone_s.append(time.monotonic() - started)
        started = time.monotonic()
        client.finish(client.upload(record), every_s=0.05)
        served_s.append(time.monotonic() - started)
    alone, served = statistics.median(alone_s), statistics.median(served_s)
    print(
        f"30 minutes: the library {alone:.2f} s, upload to done {served:.2f} s, "
        f"{served - alone:.2f} s more"
    )
    return served - alone <= 1
