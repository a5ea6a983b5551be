"""A reader signs only for the patient whom the page names, and only once that is settled."""

from playwright.sync_api import expect

from tests.ecg_files import dicom_of
from tests.frontend.browsing import MARKUP, assert_accessible, click


def test_a_doubtful_identity_is_settled_before_signing(portal, admin_tab, tmp_path):
    (tmp_path / "ecg.dcm").write_bytes(dicom_of(3, PatientID="IN-FILE"))
    study = portal.wait(portal.upload(tmp_path / "ecg.dcm", patient_id=MARKUP))
    own, tab = f"studies/{study['id']}/", admin_tab()
    tab.goto("/")
    tab.get_by_role("searchbox", name="Search").fill("IN-FILE")
    row = tab.get_by_role("row").filter(has=tab.locator(f"[href='/{own}']"))
    expect(row).to_contain_text("Check identity")

    tab.goto(f"/{own}")
    header, dialog = tab.locator(".study-head"), tab.get_by_role("dialog", name="Sign version")
    expect(header).to_contain_text(f"“{MARKUP}”, but the file says “IN-FILE”")
    tab.get_by_role("textbox", name="Conclusion").fill("Sinus rhythm.")
    click(tab, "Sign…")
    expect(dialog.get_by_role("button", name="Settle the identity first")).to_be_disabled()
    assert_accessible(tab)
    dialog.get_by_role("button", name="Correct…").click()
    click(tab, "Use the file's: IN-FILE")
    tab.get_by_label("Age at the recording").fill("43")
    click(tab, "Save")
    expect(dialog.get_by_role("button", name="Sign", exact=True)).to_be_enabled()
    expect(dialog).to_contain_text("Sign version 1 for Patient ID IN-FILE")
    expect(header).to_contain_text("43 years")
    click(tab, "Cancel")

    portal.api("PATCH", own, json={"patient_id": "OTHER"})
    click(tab, "Sign…")
    click(tab, "OK")  # somebody has changed this report
    expect(dialog).to_contain_text("Sign version 1 for Patient ID OTHER")
    expect(header).to_contain_text("Patient ID OTHER")
    dialog.get_by_role("button", name="It is the right patient").click()
    click(tab, "Sign")
    expect(tab.get_by_role("dialog", name="Version 1 is signed")).to_be_visible()
    expect(header).not_to_contain_text("Check the identity")
