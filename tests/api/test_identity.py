"""Whom a study is of. The twelve-lead sample is of a woman of 42 with the ID 642341."""

import pytest

from ecgportal.jobs.models import Job
from ecgportal.jobs.queue import abandon
from ecgportal.jobs.runner import run
from ecgportal.reviews import revise_job
from ecgportal.studies import analyse_job
from ecgportal.studies.digest import digest_earlier_signals
from ecgportal.studies.models import Study
from tests.api.test_reviews import Reviewer
from tests.ecg_files import as_upload, dicom_of, steady_csv
from tests.pdf_files import text_of

STUDIES = "/api/v1/studies/"
SHORT = steady_csv(10, heart_rate_bpm=120)


def doubts(api, study):
    """The open ones, on which the study and the list must agree."""
    own = api.get(f"{STUDIES}{study['id']}/").json()["identity_doubts"]
    listed = {one["id"]: one["identity_doubts"] for one in api.get(STUDIES).json()["results"]}
    assert listed[study["id"]] == own
    return {doubt["code"]: doubt for doubt in own if not doubt["confirmed"]}


def read_only(api, *contents, **fields):
    """The studies of one upload, read but not analysed."""
    files = [as_upload(content, f"{at}.dcm") for at, content in enumerate(contents)]
    batch = api.post(STUDIES, {"file": files, **fields}, "multipart").json()["batch"]
    while job := Job.objects.filter(kind="read").first():
        run(job.pk)
    return sorted(api.get(STUDIES, {"batch": batch}).json()["results"], key=lambda one: one["name"])


def pid_of(reviewer):
    return reviewer.get("hl7/").decode().split("\r")[1].split("|")


def test_the_files_id_and_accession_serve_but_never_as_a_name(api, finished_study, run_jobs):
    study = finished_study(dicom_of(AccessionNumber="ACC-9"), "ecg.dcm")
    assert (study["patient_id"], study["accession"]) == ("642341", "ACC-9")
    assert (study["patient_name"], study["identity_doubts"]) == ("", [])
    reviewer = Reviewer(api, study, run_jobs)
    assert pid_of(reviewer)[3:6] == ["642341^^^^MR", "", "Unknown"]
    assert b"OBR|1|ACC-9|" in reviewer.get("hl7/")
    assert "name" not in reviewer.get("fhir/")["entry"][1]["resource"]
    api.patch(reviewer.study_url, {"patient_id": "MRN-1"})
    assert pid_of(reviewer)[3:6] == ["MRN-1^^^^MR", "", "Unknown"]
    assert "642341" not in text_of(reviewer.get("report.pdf"))
    assert b"ACC-9" not in reviewer.get("hl7/")  # that order is the other patient's

    as_read = api.get(reviewer.study_url).json()
    assert api.patch(reviewer.study_url, as_read | {"accession": "7"}).json()["accession"] == "7"


def test_what_is_cleared_before_the_file_is_read_stays_unknown(api):
    study = api.post(STUDIES, {"file": as_upload(dicom_of(), "a.dcm")}, "multipart").json()
    unknown = {"patient_id": "", "age_years": None, "sex": None}
    api.patch(f"{STUDIES}{study['id']}/", unknown)
    run(Job.objects.get(kind="read").pk)
    study = api.get(f"{STUDIES}{study['id']}/").json()
    assert {name: study[name] for name in unknown} == unknown


def test_the_id_that_a_replay_sends_as_its_subject_is_never_a_name(api, run_jobs):
    opening = {"sampling_rate": 250, "samples": [0, 1] * 9, "subject": "A", "patient_id": "A"}
    at = f"{STUDIES}{api.post('/api/v1/streams/', opening).json()['id']}/"
    run_jobs()
    assert api.get(at).json()["patient_name"] == ""
    assert api.patch(at, {"patient_id": "B"}).json()["patient_name"] == ""


def test_a_sample_takes_no_id_that_a_real_patient_may_have(api):
    study = api.post("/api/v1/samples/", {"sample": "resting"}).json()
    run(Job.objects.get(kind="read").pk)
    study = api.get(f"{STUDIES}{study['id']}/").json()
    assert (study["patient_id"], study["file_identity"]["patient_id"]) == ("", "642341")


@pytest.mark.parametrize("filler", ["000000", "Anonymous"])
def test_what_an_anonymiser_writes_for_everybody_is_no_id(api, filler):
    [study] = read_only(api, dicom_of(PatientID=filler))
    [named] = read_only(api, dicom_of(1, PatientID=filler), patient_id="MRN-1")
    assert (study["patient_id"], study["subject"], named["identity_doubts"]) == ("", "", [])


def test_what_is_given_against_the_file_is_doubted_until_a_reader_confirms_it(api):
    given = {"patient_id": "MRN-1", "accession": "A-2", "sex": "male", "age_years": 43}
    [study] = read_only(api, dicom_of(AccessionNumber="A-1"), **given)
    assert {name: study[name] for name in given} == given
    assert [study["file_identity"][name] for name in given] == ["642341", "A-1", "female", 42]
    found = doubts(api, study)
    assert list(found) == ["file_id", "file_accession", "file_sex"]  # the ages are a birthday apart
    assert "“MRN-1”, but the file says “642341”" in found["file_id"]["text"]

    at = f"{STUDIES}{study['id']}/"
    api.patch(at, {"accession": "A-3", "age_years": 70})
    seen = [doubt["id"] for doubt in found.values()]
    assert api.post(f"{at}confirmation/", {"doubts": seen}).status_code == 409
    assert api.post(f"{at}confirmation/", {"doubts": seen[::2]}).status_code == 200
    assert list(doubts(api, study)) == ["file_accession"]
    api.patch(at, {"patient_id": "MRN-2", "accession": "A-1", "age_years": 42})
    assert list(doubts(api, study)) == ["file_id", "file_sex"]
    api.patch(at, {"patient_id": "642341", "sex": "female"})
    assert doubts(api, study) == {}


@pytest.mark.parametrize(
    ("second", "why"),
    [
        ({"PatientID": "OTHER"}, "different patient IDs"),
        ({"PatientSex": "M"}, "different sexes"),
        ({"PatientAge": "070Y"}, "ages"),
        ({"PatientAge": "052Y", "AcquisitionDateTime": "20230125100000"}, None),
    ],
)
@pytest.mark.parametrize("given", ["patient_id", "subject"])
def test_one_identity_for_a_batch_of_different_people_is_doubted(api, second, why, given):
    batch = read_only(api, dicom_of(), dicom_of(1, **second), **{given: "One"})
    for study in batch:
        doubt = doubts(api, study).get("batch")
        assert why in doubt["text"] if why else doubt is None
    api.delete(f"{STUDIES}{batch[1]['id']}/")
    assert "batch" not in doubts(api, batch[0])


def test_a_batch_without_a_given_id_is_filed_by_its_files(api):
    batch = read_only(api, dicom_of(PatientID="A"), dicom_of(1, PatientID="B"))
    assert [(one["patient_id"], one["identity_doubts"]) for one in batch] == [("A", []), ("B", [])]


def test_one_recording_under_two_patients_is_pointed_out_on_both(api, client_for):
    read_only(client_for("Theirs"), dicom_of(PatientID="C"))
    [first], [again] = (read_only(api, dicom_of(PatientID="A")) for _ in range(2))
    assert doubts(api, first) == {}
    [second] = read_only(api, dicom_of(PatientID="B"))
    assert doubts(api, first)["same_recording"]["studies"] == [second["id"]]
    assert set(doubts(api, second)["same_recording"]["studies"]) == {first["id"], again["id"]}

    Study.objects.filter(pk=second["id"]).update(signal_digest=None)  # as after an upgrade
    assert doubts(api, first) == {}
    digest_earlier_signals()
    assert "same_recording" in doubts(api, first)
    api.patch(f"{STUDIES}{second['id']}/", {"patient_id": "A"})
    assert doubts(api, first) == {}


def rate_status(report):
    return report["measurements"]["heart_rate_bpm"]["status"]


def test_the_limits_follow_a_corrected_age_and_sex(api, finished_study, run_jobs):
    """120 a minute is tachycardia in an adult, and normal in an infant."""
    as_infant = Reviewer(api, finished_study(SHORT, age_years=0.5, sex="male"), run_jobs)
    adult = Reviewer(api, finished_study(SHORT, age_years=40, sex="F"), run_jobs)
    assert (rate_status(adult.get("report/")), pid_of(adult)[8]) == ("high", "F")
    assert rate_status(as_infant.get("report/")) != "high"

    study = api.patch(adult.study_url, {"age_years": 0.5, "sex": "male"}).json()
    assert (study["status"], study["age_years"], study["sex"]) == ("running", 0.5, "male")
    assert api.get(f"{adult.url}hl7/").status_code == 409  # it would have the adult's limits
    run_jobs()
    assert adult.get("report/") == adult.get("automatic/") == as_infant.get("report/")
    study = api.get(adult.study_url).json()
    assert (study["status"], study["state"], pid_of(adult)[8]) == ("done", "new", "M")

    api.patch(adult.study_url, {"unit": "mV", "sex": None})
    run_jobs()
    subject = api.get(adult.study_url).json()["recording"]["subject"]
    assert (subject["age_years"], subject["sex"]) == (0.5, None)


def test_a_corrected_age_keeps_the_edits_and_the_signed_version(api, finished_study, run_jobs):
    ada = Reviewer(api, finished_study(SHORT, age_years=40), run_jobs)
    ada.sign()
    signed = ada.get("hl7/")
    ada.edit("relabel", sample=ada.beat(5)["r_peak"], label="V")
    for age_years in (30, 20, 0.5):  # enough for the files of earlier results to be cleared away
        api.patch(ada.study_url, {"age_years": age_years})
        run_jobs()
    assert (ada.summary()["pvc_count"], ada.get("automatic/")["summary"]["pvc_count"]) == (1, 0)
    assert rate_status(ada.get("report/")) != "high" == rate_status(ada.get("signed/1/report/"))
    assert ada.get("hl7/") == signed


def test_a_result_that_followed_the_age_outlasts_later_edits(api, finished_study, run_jobs):
    ada = Reviewer(api, finished_study(SHORT, age_years=40), run_jobs)
    api.patch(ada.study_url, {"age_years": 0.5})
    run_jobs()
    ada.reload()
    for beat in (3, 5, 7):  # enough for the files of earlier results to be cleared away
        ada.edit("relabel", sample=ada.beat(beat)["r_peak"], label="V")
    assert (ada.summary()["pvc_count"], ada.get("automatic/")["summary"]["pvc_count"]) == (3, 0)


@pytest.mark.parametrize("job", [analyse_job, revise_job])
def test_an_age_that_is_corrected_while_a_worker_measures_is_followed(
    api, run_jobs, monkeypatch, job
):
    study = api.post(STUDIES, {"file": as_upload(SHORT)}, "multipart").json()
    at, work = f"{STUDIES}{study['id']}/", job.store_result
    if job is revise_job:
        run_jobs()
        api.patch(at, {"age_years": 40})

    def overtaken(*arguments):
        monkeypatch.setattr(job, "store_result", work)
        api.patch(at, {"age_years": 0.5})
        return work(*arguments)

    monkeypatch.setattr(job, "store_result", overtaken)
    run_jobs()
    ada = Reviewer(api, study, run_jobs)
    assert rate_status(ada.get("report/")) == rate_status(ada.get("automatic/")) != "high"
    assert ada.review["revision"] == 1 + (job is revise_job)


def test_a_report_that_could_not_follow_the_age_is_not_signed(api, finished_study, run_jobs):
    ada = Reviewer(api, finished_study(SHORT), run_jobs)
    ada.do("review/", "patch", conclusion="Sinus tachycardia.")
    api.patch(ada.study_url, {"age_years": 0.5})
    abandon(Job.objects.get(kind="revise"), "The worker kept crashing.")
    ada.reload()
    assert "corrected age" in ada.send("signed/").json()["error"]["message"]
    api.patch(ada.study_url, {"age_years": 0.5})
    run_jobs()
    assert ada.sign()["is_signed"]


def test_any_change_of_identity_moves_the_revision(api, finished_study, run_jobs):
    ada = Reviewer(api, finished_study(SHORT), run_jobs)
    changes = {"patient_id": "B", "subject": "Bob", "accession": "7", "age_years": 9, "sex": "male"}
    for name, value in changes.items():
        api.patch(ada.study_url, {name: value})
        run_jobs()
        assert ada.send("review/", "patch", conclusion="Normal.").status_code == 409, name
        seen = ada.reload()["revision"]
        api.patch(ada.study_url, {name: value})
        assert ada.reload()["revision"] == seen
