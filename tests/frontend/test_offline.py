"""The report as one file."""

import re

import numpy as np
from playwright.sync_api import expect

from delineation import Recording, analyze
from delineation.synthetic import synthetic_holter
from frontend import offline
from tests.delineation.known import ramp, with_st
from tests.frontend.browsing import (
    MARKUP,
    PHONE,
    assert_accessible,
    choose_tab,
    key_number,
    metronome,
    wait_for_charts,
)
from tests.made_up import NOT_ASSESSED

# A browser without a window has no print dialog.
RECORD_PRINTING = """() => { window.print = () => {
    dispatchEvent(new Event("beforeprint"));
    window.printed = document.body.innerText;
    dispatchEvent(new Event("afterprint"));
} }"""


def open_offline(new_tab, folder, recording, title="Report", **options):
    path = folder / "report.html"
    path.write_text(offline.render(recording, analyze(recording), title), "utf-8")
    tab = new_tab(offline=True, **options)
    tab.goto(path.as_uri())
    return tab


def test_the_file_draws_with_no_network_and_keeps_names_as_text(new_tab, tmp_path):
    lead, title = "<a href=x>%{y}</a>", f"</title></script>{MARKUP} $entry"
    recording = Recording(metronome(30).recording.signal[:, 0], 250, [lead])
    tab = open_offline(new_tab, tmp_path, recording, title)
    expect(tab.get_by_role("heading", level=1)).to_have_text(title)
    expect(key_number(tab, "Heart rate")).to_have_text("60")
    expect(tab.locator("#strip .label")).to_have_count(30)
    choose_tab(tab, "Trends")
    wait_for_charts(tab)
    expect(tab.locator("#trends .annotation-text").last).to_contain_text(lead)
    expect(tab.locator("footer")).to_contain_text("not a certified medical device")
    assert_accessible(tab)


def test_a_long_recording_keeps_the_strips_of_its_findings(new_tab, tmp_path, monkeypatch):
    monkeypatch.setattr(offline, "MAX_VALUES", 80 * 250 * 2)
    recording = synthetic_holter(900, pvc_share=0.01).recording
    tab = open_offline(new_tab, tmp_path, recording, viewport=PHONE)
    expect(tab.get_by_text("only around the findings")).to_be_visible()
    tab.locator("#findings").get_by_role("link", name=re.compile(r"^\d+ PVC")).click()
    expect(tab.locator(".dock .beat-facts")).to_contain_text("PVC")
    choose_tab(tab, "Rhythm")
    expect(tab.locator("#rhythm").get_by_text("Not kept in this file").first).to_be_visible()


def test_noise_gets_a_report_with_no_numbers(new_tab, tmp_path):
    noise = np.random.default_rng(0).normal(2000, 300, 5000)
    tab = open_offline(new_tab, tmp_path, Recording(noise, 250, ["ECG"], calibrated=False))
    expect(tab.locator(".findings")).to_contain_text("No heartbeat could be read")
    expect(key_number(tab, "Heart rate")).to_have_text("–")
    expect(tab.locator("#strip")).to_contain_text("not calibrated")


def test_a_new_finding_and_a_new_kind_of_episode_reach_the_page(made_up, new_tab, tmp_path):
    tab = open_offline(new_tab, tmp_path, metronome(300).recording)
    expect(tab.locator(".verdict b")).to_have_text("Urgent")
    first = tab.locator(".findings li").first
    expect(first).to_have_text("UrgentCamel-hump signTwo humps in lead II.")
    expect(tab.locator(".limits")).to_contain_text(NOT_ASSESSED)
    choose_tab(tab, "Rhythm")
    expect(tab.locator("#rhythm").get_by_role("row", name="Hump 1, for 7.0 s")).to_be_visible()
    choose_tab(tab, "Viewer")
    expect(tab.locator("#viewer .episode")).to_have_text("Hump")


def test_an_st_episode_shows_the_reference_beat_over_the_peak(new_tab, tmp_path):
    tab = open_offline(new_tab, tmp_path, with_st(310, ramp(100, 220, -0.2))[0])
    choose_tab(tab, "Trends")
    card = tab.locator("#trends .st-overlays li")
    expect(card).to_contain_text(re.compile(r"ST depression: −0\.\d\d mV in V5"))
    expect(card.locator(".st-reference, .st-peak")).to_have_count(2)
    expect(tab.locator("#trends")).to_contain_text("Needs ten minutes of measured QT")
    card.get_by_role("link").last.click()
    expect(tab.locator(".dock")).to_contain_text("ST reference")


def test_printing_waits_for_every_tab_and_unfolds_what_was_not_assessed(new_tab, tmp_path):
    tab = open_offline(new_tab, tmp_path, metronome(30).recording)
    expect(tab.locator("#strip .label")).to_have_count(30)
    tab.evaluate(RECORD_PRINTING)
    tab.keyboard.press("Control+p")
    printed = tab.wait_for_function("() => window.printed").json_value()
    for words in ("Sinus rhythm", "Not looked for", "Median beats", "Heart rate (bpm)", "RMSSD"):
        assert words in printed
    expect(tab.get_by_role("tabpanel")).to_have_count(1)
