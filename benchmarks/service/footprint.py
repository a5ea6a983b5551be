"""What `ecgportal serve` costs, and how long a study waits.

python -m benchmarks.service.footprint DATA/mitdb [--against CHECKOUT]

Each portal runs alone, with its default flags and a new data folder. Linux only. Memory is the sum
of PSS over its processes, three seconds after the last request.
"""

import argparse
import re
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median

import requests

from benchmarks.service.client import TWELVE_LEAD, Study, eventually
from benchmarks.service.holters import joined
from benchmarks.service.serving import page_paths
from benchmarks.service.stack import CHECKOUT, ECGPORTAL, Stack

POLL_S = 0.02
LONG_POLL_S = 0.2  # asking takes processor time from the work
LONG_BYTES = 20_000_000
IDLE_S = 3
ROUNDS = 3
RESTING = {"ecg.dcm": TWELVE_LEAD}
# The first go to the short queue, and the others to the long one.
BATCHES = {"24 records of half an hour": (24, 0.5), "6 Holters of six hours": (6, 6)}
# An editable install would lend another checkout the modules that it lacks.
NO_EDITABLE_INSTALL = """import sys
sys.meta_path[:] = [one for one in sys.meta_path if "__editable__" not in one.__module__]
"""

Figure = tuple[str, float]


class DefaultPortal(Stack):
    def __init__(self, checkout: Path) -> None:
        super().__init__()
        self.checkout = checkout
        (self.folder / "sitecustomize.py").write_text(NO_EDITABLE_INSTALL)
        self.variables["PYTHONPATH"] = str(self.folder)

    def command(self, name: str) -> list[str]:
        return [*ECGPORTAL, "serve", f"--port={self.ports[8000]}"]

    def prepare(self) -> None:
        super().prepare()
        self.started = time.monotonic()

    def wait_until_ready(self) -> None:
        eventually(lambda: self.readiness()["status"] == "ok", "the web server", 60, POLL_S)

    def memory_mb(self) -> float:
        return sum(self.memory_kb("smaps_rollup", "Pss")) * 1024 / 1e6

    def browser(self) -> requests.Session:
        password = re.findall(r"password: (\S+)", self.log("serve"))[0]
        browser = requests.Session()
        browser.trust_env = False
        page = browser.get(f"{self.url}/sign-in/")
        form = {"username": "admin", "password": password}
        browser.post(page.url, form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
        return browser


def seconds_to_report(portal: Stack, files: Mapping[str, bytes]) -> tuple[Study, float]:
    client, started = portal.client(), time.monotonic()
    is_long = sum(map(len, files.values())) > LONG_BYTES
    study = client.finish(client.upload(files), every_s=LONG_POLL_S if is_long else POLL_S)
    client.get(f"analyses/{study['analyses'][0]['id']}/report/")
    return study, time.monotonic() - started


def idle_mb_after(portal: DefaultPortal, *paths: str) -> float:
    with portal.browser() as browser:
        for path in paths:
            answer = browser.get(f"{portal.url}/{path}", allow_redirects=False)
            if answer.status_code != 200:
                raise RuntimeError(f"{path} answered {answer.status_code}.")
    time.sleep(IDLE_S)
    return portal.memory_mb()


def one_study(portal: DefaultPortal, name: str, files: Mapping[str, bytes]) -> Iterator[Figure]:
    study, seconds = seconds_to_report(portal, files)
    yield f"{name}, upload to report, s", seconds
    page = [f"studies/{study['id']}/", "plotly.js", *(f"api/v1/{one}" for one in page_paths(study))]
    yield "  idle after its page, MB", idle_mb_after(portal, *page)
    pdf = f"api/v1/analyses/{study['analyses'][0]['id']}/report.pdf"
    yield "  and after its PDF, MB", idle_mb_after(portal, pdf)


def median_alone_s(portal: Stack, pause_s: float) -> float:
    times_s = []
    for _ in range(ROUNDS):
        time.sleep(pause_s)
        times_s.append(seconds_to_report(portal, RESTING)[1])
    return median(times_s)


def behind_batch(portal: Stack, holter: Mapping[str, bytes], count: int) -> float:
    client = portal.client()
    batch = [client.upload(holter) for _ in range(count)]
    _, seconds = seconds_to_report(portal, RESTING)
    for study in batch:  # which spares waiting for them
        client.call("DELETE", f"studies/{study['id']}/").raise_for_status()
    portal.wait_until_idle()
    return seconds


def measure(checkout: Path, mitdb: Path) -> Iterator[Figure]:
    with DefaultPortal(checkout) as portal:
        yield "Start to first answer, s", time.monotonic() - portal.started
        yield from one_study(portal, "First study, a twelve-lead", RESTING)
        before_s = portal.processor_s()
        time.sleep(IDLE_S)
        yield "  idle processor time, % of a core", 100 * (portal.processor_s() - before_s) / IDLE_S
        yield "A twelve-lead alone, after a pause, s", median_alone_s(portal, IDLE_S)
        yield "  straight after another, s", median_alone_s(portal, 0)
        for name, (count, hours) in BATCHES.items():
            yield f"  behind {name}, s", behind_batch(portal, joined(mitdb, hours), count)
    for name, hours in (("half an hour", 0.5), ("a day", 24)):
        with DefaultPortal(checkout) as portal:
            yield from one_study(portal, f"First study, {name}", joined(mitdb, hours))


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("mitdb", type=Path)
    parser.add_argument("--against", type=Path, help="the checkout of another release")
    options = parser.parse_args()
    if options.against and not (options.against / "ecgportal").is_dir():
        parser.error(f"{options.against} is no checkout of ECG Portal.")
    others = list(measure(options.against.resolve(), options.mitdb)) if options.against else []
    print(f"{'':48}{'This':>8}" + f"{'Other':>8}{'Ratio':>8}" * bool(others))
    for row, (name, ours) in enumerate(measure(CHECKOUT, options.mitdb)):
        beside = f"{others[row][1]:8.2f}{ours / others[row][1]:8.2f}" if others else ""
        print(f"{name:48}{ours:8.2f}{beside}", flush=True)


if __name__ == "__main__":
    main()
