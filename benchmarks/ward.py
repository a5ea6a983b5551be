"""A ward of simulated devices: real records, some of which turn into VF or asystole."""

import asyncio
import re
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import orjson

import delineation
from benchmarks import references

RATE_HZ = 250  # of qtdb and cudb
ASYSTOLE_NOISE_MV = 0.01


@dataclass(frozen=True)
class Bed:
    lead: np.ndarray
    event: str | None = None  # `vf` or `asystole`, from `onset_s` to the end
    onset_s: float = 0.0


def fill_ward(
    folder: Path, count: int, duration_s: int, first_onset_s: float, event_every: int
) -> list[Bed]:
    """The first lead of each qtdb record in turn. Onsets fall within two seconds of the first."""
    length, random = duration_s * RATE_HZ, np.random.default_rng(0)
    leads = [_first_lead(path)[:length] for path in references.records(folder / "qtdb")]
    fibrillations = _fibrillations(folder / "cudb", length - round(first_onset_s * RATE_HZ))
    beds = [Bed(leads[at % len(leads)]) for at in range(count)]
    for turn, at in enumerate(range(0, count, event_every)):
        onset = round((first_onset_s + random.uniform(0, 2)) * RATE_HZ)
        if turn % 2:
            event, after = "asystole", random.normal(0, ASYSTOLE_NOISE_MV, length)
        else:
            event, after = "vf", fibrillations[turn // 2 % len(fibrillations)]
        lead = beds[at].lead.copy()
        lead[onset:] = np.median(lead[onset - RATE_HZ : onset]) + after[: length - onset]
        beds[at] = Bed(lead, event, onset / RATE_HZ)
    return beds


def _first_lead(path: Path) -> np.ndarray:
    return np.nan_to_num(delineation.read(path.with_suffix(".hea")).signal[:, 0])


def _fibrillations(folder: Path, length: int) -> list[np.ndarray]:
    """The start of each annotated VF that lasts `length` samples."""
    return [
        _first_lead(path)[start : start + length]
        for path in references.records(folder)
        for name, start, end in references.rhythms(path)
        if name == "VF" and end - start >= length
    ]


@dataclass(frozen=True)
class Device:
    """Speaks HTTP by hand, as hundreds of real clients would take a core from the server."""

    port: int
    token: str
    stream: str
    bed: Bed
    began: float  # when sample 0 was taken, by the monotonic clock
    as_json: bool

    async def send(self) -> list[float]:
        """Send each second once it has passed. Return how long each answer took."""
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        waits_s = []
        for number, chunk in enumerate(self.bed.lead.reshape(-1, RATE_HZ)):
            await asyncio.sleep(self.began + number + 1 - time.monotonic())
            sent_at = time.monotonic()
            writer.write(self._request(number, chunk))
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(re.findall(rb"Content-Length: (\d+)", head)[0]))
            if not head.startswith(b"HTTP/1.1 201"):
                raise RuntimeError(f"Chunk {number} was refused: {body!r}")
            waits_s.append(time.monotonic() - sent_at)
        writer.close()
        return waits_s

    def _request(self, number: int, chunk: np.ndarray) -> bytes:
        start = number * RATE_HZ
        if self.as_json:
            document = {"start": start, "samples": chunk}
            query, kind, body = "", "json", orjson.dumps(document, None, orjson.OPT_SERIALIZE_NUMPY)
        else:
            query, kind, body = f"?start={start}", "octet-stream", chunk.tobytes()
        return (
            f"PUT /api/v1/streams/{self.stream}/chunks/{number}/{query} HTTP/1.1\r\n"
            f"Host: 127.0.0.1:{self.port}\r\nAuthorization: Bearer {self.token}\r\n"
            f"Content-Type: application/{kind}\r\nContent-Length: {len(body)}\r\n\r\n"
        ).encode() + body
