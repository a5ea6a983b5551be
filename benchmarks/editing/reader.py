"""A reader who knows the true label of any beat on the screen, and whose actions are counted."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Locator, Page, expect

from benchmarks import references
from benchmarks.matching import WINDOW_MS, pair, rates
from benchmarks.service.client import Client, Study

WANTED_F1 = 99.0
NO_BEAT, UNJUDGED = "Delete", ""
Point = tuple[float, float]


class Reader:
    actions = 0  # clicks, key presses and drags; holding Shift or Ctrl adds none
    screens = 0  # looked through

    def __init__(self, tab: Page, client: Client, study: Study, record: Path) -> None:
        self.tab, self.client, self.record = tab, client, record
        self.path = f"analyses/{study['analyses'][0]['id']}/"
        self.rate = study["recording"]["sampling_rate"]
        self.duration_s = study["recording"]["duration_s"]
        self.read_labels()

    def review(self) -> dict[str, Any]:
        return self.client.get(f"{self.path}review/")

    def read_labels(self) -> None:
        """From the API, once the page has sent every edit and the portal has measured it."""
        expect(self.tab.get_by_text("Saving and measuring again…")).to_have_count(0)
        self.beats: list[dict[str, Any]] = []
        while rows := self.client.get(f"{self.path}beats/", offset=len(self.beats))["results"]:
            self.beats += rows
        self.r_peaks = np.array([beat["r_peak"] for beat in self.beats])
        self.labels = np.array([beat["label"] for beat in self.beats], object)
        at, classes, flutter = references.beats(self.record)
        paired = pair(at, self.r_peaks, WINDOW_MS * self.rate / 1000)
        self.truth = np.full(len(self.beats), NO_BEAT, object)
        self.truth[paired[paired >= 0]] = classes[paired >= 0]
        # As in AAMI EC57, no label is wrong for a fusion, paced or unclassifiable beat, nor in VF.
        self.truth[np.isin(self.truth, ["F", "Q"])] = UNJUDGED
        for start, end in flutter:
            self.truth[(self.r_peaks >= start) & (self.r_peaks <= end)] = UNJUDGED
        self.missed_pvcs = at[(paired < 0) & (classes == "V")].tolist()
        self.added = 0  # of those, since the labels were read
        self.pvc_count = int((classes == "V").sum())

    def score(self) -> dict[str, float]:
        given = self.truth[self.labels == "V"]
        hits, judged = int((given == "V").sum()), int((given != UNJUDGED).sum())
        return rates(hits + self.added, self.pvc_count, judged + self.added)

    @property
    def is_done(self) -> bool:
        return self.score()["f1"] >= WANTED_F1

    def beat_at(self, sample: float) -> int:
        return int(np.abs(self.r_peaks - sample).argmin())

    def key_for(self, beat: int) -> str | None:
        """The key that puts a beat right, if it is wrong about being a PVC."""
        truth = self.truth[beat]
        if truth == UNJUDGED or (truth == "V") == (self.labels[beat] == "V"):
            return None
        return self.true_key(beat)

    def true_key(self, beat: int) -> str:
        """Where the page says AF, it takes no APC."""
        return "N" if self.truth[beat] == "S" and self.beats[beat]["in_af"] else self.truth[beat]

    def note(self, beats: Iterable[int], key: str) -> None:
        self.labels[list(beats)] = key

    def press(self, key: str) -> None:
        self.actions += 1
        self.tab.keyboard.press(key.lower() if len(key) == 1 else key)

    def click(self, target: Locator) -> None:
        self.actions += 1
        target.click()

    def choose(self, menu: Locator, value: str) -> None:
        self.actions += 2
        menu.select_option(value)

    def drag(self, start: Point, end: Point, holding: str | None = None) -> None:
        """A click, if it ends where it starts."""
        self.actions += 1
        keyboard, mouse = self.tab.keyboard, self.tab.mouse
        if holding:
            keyboard.down(holding)
        mouse.move(*start)
        mouse.down()
        mouse.move(*end)
        mouse.up()
        if holding:
            keyboard.up(holding)
