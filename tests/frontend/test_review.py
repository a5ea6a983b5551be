"""Correcting and overruling a report, meeting another editor, and signing."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.service.client import eventually
from delineation.synthetic import synthetic_holter
from tests.ecg_files import RATE, TWELVE_LEAD
from tests.frontend.browsing import (
    MARKUP,
    PHONE,
    assert_accessible,
    choose_tab,
    click,
    key_number,
    measure,
    metronome,
    study_of,
)

HOLTER = metronome(40)
DENIAL = "No atrial fibrillation, and no digoxin effect."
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


def wait_for_edits(api, count):
    def is_measured():
        review = api("GET", "review/")
        standing = [edit for edit in review["edits"] if not edit["undone_at"]]
        acts = 2 * len(review["edits"]) - len(standing)
        return (len(standing), review["revision"], review["pending"]) == (count, acts, False)

    eventually(is_measured, f"{count} edits")


def test_the_record_compares_a_correction_and_undoes_an_earlier_one(admin_tab, study, api):
    tab = admin_tab()
    open_at_beat(tab, study, 10)
    press(tab, "e", "v", ".", "Delete")
    wait_for_edits(api, 2)
    choose_tab(tab, "Record")
    compared = tab.get_by_role("group", name="Automatic and corrected").get_by_role("row")
    expect(compared.filter(has_text=re.compile(r"^PVCs[^%]*01$"))).to_have_count(1)
    click(tab, "Undo correction 1")
    wait_for_edits(api, 1)
    assert api("GET", "")["summary"]["pvc_count"] == 0
    expect(tab.get_by_role("row", name="Beat relabelled")).to_contain_text("Undone by admin")


def test_a_report_is_signed_on_a_phone_but_never_over_a_change_not_seen(admin_tab, study, api):
    tab = admin_tab(viewport=PHONE, refusals=[409])
    open_at_beat(tab, study, 10)
    press(tab, "d")
    tab.get_by_label("What the patient noted").fill("Dizzy")
    press(tab, "Enter")
    click(tab, "Add strip to the report…")
    tab.get_by_label("Caption").fill(MARKUP)
    click(tab, "Add strip")
    choose_tab(tab, "Record")
    expect(tab.get_by_role("group", name="Diary entries")).to_contain_text("Dizzy")
    expect(tab.get_by_role("group", name="Chosen strips")).to_contain_text(MARKUP)

    choose_tab(tab, "Summary")
    conclusion = tab.get_by_role("textbox", name="Conclusion")
    conclusion.fill(f"Sinus rhythm. {MARKUP}")
    theirs = {"revision": api("GET", "review/")["revision"], "conclusion": "Artefact only."}
    api("PATCH", "review/", json=theirs)
    expect(tab.get_by_role("button", name="Sign…")).to_be_enabled()
    click(tab, "Sign…")
    expect(tab.get_by_role("dialog")).to_contain_text(
        re.compile("tests.* has changed this report.*was not made")
    )
    click(tab, "OK")
    expect(tab.locator("#conclusion .notice.warn")).to_contain_text("Artefact only.")
    expect(conclusion).to_have_value(f"Sinus rhythm. {MARKUP}")
    assert api("GET", "review/")["conclusion"] == "Artefact only."

    click(tab, "Sign…")
    click(tab, "Sign")
    click(tab, "Stay here")
    standing = tab.locator(".standing")
    expect(standing).to_contain_text("Signed by admin")
    assert_accessible(tab)
    address = standing.get_by_role("link", name="PDF of version 1").get_attribute("href")
    signed_pdf = tab.request.get(address).body()
    assert signed_pdf.startswith(b"%PDF")

    tab.get_by_text("Classify", exact=True).click()
    click(tab, "Borderline")
    expect(standing).to_contain_text("Changed since it was signed")
    expect(tab.locator(".verdict")).to_contain_text("Borderline")
    press(tab, "z")
    expect(tab.locator(".verdict")).to_contain_text("Normal")
    assert tab.request.get(address).body() == signed_pdf

    tab.get_by_text("More", exact=True).click()
    click(tab, "Delete…")
    click(tab, "Delete")
    expect(tab.get_by_role("dialog", name="Delete a signed study?")).to_be_visible()
    assert tab.request.get(address).ok
    click(tab, "Delete signed study")
    tab.wait_for_url("/")
    assert tab.request.get(address).status == 404


def test_findings_are_overruled_and_what_is_urgent_is_pointed_out_before_signing(
    admin_tab, portal, tmp_path
):
    fast_af = synthetic_holter(40, RATE, af_spans_s=[(0, 40)], heart_rate_bpm=160, pvc_share=0)
    study, _ = (study_of(portal, tmp_path, fast_af, subject=name) for name in ("Ann \ue000", "Bo"))
    tab = admin_tab()
    tab.goto(study["report_url"])
    findings = tab.locator("#findings")
    click(tab, "Add a finding…")
    tab.get_by_label("Statement", exact=True).fill("right bund")
    press(tab, "ArrowDown", "Enter")
    click(tab, "Reword: Incomplete right bundle branch block")
    tab.get_by_label("Statement", exact=True).fill(MARKUP)
    assert_accessible(tab)
    expect(tab.get_by_label("Severity")).to_have_value("note")
    tab.get_by_label("Statement", exact=True).fill("Complete AV block")
    expect(tab.get_by_label("Severity")).to_have_value("urgent")
    tab.get_by_label("Statement", exact=True).fill(MARKUP)
    press(tab, "Enter")
    expect(findings.get_by_role("listitem").filter(has_text=MARKUP)).to_contain_text("Added")

    click(tab, "Add a finding…")
    tab.get_by_label("Statement", exact=True).fill("digitalis")
    press(tab, "Enter")
    expect(findings).to_contain_text("Digoxin effect")

    tab.get_by_role("textbox", name="Conclusion").fill(DENIAL)
    click(tab, "Sign…")
    dialog = tab.get_by_role("dialog")
    expect(dialog.get_by_role("button", name="with 1 urgent finding unconfirmed")).to_be_enabled()
    expect(dialog.locator(".notice", has_text="cannot draw")).to_contain_text("[U+E000]")
    assert_accessible(tab)
    denied = dialog.locator(".notice", has_text="seems to deny")
    denied.get_by_role("button", name="Reject: Digoxin effect").click()
    expect(denied).to_have_count(0)
    dialog.get_by_role("button", name="Reject: Atrial fibrillation").click()
    expect(findings).to_contain_text("Rejected: Atrial fibrillation")
    expect(dialog).not_to_contain_text("Atrial fibrillation")
    dialog.get_by_role("button", name="Confirm all").click()
    expect(dialog).to_contain_text("Remarks of the automatic analysis")
    shown = dialog.locator(".part .notice p").all_text_contents()
    click(tab, "Sign")
    click(tab, "Next study")
    expect(tab).not_to_have_url(re.compile(study["id"]))
    expect(tab).to_have_url(re.compile("/studies/"))
    bundle = portal.api("GET", f"analyses/{study['analyses'][0]['id']}/fhir/").json()
    assert bundle["entry"][0]["resource"]["conclusion"].splitlines() == shown
    assert (shown[0], shown[-1]) == (DENIAL, "Signed by admin.")
    assert f"Note: {MARKUP}." in shown


def test_an_interval_is_typed_or_dragged_and_qtc_and_the_statements_follow(admin_tab, portal):
    study = portal.wait(portal.upload(TWELVE_LEAD))
    tab = admin_tab(refusals=[400])
    tab.goto(study["report_url"])
    for typed in ("48", "560"):
        click(tab, "Type QT")
        tab.keyboard.type(typed)
        press(tab, "Enter")
        expect(tab.get_by_role("alert").filter(has_text="Give 150 to 1000 ms")).to_be_visible()
    expect(tab.locator("#findings .urgent")).to_contain_text("Long QTc")
    rate_bpm = study["analyses"][0]["key_figures"]["heart_rate_bpm"]
    qtc_ms = int(key_number(tab, "QTc (Fridericia)").inner_text())
    assert qtc_ms == pytest.approx(560 * (rate_bpm / 60) ** (1 / 3), abs=1)

    choose_tab(tab, "Measurements")
    onset, end = (
        measure(tab, f"[aria-label='{name}'] .bound") for name in ("QRS onset", "T offset")
    )
    tab.mouse.move(end["x"], end["y"] + 50)
    tab.mouse.down()
    tab.mouse.move(end["x"] - (end["x"] - onset["x"]) / 4, end["y"] + 50)
    tab.mouse.up()
    assert_accessible(tab)
    choose_tab(tab, "Summary")
    expect(key_number(tab, "QT")).not_to_have_text("560")
    assert int(key_number(tab, "QT").inner_text()) == pytest.approx(420, abs=2)
    expect(tab.locator("#findings .urgent")).to_have_count(0)
