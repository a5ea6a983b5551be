"""Bytes stored, and the viewer's times: python -m benchmarks.storage DATA --checkout RELEASE

DATA holds mitdb/ (360 Hz), edb/ (250 Hz) and svdb/ (128 Hz), whose records are joined. Each Holter
goes to a one-machine portal of this checkout and, with --checkout, to one of another release.
Stored is all by which the data folder's files and the database's pages in use have grown.
"""

import argparse
import io
import sqlite3
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import median

import numpy as np
import wfdb
from edfio import Edf, EdfSignal

from benchmarks.service.client import Client, Study
from benchmarks.streams import serving

DATABASES = {360: "mitdb", 250: "edb", 128: "svdb"}
FORMATS = ("212", "16", "edf")
LEADS, GAIN = ("II", "V1"), 200  # counts a mV, in all three databases
PARTS = {"signal": "Signal", "overview": "Overviews", "beats": "Beats", "index": "Beats"}
COLUMNS = ("Upload", "Signal", "Overviews", "Beats", "Rest")
SPANS_S = {"10 s": 10, "A minute": 60, "Ten minutes": 600, "An hour": 3600}
ROUNDS = 21


def read_counts(database: Path, sample_count: int) -> np.ndarray:
    parts: list[np.ndarray] = []
    paths = cycle(sorted(database.glob("*.dat")))
    while sum(len(part) for part in parts) < sample_count:
        if not (path := next(paths, None)):
            raise SystemExit(f"{database} holds no records.")
        record = wfdb.rdrecord(str(path.with_suffix("")), physical=False, return_res=16)
        parts.append((record.d_signal - np.int16(record.adc_zero[0])).clip(-2047, 2047))
    return np.concatenate(parts)[:sample_count].astype("<i2")


def as_files(counts: np.ndarray, rate: int, form: str) -> dict[str, bytes]:
    if form == "edf":
        ranges = {"physical_range": (-2048 / GAIN, 2047 / GAIN), "digital_range": (-2048, 2047)}
        signals = [
            EdfSignal(lead / GAIN, rate, label=f"ECG {name}", physical_dimension="mV", **ranges)  # type: ignore[arg-type]
            for name, lead in zip(LEADS, counts.T, strict=True)
        ]
        Edf(signals).write(content := io.BytesIO())
        return {"holter.edf": content.getvalue()}
    leads = "".join(f"holter.dat {form} {GAIN}/mV 12 0 0 0 0 {name}\n" for name in LEADS)
    if form == "212":
        one, other = counts.T & 0xFFF
        counts = np.stack([one, one >> 8 | other >> 8 << 4, other], axis=1).astype(np.uint8)
    header = f"holter 2 {rate} {len(counts)}\n{leads}"
    return {"holter.hea": header.encode(), "holter.dat": counts.tobytes()}


@dataclass(frozen=True)
class Portal:
    name: str
    client: Client
    folder: Path

    def stored_bytes(self) -> Counter[str]:
        sizes: Counter[str] = Counter()
        for path in filter(Path.is_file, (self.folder / "files").rglob("*")):
            part = PARTS.get(path.name.replace("-", ".").partition(".")[0], "Rest")
            sizes["Upload" if path.name.isdigit() else part] += path.stat().st_size
        with closing(sqlite3.connect(self.folder / "portal.sqlite3")) as database:
            pages, free, size = (
                database.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("page_count", "freelist_count", "page_size")
            )
        sizes["Rest"] += (pages - free) * size
        return sizes

    def store(self, files: dict[str, bytes], title: str) -> Study:
        before, started = self.stored_bytes(), time.perf_counter()
        study = self.client.finish(self.client.upload(files))
        seconds, uploaded = time.perf_counter() - started, sum(map(len, files.values()))
        grown = self.stored_bytes() - before
        shares = [size / uploaded for size in (*(grown[one] for one in COLUMNS), grown.total())]
        print(f"{title:22}{self.name:8}", *(f"{x:9.3f}" for x in shares), f"{seconds:9.1f}")
        return study

    def views(self, study: Study) -> dict[str, Callable[[float], object]]:
        """Each request, by the share of the recording at which it looks."""
        facts, analysis = study["recording"], f"analyses/{study['analyses'][0]['id']}/"

        def get(path: str, length_s: float, share: float, **query: object) -> None:
            start_s = share * max(facts["duration_s"] - length_s, 0)
            query |= {"start_s": start_s, "end_s": start_s + length_s}
            self.client.call("GET", path, params=query).raise_for_status()

        signal, beats = f"studies/{study['id']}/signal/", f"{analysis}beats/"
        spans_s = SPANS_S | {"All": facts["duration_s"]}
        return {name: partial(get, signal, length_s) for name, length_s in spans_s.items()} | {
            "The beats of 10 s": partial(get, beats, 10),
            "An hour's S and V": partial(get, beats, 3600, label=["S", "V"]),
        }


def compare_views(portals: list[Portal], studies: list[Study]) -> None:
    """The portals are asked in turn, so that both meet the same load."""
    views = [portal.views(study) for portal, study in zip(portals, studies, strict=True)]
    print(f"\n{'Milliseconds, median':22}", *(f"{one.name:>8}" for one in portals), "   Ratio")
    for name in views[0]:
        times_ms: list[list[float]] = [[] for _ in portals]
        for share in np.random.default_rng(0).random(ROUNDS):
            for own, times in zip(views, times_ms, strict=True):
                started = time.perf_counter()
                own[name](share)
                times.append(1000 * (time.perf_counter() - started))
        medians = list(map(median, times_ms))
        print(f"{name:22}", *(f"{x:8.1f}" for x in medians), f"{medians[0] / medians[-1]:8.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--checkout", type=Path, help="another release, to measure beside this")
    parser.add_argument("--hours", type=float, nargs="+", default=[0.5, 24])
    parser.add_argument("--rates", type=int, nargs="+", choices=DATABASES, default=[360])
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=["212"])
    options = parser.parse_args()
    checkouts = {"This": None} | ({"Other": options.checkout} if options.checkout else {})
    with ExitStack() as stack:
        portals = []
        for name, checkout in checkouts.items():
            server = stack.enter_context(serving(checkout))
            client = Client(f"http://127.0.0.1:{server.port}", server.token)
            portals.append(Portal(name, client, server.folder))
        print(f"{'Times the upload':30}", *(f"{x:>9}" for x in (*COLUMNS, "All", "Seconds")))
        for rate in options.rates:
            for hours in options.hours:
                counts = read_counts(options.data / DATABASES[rate], round(hours * 3600 * rate))
                for form in options.formats:
                    files, title = as_files(counts, rate, form), f"{hours:g} h, {rate} Hz, {form}"
                    studies = [portal.store(files, title) for portal in portals]
        compare_views(portals, studies)


if __name__ == "__main__":
    main()
