"""What the list says of a study as readers work on it, and how it is passed on."""

import uuid

import pytest

from delineation.synthetic import synthetic_holter
from ecgportal.accounts.models import Member
from ecgportal.studies.headline import worst_finding
from tests.ecg_files import RATE, TWELVE_LEAD, steady_csv

STUDIES = "/api/v1/studies/"


@pytest.fixture
def ada(client_for):
    return client_for(role="analyst", name="ada")


@pytest.fixture
def act(ada, run_jobs):
    """One act of a reader on an analysis, at its present revision."""

    def send(analysis, path, **body):
        at = f"/api/v1/analyses/{analysis['id']}/"
        body["revision"] = ada.get(f"{at}review/").json()["revision"]
        response = (ada.patch if path == "review/" else ada.post)(at + path, body)
        assert response.status_code < 300, response.content
        run_jobs()

    return send


def listed(client, *names, **query):
    [study] = client.get(STUDIES, query).json()["results"]
    return tuple(study[name] for name in names)


def hand_over(client, study, **change):
    return client.patch(f"{STUDIES}{study['id']}/handover/", change)


def id_of(name):
    return str(Member.objects.get(user__username=name).id)


def test_the_list_gives_the_analysis_that_the_reader_works_on_and_then_the_conclusion(
    ada, act, finished_study, run_jobs
):
    study = finished_study(methods="auto,curvature")
    first, second = study["analyses"]
    assert listed(ada, "state", "main_analysis", "kind") == ("new", first["id"], "strip")

    act(second, "edits/", change={"kind": "af", "start": 0, "end": 20 * RATE})
    ada.post(f"{STUDIES}{study['id']}/diary/", {"time_s": 3, "text": "Dizzy"})
    run_jobs()
    state, main, classification, headline = listed(
        ada, "state", "main_analysis", "classification", "headline", finding="fibrillation"
    )
    assert (state, main, classification) == ("in_review", second["id"], "abnormal")
    assert "trial fibrillation" in headline

    act(second, "edits/", change={"kind": "add_finding", "title": "Torsades", "severity": "urgent"})
    assert listed(ada, "classification", "headline") == ("urgent", "Torsades")
    act(second, "edits/2/undo/")

    act(second, "review/", conclusion="No atrial fibrillation.\nArtefact.")
    assert listed(ada, "conclusion", signed=False) == (None,)
    act(second, "signed/")
    act(first, "review/", conclusion="A draft on another method.")
    signed = ("signed", None, "No atrial fibrillation.\nArtefact.")
    assert listed(ada, "state", "headline", "conclusion", signed=True) == signed
    [earlier] = ada.get(f"{STUDIES}{study['id']}/history/").json()["studies"]
    assert earlier["headline"].startswith("No atrial fibrillation.")

    ada.patch(f"{STUDIES}{study['id']}/", {"subject": "Someone else"})
    withdrawn = ("in_review", headline, None, None)
    assert listed(ada, "state", "headline", "conclusion", "signed_at", signed=False) == withdrawn


def test_kind_age_and_time_are_those_of_the_file(api, finished_study):
    # The DICOM file gives 042Y and 20130125105919.
    finished_study(TWELVE_LEAD.read_bytes(), "ecg.dcm")
    found = listed(api, "kind", "age_years", "recorded_at")
    assert found == ("resting", 42, "2013-01-25T10:59:19Z")


def test_a_stream_has_its_line_too(api, run_jobs):
    samples = synthetic_holter(10, RATE).recording.signal[:, :1].tolist()
    form = {"sampling_rate": RATE, "leads": ["II"], "unit": "mV", "age_years": 67}
    api.post("/api/v1/streams/", form | {"start": "2026-03-01T08:00:00+01:00", "samples": samples})
    run_jobs()
    found = listed(api, "kind", "age_years", "recorded_at", finding="bpm")
    assert found == ("strip", 67, "2026-03-01T07:00:00Z")


@pytest.mark.parametrize(
    ("findings", "expected"),
    [
        ("warning implausible, urgent vf, abnormal af", "vf"),
        ("warning lead_reversal, note rhythm, note apc", "lead_reversal"),
        ("note rhythm, note few_beats, note borderline_pr", "rhythm; borderline_pr"),
        ("note few_beats, note reader_1a2b3c4d", "reader_1a2b3c4d"),
        ("", ""),
    ],
)
def test_the_worst_finding_is_the_gravest_and_then_the_one_about_the_heart(findings, expected):
    pairs = [finding.split() for finding in findings.split(",") if finding]
    given = [{"severity": severity, "code": code, "title": code} for severity, code in pairs]
    assert worst_finding(given) == expected


def test_a_handover_is_audited_and_leaves_a_second_reading_and_a_signature_alone(
    api, ada, act, finished_study, run_jobs
):
    study = finished_study(steady_csv(timed=False), sampling_rate=300)
    handed = hand_over(ada, study, assignee=id_of("ada"), prepared=True).json()
    assert (handed["state"], handed["assignee"]["name"]) == ("prepared", "ada")
    assert hand_over(ada, study, prepared=False).json()["state"] == "new"

    hand_over(ada, study, prepared=True)
    again = ada.patch(f"{STUDIES}{study['id']}/", {"sampling_rate": RATE}).json()
    assert (again["state"], again["classification"], again["headline"]) == ("new", None, None)
    assert hand_over(ada, study, prepared=True, assignee=None).status_code == 409
    run_jobs()
    [[analysis]] = listed(ada, "analyses", assignee="me")

    hand_over(ada, study, prepared=True)
    act(analysis, "review/", conclusion="Sinus rhythm.")
    assert listed(ada, "state") == ("prepared",)
    act(analysis, "signed/")
    unassigned = hand_over(ada, study, assignee=None).json()
    assert (unassigned["state"], unassigned["analyses"][0]["is_signed"]) == ("signed", True)
    assert hand_over(ada, study, prepared=True).status_code == 409
    act(analysis, "review/", conclusion="Sinus rhythm, on second thought too.")
    assert listed(ada, "state", assignee="none") == ("in_review",)

    trail = api.get("/api/v1/audit/", {"study": study["id"], "action": "changed"}).json()
    details = {event["detail"] for event in trail["results"] if event["actor"] == "ada"}
    assert details >= {"assigned to ada", "unassigned", "prepared for a physician"}


def test_only_a_reviewer_of_the_organisation_holds_a_study(api, ada, client_for, finished_study):
    study = finished_study(b"unreadable")
    client_for(role="analyst", name="Bo")
    client_for(role="viewer", name="cy")
    client_for("Theirs", "analyst", name="di")
    assert [one["name"] for one in ada.get("/api/v1/reviewers/").json()] == ["ada", "Bo"]
    for stranger in (id_of("cy"), id_of("di"), uuid.uuid4(), "ada"):
        refusal = hand_over(ada, study, assignee=stranger).json()["error"]
        assert list(refusal["fields"]) == ["assignee"]
    assert hand_over(ada, study).status_code == 400

    hand_over(ada, study, assignee=id_of("Bo"))
    assert ada.get(STUDIES, {"assignee": "me,none"}).json()["count"] == 0
    api.patch(f"/api/v1/members/{id_of('Bo')}/", {"role": "viewer"})
    assert listed(ada, "assignee") == (None,)
    hand_over(ada, study, assignee=ada.get("/api/v1/me/").json()["member"])
    assert api.delete(f"/api/v1/members/{id_of('ada')}/").status_code == 204
    assert listed(api, "assignee") == (None,)
