"""Every output gives the reader's version, and a signed conclusion holds nothing else."""

import pytest
from fhir.resources.R4B.bundle import Bundle
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message

from delineation.synthetic import synthetic_holter
from tests.api.test_reviews import Reviewer
from tests.ecg_files import RATE, csv_of
from tests.pdf_files import text_of

AF = "Atrial fibrillation"


@pytest.fixture
def ada(client_for, finished_study, run_jobs):
    holter = synthetic_holter(40, RATE, af_spans_s=[(0, 40)], heart_rate_bpm=160, pvc_share=0)
    study = finished_study(csv_of(holter.recording.signal))
    assert (study["classification"], study["analyses"][0]["headline"]) == ("urgent", AF)
    return Reviewer(client_for(role="analyst", name="ada"), study, run_jobs)


def sent(reviewer):
    """The conclusion and the automatic text, on which FHIR and HL7 must agree."""
    report, *others = (one.resource for one in Bundle.model_validate(reviewer.get("fhir/")).entry)
    texts = {one.code.coding[0].code: one.valueString for one in others[2:]}
    apart = texts.get("automatic", "")
    assert texts["conclusion"] == report.conclusion
    message = reviewer.get("hl7/").decode()
    assert parse_message(message, validation_level=VALIDATION_LEVEL.STRICT).validate()
    segments = [line.split("|") for line in message.split("\r") if "|TX|" in line]
    for code, text in (("conclusion", report.conclusion), ("automatic", apart)):
        lines = [fields[5] for fields in segments if fields[3].startswith(code)]
        assert " ".join(lines).split() == text.split()
    return report.conclusion, apart


def test_a_rejected_finding_is_in_no_output_and_stays_on_record(ada):
    ada.edit("reject_finding", code="af")
    ada.edit("set_classification", classification="borderline")
    ada.sign("Sinus tachycardia with artefact.")
    listed = ada.client.get("/api/v1/studies/?classification=borderline")
    assert listed.json()["results"][0]["analyses"][0]["classified_by_reader"]
    for output in (*sent(ada), text_of(ada.get("report.pdf")), listed.content.decode()):
        assert AF.lower() not in output.lower()
    assert ada.get("signed/1/report/")["summary"]["af_percent"] == 0
    automatic = ada.get("automatic/")["findings"][0]
    assert (automatic["title"], automatic["origin"]) == (AF, "automatic")


def test_what_was_not_confirmed_is_pointed_out_and_sent_apart_as_the_preview_shows(ada):
    listed = {one["title"]: one for one in ada.client.get("/api/v1/statements/").json()}
    ada.edit("add_finding", title=listed["Digoxin effect"]["title"])
    ada.do("review/", "patch", conclusion="As before.\n\n" + "Unchanged. " * 40)
    preview = ada.get("signing/")
    assert preview["unconfirmed_urgent"] == ["af"]
    ada.do("signed/")
    conclusion, automatic = sent(ada)
    assert (conclusion, automatic) == tuple(
        "\n".join(preview[part]) for part in ("conclusion", "automatic")
    )
    assert conclusion.endswith("Note: Digoxin effect.\nSigned by ada.")
    assert "Urgent" not in conclusion
    assert not ada.client.get(ada.study_url).json()["analyses"][0]["classified_by_reader"]
    assert automatic.startswith("Automatic findings, not confirmed by the reader:")
    assert f"Urgent: {AF}." in automatic

    ada.edit("confirm_finding", code="af")
    assert ada.get("signing/")["unconfirmed_urgent"] == []
    ada.do("signed/")
    assert f"Urgent: {AF}." in sent(ada)[0]
