"""What a reader sees of each kind of recording without scrolling."""

import pytest
from playwright.sync_api import expect

from benchmarks.service.client import eventually
from delineation.synthetic import synthetic_holter
from tests.ecg_files import RATE, TWELVE_LEAD
from tests.frontend.browsing import assert_accessible, measure, metronome, study_of

DESK = {"width": 1440, "height": 900}
STATEMENTS = [
    "Left anterior fascicular block",
    "Left ventricular hypertrophy with secondary ST-T changes",
    "Old anteroseptal infarction",
    "Left atrial abnormality",
    "Non-specific intraventricular conduction delay",
]
# Whole, inside the window, and cut by no box that scrolls.
OUT_OF_SIGHT = """async (selectors) => {
    const nodes = selectors.flatMap((selector) => [...document.querySelectorAll(selector)]);
    const entries = await new Promise((resolve) => {
        const observer = new IntersectionObserver(resolve);
        nodes.forEach((node) => observer.observe(node));
    });
    const cut = entries.filter((one) => one.intersectionRatio < 0.999);
    const absent = selectors.filter((selector) => !document.querySelector(selector));
    return [...absent, ...cut.map(({target}) => target.outerHTML.slice(0, 100))];
}"""
ALWAYS = [".patient", ".verdict", ".findings > li", ".limits", ".tile", "#conclusion textarea"]


def assert_first_screen(tab, paper, sheets):
    expect(tab.locator(paper)).to_have_count(sheets)
    assert tab.evaluate(OUT_OF_SIGHT, [*ALWAYS, "#conclusion .primary", paper]) == []
    assert tab.evaluate("document.documentElement.scrollHeight") <= DESK["height"]
    on_screen, in_mm = (
        measure(tab, f"{paper} .bold", way) for way in ("getBoundingClientRect", "getBBox")
    )
    px_per_mm = [on_screen[side] / in_mm[side] for side in ("width", "height")]
    assert px_per_mm[0] == pytest.approx(px_per_mm[1], rel=0.01)
    assert px_per_mm[0] > 3


def test_a_resting_ecg_shows_its_sheet_six_statements_and_the_conclusion(admin_tab, portal):
    study = portal.wait(portal.upload(TWELVE_LEAD))
    path = f"analyses/{study['analyses'][0]['id']}"
    changes = [{"kind": "add_finding", "title": title} for title in STATEMENTS]
    for change in [*changes, {"kind": "set_interval", "name": "qt_ms", "value": 400}]:
        edit = {"revision": portal.api("GET", f"{path}/review/").json()["revision"]}
        portal.api("POST", f"{path}/edits/", json=edit | {"change": change}).raise_for_status()
    eventually(lambda: not portal.api("GET", f"{path}/review/").json()["pending"], "the edits")

    tab = admin_tab(viewport=DESK)
    tab.goto(study["report_url"])
    assert_first_screen(tab, "#leads .paper", 1)
    expect(tab.locator(".findings > li:has(.actions button)")).to_have_count(6)
    expect(tab.locator("#leads .trace")).to_have_count(13)
    expect(tab.locator(".tile", has_text="Set by reader").locator("dt")).to_have_text(["QT"])
    assert_accessible(tab)


def test_a_watch_shows_all_of_its_half_minute(admin_tab, portal, tmp_path):
    tab = admin_tab(viewport=DESK)
    tab.goto(study_of(portal, tmp_path, metronome(30))["report_url"])
    assert_first_screen(tab, "#strip .paper", 3)
    expect(tab.locator("#strip .label")).to_have_count(30)
    tab.get_by_role("link", name="Sinus rhythm").click()
    expect(tab.locator("#strip .focus")).to_be_in_viewport()


def test_a_holter_shows_the_strip_of_its_gravest_finding(admin_tab, portal, tmp_path):
    holter = synthetic_holter(310, RATE, apc_share=0, pvc_share=0.15)
    tab = admin_tab(viewport=DESK)
    tab.goto(study_of(portal, tmp_path, holter)["report_url"])
    assert_first_screen(tab, "#worst .paper", 1)
    expect(tab.locator(".findings > .shown")).to_contain_text("Abnormal")
    expect(tab.locator("#worst .paper .label-V").first).to_be_visible()
    tab.get_by_role("link", name="Sinus rhythm").click()
    expect(tab.locator("#worst [role=status]")).to_contain_text("Sinus rhythm")
    tab.keyboard.press("k")
    expect(tab.locator(".findings > .shown")).not_to_contain_text("Sinus rhythm")
    assert_accessible(tab)
