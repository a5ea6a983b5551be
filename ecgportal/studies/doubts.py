"""Why a study may stand under the wrong patient.

Doubts are worked out when asked for: they rest on other studies, which may change or go.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Literal, TypedDict
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import Conflict
from ecgportal.studies.history import PatientStudy
from ecgportal.studies.identity import AGE_AND_SEX, FileIdentity, file_identity_of, name_of
from ecgportal.studies.models import Origin, Study

YEAR_S = 365.25 * 86400
AGE_SLACK_YEARS = 2  # each age is in whole years, and may be a birthday behind
MAX_UNDATED_YEARS = 10  # an old ECG may be uploaded long after it was made
MAX_COPIES = 200  # of one recording, that are looked at
MAX_NAMED = 5
COMPARED = (
    *("batch", "subject", "patient_id", "given_identity", "file_identity", "recording"),
    *("source", "recorded_at", "signal_digest"),
)

DoubtCode = Literal[
    "file_id", "file_accession", "file_age_years", "file_sex", "batch", "same_recording"
]


class IdentityDoubt(TypedDict):
    id: str  # another one whenever what is doubted changes
    code: DoubtCode
    text: str
    studies: list[str]  # some that hold the same recording
    confirmed: bool  # a reader has said that the identity is right all the same


def find_doubts(studies: Sequence[Study]) -> dict[UUID, list[IdentityDoubt]]:
    """For studies of one organisation, in a number of queries that does not grow with them."""
    read = [study for study in studies if study.recording]
    found: dict[UUID, list[IdentityDoubt]] = {study.id: [] for study in studies}
    if not read:
        return found
    others = Study.objects.filter(organisation=read[0].organisation_id).only(*COMPARED)
    mixed, copies = _mixed_batches(others, read), _copies(others, read)
    for study in read:
        texts = dict(_against_file(study))
        if why := next((mixed[key] for key in _batch_keys(study) if mixed.get(key)), None):
            texts["batch"] = f"The files that were uploaded together for this patient {why}."
        elsewhere = [one for one in copies[study.signal_digest] if _are_two_people(study, one)]
        if elsewhere:
            texts["same_recording"] = "The same recording stands under another patient too."
        ids = [str(one.id) for one in elsewhere[:MAX_NAMED]]
        found[study.id] = [
            IdentityDoubt(
                id=(id := _id_of(study, text)),
                code=code,
                text=text,
                studies=ids if code == "same_recording" else [],
                confirmed=id in study.confirmed_doubts,
            )
            for code, text in texts.items()
        ]
    return found


def open_doubts(study: Study) -> list[IdentityDoubt]:
    return [doubt for doubt in find_doubts([study])[study.id] if not doubt["confirmed"]]


@transaction.atomic
def confirm_identity(actor: Actor, study: Study, doubts: Collection[str]) -> None:
    """Settle the `doubts`, by their ids, that the reader has checked."""
    study = study.locked()
    present = {doubt["id"]: doubt["code"] for doubt in find_doubts([study])[study.id]}
    if not present.keys() >= set(doubts):
        raise Conflict("The identity has changed since you loaded it. Check it again.", "doubts")
    study.confirmed_doubts = sorted({*study.confirmed_doubts, *doubts})
    study.save(update_fields=["confirmed_doubts", "updated_at"])
    codes = ", ".join(code for id, code in present.items() if id in doubts)
    audit.record(actor, Action.CHANGED, study.id, f"confirmed identity: {codes}")


def settle_corrected(study: Study, names: Collection[str]) -> None:
    """Whoever corrects the age or sex, among `names`, knows that the file says otherwise."""
    settled = {f"file_{name}" for name in AGE_AND_SEX if name in names}
    texts = (text for code, text in _against_file(study) if code in settled)
    study.confirmed_doubts = sorted({*study.confirmed_doubts, *(_id_of(study, t) for t in texts)})


def doubt_identity(
    earlier: PatientStudy, later: PatientStudy, elapsed_s: float | None
) -> list[str]:
    """A sentence for each fact of the two files that does not fit. An unknown one fits."""
    doubts = []
    if earlier["sex"] and later["sex"] and earlier["sex"] != later["sex"]:
        doubts.append(f"The sex is {earlier['sex']} in the earlier ECG and {later['sex']} later.")
    first, second = earlier["age_years"], later["age_years"]
    if first is None or second is None:
        return doubts
    ages = f"The age is {int(first)} in the earlier ECG and {int(second)} later"
    if elapsed_s is None:
        if not -AGE_SLACK_YEARS <= second - first <= MAX_UNDATED_YEARS:
            doubts.append(f"{ages}.")
    elif abs(second - (expected := first + elapsed_s / YEAR_S)) > AGE_SLACK_YEARS:
        doubts.append(f"{ages}, where the dates would make it about {expected:.0f}.")
    return doubts


def _against_file(study: Study) -> Iterator[tuple[DoubtCode, str]]:
    stated = file_identity_of(study)
    if stated is None or study.source != Origin.UPLOAD:
        return
    if _differ(study.patient_id, in_file := stated["patient_id"]):
        yield "file_id", f"The patient ID is “{study.patient_id}”, but the file says “{in_file}”."
    if _differ(study.accession, in_file := stated["accession"]):
        text = f"The accession number is “{study.accession}”, but the file says “{in_file}”."
        yield "file_accession", text
    if _differ(study.sex, stated["sex"]):
        yield "file_sex", f"The sex is {study.sex}, but the file says {stated['sex']}."
    given, age = study.age_years, stated["age_years"]
    if given is not None and age is not None and abs(given - age) > AGE_SLACK_YEARS:
        yield "file_age_years", f"The age is {int(given)}, but the file says {int(age)}."


def _id_of(study: Study, text: str) -> str:
    return hashlib.sha256(f"{study.id} {study.patient_number} {text}".encode()).hexdigest()[:16]


def _batch_keys(study: Study) -> list[tuple[UUID, str, str]]:
    known = {"id": study.patient_id, "name": name_of(study)}
    return [(study.batch, kind, value) for kind, value in known.items() if value]


def _mixed_batches(others: QuerySet[Study], studies: Sequence[Study]) -> dict[tuple, str]:
    """For the files that came together under one ID or name, what shows them to be of several."""
    ids = {study.patient_id for study in studies} - {""}
    names = {name_of(study) for study in studies} - {""}
    groups = defaultdict(list)
    batches = {study.batch for study in studies}
    for one in others.filter(Q(patient_id__in=ids) | Q(subject__in=names), batch__in=batches):
        if stated := file_identity_of(one):
            at_s = one.recorded_at.timestamp() if one.recorded_at else None
            for key in _batch_keys(one):
                groups[key].append((stated, at_s))
    return {key: _why_several(files) for key, files in groups.items()}


def _why_several(files: Sequence[tuple[FileIdentity, float | None]]) -> str:
    """Each file comes with its time of recording in seconds, if that is known."""
    if len({one["patient_id"].casefold() for one, _ in files if one["patient_id"]}) > 1:
        return "hold different patient IDs"
    if len({one["sex"] for one, _ in files if one["sex"]}) > 1:
        return "are of different sexes"
    aged = [(one["age_years"], at_s) for one, at_s in files if one["age_years"] is not None]
    births = [at_s / YEAR_S - age for age, at_s in aged if at_s is not None]
    ages = [age for age, _ in aged]
    is_undated = len(births) < len(ages)
    if _spread(births) > AGE_SLACK_YEARS or (is_undated and _spread(ages) > MAX_UNDATED_YEARS):
        return "give ages that do not fit one person"
    return ""


def _copies(others: QuerySet[Study], studies: Sequence[Study]) -> dict[str | None, list[Study]]:
    digests = {study.signal_digest for study in studies if study.signal_digest}
    most = len(digests) + MAX_COPIES
    found = list(others.filter(signal_digest__in=digests)[:most])
    if len(found) == most and len(digests) > 1:  # one recording's copies may crowd out the rest
        each = (others.filter(signal_digest=digest)[:MAX_COPIES] for digest in digests)
        found = [one for its in each for one in its]
    copies = defaultdict(list)
    for one in found:
        copies[one.signal_digest].append(one)
    return copies


def _are_two_people(one: Study, other: Study) -> bool:
    if one.patient_id and other.patient_id:
        return one.patient_id != other.patient_id
    return _differ(name_of(one), name_of(other))


def _differ(one: str | None, other: str | None) -> bool:
    """What is unknown differs from nothing."""
    return bool(one and other and one.casefold() != other.casefold())


def _spread(values: Sequence[float]) -> float:
    return max(values, default=0) - min(values, default=0)
