"""Tokens, members, retention, webhooks and the audit trail."""

from playwright.sync_api import expect

from tests.frontend.browsing import (
    MARKUP,
    PHONE,
    assert_accessible,
    choose_tab,
    click,
    metronome,
    sign_in,
    study_of,
)


def take_secret(tab):
    secret = tab.locator(".secret").inner_text()
    click(tab, "Done")
    return secret


def test_a_token_works_with_its_scopes_until_it_is_revoked(admin_tab, portal):
    tab = admin_tab(viewport=PHONE)
    tab.goto("/tokens/")
    expect(tab.locator("#list table")).to_be_visible()
    tab.get_by_label("Name").fill(MARKUP)
    tab.get_by_label("Upload, and run methods").uncheck()
    click(tab, "Make token")
    token = take_secret(tab)
    assert portal.api("GET", "me/", token).json()["scopes"] == ["read"]
    assert_accessible(tab)
    click(tab, f"Revoke {MARKUP}")
    click(tab, "Revoke")
    expect(tab.get_by_text(MARKUP)).to_have_count(0)
    assert portal.api("GET", "me/", token).status_code == 401


def test_a_new_viewer_follows_a_link_and_sees_no_way_to_change_anything(
    admin_tab, new_tab, portal, tmp_path
):
    study = study_of(portal, tmp_path, metronome(40))
    admin = admin_tab()
    admin.goto("/members/")
    expect(admin.locator("#list table")).to_be_visible()
    admin.get_by_label("User name").fill("vera")
    admin.get_by_label("Role").select_option("viewer")
    click(admin, "Add member")
    password = take_secret(admin)
    assert_accessible(admin)

    viewer = new_tab()
    sign_in(viewer, "vera", password, f"{study['report_url']}#t=25")
    expect(viewer.get_by_label("Go to time")).to_have_value("00:00:20")
    for forbidden in ("Run more methods", "Delete…", "Correct", "Add diary entry…"):
        expect(viewer.get_by_text(forbidden, exact=True)).to_have_count(0)
    choose_tab(viewer, "Summary")
    expect(viewer.locator("#conclusion")).to_contain_text("Nobody has written one yet")
    for forbidden in ("Sign…", "Classify", "Add a finding…", "✕"):
        expect(viewer.get_by_text(forbidden, exact=True)).to_have_count(0)

    admin.goto(f"/audit/?study={study['id']}")
    expect(admin.get_by_role("row", name="vera")).to_contain_text("Read")
    assert_accessible(admin)


def test_retention_is_saved_and_a_webhook_to_an_unlisted_host_is_refused(admin_tab, portal):
    tab = admin_tab(refusals=[400])
    tab.goto("/retention/")
    tab.get_by_label("Identifier system").fill("1.2.3")
    click(tab, "Save identifiers")
    expect(tab.locator("#identifiers").get_by_role("alert")).to_contain_text("urn:oid:1.2.3.4")
    assert_accessible(tab)
    tab.get_by_label("Days to keep").fill("3650")
    click(tab, "Save")
    expect(tab.locator(".toast")).to_contain_text("3,650 days")
    assert portal.api("GET", "organisation/").json()["retention_days"] == 3650

    tab.get_by_role("link", name="Webhooks").click()
    expect(tab.locator("#list")).to_contain_text("No webhooks")
    tab.get_by_label("Address").fill("https://receiver.invalid/hook")
    click(tab, "Add webhook")
    expect(tab.get_by_role("alert")).to_contain_text("ECGPORTAL_WEBHOOK_HOSTS")
    assert_accessible(tab)
