"""Correcting and signing, on twenty seconds at exactly 60 beats a minute."""

import sys
from pathlib import Path

import numpy as np
import pytest

from delineation.synthetic import synthetic_holter
from ecgportal.jobs import queue
from ecgportal.jobs.models import Job
from ecgportal.jobs.queue import abandon
from ecgportal.jobs.runner import run
from ecgportal.reviews import editing, revise_job, workbench
from ecgportal.reviews.models import Edit
from ecgportal.studies.results import store_measured
from tests.ecg_files import RATE, csv_of
from tests.pdf_files import text_of


class Reviewer:
    """One person's open report: it knows the revision that they last saw."""

    def __init__(self, client, study, run_jobs):
        self.client, self.run_jobs = client, run_jobs
        self.study_url = f"/api/v1/studies/{study['id']}/"
        self.url = f"/api/v1/analyses/{study['analyses'][0]['id']}/"
        self.reload()

    def get(self, path=""):
        response = self.client.get(self.url + path)
        assert response.status_code == 200, response.content
        return response.getvalue() if path.endswith(("pdf", "csv", "hl7/")) else response.json()

    def reload(self):
        self.review = self.get("review/")
        return self.review

    def send(self, path, method="post", **fields):
        body = {"revision": self.review["revision"], **fields}
        return getattr(self.client, method)(self.url + path, body)

    def hurry(self, path, method="post", **fields):
        """Make a change, and leave it unmeasured."""
        response = self.send(path, method, **fields)
        assert response.status_code < 300, response.content
        self.review = response.json()
        return self.review

    def do(self, path, method="post", **fields):
        self.hurry(path, method, **fields)
        self.run_jobs()
        return self.reload()

    def edit(self, kind, **fields):
        return self.do("edits/", change={"kind": kind, **fields})

    def sign(self, conclusion="Sinus rhythm."):
        self.do("review/", "patch", conclusion=conclusion)
        return self.do("signed/")

    def summary(self):
        return self.get()["summary"]

    def beat(self, number):
        return self.get("beats/")["results"][number]

    def fhir_status(self):
        return self.get("fhir/")["entry"][0]["resource"]["status"]


def in_result():
    return list(Edit.objects.filter(in_result=True).values_list("number", flat=True))


@pytest.fixture
def study(finished_study):
    return finished_study(subject="Ann", patient_id="MRN-1")


@pytest.fixture
def ada(client_for, study, run_jobs):
    return Reviewer(client_for(role="analyst", name="ada"), study, run_jobs)


@pytest.fixture
def bo(client_for, study, run_jobs):
    return Reviewer(client_for(role="analyst", name="bo"), study, run_jobs)


def test_everything_follows_an_edit_and_the_automatic_result_is_kept(ada):
    before, automatic = ada.summary(), ada.get("report/")
    review = ada.edit("relabel", sample=ada.beat(5)["r_peak"], label="V")
    assert (review["pending"], review["edits"][0]["author"]) == (False, "ada")
    assert (before["pvc_count"], ada.summary()["pvc_count"], ada.beat(5)["label"]) == (0, 1, "V")
    assert b",V," in ada.get("beats.csv").splitlines()[6]
    listed = ada.client.get(ada.study_url).json()
    assert (listed["status"], listed["analyses"][0]["key_figures"]["pvc_count"]) == ("done", 1)
    assert "after 1 correction" in text_of(ada.get("report.pdf"))
    assert (review["automatic_summary"], ada.get("automatic/")) == (before, automatic)


def test_any_edit_can_be_undone_and_stays_on_record(ada, bo):
    before = ada.summary()
    ada.edit("delete", sample=ada.beat(3)["r_peak"])
    ada.edit("relabel", sample=ada.beat(9)["r_peak"], label="S")
    assert ada.summary()["beat_count"] == before["beat_count"] - 1
    bo.reload()
    review = bo.do("edits/1/undo/")
    assert [edit["undone_by"] for edit in review["edits"]] == ["bo", ""]
    assert (bo.summary()["beat_count"], bo.summary()["apc_count"]) == (before["beat_count"], 1)
    assert bo.send("edits/1/undo/").status_code == 409
    assert bo.send("edits/7/undo/").status_code == 404
    bo.do("edits/2/undo/")
    assert bo.summary() == before


def test_a_second_editor_is_told_instead_of_overwriting(ada, bo):
    ada.do("review/", "patch", conclusion="Ada's words")
    for response in (
        bo.send("review/", "patch", conclusion="Bo's words"),
        bo.send("edits/", change={"kind": "unreadable", "start": 0, "end": RATE}),
        bo.send("signed/"),
    ):
        assert response.status_code == 409
        assert "ada changed this report" in response.content.decode()
    assert (bo.reload()["conclusion"], bo.review["edits"]) == ("Ada's words", [])


def test_nothing_is_signed_or_printed_while_the_numbers_lag_behind_an_edit(ada):
    ada.do("review/", "patch", conclusion="Fine.")
    ada.send("edits/", change={"kind": "unreadable", "start": 0, "end": 5 * RATE})
    assert ada.reload()["pending"]
    assert ada.send("signed/").status_code == 409
    assert ada.client.get(f"{ada.url}report.pdf").status_code == 409
    ada.run_jobs()
    assert ada.summary()["analysable_s"] == pytest.approx(15, abs=0.1)


def test_an_edit_that_cannot_be_measured_is_taken_back_in_plain_sight(ada):
    before = ada.summary()
    ada.send("edits/", change={"kind": "delete", "sample": ada.beat(3)["r_peak"]})
    queue.abandon(Job.objects.get(kind="revise"), "The worker ran out of memory.")
    review = ada.reload()
    assert (review["pending"], review["edits"][0]["undone_by"]) == (False, "ECG Portal")
    assert "not in the report" in review["error"]
    assert ada.summary() == before


def test_changes_are_taken_while_others_are_pending_and_one_job_measures_them(ada, bo):
    r_peaks = [ada.beat(number)["r_peak"] for number in (3, 6, 9)]
    between = r_peaks[0] + RATE // 2
    for sample in r_peaks:
        ada.hurry("edits/", change={"kind": "relabel", "sample": sample, "label": "V"})
    ada.hurry("edits/", change={"kind": "add", "sample": between, "label": "Q"})
    ada.hurry("edits/", change={"kind": "relabel", "sample": between, "label": "V"})
    ada.hurry("edits/2/undo/")
    assert ada.hurry("review/", "patch", conclusion="PVCs.", strips=[{"time_s": 6}])["pending"]
    twice = ada.send("edits/", change={"kind": "add", "sample": between, "label": "N"})
    assert (twice.status_code, bo.send("edits/1/undo/").status_code) == (400, 409)
    run(Job.objects.get(kind="revise").pk)
    assert (ada.reload()["pending"], ada.review["conclusion"]) == (False, "PVCs.")
    assert (ada.summary()["pvc_count"], in_result()) == (3, [1, 3, 4, 5])


def test_an_edit_is_checked_without_one_whose_undoing_is_pending(ada):
    sample = ada.beat(3)["r_peak"]
    ada.edit("delete", sample=sample)
    ada.edit("add", sample=sample + RATE // 2, label="N")
    ada.hurry("edits/1/undo/")
    assert (
        ada.send("edits/", change={"kind": "add", "sample": sample, "label": "V"}).status_code
        == 400
    )
    ada.hurry("edits/", change={"kind": "relabel", "sample": sample + RATE // 2, "label": "V"})
    ada.edit("relabel", sample=sample, label="V")
    assert (ada.summary()["pvc_count"], in_result()) == (2, [2, 3, 4])


@pytest.mark.parametrize("late", ["edit", "undo", "diary"])
def test_a_change_that_comes_during_a_job_gets_one_more(ada, monkeypatch, late):
    first, second = (
        {"kind": "relabel", "sample": ada.beat(n)["r_peak"], "label": "V"} for n in (3, 9)
    )
    changes = {
        "edit": lambda: ada.hurry("edits/", change=second),
        "undo": lambda: ada.hurry("edits/1/undo/"),
        "diary": lambda: ada.client.post(f"{ada.study_url}diary/", {"time_s": 9, "text": "Dizzy"}),
    }

    def interrupted(*arguments):
        changes[late]()
        return store_measured(*arguments)

    ada.hurry("edits/", change=first)
    with monkeypatch.context() as patched:
        patched.setattr(revise_job, "store_measured", interrupted)
        run(Job.objects.get(kind="revise").pk)
    assert (ada.reload()["pending"], ada.summary()["pvc_count"], in_result()) == (True, 1, [1])
    run(Job.objects.get(kind="revise").pk)
    standing = {"edit": [1, 2], "undo": [], "diary": [1]}[late]
    assert (ada.reload()["pending"], in_result()) == (False, standing)
    assert ada.summary()["pvc_count"] == len(standing)
    assert len(ada.get("report/")["holter"]["events"]) == (late == "diary")


def test_all_that_a_failed_job_leaves_unmeasured_is_taken_back(ada):
    ada.edit("relabel", sample=ada.beat(3)["r_peak"], label="V")
    ada.hurry("edits/1/undo/")
    for number in (6, 9):
        ada.hurry("edits/", change={"kind": "delete", "sample": ada.beat(number)["r_peak"]})
    ada.hurry("edits/3/undo/")
    abandon(Job.objects.get(kind="revise"), "The worker ran out of memory.")
    review = ada.reload()
    assert [edit["undone_by"] for edit in review["edits"]] == ["", "ECG Portal", "ada"]
    assert review["error"].startswith("The last 2 changes are not in the report.")
    ada.edit("relabel", sample=ada.beat(6)["r_peak"], label="V")
    assert (ada.summary()["pvc_count"], in_result()) == (2, [1, 4])


def test_a_gap_stays_unreadable_also_in_a_signal_stored_without_its_gaps(
    client_for, finished_study, run_jobs, settings
):
    signal = synthetic_holter(20, RATE).recording.signal.copy()
    signal[5 * RATE : 10 * RATE] = np.nan
    ada = Reviewer(client_for(role="analyst"), finished_study(csv_of(signal)), run_jobs)
    ada.edit("mark_episode", episode="vf", start=3 * RATE, end=12 * RATE)
    assert ada.summary()["unreadable_s"] == pytest.approx(5)
    next(settings.MEDIA_ROOT.rglob("gaps.npy")).unlink()
    ada.edit("set_classification", classification="urgent")
    assert ada.summary()["unreadable_s"] == pytest.approx(5)


@pytest.mark.skipif(sys.platform != "linux", reason="Reads /proc")
@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_worker_lets_go_of_a_recording_that_is_idle_or_deleted(ada, monkeypatch, is_deleted):
    def is_mapped():
        return ada.study_url.split("/")[-2] in Path("/proc/self/maps").read_text()

    monkeypatch.setattr("ecgportal.storage.signals.MAX_UNMAPPED_BYTES", 0)
    ada.edit("set_classification", classification="urgent")
    workbench.tidy()
    assert is_mapped()
    if is_deleted:
        ada.client.delete(ada.study_url)
    else:
        monkeypatch.setattr(workbench, "KEEP_S", 0)
    workbench.tidy()
    assert not is_mapped()


def test_an_edit_of_one_beat_is_checked_against_the_beats_near_it(ada, monkeypatch):
    monkeypatch.setattr(editing, "NEARBY_BEATS", 3)
    first, last = (ada.beat(number)["r_peak"] for number in (0, -1))
    ada.hurry("edits/", change={"kind": "delete", "sample": last})
    ada.hurry("edits/", change={"kind": "add", "sample": first + RATE // 2, "label": "V"})
    for change, status in (
        ({"kind": "relabel", "sample": last, "label": "V"}, 400),
        ({"kind": "add", "sample": first, "label": "V"}, 400),
        ({"kind": "add", "sample": last, "label": "V"}, 202),
    ):
        assert ada.send("edits/", change=change).status_code == status
    ada.reload()
    ada.edit("relabel_span", start=9 * RATE, end=10 * RATE, label="V")
    assert ada.summary()["pvc_count"] == 3


def test_a_caller_need_not_be_sent_the_edits_that_it_has(ada):
    change = {"kind": "set_classification", "classification": "normal"}
    ada.hurry("edits/", change=change)
    assert ada.send("edits/?first_edit=0", change=change).status_code == 400
    [edit] = ada.hurry("edits/?first_edit=2", change=change)["edits"]
    assert (edit["number"], ada.get("review/?first_edit=3")["edits"]) == (2, [])
    assert len(ada.reload()["edits"]) == 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kind": "erase"}, "kind must be one of"),
        ({"kind": "add", "sample": 1e9, "label": "N"}, "from 0 to 4999"),
        ("delete", "An edit is an object"),
    ],
)
def test_a_wrong_edit_is_refused_with_its_cause(ada, change, cause):
    response = ada.send("edits/", change=change)
    assert (response.status_code, ada.reload()["revision"]) == (400, 0)
    assert cause in response.content.decode()


def test_a_signed_report_is_frozen_and_a_later_edit_makes_a_new_version(ada):
    assert ada.send("signed/").status_code == 409  # there is no conclusion yet
    assert "Not signed" in text_of(ada.get("report.pdf"))
    ada.edit("relabel", sample=ada.beat(5)["r_peak"], label="V")
    ada.do("review/", "patch", strips=[{"time_s": 6, "caption": "The one PVC"}])
    assert ada.sign("One PVC.")["is_signed"]
    pdf, report = ada.get("report.pdf"), ada.get("report/")
    for words in ("Version 1, signed", "by ada", "One PVC.", "The one PVC", "Patient ID MRN-1"):
        assert words in text_of(pdf)
    assert ada.fhir_status() == "final"
    assert b"|One PVC.|" in ada.get("hl7/")

    for number in (7, 9, 11):  # enough for the files of earlier results to be cleared away
        review = ada.edit("relabel", sample=ada.beat(number)["r_peak"], label="V")
    assert (review["is_signed"], ada.fhir_status()) == (False, "final")
    assert [signed["version"] for signed in ada.sign("Four PVCs.")["signed"]] == [1, 2]
    assert ada.fhir_status() == "corrected"
    assert (ada.get("signed/1/report.pdf"), ada.get("signed/1/report/")) == (pdf, report)
    assert ada.get("signed/2/report/")["measurements"]["pvc_count"]["value"] == 4


def test_a_signature_does_not_pass_to_another_patient(ada):
    ada.sign()
    ada.client.patch(ada.study_url, {"patient_id": "MRN-1"})
    assert ada.reload()["is_signed"]
    ada.client.patch(ada.study_url, {"patient_id": "MRN-2"})
    assert (ada.reload()["is_signed"], ada.fhir_status()) == (False, "entered-in-error")
    assert ada.client.patch(ada.study_url, {"sampling_rate": 500}).status_code == 409


def test_the_list_tells_signed_studies_from_the_rest(ada):
    def listed(query):
        studies = ada.client.get(f"/api/v1/studies/?{query}").json()["results"]
        return [study["analyses"][0]["is_signed"] for study in studies]

    assert (listed("signed=true"), listed("signed=false")) == ([], [False])
    ada.sign()
    assert (listed("signed=true"), listed("signed=false"), listed("")) == ([True], [], [True])


def test_a_diary_entry_gets_the_rhythm_of_its_moment(ada):
    diary = f"{ada.study_url}diary/"
    assert ada.client.post(diary, {"time_s": 21, "text": "Late"}).status_code == 400
    [entry] = ada.client.post(diary, {"time_s": 10, "text": "Dizzy"}).json()["diary"]
    ada.run_jobs()
    [event] = ada.get("report/")["holter"]["events"]
    assert (event["text"], event["heart_rate_bpm"]) == ("Dizzy", pytest.approx(60, abs=1))
    ada.client.delete(f"{diary}{entry['id']}/")
    ada.run_jobs()
    assert ada.get("report/")["holter"]["events"] == []


def test_deleting_a_reviewed_study_leaves_no_file(ada, settings):
    ada.edit("unreadable", start=0, end=RATE)
    ada.sign()
    assert ada.client.delete(ada.study_url).status_code == 204
    ada.run_jobs()
    assert not [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]
