"""How soon the figures follow an edit: python -m benchmarks.following DATA/mitdb

Half an hour and a day are edited in turn, through the API of a one-machine portal. A time runs
from sending the first edit until the report that holds the last one has been read.
"""

import argparse
import time
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.service.client import Client
from benchmarks.service.holters import joined
from benchmarks.streams import serving

HOURS = {"Half an hour": 0.5, "A day": 24.0}
BURST = 5
POLL_S = 0.04  # as the page does at first
MAX_ROUNDS = 20


class Reader:
    """Relabels one normal beat after another, at places all over the recording."""

    def __init__(self, client: Client, files: dict[str, bytes], edit_count: int) -> None:
        self.client, study = client, client.finish(client.upload(files))
        self.path = f"analyses/{study['analyses'][0]['id']}/"
        self.review = client.get(f"{self.path}review/")
        self.made, self.pvc_count = 0, self._pvc_count()
        step_s = study["recording"]["duration_s"] / edit_count
        self.samples: list[float] = []
        for number in range(edit_count):
            found = client.get(f"{self.path}beats/", start_s=number * step_s)["results"]
            normal = (beat["r_peak"] for beat in found if beat["label"] == "N")
            self.samples.append(next(one for one in normal if one not in self.samples))

    def seconds_for(self, count: int) -> float:
        started = time.perf_counter()
        for _ in range(count):
            self._send({"kind": "relabel", "sample": self.samples[self.made], "label": "V"})
        self._wait()
        if self._pvc_count() != self.pvc_count + self.made:
            raise RuntimeError("The report does not hold every edit.")
        return time.perf_counter() - started

    def _send(self, change: dict[str, Any]) -> None:
        path = f"{self.path}edits/?first_edit={self.made + 1}"
        body = {"revision": self.review["revision"], "change": change}
        answer = self.client.call("POST", path, json=body)
        if answer.status_code == 409:  # an earlier release takes no edit while one is pending
            self._wait()
            answer = self.client.call("POST", path, json=body)
        answer.raise_for_status()
        self.review, self.made = answer.json(), self.made + 1

    def _wait(self) -> None:
        while self.review["pending"]:
            time.sleep(POLL_S)
            self.review = self.client.get(f"{self.path}review/", first_edit=self.made + 1)

    def _pvc_count(self) -> int:
        return self.client.get(f"{self.path}report/")["summary"]["pvc_count"]


def compare(client: Client, database: Path, rounds: int) -> None:
    edit_count = 1 + rounds * (1 + BURST)
    readers = [Reader(client, joined(database, hours), edit_count) for hours in HOURS.values()]
    print(f"{'Seconds':32}", *(f"{name:>12}" for name in HOURS), f"{'Ratio':>6}")
    rows = {"The first edit": (1, 1), "One edit": (1, rounds), "Five quick edits": (BURST, rounds)}
    for name, (count, repeats) in rows.items():
        times_s = [[reader.seconds_for(count) for reader in readers] for _ in range(repeats)]
        short_s, long_s = map(median, zip(*times_s, strict=True))
        name += f", median of {repeats}" * (repeats > 1)
        print(f"{name:32} {short_s:12.2f} {long_s:12.2f} {long_s / short_s:6.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path, help="the folder of mitdb")
    parser.add_argument(
        "--rounds", type=int, choices=range(1, MAX_ROUNDS + 1), default=9, metavar="N"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--checkout", type=Path, help="start the portal of this one instead")
    where.add_argument("--running", nargs=2, metavar=("URL", "TOKEN"), help="use a running portal")
    options = parser.parse_args()
    if options.running:
        url, token = options.running
        compare(Client(url.rstrip("/"), token), options.database, options.rounds)
        return
    if options.checkout and not (options.checkout / "ecgportal").is_dir():
        parser.error(f"{options.checkout} is no checkout of ECG Portal.")
    with serving(options.checkout) as server:
        client = Client(f"http://127.0.0.1:{server.port}", server.token)
        compare(client, options.database, options.rounds)


if __name__ == "__main__":
    main()
