"""What is left of a deleted study, and the deleting of one that was signed."""

import io
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from threading import Event

import pytest
from django.utils import timezone

from benchmarks.service.client import eventually
from ecgportal.jobs.models import Job
from ecgportal.studies import read_job
from ecgportal.studies.models import Study
from ecgportal.studies.removal import delete_expired_studies
from tests.ecg_files import RATE, as_upload
from tests.leftovers import Patient


def archive_of(*patients):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for patient in patients:
            archive.writestr(patient.file_name, patient.csv)
    return content.getvalue()


@contextmanager
def readers(portal):
    done = Event()

    def read():
        while not done.wait(0.02):
            portal.api("GET", "studies/?page_size=5").raise_for_status()

    with ThreadPoolExecutor() as pool:
        reading = [pool.submit(read) for _ in range(2)]
        try:
            yield
        finally:
            done.set()
        for one in reading:
            one.result()


def test_no_file_of_a_running_portal_keeps_anything_of_a_deleted_study(portal):
    uploaded, streamed, zipped, sibling = patients = [Patient() for _ in range(4)]
    studies = [uploaded.upload(portal).json(), stream := streamed.open_stream(portal).json()]
    for number in range(3):
        streamed.send_chunk(portal, stream, number, 4 * RATE).raise_for_status()
    portal.api("POST", f"streams/{stream['id']}/finish/")
    first = portal.api("POST", "studies/", files={"file": ("a.zip", archive_of(zipped, sibling))})
    batch = portal.wait(first.json())["batch"]
    found = portal.api("GET", f"studies/?batch={batch}").json()["results"]
    studies += [study for study in found if zipped.file_name in study["name"]]
    assert [portal.wait(study)["status"] for study in studies] == ["done"] * 3
    assert all(patient.traces_in(portal.data) for patient in patients)

    with readers(portal):
        for study in studies:
            assert portal.api("DELETE", f"studies/{study['id']}/").status_code == 204
        eventually(
            lambda: not any(patient.traces_in(portal.data) for patient in patients[:3]),
            "the last trace to go",
        )
    assert sibling.traces_in(portal.data / "files")


@pytest.mark.parametrize("runs_again", [False, True])
def test_a_worker_killed_while_it_splits_a_batch_leaves_no_copy_behind(
    api, run_jobs, settings, monkeypatch, runs_again
):
    def be_killed(job):
        raise SystemExit

    patients = [Patient() for _ in range(3)]
    api.post("/api/v1/studies/", {"file": as_upload(archive_of(*patients), "a.zip")}, "multipart")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
        patch.setattr(read_job, "finishing", be_killed)
        run_jobs()
    if runs_again:
        Job.objects.update(lease=None)
        run_jobs()
    for study in api.get("/api/v1/studies/").json()["results"]:
        api.delete(f"/api/v1/studies/{study['id']}/")
    assert not any(patient.traces_in(settings.MEDIA_ROOT) for patient in patients)


@pytest.fixture
def once_signed(client_for, finished_study):
    """The address of a study that was signed, and then changed."""
    study, reader = finished_study(), client_for(role="analyst")
    analysis = f"/api/v1/analyses/{study['analyses'][0]['id']}/"
    reader.patch(f"{analysis}review/", {"revision": 0, "conclusion": "Sinus rhythm."})
    assert reader.post(f"{analysis}signed/", {"revision": 1}).status_code < 300
    changed = reader.patch(f"{analysis}review/", {"revision": 2, "conclusion": "On reflection."})
    assert changed.status_code == 200
    return f"/api/v1/studies/{study['id']}/"


def deletions(api):
    trail = api.get("/api/v1/audit/", {"action": "deleted"}).json()["results"]
    return [entry["detail"] for entry in trail]


def test_deleting_a_study_that_was_signed_is_audited_as_such(api, once_signed, finished_study):
    refused = api.delete(f"{once_signed}?unless_signed=true")
    assert (refused.status_code, refused.json()["error"]["code"]) == (409, "signed")
    unsigned = f"/api/v1/studies/{finished_study()['id']}/?unless_signed=true"
    assert [api.delete(study).status_code for study in (unsigned, once_signed)] == [204, 204]
    assert deletions(api) == ["with 1 signed version", ""]


def test_an_organisation_can_keep_signed_studies_from_people_and_from_retention(
    api, once_signed, finished_study
):
    finished_study()
    Study.objects.update(created_at=timezone.now() - timedelta(days=31))
    api.patch("/api/v1/organisation/", {"forbid_deleting_signed": True, "retention_days": 30})
    refused = api.delete(once_signed)
    assert (refused.status_code, "forbids deleting signed" in refused.text) == (403, True)
    delete_expired_studies()
    assert (deletions(api), api.get(f"{once_signed}signal/").status_code) == ([""], 200)
    api.patch("/api/v1/organisation/", {"forbid_deleting_signed": False})
    delete_expired_studies()
    assert deletions(api) == ["with 1 signed version", ""]
