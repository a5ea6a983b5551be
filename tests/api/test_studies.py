import hashlib
import io
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from ecgportal.studies.models import Study
from ecgportal.studies.removal import delete_expired_studies
from tests.ecg_files import RATE, TWELVE_LEAD, as_upload, csv_of, steady_csv

STUDIES = "/api/v1/studies/"


def upload(client, content=b"x", headers=None, **fields):
    return client.post(
        STUDIES, {"file": as_upload(content), **fields}, "multipart", headers=headers
    )


def stored_files(settings):
    return [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def test_an_upload_is_accepted_before_it_is_decoded_and_kept_unchanged(api, run_jobs):
    content = steady_csv()
    accepted = upload(api, content, subject="Ünal", methods="auto, bilateral")
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    assert accepted.json()["recording"] is None
    run_jobs()
    study = api.get(accepted["Location"]).json()
    assert (study["status"], study["error"], study["subject"]) == ("done", None, "Ünal")
    assert [(a["method"], a["status"]) for a in study["analyses"]] == [
        ("auto", "done"),
        ("bilateral", "done"),
    ]
    assert study["analyses"][0]["key_figures"]["heart_rate_bpm"] == pytest.approx(60, abs=0.2)
    assert study["files"][0]["sha256"] == hashlib.sha256(content).hexdigest()
    assert api.get(f"{STUDIES}{study['id']}/files/0/").getvalue() == content


def test_a_file_without_a_rate_asks_for_one_and_goes_on(api, finished_study, run_jobs):
    study = finished_study(steady_csv(timed=False))
    assert (study["status"], study["needs"]) == ("needs_input", ["sampling_rate"])
    assert "rate" in study["error"]
    assert study["preview"]["rows"]
    address = f"{STUDIES}{study['id']}/"
    assert api.patch(address, {"sampling_rate": RATE}).json()["status"] == "queued"
    run_jobs()
    study = api.get(address).json()
    assert (study["status"], study["needs"], study["error"]) == ("done", [], None)
    assert study["analyses"][0]["key_figures"]["heart_rate_bpm"] == pytest.approx(60, abs=0.2)


def test_a_channel_that_was_left_out_is_shown_and_brought_back(api, finished_study, run_jobs):
    study = finished_study(steady_csv().replace(b"V5", b"Pleth", 1))
    shown = [(one["name"], one["kind"], one["chosen"]) for one in study["preview"]["channels"]]
    lead, other = study["preview"]["columns"]
    assert shown == [(lead, "ecg", True), (other, "pulse", False)]
    assert "channels" not in api.get(STUDIES).json()["results"][0]["preview"]
    api.patch(f"{STUDIES}{study['id']}/", {"columns": [lead, other]})
    run_jobs()
    study = api.get(f"{STUDIES}{study['id']}/").json()
    assert study["recording"]["leads"] == ["II", "Pleth"]
    assert [one["chosen"] for one in study["preview"]["channels"]] == [True, True]


def test_a_wrong_rate_is_corrected_without_a_second_upload(api, finished_study, run_jobs, settings):
    study = finished_study(steady_csv(timed=False), sampling_rate=300)
    assert study["analyses"][0]["key_figures"]["heart_rate_bpm"] == pytest.approx(72, abs=0.3)
    file_count = len(stored_files(settings))
    api.patch(f"{STUDIES}{study['id']}/", {"sampling_rate": RATE})
    run_jobs()
    [analysis] = api.get(f"{STUDIES}{study['id']}/").json()["analyses"]
    assert analysis["key_figures"]["heart_rate_bpm"] == pytest.approx(60, abs=0.2)
    assert len(stored_files(settings)) == file_count


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.csv", b"", "empty"),
        ("100.hea", b"100 1 360 650000\n100.dat 212 200 11 1024 995 -22131 0 MLII\n", "100.dat"),
        ("cut.dcm", TWELVE_LEAD.read_bytes()[:30_000], "again"),
        ("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 9, "image|picture"),
        ("flat.csv", csv_of(np.zeros((5000, 2))), "flat"),
        ("noise.csv", csv_of(np.random.default_rng(0).normal(0, 0.2, (5000, 2))), "noise"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_fails_with_its_cause_and_no_numbers(api, finished_study, name, content, cause):
    study = finished_study(content, name)
    assert (study["status"], study["fault"]) == ("failed", "input")
    assert any(word in study["error"].lower() for word in cause.split("|")), study["error"]
    assert "/scratch" not in study["error"]
    analysis = api.get(f"/api/v1/analyses/{study['analyses'][0]['id']}/").json()
    assert (analysis["status"], analysis["summary"]) == ("failed", None)
    assert api.get(f"/api/v1/analyses/{analysis['id']}/hrv/").status_code == 409


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"methods": "magic"}, "methods"),
        ({"methods": "ufir", "settings": '{"ufir": {"degree": 9}}'}, "settings"),
        ({"settings": '{"fmm": {}}'}, "settings"),
        ({"settings": "[1]"}, "settings"),
        ({"sampling_rate": "nan"}, "sampling_rate"),
        ({"sampling_rate": "5"}, "sampling_rate"),
        ({"unit": "furlong"}, "unit"),
        ({"subject": "x" * 201}, "subject"),
    ],
)
def test_a_bad_field_is_named_and_nothing_is_stored(api, settings, fields, field):
    response = upload(api, **fields)
    assert (response.status_code, list(response.json()["error"]["fields"])) == (400, [field])
    assert not stored_files(settings)


def test_an_upload_past_the_limit_is_refused(api, monkeypatch):
    monkeypatch.setenv("ECGPORTAL_MAX_FILE_BYTES", "1000000")
    response = upload(api, bytes(3_000_000))
    assert (response.status_code, response.json()["error"]["code"]) == (413, "too_large")


def test_each_recording_of_a_zip_becomes_a_study_with_only_its_own_file(
    api, finished_study, settings
):
    members = {"a.csv": steady_csv(heart_rate_bpm=50), "b.csv": b"", "c.csv": steady_csv(20, 90)}
    first = finished_study(zipped(members), "ward.zip", patient_id="P7")
    batch = api.get(STUDIES, {"batch": first["batch"]}).json()["results"]
    studies = {study["files"][0]["name"]: study for study in batch}
    assert {name: study["status"] for name, study in studies.items()} == {
        "a.csv": "done",
        "b.csv": "failed",
        "c.csv": "done",
    }
    assert {study["patient_id"] for study in batch} == {"P7"}
    rate = studies["c.csv"]["analyses"][0]["key_figures"]["heart_rate_bpm"]
    assert rate == pytest.approx(90, abs=0.3)
    api.delete(f"{STUDIES}{studies['c.csv']['id']}/")
    kept = [path.read_bytes() for path in stored_files(settings)]
    assert members["a.csv"] in kept
    assert not any(members["c.csv"] in content for content in kept)


def test_two_files_of_one_name_are_two_studies(api, run_jobs):
    files = [as_upload(steady_csv(heart_rate_bpm=rate), "ecg.csv") for rate in (50, 90)]
    api.post(STUDIES, {"file": files}, "multipart")
    run_jobs()
    figures = [study["analyses"][0]["key_figures"] for study in api.get(STUDIES).json()["results"]]
    assert sorted(round(one["heart_rate_bpm"]) for one in figures) == [50, 90]


def test_a_retried_upload_makes_one_study(api, client_for, settings):
    key = {"Idempotency-Key": "order-1"}
    first, again = upload(api, headers=key), upload(api, headers=key)
    assert (again.status_code, again.json()["id"]) == (202, first.json()["id"])
    assert upload(api, b"other", headers=key).status_code == 409
    assert (api.get(STUDIES).json()["count"], len(stored_files(settings))) == (1, 1)
    assert upload(client_for("Theirs"), headers=key).json()["id"] != first.json()["id"]


def test_more_methods_run_once_and_a_failing_one_leaves_the_others_alone(
    api, finished_study, run_jobs
):
    address = f"{STUDIES}{finished_study()['id']}/"
    ufir = {"method": "ufir", "settings": {"degree": 3}}
    for request in (ufir, ufir, {"methods": ["curvature"], "lead": "V9"}):
        assert api.post(f"{address}analyses/", request).json()["status"] == "running"
    run_jobs()
    study = api.get(address).json()
    assert study["status"] == "done"
    assert [analysis["status"] for analysis in study["analyses"]] == ["done", "done", "failed"]
    assert study["analyses"][1]["settings"]["degree"] == 3
    assert "II, V5" in study["analyses"][2]["error"]
    assert api.get(f"{address}comparison/").status_code == 200


def test_paging_holds_while_studies_arrive(api):
    wanted = [upload(api).json()["id"] for _ in range(5)][::-1]
    seen, address = [], f"{STUDIES}?page_size=2"
    while address:
        page = api.get(address).json()
        seen += [study["id"] for study in page["results"]]
        address = page["next"]
        upload(api)
    assert seen == wanted


def test_studies_are_found_by_identifier_text_and_change(api):
    ann = upload(api, subject="Ann 100%", patient_id="P1", accession="A1").json()
    bob = upload(api, subject="Bob", patient_id="P10", methods="fmm").json()
    since = timezone.now().isoformat()
    api.patch(f"{STUDIES}{ann['id']}/", {"accession": "A2"})
    for query, expected in [
        ({"patient_id": "P1"}, [ann]),
        ({"accession": "A2"}, [ann]),
        ({"search": "%"}, [ann]),
        ({"search": "bob p1"}, [bob]),
        ({"method": "fmm"}, [bob]),
        ({"status": "done,failed"}, []),
        ({"changed_since": since}, [ann]),
        ({"ordering": "updated_at"}, [bob, ann]),
    ]:
        found = api.get(STUDIES, query).json()["results"]
        assert [one["id"] for one in found] == [one["id"] for one in expected], query
    assert api.get(STUDIES, {"cursor": "cD1ub25zZW5zZQ=="}).status_code == 400


def test_a_longer_list_takes_no_more_queries(api, django_assert_max_num_queries):
    for _ in range(12):
        upload(api)
    api.get(STUDIES)
    with django_assert_max_num_queries(6):
        assert len(api.get(STUDIES).json()["results"]) == 12


def test_deleting_removes_the_files_and_leaves_a_trail(api, finished_study, settings):
    study = finished_study(subject="Ann Example")
    api.get(f"/api/v1/analyses/{study['analyses'][0]['id']}/beats.csv")
    api.patch(f"{STUDIES}{study['id']}/", {"subject": "Ann Other"})
    assert api.delete(f"{STUDIES}{study['id']}/").status_code == 204
    assert api.get(f"{STUDIES}{study['id']}/").status_code == 404
    assert not stored_files(settings)
    trail = api.get("/api/v1/audit/", {"study": study["id"]})
    actions = [(event["actor"], event["action"]) for event in trail.json()["results"]]
    expected = ["deleted", "changed", "exported", "read", "created"]
    assert actions == [("token tests", action) for action in expected]
    assert b"Ann" not in trail.content


def test_retention_deletes_only_the_old_studies_of_that_organisation(api, client_for):
    theirs = client_for("Theirs")
    old, young, foreign = (upload(client).json()["id"] for client in (api, api, theirs))
    Study.objects.exclude(pk=young).update(created_at=timezone.now() - timedelta(days=31))
    api.put("/api/v1/organisation/", {"retention_days": 30})
    delete_expired_studies()
    assert {str(study.id) for study in Study.objects.all()} == {young, foreign}
    assert api.get("/api/v1/audit/", {"study": old}).json()["results"][0]["action"] == "deleted"


def test_a_post_without_its_final_slash_stays_a_post(api):
    assert api.post(STUDIES.rstrip("/")).status_code == 308


@pytest.mark.parametrize("sample", ["resting", "holter"])
def test_each_sample_ends_in_a_report(api, run_jobs, monkeypatch, sample):
    monkeypatch.setattr("ecgportal.studies.samples.HOLTER_S", 400)
    study = api.post("/api/v1/samples/", {"sample": sample}).json()
    run_jobs()
    report = api.get(f"/api/v1/analyses/{study['analyses'][0]['id']}/report/").json()
    assert report["kind"] == sample
    assert ("synthetic" in study["subject"]) == (sample == "holter")
