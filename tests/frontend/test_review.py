"""Correcting a report, meeting another editor, and signing."""

import re

import pytest
from playwright.sync_api import expect

from tests.ecg_files import RATE
from tests.frontend.browsing import (
    MARKUP,
    PHONE,
    assert_accessible,
    click,
    key_number,
    measure,
    metronome,
    study_of,
)

HOLTER = metronome(40)
BEATS_S = HOLTER.beats.r_peak / RATE


@pytest.fixture
def study(portal, tmp_path):
    return study_of(portal, tmp_path, HOLTER)


@pytest.fixture
def api(portal, study):
    """Calls a route of the study's analysis, as another editor."""

    def call(method, path, **options):
        response = portal.api(method, f"analyses/{study['analyses'][0]['id']}/{path}", **options)
        assert response.ok, response.text
        return response.json()

    return call


def open_at_beat(tab, study, beat):
    tab.goto(f"{study['report_url']}#t={BEATS_S[beat]:.2f}")
    expect(tab.locator("#viewer .beat-facts")).to_contain_text("Normal")


def press(tab, *keys):
    for key in keys:
        tab.keyboard.press(key)


def wait_for_edits(tab, count):
    expect(tab.locator(".standing")).to_contain_text(f"{count} correction")
    expect(tab.locator(".edit-bar [role=status]")).to_be_empty()


def test_every_correction_is_made_by_keyboard_and_the_numbers_follow(admin_tab, study, api):
    before = api("GET", "beats/")["results"]
    tab = admin_tab()
    open_at_beat(tab, study, 10)
    # Without a pause: the page queues what the server is not ready for.
    press(tab, "e", "v", ".", "Delete", ">", "a", ".")
    press(tab, "Shift+M", "Shift+ArrowRight", "Shift+ArrowRight", "Enter")
    wait_for_edits(tab, 4)
    after = api("GET", "beats/")["results"]
    assert [beat["label"] for beat in after[9:13]] == ["N", "V", "N", "N"]
    assert after[11]["time_s"] == pytest.approx(BEATS_S[11], abs=0.01)  # back on its R peak
    assert after[12]["qt_ms"] == pytest.approx(before[12]["qt_ms"] + 40, abs=3)
    expect(key_number(tab, "PVCs")).to_have_text("1")
    compared = tab.get_by_role("group", name="Automatic and corrected").get_by_role("row")
    expect(compared.filter(has_text=re.compile(r"^PVCs[^%]*01$"))).to_have_count(1)

    press(tab, "u")
    tab.get_by_label("Start of the span to mark").fill("20")
    tab.get_by_label("End of the span to mark").fill("0:00:30")
    tab.get_by_role("button", name="Unreadable").press("Enter")
    wait_for_edits(tab, 5)
    assert api("GET", "")["summary"]["unreadable_s"] == pytest.approx(10, abs=0.01)
    assert_accessible(tab)

    press(tab, "z")
    click(tab, "Undo correction 1")
    wait_for_edits(tab, 3)
    expect(key_number(tab, "PVCs")).to_have_text("0")
    expect(tab.get_by_role("row", name="marked unreadable")).to_contain_text("Undone by admin")


def test_a_mark_is_dragged_and_a_whole_shape_relabelled(admin_tab, study, api):
    before = api("GET", "beats/")["results"]
    tab = admin_tab()
    open_at_beat(tab, study, 10)
    click(tab, "Correct")
    handle = measure(tab, "[data-mark=p_on]")
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    px_per_mm = measure(tab, ".stage .paper")["width"] / 260
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x - 2 * px_per_mm, y)  # 80 ms at 25 mm/s
    tab.mouse.up()
    wait_for_edits(tab, 1)
    moved = api("GET", "beats/")["results"][10]
    assert moved["pr_ms"] == pytest.approx(before[10]["pr_ms"] + 80, abs=9)

    click(tab, f"Relabel cluster {moved['group']}")
    tab.get_by_role("radio", name="PVC (V)", exact=True).check()
    click(tab, "Apply to all")
    members = sum(beat["group"] == moved["group"] for beat in before)
    assert members > 30
    expect(key_number(tab, "PVCs")).to_have_text(str(members))


def test_a_report_is_signed_on_a_phone_but_never_over_a_change_not_seen(admin_tab, study, api):
    tab = admin_tab(viewport=PHONE, refusals=[409])
    open_at_beat(tab, study, 10)
    press(tab, "d")
    tab.get_by_label("What the patient noted").fill("Dizzy")
    press(tab, "Enter")
    expect(tab.locator("#rhythm").get_by_role("row", name="Dizzy")).to_contain_text(
        re.compile(r"60\sbpm")
    )
    click(tab, "Add strip to the report…")
    tab.get_by_label("Caption").fill(MARKUP)
    click(tab, "Add strip")
    expect(tab.get_by_role("group", name="Chosen strips")).to_contain_text(MARKUP)

    conclusion = tab.get_by_label("Conclusion", exact=True)
    conclusion.fill(f"Sinus rhythm. {MARKUP}")
    theirs = {"revision": api("GET", "review/")["revision"], "conclusion": "Artefact only."}
    api("PATCH", "review/", json=theirs)
    expect(tab.get_by_role("button", name="Sign the report")).to_be_enabled()
    click(tab, "Sign the report")
    expect(tab.get_by_role("dialog")).to_contain_text(
        re.compile("tests.* has changed this report.*was not made")
    )
    click(tab, "OK")
    expect(tab.locator("#review .notice.warn")).to_contain_text("Artefact only.")
    expect(conclusion).to_have_value(f"Sinus rhythm. {MARKUP}")
    assert api("GET", "review/")["conclusion"] == "Artefact only."

    click(tab, "Sign the report")
    click(tab, "Sign")
    standing = tab.locator(".standing")
    expect(standing).to_contain_text(
        re.compile(f"Signed by admin.*Sinus rhythm. {re.escape(MARKUP)}")
    )
    assert_accessible(tab)
    address = standing.get_by_role("link", name="PDF of version 1").get_attribute("href")
    signed_pdf = tab.request.get(address).body()
    assert signed_pdf.startswith(b"%PDF")

    click(tab, "Correct")
    click(tab, "Label S: APC")
    expect(standing).to_contain_text("Changed since it was signed")
    expect(key_number(tab, "APCs")).to_have_text("1")
    assert tab.request.get(address).body() == signed_pdf
