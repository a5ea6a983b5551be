import pytest
from fhir.resources.R4B.bundle import Bundle
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message

from tests.ecg_files import TWELVE_LEAD

HOSTILE_NAME = "Ørsted|Ž^~\\&\rOBX|9"


@pytest.fixture
def analysis(api, finished_study):
    fields = {"subject": HOSTILE_NAME, "patient_id": "MRN-1", "accession": "ACC-1"}
    study = finished_study(TWELVE_LEAD.read_bytes(), "ecg.dcm", **fields)
    return api.get(f"/api/v1/analyses/{study['analyses'][0]['id']}/").json()


def test_the_bundle_is_valid_and_carries_the_summary(api, analysis):
    response = api.get(
        f"/api/v1/analyses/{analysis['id']}/fhir/", headers={"Accept": "application/fhir+json"}
    )
    bundle = Bundle.model_validate_json(response.content)
    by_url = {entry.fullUrl: entry.resource for entry in bundle.entry}
    report = bundle.entry[0].resource
    assert (report.status, report.code.coding[0].code) == ("preliminary", "11524-6")
    assert report.identifier[0].value == "ACC-1"
    assert by_url[report.subject.reference].identifier[0].value == "MRN-1"

    results = (by_url[result.reference] for result in report.result)
    observations = {result.code.coding[0].code: result for result in results}
    for code, key, unit in [
        ("8867-4", "heart_rate_bpm", "/min"),
        ("8625-6", "pr_ms", "ms"),
        ("8633-0", "qrs_ms", "ms"),
        ("8634-8", "qt_ms", "ms"),
        ("76635-2", "qtc_bazett_ms", "ms"),
        ("8632-2", "qrs_axis_deg", "deg"),
    ]:
        quantity = observations[code].valueQuantity
        assert float(quantity.value) == pytest.approx(analysis["summary"][key], abs=0.5)
        assert quantity.code == unit
    assert observations["lf_ms2"].valueQuantity is None  # ten seconds have no spectrum
    assert observations["lf_ms2"].dataAbsentReason.text == analysis["withheld"]["hrv"]["lf_ms2"]


def test_the_hl7_message_is_valid_and_a_name_stays_in_its_field(api, analysis):
    text = api.get(f"/api/v1/analyses/{analysis['id']}/hl7/").content.decode()
    message = parse_message(text, validation_level=VALIDATION_LEVEL.STRICT)
    assert message.validate()
    patient_result = message.oru_r01_patient_result
    pid, order = patient_result.oru_r01_patient.pid, patient_result.oru_r01_order_observation
    assert (pid.pid_3.cx_1.value, order.obr.obr_2.value) == ("MRN-1", "ACC-1")
    assert "|Ørsted\\F\\Ž\\S\\\\R\\\\E\\\\T\\\\X0D\\OBX\\F\\9|" in text
    results = {one.obx.obx_3.ce_1.value: one.obx for one in order.oru_r01_observation}
    qt_ms = float(results["8634-8"].obx_5.value)
    assert qt_ms == pytest.approx(analysis["summary"]["qt_ms"], abs=0.5)
    assert (results["8634-8"].obx_11.value, results["lf_ms2"].obx_11.value) == ("P", "X")
