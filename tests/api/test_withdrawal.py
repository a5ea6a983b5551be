"""What a hospital system fetches as a result is signed, changed, and moved to another patient."""

from importlib import import_module
from typing import NamedTuple

import pytest
from django.db.migrations.loader import MigrationLoader
from fhir.resources.R4B.bundle import Bundle
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message

from ecgportal.reviews.models import Issue, SignedReport
from tests.api.test_reviews import Reviewer
from tests.ecg_files import dicom_of, steady_csv
from tests.released.answers import get
from tests.released.reviewing import change


class Sent(NamedTuple):
    """One result in both formats, each held against an independent reader."""

    message: str
    bundle: dict

    @classmethod
    def of(cls, message, bundle):
        assert parse_message(message, validation_level=VALIDATION_LEVEL.STRICT).validate()
        Bundle.model_validate(bundle)
        return cls(message, bundle)

    def fields(self, segment, number):
        rows = [line.split("|") for line in self.message.split("\r") if line.startswith(segment)]
        return [[*row, *[""] * 40][number - (segment == "MSH")] for row in rows]

    def field(self, segment, number):
        return self.fields(segment, number)[0]

    def resources(self, kind):
        every = (entry["resource"] for entry in self.bundle["entry"])
        return [one for one in every if one["resourceType"] == kind]

    @property
    def standing(self):
        [patient], [report] = self.resources("Patient"), self.resources("DiagnosticReport")
        assert self.field("PID", 3).startswith(patient["identifier"][0]["value"] + "^")
        assert {one["status"] for one in self.resources("Observation")} == {report["status"]}
        return patient["identifier"][0]["value"], report["status"], self.fields("OBX", 11)[-1]


def fetch(api, at):
    return Sent.of(api.get(f"{at}hl7/").content.decode(), api.get(f"{at}fhir/").json())


def assert_each_is_new(*sent):
    for times in ([one.field(*at) for one in sent] for at in (("MSH", 7), ("OBR", 22))):
        assert times == sorted(set(times))
    assert len({one.field("MSH", 10) for one in sent}) == len(sent)
    assert len({one.bundle["timestamp"] for one in sent}) == len(sent)


@pytest.fixture
def ada(api, finished_study, run_jobs):
    return Reviewer(api, finished_study(steady_csv(10), patient_id="A", subject="Ann"), run_jobs)


def withdrawals(ada):
    listed = ada.client.get(f"{ada.study_url}withdrawals/").json()
    return [fetch(ada.client, f"/api/v1/withdrawals/{one['id']}/") for one in listed]


def test_a_signed_result_stays_until_it_is_corrected_or_withdrawn(portal, tmp_path):
    def sent(at):
        return Sent.of(get(portal, f"{at}hl7/").text, get(portal, f"{at}fhir/").json())

    (tmp_path / "ecg.dcm").write_bytes(dicom_of(7, PatientID="W-1"))
    study = portal.wait(portal.upload(tmp_path / "ecg.dcm"))
    at, own = f"analyses/{study['main_analysis']}/", f"studies/{study['id']}/"
    first = sent(at)
    change(portal, at, "PATCH", "review/", conclusion="Sinus rhythm.")
    assert sent(at) == first  # a draft is not sent
    change(portal, at, "POST", "signed/")
    final = sent(at)
    change(
        portal, at, "POST", "edits/", change={"kind": "set_interval", "name": "qt_ms", "value": 480}
    )
    portal.api("PATCH", own, json={"subject": "Ann", "sex": "male"})
    portal.wait(study)
    assert sent(at) == final

    portal.api("PATCH", own, json={"patient_id": "W-2"})
    withdrawn = sent(at)
    change(portal, at, "POST", "signed/")
    corrected = sent(at)
    assert [one.standing for one in (first, final, withdrawn, corrected)] == [
        ("W-1", "preliminary", "P"),
        ("W-1", "final", "F"),
        ("W-1", "entered-in-error", "W"),
        ("W-2", "corrected", "C"),
    ]
    assert_each_is_new(first, final, withdrawn, corrected)
    wrong, taken_back, right = (one.resources("Patient") for one in (final, withdrawn, corrected))
    assert wrong == taken_back
    assert (wrong[0]["id"] != right[0]["id"], right[0]["gender"]) == (True, "male")
    assert {entry["fullUrl"] for entry in final.bundle["entry"]} == {
        entry["fullUrl"] for entry in withdrawn.bundle["entry"]
    }
    assert set(withdrawn.fields("OBX", 11)) == {"W"}
    assert "valueQuantity" not in str(withdrawn.bundle)
    [listed] = get(portal, f"{own}withdrawals/").json()
    assert sent(f"withdrawals/{listed['id']}/") == withdrawn


def test_doubts_limits_and_flags_come_through_the_real_server(portal, tmp_path):
    files = {
        "slow.csv": steady_csv(30, heart_rate_bpm=28),
        "first.dcm": dicom_of(8, PatientID="R-1"),
        "second.dcm": dicom_of(8, PatientID="R-2"),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    slow = portal.wait(portal.upload(*(tmp_path / name for name in files), patient_id="R-1"))
    batch = get(portal, f"studies/?batch={slow['batch']}").json()["results"]
    second = next(one for one in map(portal.wait, batch) if one["name"] == "second.dcm")
    own = f"studies/{second['id']}/"

    def doubts():
        return [one["code"] for one in get(portal, own).json()["identity_doubts"]]

    def qtc_limit_ms():
        report = get(portal, f"analyses/{second['main_analysis']}/report/").json()
        return report["measurements"]["qtc_ms"]["high"]

    assert (doubts(), qtc_limit_ms()) == (["file_id", "batch"], 460)
    portal.api("PATCH", own, json={"patient_id": "R-2", "sex": "male"})
    portal.wait(second)
    assert (doubts(), qtc_limit_ms()) == (["file_sex", "same_recording"], 450)

    [slow] = (portal.wait(one) for one in batch if one["name"] == "slow.csv")
    at = f"analyses/{slow['main_analysis']}/"
    sent = Sent.of(get(portal, f"{at}hl7/").text, get(portal, f"{at}fhir/").json())
    assert flags(sent) == ["LL", "AA", None]
    assert sent.field("OBR", 7)[:8] == slow["created_at"][:10].replace("-", "")


def test_an_unsigned_result_moves_at_once_and_is_withdrawn_from_each_wrong_patient(api, ada):
    sent = [fetch(api, ada.url)]
    for patient_id in "BA":
        api.patch(ada.study_url, {"patient_id": patient_id})
        sent += [withdrawals(ada)[-1], fetch(api, ada.url)]
    assert [one.standing[::2] for one in sent] == list(zip("AABBA", "PWPWP", strict=True))
    assert_each_is_new(*sent)


def test_a_result_is_withdrawn_also_after_its_file_was_read_again(api, ada):
    sent = fetch(api, ada.url)
    api.patch(ada.study_url, {"unit": "mV"})  # which deletes the analysis
    for patient_id in "BC":
        api.patch(ada.study_url, {"patient_id": patient_id})
    api.patch("/api/v1/organisation/", {"assigning_authority": "LATER"})
    [withdrawn] = withdrawals(ada)
    assert withdrawn.standing == ("A", "entered-in-error", "W")
    for at in (("OBR", 3), ("PID", 3)):
        assert withdrawn.field(*at) == sent.field(*at)


def test_a_withdrawal_is_not_undone_by_giving_the_first_id_back(api, ada):
    ada.sign()
    for patient_id in "BA":
        api.patch(ada.study_url, {"patient_id": patient_id})
    assert withdrawals(ada) == [fetch(api, ada.url)]
    ada.reload()
    assert [one["withdrawn"] for one in ada.sign()["signed"]] == [True, False]


@pytest.mark.parametrize(
    ("change", "standing"),
    [({"accession": "7"}, ("A", "final", "F")), ({"patient_id": "B"}, ("B", "preliminary", "P"))],
)
def test_an_upgrade_does_not_hand_a_signature_to_a_later_patient(api, ada, change, standing):
    ada.sign()
    first = fetch(api, ada.url)
    ada.edit("relabel", sample=ada.beat(5)["r_peak"], label="V")
    api.patch(ada.study_url, change)
    SignedReport.objects.update(patient=None)  # as the release stored it
    Issue.objects.all().delete()
    upgrade = import_module("ecgportal.reviews.migrations.0004_signed_patient")
    upgrade.fill(MigrationLoader(None).project_state().apps, None)
    assert fetch(api, ada.url).standing == standing
    assert fetch(api, ada.url).field("MSH", 7) > first.field("MSH", 7)


def test_a_new_name_or_order_makes_a_new_message_and_withdraws_nothing(api, ada):
    sent = [fetch(api, ada.url)]
    for at, fields in [
        (ada.study_url, {"subject": "Anne"}),
        (ada.study_url, {"accession": "7"}),
        ("/api/v1/organisation/", {"assigning_authority": "STMARY&1.2.3.4&ISO"}),
        ("/api/v1/organisation/", {"identifier_system": "urn:oid:1.2.3.4"}),
    ]:
        assert api.patch(at, fields).status_code == 200
        sent.append(fetch(api, ada.url))
    assert_each_is_new(*sent)
    assert withdrawals(ada) == []
    assert sent[-1].field("PID", 3) == "A^^^STMARY&1.2.3.4&ISO^MR"
    assert sent[-1].resources("Patient")[0]["identifier"][0]["system"] == "urn:oid:1.2.3.4"


@pytest.mark.parametrize("went_out", [False, True])
def test_a_first_id_withdraws_only_what_went_out_without_one(
    api, finished_study, run_jobs, went_out
):
    ada = Reviewer(api, finished_study(steady_csv(10)), run_jobs)
    before = [fetch(api, ada.url).field("PID", 3)] if went_out else []
    api.patch(ada.study_url, {"patient_id": "A"})
    assert [one.field("PID", 3) for one in withdrawals(ada)] == before


def test_an_undated_result_has_its_time_of_upload_in_hl7_and_says_so(api, ada):
    sent, created_at = fetch(api, ada.url), api.get(ada.study_url).json()["created_at"]
    assert sent.field("OBR", 7)[:14] == "".join(filter(str.isdigit, created_at))[:14]
    assert "time of upload" in sent.field("OBR", 13)
    assert "effectiveDateTime" not in sent.resources("DiagnosticReport")[0]


def flags(sent):
    """Of the heart rate and the texts, on which both formats must agree."""
    codes = [code.split("^")[0] for code in sent.fields("OBX", 3)]
    in_hl7 = dict(zip(codes, sent.fields("OBX", 8), strict=True))
    for one in sent.resources("Observation"):
        flag = one["interpretation"][0]["coding"][0]["code"] if "interpretation" in one else ""
        assert flag == in_hl7[one["code"]["coding"][0]["code"]]
    return [in_hl7.get(code) for code in ("8867-4", "conclusion", "automatic")]


def test_an_urgent_result_is_flagged_in_the_text_that_states_it(api, finished_study, run_jobs):
    ada = Reviewer(api, finished_study(steady_csv(30, heart_rate_bpm=28)), run_jobs)
    assert flags(fetch(api, ada.url)) == ["LL", "AA", None]
    ada.sign()
    assert flags(fetch(api, ada.url)) == ["LL", "", "AA"]
    ada.edit("confirm_finding", code="rhythm")
    ada.sign()
    assert flags(fetch(api, ada.url))[1] == "AA"
