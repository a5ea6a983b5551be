"""With release 165d4aa's tools: a dialog for a whole cluster, and in the viewer one key a beat."""

import re
from collections import Counter

import numpy as np
from playwright.sync_api import expect

from benchmarks.editing.reader import NO_BEAT, UNJUDGED, Reader

PAPER_MM, MARGIN_MM, SPEED = 260, 10, 25
PAGE_S, TURN_S = 10, 9
MIN_GAIN = 2  # beats; the dialog takes three clicks, and a beat in the viewer two actions
TARGETS = (
    *("Unclassified beats", "Ventricular, mixed", "Normal, mixed"),
    *("Ventricular beats", "Supraventricular beats"),
)
IS_DRAWN = "() => !document.querySelector('.stage').ariaBusy"
HAS_MOVED = """(hash) => location.hash !== hash
    || document.querySelector("#viewer .beat-facts").textContent.includes("There is none")"""


def by_stepping(reader: Reader) -> None:
    """J through the unclassified beats and the mixed clusters, then the labels, then every page."""
    _begin(reader)
    menu = reader.tab.get_by_label("Step through")
    for name in TARGETS:
        reader.read_labels()
        option = menu.locator("option", has_text=re.compile(f"^{name}"))
        if reader.is_done or not option.count():
            continue
        reader.choose(menu, option.first.get_attribute("value") or "")
        reader.tab.locator(".stage").focus()
        _turn(reader, "Home")
        while not reader.is_done and (time_s := _turn(reader, "J")) is not None:
            _correct_page(reader, time_s - PAGE_S / 2)
            if reader.screens > reader.duration_s / TURN_S:
                return  # paging through all of it would have been cheaper
    _page_through(reader)


def by_paging(reader: Reader) -> None:
    _begin(reader)
    _page_through(reader)


def _begin(reader: Reader) -> None:
    """The reader is taken to see from a card alone whether most of its cluster is wrong."""
    tab = reader.tab
    while not reader.is_done and (wrong := _most_wrong_cluster(reader)):
        reader.click(tab.get_by_role("button", name=f"Relabel group {wrong[0]}", exact=True))
        reader.click(tab.locator(f"dialog [value='{wrong[1].replace(NO_BEAT, '')}']"))
        reader.click(tab.get_by_role("button", name="Apply to all"))
        expect(tab.get_by_role("dialog")).to_have_count(0)
        reader.read_labels()
    if not reader.is_done:
        reader.click(tab.get_by_role("button", name="Correct", exact=True))


def _most_wrong_cluster(reader: Reader) -> tuple[int, str] | None:
    groups, best = np.array([beat["group"] for beat in reader.beats]), {}
    for group in np.unique(groups).tolist():
        members = np.flatnonzero((groups == group) & (reader.truth != UNJUDGED)).tolist()
        keys = Counter(key for beat in members if (key := reader.key_for(beat)))
        if keys and (gain := 2 * keys.total() - len(members)) >= MIN_GAIN:
            best[group, keys.most_common(1)[0][0]] = gain
    return max(best, key=best.__getitem__, default=None)


def _page_through(reader: Reader) -> None:
    for page, start_s in enumerate(np.arange(0, reader.duration_s - PAGE_S + TURN_S, TURN_S)):
        if reader.is_done:
            return
        _turn(reader, "ArrowRight" if page else "Home")
        _correct_page(reader, start_s)


def _turn(reader: Reader, key: str) -> float | None:
    """The moment that the address then names, or None if there is nothing to step to."""
    tab = reader.tab
    tab.evaluate("history.replaceState(null, '', '#')")
    reader.press(key)
    tab.wait_for_function(HAS_MOVED if key == "J" else "() => location.hash", arg="")
    tab.wait_for_function(IS_DRAWN)
    reader.screens += 1
    time_s = tab.evaluate("location.hash").partition("=")[2]
    return float(time_s) if time_s else None


def _correct_page(reader: Reader, start_s: float) -> None:
    start_s = min(max(start_s, 0), reader.duration_s - PAGE_S)
    into_s = reader.r_peaks / reader.rate - start_s
    for beat in np.flatnonzero((into_s > 0.1) & (into_s < PAGE_S - 0.1)).tolist():
        if reader.is_done or not (key := reader.key_for(beat)):
            continue
        selected_s = float(reader.tab.evaluate("location.hash").partition("=")[2])
        is_selected = abs(selected_s - start_s - into_s[beat]) < 0.02
        if not (is_selected and reader.tab.locator(".stage .focus").count()):
            _click_at(reader, into_s[beat])
        reader.press(key)
        reader.note([beat], key)
    for sample in list(reader.missed_pvcs):
        if not reader.is_done and 0.1 < sample / reader.rate - start_s < PAGE_S - 0.1:
            reader.missed_pvcs.remove(sample)
            if not _is_unreadable(reader, sample / reader.rate):
                _click_at(reader, sample / reader.rate - start_s)
                reader.press("A")
                reader.press("V")
                reader.added += 1


def _is_unreadable(reader: Reader, time_s: float) -> bool:
    """The paper is shaded there, and takes no beat."""
    episodes = reader.client.get(f"{reader.path}episodes/", all=True)["items"]
    shaded = (one for one in episodes if one["kind"] == "unreadable")
    return any(one["start_s"] <= time_s <= one["end_s"] for one in shaded)


def _click_at(reader: Reader, into_s: float) -> None:
    stage = reader.tab.locator(".stage")
    stage.scroll_into_view_if_needed()
    box = stage.bounding_box()
    assert box
    x = box["x"] + box["width"] * (MARGIN_MM + SPEED * into_s) / PAPER_MM
    reader.drag((x, box["y"] + 8), (x, box["y"] + 8))
