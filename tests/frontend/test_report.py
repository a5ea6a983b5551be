"""Reading a Holter report: its links, the viewer, the trends and HRV."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from delineation.synthetic import synthetic_holter
from tests.ecg_files import RATE
from tests.frontend.browsing import (
    MARKUP,
    PHONE,
    assert_accessible,
    choose_tab,
    click,
    key_number,
    measure,
    study_of,
    wait_for_charts,
)

HOLTER = synthetic_holter(620, RATE, apc_share=0.02, pvc_share=0.01)
BEATS_S = HOLTER.beats.r_peak / RATE
LEFT_EDGES = "nodes => nodes.map((node) => node.getBBox().x)"


@pytest.fixture(scope="module")
def study(portal, tmp_path_factory):
    return study_of(portal, tmp_path_factory.mktemp("holter"), HOLTER)


def linked_moment(tab):
    return float(tab.url.partition("#t=")[2])


def test_the_viewer_is_worked_by_keyboard_and_fetches_only_what_it_shows(admin_tab, study):
    tab = admin_tab()
    spans = []
    tab.on(
        "request",
        lambda request: spans.extend(
            re.findall(r"signal/\?start_s=(.*?)&end_s=(.*?)&", request.url)
        ),
    )
    tab.goto(f"{study['report_url']}#t=105")
    time, status = tab.get_by_label("Go to time"), tab.locator("#viewer .beat-facts")
    expect(time).to_have_value("00:01:40")
    expect(tab.locator(".stage")).to_be_focused()
    for key, shown in [
        ("ArrowRight", "00:01:49"),
        ("Shift+ArrowLeft", "00:01:48"),
        ("End", "00:10:10"),
        ("Home", "00:00:00"),
    ]:
        tab.keyboard.press(key)
        expect(time).to_have_value(shown)

    tab.get_by_label("Step through").select_option("label:V")
    tab.locator(".stage").press("j")
    expect(status).to_contain_text("PVC")
    first_pvc = np.flatnonzero(HOLTER.labels == "V")[0]
    expect(tab).to_have_url(re.compile(rf"#t={int(BEATS_S[first_pvc])}\."))
    assert linked_moment(tab) == pytest.approx(BEATS_S[first_pvc], abs=0.05)

    tab.keyboard.press("c")  # the calipers open on the selected beat's RR interval
    reading_ms = int(re.match(r"(\d+)\sms", status.inner_text())[1])
    assert reading_ms == pytest.approx(1000 * np.diff(BEATS_S)[first_pvc - 1], abs=25)
    tab.keyboard.press("ArrowRight")
    expect(status).to_contain_text(f"{reading_ms + 4} ms")
    tab.keyboard.press("m")
    strides_mm = tab.locator(".stage .stride").evaluate_all(LEFT_EDGES)
    apart_mm = 25 * (reading_ms + 4) / 1000
    assert len(strides_mm) >= 250 // apart_mm - 2
    assert np.median(np.diff(strides_mm)) == pytest.approx(apart_mm, abs=0.02)
    tab.keyboard.press("Shift+ArrowDown")
    slid_mm = tab.locator(".stage .stride").evaluate_all(LEFT_EDGES)
    assert min(abs(x - strides_mm[1] - 1) for x in slid_mm) < 0.01
    expect(status).to_contain_text(f"{reading_ms + 4}\N{NO-BREAK SPACE}ms")
    assert max(float(end) - float(start) for start, end in spans) <= 60.01

    tab.keyboard.press("Escape")
    tab.keyboard.press("f")  # full disclosure
    pvcs_s = BEATS_S[(HOLTER.labels == "V") & (BEATS_S < 600)]
    letters = tab.locator(".disclosure text.label-V")
    expect(letters).to_have_count(len(pvcs_s))
    letters.last.click(position={"x": 0, "y": 5}, force=True)
    expect(tab).not_to_have_url(re.compile(rf"#t={int(BEATS_S[first_pvc])}\."))
    assert linked_moment(tab) == pytest.approx(pvcs_s[-1], abs=0.3)


def test_the_paper_is_true_to_its_scale_on_a_desk_and_on_a_phone(admin_tab, study):
    tab = admin_tab(has_touch=True)
    tab.goto(f"{study['report_url']}#t=205")
    expect(tab.get_by_label("Go to time")).to_have_value("00:03:20")
    height_mv = np.ptp(HOLTER.recording.signal[200 * RATE : 210 * RATE, 0])
    drawn = measure(tab, ".stage .trace", "getBBox")
    assert [drawn["width"], drawn["height"]] == pytest.approx([250, 10 * height_mv], abs=0.2)

    click(tab, "Calipers")
    paper = measure(tab, ".stage .paper")
    mm = paper["width"] / 260
    tab.mouse.move(paper["x"] + 30 * mm, paper["y"] + 30 * mm)
    tab.mouse.down()
    tab.mouse.move(paper["x"] + 50 * mm, paper["y"] + 20 * mm)
    tab.mouse.up()
    expect(tab.locator(".stage .reading")).to_have_text(
        re.compile(r"(80[0-3]|79[7-9])\sms · 75\sbpm · \+1\.00\smV")
    )
    click(tab, "March")
    tab.mouse.move(paper["x"] + 90 * mm, paper["y"] + 30 * mm)  # on a repeat
    tab.mouse.down()
    tab.mouse.move(paper["x"] + 95 * mm, paper["y"] + 30 * mm)
    tab.mouse.up()
    strides_mm = tab.locator(".stage .stride").evaluate_all(LEFT_EDGES)
    assert strides_mm[:3] == pytest.approx([15, 75, 95], abs=0.4)

    tab.get_by_label("Gain").select_option("40")
    expect(tab.locator(".stage .paper")).to_contain_text("40 mm/mV")
    waves, label = measure(tab, ".stage .trace"), measure(tab, ".stage .label")
    assert label["y"] + label["height"] < waves["y"]

    tab.set_viewport_size(PHONE)
    expect(tab.get_by_label("Go to time")).to_have_value("00:03:23")  # less paper, the same cells
    tab.get_by_label("Next page").tap()
    expect(tab.get_by_label("Go to time")).to_have_value("00:03:26")
    choose_tab(tab, "HRV")
    wait_for_charts(tab)
    tab.locator("footer").scroll_into_view_if_needed()
    expect(tab.get_by_role("heading", level=1)).to_be_in_viewport()
    assert_accessible(tab)


def test_findings_flags_and_trend_points_lead_to_their_strips(admin_tab, portal, study):
    analysis = f"analyses/{study['analyses'][0]['id']}"
    report = portal.api("GET", f"{analysis}/report/").json()
    tab = admin_tab()
    tab.goto(study["report_url"])
    expect(key_number(tab, "PVCs")).to_have_text(str(np.count_nonzero(HOLTER.labels == "V")))

    tab.locator("#findings").get_by_role("link", name=re.compile(r"^\d+ PVC")).click()
    expect(tab.locator("#worst [role=status]")).to_contain_text("PVC")
    expect(tab.locator("#worst .paper .label-V").first).to_be_in_viewport()

    choose_tab(tab, "APC analysis")
    dock = tab.locator(".dock")
    tab.locator("#apc").get_by_role("link").first.click()
    expect(dock).to_contain_text(re.compile("Flagged beat.*APC.*Early by", re.DOTALL))
    tab.keyboard.press("Escape")

    choose_tab(tab, "Trends")
    wait_for_charts(tab)
    point = tab.locator("#trends .subplot.xy .point").nth(20).bounding_box()
    tab.mouse.click(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2, delay=50)
    expect(dock).to_contain_text("Heart rate")
    click(tab, "Open in viewer")
    expect(tab.locator(".stage")).to_be_in_viewport()
    expect(tab).to_have_url(re.compile(rf"#t={int(report['trends']['beat_time_s'][20])}\."))

    choose_tab(tab, "HRV")
    hrv = tab.locator("#hrv")
    hrv.get_by_label("End of the span").fill("25:00:00")
    tab.keyboard.press("Enter")
    expect(hrv.get_by_role("alert")).to_have_text(
        re.compile("Give a time from 00:00:00 to 00:10:20")
    )
    hrv.get_by_label("End of the span").fill("0:02")
    tab.keyboard.press("Enter")
    of_span = portal.api("GET", f"{analysis}/hrv/?end_s=120").json()["indices"]["nn_count"]
    expect(hrv.get_by_role("row", name="Normal-to-normal").get_by_role("cell")).to_have_text(
        f"{of_span:.0f}"
    )


def test_a_tab_is_built_when_chosen_and_has_its_address_and_keys(admin_tab, study):
    tab = admin_tab()
    tab.goto(study["report_url"])
    expect(tab.locator("#worst .trace")).to_have_count(2)
    expect(tab.locator(".chart, .stage, #rhythm *")).to_have_count(0)

    choose_tab(tab, "Viewer")
    tab.keyboard.press("End")
    expect(tab.get_by_label("Go to time")).to_have_value("00:10:10")
    tab.get_by_role("tab", name="Viewer").press("ArrowLeft")
    expect(tab.get_by_role("tab", name="Summary")).to_be_focused()

    choose_tab(tab, "Rhythm")
    tab.reload()
    expect(tab.get_by_role("tab", selected=True)).to_have_text("Rhythm")
    expect(tab.locator("#rhythm")).to_contain_text(re.compile("None: .*Asystole"))
    expect(tab.locator("#rhythm").get_by_role("row", name="Burden")).to_have_count(0)
    tab.locator("footer").scroll_into_view_if_needed()
    expect(tab.get_by_role("heading", level=1)).to_be_in_viewport()
    tab.go_back()
    expect(tab.get_by_label("Go to time")).to_have_value("00:10:10")
    tab.goto(f"{study['report_url']}#findings")
    expect(tab.locator(".verdict")).to_be_in_viewport()


def test_times_follow_the_patients_clock_in_any_zone(new_tab, portal):
    tab = new_tab(timezone_id="America/Chicago")
    tab.goto(f"{portal.url}/sign-in/")
    script = """async ([start, duration_s, typed]) => {
        const clock = new (await import("/static/portal/clock.js")).Clock({start, duration_s});
        const time_s = clock.parse(typed);
        return [time_s, clock.moment(time_s), clock.timeOfStamp(clock.stamp(time_s))];
    }"""
    for *given, time_s, shown in [
        ("2026-03-01T22:30:00", 80_000, "01:00", 9000, "01:00:00"),
        ("2026-03-01T22:30:00+09:00", 200_000, "day 3 00:00:30", 91_830, "Day 3 00:00:30"),
        ("2026-03-01T10:00:00.500000", 60, "10:00:00", 0, "10:00:00"),
        (None, 600, "75.5", 75.5, "00:01:15"),
    ]:
        assert tab.evaluate(script, given) == [time_s, shown, time_s]


def test_the_display_filter_keeps_a_wave_in_place_and_drops_wander_and_hum(new_tab, portal):
    time_s = np.arange(20 * 500) / 500
    wave, *unwanted = (np.sin(2 * np.pi * hz * time_s) for hz in (8, 0.1, 50, 60))
    values = [*(wave + sum(unwanted) + 300), None, 0]
    tab = new_tab()
    tab.goto(f"{portal.url}/sign-in/")
    script = """async (values) => {
        const {filtered} = await import("/static/portal/paper/filter.js");
        return filtered({step_s: 1 / 500, leads: [{values}]}).leads[0].values;
    }"""
    shown = tab.evaluate(script, values)
    assert shown[1000:9000] == pytest.approx(wave[1000:9000], abs=0.03)
    assert shown[-2] is None


def test_named_hrv_stretches_are_compared_and_kept(admin_tab, study):
    tab = admin_tab(refusals=[400])
    tab.goto(f"{study['report_url']}#hrv")
    hrv = tab.locator("#hrv")
    expect(hrv.locator(".notice .badge")).to_have_text(re.compile("Good|Fair"))
    compared = hrv.get_by_role("group", name="Named stretches")

    def add(name, start, end):
        hrv.get_by_label("Name of the stretch").fill(name)
        hrv.get_by_label("Start of the stretch").fill(start)
        hrv.get_by_label("End of the stretch").fill(end)
        click(tab, "Add to the comparison")

    for stretch in ((MARKUP, "0:00:00", "0:00:30"), ("Standing", "0:00:30", "0:01:00")):
        add(*stretch)
        expect(compared).to_contain_text(stretch[0])
    add("Standing", "0:00:10", "0:00:40")
    expect(hrv.get_by_role("alert").filter(has_text="one name")).to_be_visible()
    tab.reload()
    rates = compared.get_by_role("row", name="Mean heart rate").get_by_role("cell")
    expect(rates).to_have_text(
        ["Mean heart rate (bpm)", re.compile(r"^[\d.]+$"), re.compile(r"\(.+\)")]
    )
    click(tab, "Remove Standing")
    expect(rates).to_have_count(2)
