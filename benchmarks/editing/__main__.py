"""Count the actions that bring a record to 99% agreement on V beats, in a real portal and browser.

    python -m benchmarks.editing DATA [RECORD ...] [--release CHECKOUT]

DATA holds mitdb, and a RECORD is such as mitdb/203. With --release, that checkout of release
165d4aa is driven instead, with its own tools and labels. Needs Chromium, and the test extra.
"""

import argparse
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

from benchmarks.editing import in_bulk, released
from benchmarks.editing.reader import Reader
from benchmarks.service.client import Client
from benchmarks.streams import serving

RECORDS = ["mitdb/203", "mitdb/207", "mitdb/208"]
HEADINGS = "record | way | F1 before | F1 | Se | PPV | actions | screens | edits | seconds"


def play(tab: Page, client: Client, record: Path, way: Callable[[Reader], None]) -> str:
    """Correct a fresh upload, and score what the API then gives."""
    files = [record.with_suffix(suffix) for suffix in (".hea", ".dat")]
    study = client.finish(client.upload({file.name: file.read_bytes() for file in files}))
    reader = Reader(tab, client, study, record)
    before = reader.score()
    tab.goto(f"/studies/{study['id']}/")
    started = time.monotonic()
    if not reader.is_done:
        way(reader)
    reader.read_labels()
    seconds, after = time.monotonic() - started, reader.score()
    shares = (f"{share:.2f}" for share in (before["f1"], after["f1"], after["se"], after["ppv"]))
    counts = reader.actions, reader.screens, len(reader.review()["edits"]), round(seconds)
    return " | ".join([*shares, *map(str, counts)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("records", nargs="*", default=RECORDS)
    parser.add_argument("--release", type=Path)
    arguments = parser.parse_args()
    checkout = arguments.release or Path(__file__).parents[2]
    ways = (released.by_stepping, released.by_paging) if arguments.release else (in_bulk.by_grid,)
    expect.set_options(timeout=300_000)
    with serving(checkout, "--workers=1") as server, sync_playwright() as playwright:
        client = Client(f"http://127.0.0.1:{server.port}", server.token)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1440, "height": 900}, base_url=client.url)
        tab.set_default_timeout(300_000)
        tab.goto("/")
        tab.get_by_label("User name").fill("admin")
        tab.get_by_label("Password").fill(server.admin_password)
        tab.keyboard.press("Enter")
        expect(tab.get_by_role("button", name="Sign out")).to_be_visible()
        print(HEADINGS)
        for name in arguments.records:
            for way in ways:
                figures = play(tab, client, arguments.data / name, way)
                print(name, way.__name__, figures, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
