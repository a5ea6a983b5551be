"""Refuses a field that would otherwise be passed over, where that puts a patient in doubt.

Other unknown names are ignored, so that a client may add its own or send back what it read.
"""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

from django.core.files import File
from django.http import QueryDict
from rest_framework.fields import CharField, Field, FileField, ListField

from ecgportal.errors import Refusal

# What other systems call the identity fields, in lower case and without punctuation.
SYNONYMS = {
    "patient_id": "mrn pid patid ptid patient patientmrn patientno patientnumber patientidentifier "
    "medicalrecordnumber",
    "accession": "acc accno acsn accessionno accessionnum accessionnumber",
    "subject": "patientname subjectname pseudonym",
    "age_years": "age patientage ageinyears",
    "sex": "gender patientsex patientgender",
}
MIN_SIMILARITY = 0.85  # one slip in a name of seven letters
MAY_BE_EMPTY = ("search", "finding", "ordering", "strips")  # no words, order or strip is asked for

Fields = Mapping[str, Field]


def check_form(form: Any, fields: Fields) -> None:
    """Of a form or a query: one value for a field that takes one, and text where text is due."""
    if not isinstance(form, QueryDict):
        return
    for name in filter(form.__contains__, fields):
        values, field = form.getlist(name), fields[name]
        takes_files = isinstance(getattr(field, "child", field), FileField)
        if not takes_files and any(isinstance(value, File) for value in values):
            raise Refusal(f"{name} came as a file. Send it as text, without a filename.", name)
        count = len(values if name in SYNONYMS else set(values))
        if count > 1 and not isinstance(field, ListField):
            raise Refusal(f"{name} is given more than once. Give it once.", name)


def check_identity(
    body: Any, query: QueryDict, fields: Fields, identity: Collection[str], may_clear: bool
) -> None:
    """`identity` names those of the body's `fields` that say whose recording it is."""
    sent = body if isinstance(body, Mapping) else {}
    for name in query:
        if (meant := _meant_by(name, identity)) and not _repeats(query[name], sent, meant):
            raise Refusal(f"Send {meant} in the body, not in the address.", meant)
    for name, value in sent.items():
        if name == "patient_name" and may_clear and "subject" in sent:
            continue  # a study that is sent back as it was read
        if name not in fields:
            if (meant := _meant_by(name, identity)) and not _repeats(value, sent, meant):
                raise Refusal(f"There is no field '{name}'. Use {meant}.", meant)
        elif name in identity:
            if _is_empty(value) and not may_clear:
                raise Refusal(f"{name} is empty. Give its value, or leave the field out.", name)
            if isinstance(value, float) and isinstance(fields[name], CharField):
                raise Refusal(f"{name} is a number that loses digits. Send it in quotes.", name)


def _repeats(value: Any, body: Mapping[str, Any], name: str) -> bool:
    """Then nothing is lost by passing it over."""
    return name in body and body[name] == value


def check_filters(query: QueryDict, filters: Fields) -> None:
    """A filter that is passed over would list everyone."""
    for given, values in query.lists():
        name = re.sub(r"\[\d+\]$", "", given)  # as the items of a list may be named
        if given in filters or isinstance(filters.get(name), ListField):
            is_list = isinstance(filters[name], ListField)
            words = "".join(values).replace(",", "") if is_list else values[-1]
            if _is_empty(words) and name not in MAY_BE_EMPTY:
                raise Refusal(f"{name} is empty. Give its value, or leave the filter out.", name)
        elif meant := _filter_meant_by(given, [*filters, *SYNONYMS]):
            remedy = meant if meant in filters else f"any of: {', '.join(filters)}"
            raise Refusal(f"There is no filter '{given}' here. Use {remedy}.", meant)


def _filter_meant_by(given: str, names: Collection[str]) -> str | None:
    """Also within the notation of other APIs: `filter[patient_id]`, `patient_id__in`."""
    readings = (given, *re.split(r"__|[][.]", given))
    return next(filter(None, (_meant_by(reading, names) for reading in readings)), None)


def _meant_by(given: str, names: Collection[str]) -> str | None:
    plain = _plain(given)
    for name in names:
        if any(_is_spelling(plain, one) for one in SYNONYMS.get(name, "").split()):
            return name
    spellings = {_plain(name) + ending: name for name in names for ending in ("", "id")}
    close = get_close_matches(plain, spellings, 1, MIN_SIMILARITY)
    return spellings[close[0]] if close else None


def _is_spelling(plain: str, word: str) -> bool:
    """Also with letters swapped, in a word that is too long to make another by that."""
    return plain == word or (len(word) > 5 and sorted(plain) == sorted(word))


def _plain(name: str) -> str:
    return re.sub(r"\[\d*\]|[\W_]", "", name[:100].casefold())


def _is_empty(value: Any) -> bool:
    return isinstance(value, str) and not value.strip()
