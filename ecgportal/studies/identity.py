"""Whom a study is of: what a user gave, and for the rest what its file says."""

from collections.abc import Mapping
from typing import Any, TypedDict

from delineation import Recording
from delineation.core.subject import unless_placeholder
from delineation.formats.fhir import FORMAT as FHIR
from ecgportal.storage.text import storable
from ecgportal.studies.models import Origin, Study

IDENTIFIERS = ("subject", "patient_id", "accession")
AGE_AND_SEX = ("age_years", "sex")


class FileIdentity(TypedDict):
    patient_id: str | None
    accession: str | None
    age_years: float | None
    sex: str | None


class Patient(TypedDict):
    """The identity under which a result goes out."""

    number: int  # see Study.patient_number
    id: str
    name: str
    accession: str
    sex: str | None
    assigning_authority: str
    identifier_system: str


def given_columns(identity: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a new study. What is left out is left to the file."""
    columns = {name: identity[name] for name in identity.keys() - {"sex"}}
    return columns | {"given_identity": dict(identity)}


def identity_of(study: Study) -> dict[str, Any]:
    return {name: getattr(study, name) for name in (*IDENTIFIERS, *AGE_AND_SEX)}


def give_identity(study: Study, identity: Mapping[str, Any]) -> None:
    """What is given stands, also if it is blank and the file is read again."""
    study.file_identity = file_identity_of(study)
    if study.source == Origin.STREAM and "patient_id" in identity:
        study.subject = name_of(study)  # or a replay's old ID would become its name
    study.given_identity |= identity
    for name in identity.keys() - {"sex"}:
        setattr(study, name, identity[name])
    _follow_given(study)


def adopt_file_identity(study: Study, recording: Recording) -> None:
    """Call it once the study's `recording` holds what the file says."""
    study.file_identity = storable(
        FileIdentity(
            patient_id=recording.patient_id,
            accession=recording.accession,
            age_years=recording.subject.age_years,
            sex=recording.subject.sex,
        )
    )
    # Callers were promised the file's ID as the subject. It never passes for a name.
    subject = storable(unless_placeholder(recording.subject.id))
    for name, value in (("subject", subject), ("patient_id", study.file_identity["patient_id"])):
        if not getattr(study, name) and name not in study.given_identity:
            setattr(study, name, value or "")
    _follow_given(study)


def file_identity_of(study: Study) -> FileIdentity | None:
    """None until the file is read. An earlier release kept less of it, in `recording`."""
    if study.file_identity or not study.recording:
        return study.file_identity
    person, may_be_key = study.recording["subject"], study.recording["format"] == FHIR.name
    return FileIdentity(
        patient_id=None if may_be_key else unless_placeholder(person["id"]),
        accession=None,
        age_years=person["age_years"],
        sex=person["sex"],
    )


def name_of(study: Study) -> str:
    """The `subject`, unless that is only the file's ID, as a replay sends it too."""
    if "subject" in study.given_identity or not study.recording:
        return study.subject
    is_stream = study.source == Origin.STREAM
    in_file = study.patient_id if is_stream else study.recording["subject"]["id"]
    return "" if study.subject == in_file else study.subject


def patient_of(study: Study) -> Patient:
    return Patient(
        number=study.patient_number,
        id=study.patient_id,
        name=name_of(study),
        accession=study.accession,
        sex=study.sex,
        assigning_authority=study.organisation.assigning_authority,
        identifier_system=study.organisation.identifier_system,
    )


def is_other_patient(before: Patient, after: Patient) -> bool:
    """The ID decides. Only without one does another name mean another person."""
    if before["id"] or after["id"]:
        return before["id"] != after["id"]
    return bool(before["name"]) and before["name"] != after["name"]


def _follow_given(study: Study) -> None:
    if not study.recording:
        return
    given, stated = study.given_identity, study.file_identity
    # Every rule and limit takes the age and sex from `recording`.
    study.recording["subject"] |= {name: given[name] for name in AGE_AND_SEX if name in given}
    study.age_years = study.recording["subject"]["age_years"]
    if "accession" not in given and study.accession in ("", stated["accession"]):
        # The file's order is that of the file's patient.
        theirs = stated["patient_id"] or study.patient_id
        is_theirs = theirs.casefold() == study.patient_id.casefold()
        study.accession = (stated["accession"] or "") if is_theirs else ""
