"""A statement as a FHIR R4 Bundle."""

import uuid
from datetime import datetime
from typing import Any

from api.exchange.statement import AUTOMATIC, Observation, Statement

Json = dict[str, Any]

LOINC = "http://loinc.org"
UCUM = "http://unitsofmeasure.org"
TERMS = "http://terminology.hl7.org/CodeSystem"
OUR_CODES = "urn:ecgportal:measurement"


def as_bundle(statement: Statement) -> Json:
    """Ids derive from the analysis, so a receiver recognises what it has seen before."""
    analysis = statement.analysis
    patient = _resource("Patient", uuid.uuid5(analysis.study_id, "patient"), _patient(statement))
    device = _resource("Device", uuid.uuid5(analysis.id, "device"), _device(statement))
    shared = {
        "status": "corrected"
        if statement.corrected
        else "final"
        if statement.signer
        else "preliminary",
        "subject": _reference(patient),
        "effectiveDateTime": _date_time(statement.recorded_at),
        "issued": statement.issued_at.isoformat(),
    }
    stated = {one.key: _observation(one) for one in statement.observations}
    if statement.automatic:
        stated[AUTOMATIC[0]] = _automatic(statement.automatic)
    observations = [
        _resource(
            "Observation",
            uuid.uuid5(analysis.id, key),
            shared | fields | {"device": _reference(device)},
        )
        for key, fields in stated.items()
    ]
    results = {"result": list(map(_reference, observations))}
    report = _resource("DiagnosticReport", analysis.id, shared | _report(statement) | results)
    resources = (report, patient, device, *observations)
    return {
        "resourceType": "Bundle",
        "type": "collection",
        "timestamp": shared["issued"],
        "entry": [{"fullUrl": _reference(one)["reference"], "resource": one} for one in resources],
    }


def _report(statement: Statement) -> Json:
    accession = statement.analysis.study.accession
    return {
        "identifier": [_identifier("ACSN", accession)] if accession else None,
        "category": [_concept(f"{TERMS}/v2-0074", "EC", "Electrocardiac (e.g., EKG, EEC, Holter)")],
        "code": _concept(LOINC, *statement.code),
        "performer": [{"display": statement.analysis.organisation.name}],
        "resultsInterpreter": [{"display": statement.signer}] if statement.signer else None,
        "conclusion": "\n".join(statement.conclusion),
        "presentedForm": [{"contentType": "text/html", "url": statement.report_url}],
    }


def _patient(statement: Statement) -> Json:
    study = statement.analysis.study
    return {
        "identifier": [_identifier("MR", study.patient_id)] if study.patient_id else None,
        "name": [{"text": study.subject}] if study.subject else None,
        "gender": statement.sex,
    }


def _device(statement: Statement) -> Json:
    name = f"ECG Portal, method {statement.analysis.method}"
    return {
        "deviceName": [{"name": name, "type": "user-friendly-name"}],
        "version": [{"value": statement.analysis.version}],
    }


def _observation(one: Observation) -> Json:
    codes = [(LOINC, one.loinc), (OUR_CODES, one.key)]
    categories = ["procedure", "vital-signs"] if one.key == "heart_rate_bpm" else ["procedure"]
    limits = _present({"low": _quantity(one.low, one.unit), "high": _quantity(one.high, one.unit)})
    absent = _concept(f"{TERMS}/data-absent-reason", "unknown") | _present({"text": one.reason})
    judged = [_concept(f"{TERMS}/v3-ObservationInterpretation", one.flag)] if one.flag else None
    return {
        "category": [_concept(f"{TERMS}/observation-category", name) for name in categories],
        "code": {
            "coding": [{"system": system, "code": code} for system, code in codes if code],
            "text": one.label,
        },
        "valueQuantity": _quantity(one.value, one.unit),
        "dataAbsentReason": absent if one.value is None else None,
        "interpretation": judged,
        "referenceRange": [limits] if limits else None,
    }


def _automatic(lines: list[str]) -> Json:
    return {
        "category": [_concept(f"{TERMS}/observation-category", "procedure")],
        "code": _concept(OUR_CODES, *AUTOMATIC),
        "valueString": "\n".join(lines),
    }


def _resource(kind: str, id: uuid.UUID, fields: Json) -> Json:
    return {"resourceType": kind, "id": str(id), **_present(fields)}


def _reference(resource: Json) -> Json:
    return {"reference": f"urn:uuid:{resource['id']}"}


def _concept(system: str, code: str, text: str | None = None) -> Json:
    return _present({"coding": [{"system": system, "code": code}], "text": text})


def _identifier(kind: str, value: str) -> Json:
    return {"type": _concept(f"{TERMS}/v2-0203", kind), "value": value}


def _quantity(value: float | None, unit: str) -> Json | None:
    return None if value is None else {"value": value, "unit": unit, "system": UCUM, "code": unit}


def _date_time(moment: datetime | None) -> str | None:
    """FHIR allows a time of day only with its zone, and we do not invent one."""
    if moment is None:
        return None
    return moment.isoformat() if moment.tzinfo else moment.date().isoformat()


def _present(fields: Json) -> Json:
    """FHIR has no null: what is absent is left out."""
    return {name: value for name, value in fields.items() if value is not None}
