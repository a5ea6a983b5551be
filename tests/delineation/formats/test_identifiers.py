import datetime as dt

import pytest

from delineation import Recording, analyze, build_report, read
from delineation.report.clock import say_moment
from delineation.synthetic import synthetic_holter
from tests.delineation.formats.writers import (
    TWELVE,
    counts_of,
    observation,
    write_json,
    write_sierra,
)


def typed(kind, value):
    return {"type": {"coding": [{"code": kind}]}, "value": value}


@pytest.mark.parametrize(("mrn", "expected"), [("7" * 80, "7" * 80), ("7" * 101, None)])
def test_fhir_gives_the_record_number_whole_or_not_at_all(tmp_path, mrn, expected):
    resources = [
        observation(counts_of(["II"]), ["II"]),
        {
            "resourceType": "Patient",
            "id": "P-17",
            "identifier": [typed("SS", "1"), typed("MR", mrn)],
        },
        {"resourceType": "DiagnosticReport", "identifier": [typed("ACSN", "A-4")]},
    ]
    bundle = {"resourceType": "Bundle", "entry": [{"resource": one} for one in resources]}
    recording = read(write_json(tmp_path / "a.json", bundle))
    assert (recording.patient_id, recording.accession) == (expected, "A-4")


def test_the_key_of_a_fhir_resource_is_no_patient_id(tmp_path):
    versioned = {"subject": {"reference": "Patient/55/_history/2"}}
    recording = read(write_json(tmp_path / "a", observation(counts_of(["II"]), ["II"]) | versioned))
    assert (recording.subject.id, recording.patient_id) == ("55", None)


def test_a_philips_order_number_is_the_accession(tmp_path):
    order = "<orderinfo><ordernumber>A-4</ordernumber></orderinfo>"
    path = write_sierra(tmp_path / "a.xml", counts_of(TWELVE), TWELVE, more=order)
    assert read(path).accession == "A-4"


def test_a_report_without_a_date_still_follows_the_clock():
    made = synthetic_holter(20).recording
    recording = Recording(made.signal, made.sampling_rate, time_of_day=dt.time(23, 59, 55))
    facts = build_report(recording, analyze(recording))["recording"]
    assert (facts["start"], say_moment(facts, 10)) == (None, "00:00:05")
