"""Reading a study beside the patient's earlier ECGs."""

from playwright.sync_api import expect

from delineation.synthetic import synthetic_holter
from tests.ecg_files import RATE
from tests.frontend.browsing import MARKUP, assert_accessible, click, study_of


def test_a_study_is_given_its_patient_and_compared_with_their_ecg(admin_tab, portal, tmp_path):
    def study_with(pr_ms, **identity):
        holter = synthetic_holter(10, RATE, pr_ms=pr_ms, variability=0, apc_share=0, pvc_share=0)
        return study_of(portal, tmp_path, holter, **identity)

    first = study_with(160)
    second = study_with(260, patient_id="SERIAL-1", subject=MARKUP)
    tab = admin_tab()
    tab.goto(f"{first['report_url']}#earlier")
    section = tab.locator("#earlier")
    expect(section).to_contain_text("This study has no patient ID.")
    click(tab, "Give a patient ID…")
    tab.get_by_label("Patient ID").fill("SERIAL-1")
    click(tab, "Save")

    expect(section).to_contain_text("The patient has no earlier ECG here.")
    section.get_by_label("Compare with").select_option(second["id"])
    expect(section.get_by_role("status")).to_contain_text("New: First-degree AV block")
    expect(section.locator(".paper .of-earlier")).to_have_count(2)
    expect(section.locator(".marked")).to_have_count(1)
    expect(section.locator(".pair")).to_contain_text(MARKUP)
    assert_accessible(tab)

    chart = section.locator(".chart").first
    chart.scroll_into_view_if_needed()
    point = chart.locator(".point").nth(1)
    point.hover(force=True)
    expect(chart.locator(".hovertext")).to_contain_text("Uploaded")
    with tab.expect_request(f"{second['report_url']}?analysis=*"):
        point.click(force=True)
