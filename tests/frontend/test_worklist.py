"""A morning's list: what comes first, who takes it, and what is left once it is signed."""

import re

from playwright.sync_api import expect

from tests.ecg_files import steady_csv
from tests.frontend.browsing import MARKUP, assert_accessible, click, sign_in

NEXT_STUDY = """async (id) => {
    const {nextStudy} = await import("/static/portal/worklist/next.js");
    return (await nextStudy({id}))?.subject;
}"""


def test_the_list_is_triaged_assigned_filtered_and_left_by_signing(new_tab, portal, tmp_path):
    tab = new_tab(base_url=portal.url)
    member = {"username": "triager", "name": "Dr Kim", "role": "analyst"}
    password = portal.api("POST", "members/", json=member).json()["password"]
    studies = {}
    for subject, rate_bpm in (("Steady", 60), ("Broken", None), ("Slow", 25)):
        path = tmp_path / "triage.csv"
        path.write_bytes(steady_csv(20, rate_bpm) if rate_bpm else b"")
        studies[subject] = portal.upload(path, subject=subject, accession="morning")
    steady, _, slow = (portal.wait(study) for study in studies.values())

    sign_in(tab, "triager", password)
    tab.get_by_label("Search").fill("morning")
    patients = tab.locator("#list td a")
    expect(patients).to_have_text(["Slow", "Broken", "Steady"])
    row = tab.get_by_role("row", name="Slow")
    expect(row).to_contain_text(re.compile(r"Urgent.*25\sbpm.*Automatic.*Strip.*New"))
    expect(tab.get_by_role("button", name="1 failed")).to_be_visible()
    assert_accessible(tab)

    click(tab, "Patient")
    expect(patients).to_have_text(["Broken", "Slow", "Steady"])
    expect(tab.get_by_role("button", name="Patient", exact=True)).to_be_focused()
    with tab.expect_response("**/handover/"):
        row.get_by_role("combobox").select_option(label="Dr Kim")
    tab.get_by_label("Assigned to").select_option(label="Unassigned")
    tab.reload()
    expect(patients).to_have_text(["Broken", "Steady"])
    assert tab.evaluate(NEXT_STUDY, steady["id"]) not in (None, "Steady", "Broken")

    at = f"analyses/{slow['main_analysis']}/"
    portal.api("PATCH", f"{at}review/", json={"revision": 0, "conclusion": MARKUP})
    portal.api("POST", f"{at}signed/", json={"revision": 1})
    tab.get_by_label("Assigned to").select_option(label="Mine")
    expect(tab.locator("#list")).to_contain_text("No study matches")
    click(tab, "Signed 1")
    expect(row).to_contain_text(f"{MARKUP}Signed conclusion")
    expect(row).not_to_contain_text("bpm")
