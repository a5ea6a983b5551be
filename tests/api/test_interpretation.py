"""Every output says what the report says: its classification, findings and limits."""

import re

from frontend.commands.text_report import as_text
from tests.ecg_files import RATE, steady_csv
from tests.made_up import FOUND, NOT_ASSESSED
from tests.pdf_files import text_of


def test_a_new_finding_reaches_json_pdf_text_fhir_and_hl7(made_up, api, finished_study):
    study = finished_study(steady_csv(300))
    address = f"/api/v1/analyses/{study['analyses'][0]['id']}"
    report = api.get(f"{address}/report/").json()
    assert (study["classification"], study["analyses"][0]["headline"]) == (
        "urgent",
        "Camel-hump sign",
    )
    assert report["findings"][0]["code"] == "camel_hump"
    assert {"code": "dromedary", "reason": "Needs a desert."} in report["not_assessed"]
    assert api.get(f"{address}/episodes/").json()["kinds"]["hump"]["count"] == 1

    hl7 = api.get(f"{address}/hl7/").content.decode()
    pdf = text_of(api.get(f"{address}/report.pdf").getvalue())
    outputs = {
        "PDF": pdf,
        "text": as_text("ecg", report),
        "FHIR": api.get(f"{address}/fhir/").json()["entry"][0]["resource"]["conclusion"],
        "HL7": " ".join(re.findall(r"\|TX\|conclusion[^|]*\|\d+\|([^|]*)", hl7)),
    }
    for name, text in outputs.items():
        for words in ("Classification: Urgent.", FOUND, NOT_ASSESSED, report["findings_scope"]):
            assert words in text, name
    assert "Hump" in pdf
    assert "1, for 7.0 s" in pdf


def test_studies_are_found_by_their_classification(api, client_for, finished_study):
    slow = finished_study(steady_csv(heart_rate_bpm=32))
    usual = finished_study(steady_csv(heart_rate_bpm=70))
    unread = finished_study(b"no ECG")
    finished_study(steady_csv(heart_rate_bpm=32), client=client_for("Theirs"))
    assert [one["classification"] for one in (slow, usual, unread)] == ["urgent", "normal", None]

    def found(wanted):
        return [
            one["id"]
            for one in api.get(f"/api/v1/studies/?classification={wanted}").json()["results"]
        ]

    assert found("urgent") == [slow["id"]]
    assert found("urgent,normal") == [usual["id"], slow["id"]]
    assert api.get("/api/v1/studies/?classification=fine").status_code == 400


def test_the_classification_follows_an_edit_and_its_undoing(api, finished_study, run_jobs):
    study = finished_study(steady_csv(heart_rate_bpm=70))
    edits = f"/api/v1/analyses/{study['analyses'][0]['id']}/edits/"

    def classifications():
        run_jobs()
        now = api.get(f"/api/v1/studies/{study['id']}/").json()
        return now["classification"], now["analyses"][0]["classification"]

    api.post(edits, {"revision": 0, "change": {"kind": "af", "start": 0, "end": 20 * RATE}})
    assert classifications() == ("abnormal", "abnormal")
    api.post(f"{edits}1/undo/", {"revision": 1})
    assert classifications() == ("normal", "normal")
