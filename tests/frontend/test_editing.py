"""Correcting beats and episodes: in the viewer, in bulk, and in the gallery."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from delineation.synthetic import synthetic_holter
from tests.ecg_files import RATE
from tests.frontend.browsing import (
    PHONE,
    assert_accessible,
    choose_tab,
    click,
    measure,
    metronome,
    sign_in,
    study_of,
)

STEADY = metronome(40)
BEATS_S = STEADY.beats.r_peak / RATE
ECTOPIC = synthetic_holter(60, RATE, heart_rate_bpm=60, variability=0, apc_share=0, pvc_share=0.1)
PVCS = np.flatnonzero(ECTOPIC.labels == "V").tolist()


class Reading:
    """A study in a tab, and what the API then says of it."""

    def __init__(self, tab, portal, study):
        self.tab, self.portal, self.study = tab, portal, study

    def open(self, place):
        self.tab.goto(f"{self.study['report_url']}#{place}")

    def api(self, path):
        return self.portal.api("GET", f"analyses/{self.study['analyses'][0]['id']}/{path}").json()

    def press(self, *keys):
        for key in keys:
            self.tab.keyboard.press(key)

    def drag(self, selector, start, end):
        """Between two points, each as shares of the element's width and height."""
        self.tab.evaluate("(css) => document.querySelector(css).scrollIntoView(false)", selector)
        box = measure(self.tab, selector)
        for (x, y), act in ((start, self.tab.mouse.down), (end, self.tab.mouse.up)):
            self.tab.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
            act()

    def edits(self):
        """The kinds of those that stand, once they are measured."""
        expect(self.tab.get_by_text("Saving and measuring again…")).to_have_count(0)
        edits = self.api("review/")["edits"]
        return [edit["change"]["kind"] for edit in edits if not edit["undone_at"]]

    def labelled(self, label):
        beats = self.api("beats/")["results"]
        return [beat["beat"] for beat in beats if beat["label"] == label]


@pytest.fixture
def reading(admin_tab, portal, tmp_path):
    return lambda holter: Reading(admin_tab(), portal, study_of(portal, tmp_path, holter))


def test_beats_marks_and_ranges_are_corrected_in_the_viewer(reading):
    reader = reading(STEADY)
    tab, before = reader.tab, reader.api("beats/")["results"]
    reader.open(f"t={BEATS_S[10]:.2f}")
    expect(tab.locator("#viewer .beat-facts")).to_contain_text("Normal")
    # Without a pause: the page queues what the server is not ready for.
    reader.press("e", "v", ".", "Delete", ">", "a", ".")
    reader.press("Shift+M", "Shift+ArrowRight", "Shift+ArrowRight", "Enter")
    assert reader.edits() == ["relabel", "delete", "add", "move"]
    handle = measure(tab, "[data-mark=p_on]")
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    px_per_mm = measure(tab, ".stage .paper")["width"] / 260
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x - 2 * px_per_mm, y)  # 80 ms at 25 mm/s
    tab.mouse.up()

    # The paper shows ten seconds round beat 10, after a margin of 10 mm.
    def across(beat):
        return (10 + 25 * (beat - 5)) / 260, 0.5

    tab.keyboard.down("Shift")
    reader.drag(".stage .paper", across(5.5), across(8.5))
    tab.keyboard.up("Shift")
    assert_accessible(tab)
    click(tab, "Supraventricular run")
    assert tab.locator(".stage .label-S").count() == 3  # before the server has answered

    reader.press("u")
    tab.get_by_label("Start of the range").fill("20")
    tab.get_by_label("End of the range").fill("0:00:35")
    reader.press("Enter", "x")
    assert reader.edits()[4:] == ["move", "mark_episode", "unreadable"]
    after = reader.api("beats/")["results"]
    assert "".join(beat["label"] for beat in after[5:13]) == "NSSSNVNN"
    assert after[11]["time_s"] == pytest.approx(BEATS_S[11], abs=0.01)  # back on its R peak
    assert after[12]["qt_ms"] == pytest.approx(before[12]["qt_ms"] + 40, abs=3)
    assert after[12]["pr_ms"] == pytest.approx(before[12]["pr_ms"] + 80, abs=9)
    assert reader.api("")["summary"]["unreadable_s"] == pytest.approx(15, abs=0.01)

    reader.press("z", "u", "[", "PageDown", "]", "q")
    assert reader.edits()[5:] == ["mark_episode", "relabel_span"]
    assert reader.labelled("Q") == list(range(12, 20))


def test_beats_are_picked_by_shape_and_timing_and_edited_together(reading):
    reader = reading(ECTOPIC)
    tab, cells = reader.tab, reader.tab.get_by_role("listbox").get_by_role("option")
    title, selected = tab.locator(".beat-work h2"), tab.locator(".beat-actions .what")
    reader.open("beats")
    expect(cells).to_have_count(len(PVCS))
    tab.get_by_label("Order").select_option("time")
    cells.nth(0).click()
    cells.nth(2).click(modifiers=["Shift"])
    cells.nth(1).click(modifiers=["Control"])
    reader.press("q")
    shown = "".join(cell.get_attribute("data-label") for cell in cells.all())
    assert shown == "QVQ".ljust(len(PVCS), "V")  # before the server has answered
    assert reader.edits() == ["relabel_beats"]
    assert reader.labelled("Q") == [PVCS[0], PVCS[2]]
    expect(cells.nth(2)).to_have_attribute("data-label", "Q")  # still in its place
    reader.press("z")
    expect(cells.nth(2)).to_have_attribute("data-label", "V")
    assert_accessible(tab)

    # Hide the PVCs among the normal beats, and find them again by their deep QRS.
    tab.get_by_role("button", name="Open: PVC").click()
    tab.get_by_text("Merge into").click()
    tab.get_by_role("button", name=re.compile(r"^Normal, cluster 0:")).click()
    assert reader.edits() == ["merge_groups"]
    assert reader.labelled("V") == []
    expect(tab.locator(".beat-side")).to_contain_text(f"{len(ECTOPIC.labels)} beats.")
    reader.drag(".superimposed", (0.3, 0.42), (0.5, 0.48))
    expect(selected).to_have_text(f"{len(PVCS)} selected")
    reader.press("x", "]")
    assert reader.edits() == ["merge_groups", "split_group"]
    tab.get_by_role("button", name=re.compile("^Open: ")).last.click()
    click(tab, "Label the cluster V: PVC")
    assert reader.edits()[2:] == ["relabel_group"]
    assert reader.labelled("V") == PVCS
    expect(title).to_contain_text("PVC, cluster")
    tab.get_by_role("button", name="Reviewed: PVC").click()
    assert reader.edits()[3:] == ["review_group"]
    assert [one["reviewed"] for one in reader.api("report/")["groups"]["items"]][-1] is False

    # The PVCs are the only early beats.
    reader.drag(".histogram:last-child .plot", (0.6, 0.5), (0.99, 0.6))
    expect(title).to_contain_text("Prematurity from")
    reader.press("Control+a", "Delete")
    assert reader.edits()[4:] == ["delete_beats"]
    assert (reader.labelled("V"), len(reader.labelled("N"))) == ([], sum(ECTOPIC.labels == "N"))
    tab.set_viewport_size(PHONE)
    assert_accessible(tab)


def test_episodes_are_judged_worst_first_with_one_key_each(reading, portal, new_tab):
    reader = reading(STEADY)
    tab, cards = reader.tab, reader.tab.locator(".gallery > li")
    beats = [*range(3, 5), *range(10, 13), *range(20, 28)]
    change = {"kind": "relabel_beats", "samples": STEADY.beats.r_peak[beats].tolist(), "label": "V"}
    path = f"analyses/{reader.study['analyses'][0]['id']}/edits/"
    assert portal.api("POST", path, json={"revision": 0, "change": change}).ok
    reader.open("summary")
    choose_tab(tab, "Episodes")
    expect(cards).to_contain_text(["8 beats", "3 beats", "Ventricular couplet"])
    expect(cards.first.locator(".label-V")).to_have_count(8)
    reader.press("a", "r", "p")
    assert reader.edits()[1:] == ["confirm_episode", "reject_episode"]
    expect(cards).to_contain_text(["Accepted", "Rejected", "In the report"])
    assert reader.labelled("V") == [3, 4, *range(20, 28)]
    [strip] = reader.api("review/")["strips"]
    assert strip["time_s"] == pytest.approx(BEATS_S[3:5].mean(), abs=0.5)
    assert_accessible(tab)

    reader.press("r")  # the couplet, and its strip with it
    assert (len(reader.edits()), reader.api("review/")["strips"]) == (4, [])

    reader.press("z", "z", "z")
    assert reader.edits()[1:] == ["confirm_episode"]
    assert (reader.labelled("V"), reader.api("review/")["strips"]) == (beats, [])
    expect(cards.nth(1)).not_to_contain_text("Rejected")
    reader.press("Enter")
    expect(tab).to_have_url(re.compile(rf"#t={int(BEATS_S[11])}\."))

    member = portal.api("POST", "members/", json={"username": "looker", "role": "viewer"}).json()
    onlooker = Reading(new_tab(), portal, reader.study)
    sign_in(onlooker.tab, "looker", member["password"], f"{reader.study['report_url']}#episodes")
    for name, shown in (("Episodes", ".gallery .paper"), ("Beats", ".beat-cell")):
        choose_tab(onlooker.tab, name)
        expect(onlooker.tab.locator(shown).first).to_be_visible()
        onlooker.press("r", "n", "z")  # a refused request would fail the test
        expect(onlooker.tab.get_by_role("button", name=re.compile("Reject|Undo"))).to_have_count(0)
