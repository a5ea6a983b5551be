"""A study beside the patient's earlier ones: which they are, and who may see them."""

import shutil
import uuid
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ecgportal.accounts.members import operator_of
from ecgportal.accounts.models import AuditEvent
from ecgportal.reviews.models import Review
from ecgportal.studies import history
from ecgportal.studies.doubts import YEAR_S, doubt_identity
from ecgportal.studies.models import Analysis, Study
from ecgportal.studies.status import follow_review
from tests.ecg_files import steady_csv

UPLOADED = datetime(2026, 6, 1, tzinfo=UTC)


@pytest.fixture
def add_study(finished_study):
    """Makes studies that share one stored result, which saves an analysis for each."""
    model = finished_study(steady_csv(10))["id"]

    def add(start=None, day=0, patient_id="MRN-1", organisation="Ours", digest=None, **subject):
        study, analysis = Study.objects.get(pk=model), Analysis.objects.get(study=model)
        study.pk, study.patient_id = uuid.uuid4(), patient_id
        study.organisation = analysis.organisation = operator_of(organisation).organisation
        study.recording |= {"start": start, "subject": study.recording["subject"] | subject}
        study.files[0]["sha256"] = digest or study.pk.hex
        study.save(force_insert=True)
        Study.objects.filter(pk=study.pk).update(created_at=UPLOADED + timedelta(days=day))
        analysis.pk, analysis.study = uuid.uuid4(), study
        analysis.save(force_insert=True)
        return str(study.pk)

    return add


def ask(client, study, route="earlier", **query):
    return client.get(f"/api/v1/studies/{study}/{route}/", query)


def compared(client, study, **query):
    return ask(client, study, **query).json()["comparison"]


def listed(client, study):
    return [one["id"] for one in ask(client, study, "history").json()["studies"]]


def test_the_comparison_follows_the_corrections_of_both_studies(api, finished_study, run_jobs):
    slow, fast = (finished_study(steady_csv(10, bpm), patient_id="MRN-1") for bpm in (60, 90))
    comparison = compared(api, fast["id"])
    assert (comparison["earlier"]["id"], comparison["later"]["id"]) == (slow["id"], fast["id"])
    rate = comparison["intervals"][0]
    assert (rate["earlier"]["value"], rate["later"]["value"], rate["difference"]) == (60, 90, 30)
    assert [wave["lead"] for wave in comparison["overlay"]["later"]["leads"]] == ["II", "V5"]

    analysis = f"/api/v1/analyses/{slow['analyses'][0]['id']}/"
    beat = api.get(f"{analysis}beats/").json()["results"][4]
    change = {"kind": "relabel", "sample": round(beat["r_peak"]), "label": "V"}
    response = api.post(f"{analysis}edits/", {"revision": 0, "change": change})
    assert response.status_code < 300, response.content
    assert compared(api, fast["id"]) is not None  # while the edit is being measured
    run_jobs()
    assert compared(api, fast["id"])["headline"].startswith("Gone: 1 PVC.")
    studies = ask(api, fast["id"], "history").json()["studies"]
    assert [one["intervals"]["heart_rate_bpm"] for one in studies] == [60, 90]

    api.delete(f"/api/v1/studies/{slow['id']}/")
    assert (compared(api, fast["id"]), listed(api, fast["id"])) == (None, [fast["id"]])


def test_earlier_is_by_the_time_of_recording_and_else_of_upload(api, add_study, settings):
    settings.TIME_ZONE = "Asia/Tokyo"
    at_03_utc = add_study("2024-03-01T12:00:00", day=3)
    at_02_utc = add_study("2024-03-01T15:00:00+13:00", day=4, age_years=50, sex="male")
    at_04_utc = add_study("2024-02-29T23:00:00-05:00", day=0, age_years=70, sex="male")
    undated, anonymised = add_study(day=1), add_study("1985-01-01T09:00:00", day=2)
    assert listed(api, undated) == [at_02_utc, at_03_utc, at_04_utc, undated, anonymised]

    dated = compared(api, at_04_utc)
    assert (dated["earlier"]["id"], dated["earlier"]["time_source"]) == (at_03_utc, "recording")
    assert (dated["elapsed_s"], dated["cautions"], dated["identity_doubts"]) == (3600, [], [])
    by_upload = compared(api, undated)
    assert (by_upload["later"]["time_source"], by_upload["elapsed_s"]) == ("upload", None)
    assert [one["code"] for one in by_upload["cautions"]] == ["order"]

    assert "No earlier ECG" in ask(api, at_02_utc).json()["reason"]
    chosen = compared(api, at_02_utc, other=at_04_utc)
    assert (chosen["earlier"]["id"], chosen["later"]["id"]) == (at_02_utc, at_04_utc)
    assert "The age is 50 in the earlier ECG and 70 later" in chosen["identity_doubts"][0]

    copy = add_study("2024-02-29T23:00:00-05:00", day=9, digest=uuid.UUID(at_04_utc).hex)
    assert compared(api, copy)["earlier"]["id"] == at_03_utc
    assert compared(api, copy, other=at_04_utc)["cautions"][0]["code"] == "same_file"


def test_only_the_same_patient_in_the_same_organisation_is_reached(api, client_for, add_study):
    first, own = add_study(day=0), add_study(day=9)
    theirs, unfinished = add_study(day=1, organisation="Theirs"), add_study(day=2)
    Analysis.objects.filter(study=unfinished).update(result_folder="")
    other_patient = add_study(day=3, patient_id="MRN-10")
    nameless = [add_study(day=day, patient_id="") for day in (4, 5)]
    teammate, outsider = client_for(role="viewer"), client_for("Theirs", "admin")
    for client in (api, teammate):
        assert compared(client, own)["earlier"]["id"] == first
        assert listed(client, own) == [first, own]
    trail = AuditEvent.objects.filter(actor="viewer-of-Ours").exclude(action="signed_in")
    entries = {(entry.action, str(entry.study)) for entry in trail}
    assert entries == {("read", own), ("read", first), ("listed", "None")}

    assert [ask(outsider, own, route).status_code for route in ("earlier", "history")] == [404] * 2
    assert (compared(outsider, theirs), listed(outsider, theirs)) == (None, [theirs])
    assert "no patient ID" in ask(api, nameless[1]).json()["reason"]
    assert listed(api, nameless[1]) == [nameless[1]]
    assert ask(api, unfinished).status_code == 409

    refused = [
        *(ask(api, own, other=id) for id in (uuid.uuid4(), theirs, other_patient, unfinished, own)),
        ask(api, nameless[1], other=nameless[0]),
        ask(outsider, theirs, other=first),
    ]
    assert {(one.status_code, one.content) for one in refused} == {(400, refused[0].content)}
    assert ask(api, own, analysis=Analysis.objects.get(study=first).pk).status_code == 400


def test_a_signed_analysis_stands_for_its_study_unless_another_is_named(api, add_study):
    first, own = add_study(day=0), add_study(day=1)
    automatic, signed = (Analysis.objects.get(study=first) for _ in range(2))
    signed.pk, signed.position, signed.signed_revision = uuid.uuid4(), 1, 0
    signed.save(force_insert=True)
    Review.objects.create(analysis=signed, automatic_summary={}, conclusion="Normal.")
    follow_review(signed.study)
    assert compared(api, own)["earlier"]["analysis"] == str(signed.pk)
    named = compared(api, first, other=own, analysis=automatic.pk)
    assert named["earlier"]["analysis"] == str(automatic.pk)


def test_the_history_is_bounded_and_costs_the_same_few_queries_and_no_file(
    api, add_study, settings, monkeypatch
):
    def count_queries(study):
        listed(api, study)  # the first look writes the audit trail
        with CaptureQueriesContext(connection) as queries:
            listed(api, study)
        return len(queries)

    studies = [add_study(day=day) for day in range(2)]
    shutil.rmtree(settings.MEDIA_ROOT)
    with_two = count_queries(studies[0])
    studies += [add_study(day=day) for day in range(2, 10)]
    assert count_queries(studies[0]) == with_two <= 8
    assert ask(api, studies[0], "history").json()["complete"]

    monkeypatch.setattr(history, "MAX_STUDIES", 4)
    assert not ask(api, studies[0], "history").json()["complete"]
    windows = [listed(api, studies[at]) for at in (0, 5, 9)]
    assert windows == [studies[:4], studies[3:7], studies[6:]]


@pytest.mark.parametrize(
    ("earlier", "later", "years", "doubts"),
    [
        ((50, "male"), (61, "male"), 10, 0),
        ((50, "male"), (50, "male"), 10, 1),
        ((50, "male"), (70, "female"), 1, 2),
        ((None, None), (70, "female"), 1, 0),
        ((50, None), (58, None), None, 0),
        ((50, None), (45, None), None, 1),
        ((20, None), (70, None), None, 1),
    ],
)
def test_an_age_or_a_sex_that_does_not_fit_is_pointed_out(earlier, later, years, doubts):
    pair = ({"age_years": age, "sex": sex} for age, sex in (earlier, later))
    assert len(doubt_identity(*pair, years and years * YEAR_S)) == doubts
