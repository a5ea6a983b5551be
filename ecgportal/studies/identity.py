"""Whom a study is of: what a user gave, and for the rest what its file says."""

from collections.abc import Mapping
from typing import Any, TypedDict

from delineation.core.subject import unless_placeholder
from ecgportal.studies.models import Study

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


def given_columns(identity: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a new study. What is left out is left to the file."""
    columns = {name: identity[name] for name in identity.keys() - {"sex"}}
    return columns | {"given_identity": dict(identity)}


def identity_of(study: Study) -> dict[str, Any]:
    return {name: getattr(study, name) for name in (*IDENTIFIERS, *AGE_AND_SEX)}


def give_identity(study: Study, identity: Mapping[str, Any]) -> None:
    """What is given stands, also if it is blank and the file is read again."""
    study.file_identity = file_identity_of(study)
    study.given_identity |= identity
    for name in identity.keys() - {"sex"}:
        setattr(study, name, identity[name])
    _overrule_file(study)


def adopt_file_identity(study: Study, accession: str | None) -> None:
    """Call it once `recording` holds what the file says."""
    study.file_identity = stated = _stated(study.recording or {}, accession)
    # Callers were promised the file's ID as the subject. It never passes for a name.
    defaults = {"subject": stated["patient_id"], **stated}
    for name in IDENTIFIERS:
        if not getattr(study, name) and name not in study.given_identity:
            setattr(study, name, defaults[name] or "")
    _overrule_file(study)


def file_identity_of(study: Study) -> FileIdentity | None:
    """None until the file is read. An earlier release kept it only in `recording`."""
    return study.file_identity or (study.recording and _stated(study.recording, None))


def name_of(study: Study) -> str:
    """The `subject`, unless that is only an ID."""
    in_file = study.recording["subject"]["id"] if study.recording else None
    return "" if study.subject in (in_file, study.patient_id) else study.subject


def patient_id_of(study: Study) -> str:
    """An earlier release did not take the file's."""
    if study.patient_id or "patient_id" in study.given_identity:
        return study.patient_id
    stated = file_identity_of(study)
    return (stated and stated["patient_id"]) or ""


def patient_of(study: Study) -> Patient:
    return Patient(
        number=study.patient_number,
        id=patient_id_of(study),
        name=name_of(study),
        accession=study.accession,
        sex=study.sex,
    )


def is_other_patient(before: Patient, after: Patient) -> bool:
    """The ID decides. Only without one does another name mean another person."""
    if before["id"] or after["id"]:
        return before["id"] != after["id"]
    return bool(before["name"]) and before["name"] != after["name"]


def _stated(facts: Mapping[str, Any], accession: str | None) -> FileIdentity:
    person = facts["subject"]
    return FileIdentity(
        patient_id=unless_placeholder(person["id"]),
        accession=unless_placeholder(accession),
        age_years=person["age_years"],
        sex=person["sex"],
    )


def _overrule_file(study: Study) -> None:
    """Every rule and limit takes the age and sex from `recording`."""
    if study.recording:
        given = study.given_identity
        study.recording["subject"] |= {name: given[name] for name in AGE_AND_SEX if name in given}
        study.age_years = study.recording["subject"]["age_years"]
