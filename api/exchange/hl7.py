"""A statement as an HL7 v2.5.1 ORU^R01 message."""

import textwrap
import uuid
from datetime import datetime

from api.exchange.statement import AUTOMATIC, Observation, Statement

Fields = dict[int, str]

OUR_CODES = "99ECGP"  # local coding systems begin with 99
LINE_LETTERS = 190  # a strict receiver takes 199 in a text, and escapes need room
ESCAPES = {
    **{code: f"\\X{code:02X}\\" for code in range(32)},
    **str.maketrans({"\\": "\\E\\", "|": "\\F\\", "^": "\\S\\", "&": "\\T\\", "~": "\\R\\"}),
}


def as_message(statement: Statement) -> str:
    status = "C" if statement.corrected else "F" if statement.signer else "P"
    results = [_measurement(one, status) for one in statement.observations]
    results += _text(("conclusion", "Conclusion"), statement.conclusion, status)
    results += _text(AUTOMATIC, statement.automatic, status)
    segments = [
        _header(statement),
        _segment("PID", _patient(statement)),
        _segment("OBR", _order(statement, status)),
        *(_segment("OBX", {1: str(number)} | obx) for number, obx in enumerate(results, 1)),
    ]
    return "\r".join(segments) + "\r"


def _header(statement: Statement) -> str:
    analysis = statement.analysis
    control_id = uuid.uuid5(analysis.id, statement.issued_at.isoformat()).hex[:20]
    fields = {
        2: "^~\\&",
        3: "ECG Portal",
        4: _parts(analysis.organisation.name),
        7: _time(statement.issued_at),
        9: "ORU^R01^ORU_R01",
        10: control_id,
        11: "P",
        12: "2.5.1",
        18: "UNICODE UTF-8",
    }
    return _segment("MSH", fields, first=2)  # the separator itself is MSH-1


def _patient(statement: Statement) -> Fields:
    """PID-3 and PID-5 are required, so a study without them gives its own id and "Unknown"."""
    study = statement.analysis.study
    given = _parts(study.patient_id, "", "", "", "MR")
    return {
        1: "1",
        3: given if study.patient_id else _parts(study.id.hex, "", "", "ECG Portal", "PI"),
        5: _parts(study.subject or "Unknown"),
        8: (statement.sex or "unknown")[0].upper(),
    }


def _order(statement: Statement, status: str) -> Fields:
    return {
        1: "1",
        2: _parts(statement.analysis.study.accession),
        3: _parts(str(statement.analysis.id), "ECG Portal"),
        4: _parts(*statement.code, "LN"),
        7: _time(statement.recorded_at),
        22: _time(statement.issued_at),
        24: "EC",
        25: status,
        32: f"&{_parts(statement.signer)}" if statement.signer else "",
    }


def _measurement(one: Observation, status: str) -> Fields:
    name = (one.loinc, one.label, "LN") if one.loinc else (one.key, one.label, OUR_CODES)
    fields = {2: "NM", 3: _parts(*name)}
    if one.value is None:
        return fields | {11: "X"}  # no result can be had
    if one.high is not None:
        fields[7] = f"<{one.high:g}" if one.low is None else f"{one.low:g}-{one.high:g}"
    value = f"{one.value:.3f}".rstrip("0").rstrip(".")
    return fields | {5: value, 6: _parts(one.unit, "", "UCUM"), 8: one.flag or "", 11: status}


def _text(name: tuple[str, str], texts: list[str], status: str) -> list[Fields]:
    lines = (
        line
        for paragraph in "\n".join(texts).splitlines()
        for line in textwrap.wrap(paragraph, LINE_LETTERS, break_on_hyphens=False) or [""]
    )
    return [
        {2: "TX", 3: _parts(*name, OUR_CODES), 4: str(number), 5: _parts(line), 11: status}
        for number, line in enumerate(lines, 1)
    ]


def _segment(name: str, fields: Fields, first: int = 1) -> str:
    values = (fields.get(number, "") for number in range(first, max(fields) + 1))
    return "|".join([name, *values]).rstrip("|")


def _parts(*components: str) -> str:
    return "^".join(component.translate(ESCAPES) for component in components)


def _time(moment: datetime | None) -> str:
    return f"{moment:%Y%m%d%H%M%S%z}" if moment else ""
