"""A data folder, a backup and a gateway spool that a release wrote open whole."""

import lzma
from dataclasses import fields

import numpy as np
import pytest
import requests

from delineation import Beats
from tests.portal import CHECKOUT, Portal
from tests.released.answers import AUDIT, ask, get
from tests.released.differences import changed_values
from tests.released.releases import PASSWORD, TOKEN, load, unpack
from tests.released.reviewing import change

KINDS = {
    "signal": "/signal/",
    "uploaded bytes": "/files/",
    "signed PDF": "report.pdf",
    "beats.csv": "beats.csv",
    "annotations": "annotations.atr",
    "FHIR": "/fhir/",
    "HL7": "/hl7/",
}


@pytest.fixture(scope="module")
def released(release):
    return load(release / "answers.json.xz")


@pytest.fixture(scope="module", params=["data folder", "backup"])
def opened(request, release, released, tmp_path_factory):
    """A portal on the release's data, and its answers before any test has changed it."""
    portal = Portal(tmp_path_factory.mktemp("released"), PYTHONPATH=str(CHECKOUT))
    portal.token = TOKEN
    if request.param == "backup":
        archive = lzma.decompress((release / "backup.tar.xz").read_bytes())
        (portal.folder / "backup.tar").write_bytes(archive)
        portal.command("restore", "backup.tar")
    else:
        unpack(release / "data.tar.xz", portal.data)
    with portal:
        yield portal, {route: ask(portal, route) for route in released}


def kind_of(route):
    return next((kind for kind, part in KINDS.items() if part in route), "fields")


def analyses_in(answers):
    for study in answers["studies/"]["results"]:
        if study["status"] == "done":
            yield from (f"analyses/{analysis['id']}/" for analysis in study["analyses"])


@pytest.mark.parametrize("kind", ["fields", *KINDS])
def test_it_answers_as_the_release_did(released, opened, kind):
    _, present = opened
    chosen = {at: one for at, one in released.items() if at != AUDIT and kind_of(at) == kind}
    assert chosen
    assert list(changed_values(chosen, present)) == []


def test_the_audit_trail_goes_on_from_the_released_entries(released, opened):
    _, present = opened
    entries = released[AUDIT]["results"]
    assert list(changed_values(entries, present[AUDIT]["results"][-len(entries) :])) == []


def test_a_stored_study_is_classified_by_its_gravest_finding_and_never_as_normal(released, opened):
    _, present = opened
    behind_a_warning = []
    for study in present["studies/"]["results"]:
        for analysis in (one for one in study["analyses"] if one["status"] == "done"):
            at = f"analyses/{analysis['id']}/report/"
            said = {finding["severity"] for finding in released[at]["findings"]}
            gravest = next((one for one in ("urgent", "abnormal") if one in said), "unassessed")
            assert analysis["classification"] == present[at]["classification"] == gravest
            behind_a_warning += [gravest] * (analysis["severity"] == "warning")
        assert study["classification"] == study["analyses"][0]["classification"]
    assert "urgent" in behind_a_warning


def test_a_stored_study_has_its_line_in_the_worklist(released, opened):
    _, present = opened
    done = [study for study in present["studies/"]["results"] if study["status"] == "done"]
    for study in done:
        at = f"analyses/{study['main_analysis']}/"
        report, review = released[f"{at}report/"], released[f"{at}review/"]
        assert study["kind"] == report["kind"]
        assert study["age_years"] == study["recording"]["subject"]["age_years"]
        if any(analysis["is_signed"] for analysis in study["analyses"]):
            assert (study["state"], study["conclusion"]) == ("signed", review["conclusion"])
        elif study["classification"] != "unassessed":
            graves = (
                one for one in report["findings"] if one["severity"] == study["classification"]
            )
            assert study["headline"] == next(graves)["title"]
    assert {"signed", "new"} <= {study["state"] for study in done}


def test_every_analysis_prints(released, opened):
    portal, _ = opened
    for analysis in analyses_in(released):
        assert get(portal, f"{analysis}report.pdf").content.startswith(b"%PDF-")


def test_a_member_signs_in_with_the_old_password_and_opens_each_study(released, opened):
    portal, _ = opened
    with requests.Session() as browser:
        browser.get(f"{portal.url}/sign-in/")
        form = {"username": "admin", "password": PASSWORD}
        browser.post(
            f"{portal.url}/sign-in/", form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        )
        for study in released["studies/"]["results"]:
            page = browser.get(portal.url + study["report_url"], allow_redirects=False)
            assert page.status_code == 200


@pytest.mark.parametrize("probe", ["healthz", "readyz"])
def test_the_probes_find_it_in_service(opened, probe):
    assert requests.get(f"{opened[0].url}/{probe}", timeout=60).status_code == 200


def test_a_further_edit_keeps_what_the_stored_edits_gave_and_the_signed_version(released, opened):
    portal, _ = opened
    (at,) = (at for at in analyses_in(released) if released[f"{at}review/"]["is_signed"])
    names = [*(mark.name for mark in fields(Beats)), "label"]
    beats = f"{at}beats/?limit=1000"
    expected = [{name: beat[name] for name in names} for beat in released[beats]["results"]]
    last_normal = [beat for beat in expected if beat["label"] == "N"][-1]
    last_normal["label"] = "V"

    edit = {"kind": "relabel", "sample": last_normal["r_peak"], "label": "V"}
    review = change(portal, at, "POST", "edits/", change=edit)

    assert list(changed_values(expected, ask(portal, beats)["results"])) == []
    assert list(changed_values(released[f"{at}review/"]["edits"], review["edits"][:-1])) == []
    assert not review["is_signed"]
    for route in (f"{at}signed/1/report.pdf", f"{at}signed/1/report/", f"{at}automatic/"):
        assert list(changed_values(released[route], ask(portal, route), route)) == []

    signed = get(portal, f"{at}hl7/").text.split("\r")
    assert ask(portal, f"{at}hl7/") == released[f"{at}hl7/"]
    (study,) = (one for one in released["studies/"]["results"] if one["analyses"][0]["id"] in at)
    portal.api("PATCH", f"studies/{study['id']}/", json={"patient_id": "Another"})
    withdrawn = get(portal, f"{at}hl7/").text.split("\r")
    assert (withdrawn[1], withdrawn[3][-2:]) == (signed[1], "|W")


def test_the_gateway_sends_all_of_a_released_spool(release, opened, tmp_path):
    portal, _ = opened
    unpack(release / "spool.tar.xz", tmp_path)
    portal.command("gateway", "--url", portal.url, "--token", TOKEN, "--spool", tmp_path, "--drain")

    (study,) = get(portal, "studies/?subject=Spooled").json()["results"]
    assert portal.wait(study)["status"] == "done"
    assert not list(tmp_path.iterdir())
    sent = get(portal, f"studies/{study['id']}/signal/?points=8000").json()
    with np.load(release / "strip.npz") as stored:
        np.testing.assert_allclose(
            np.transpose([lead["values"] for lead in sent["leads"]]), stored["signal"], atol=1e-6
        )
