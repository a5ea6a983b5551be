"""The person whom a recording is of."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

from delineation.core.errors import RecordingError

OLDEST_YEARS = 125
SEXES = dict.fromkeys(("female", "f", "woman"), "female") | dict.fromkeys(
    ("male", "m", "man"), "male"
)
UNSTATED_SEXES = ("", "u", "unknown", "o", "other", "x", "n/a", "nan", "none")
# Devices and anonymisers fill these in for everybody, so they would make one patient of many.
PLACEHOLDER = re.compile(
    r"[0x\W_]*|anon(ymous|ymi[sz]ed)?|unknown|unspecified|none|null|nan|n/?a|no[ _]?id", re.I
)


@dataclass(frozen=True)
class Subject:
    """What is known about the person. Normal ranges follow the age and the sex.

    Parameters
    ----------
    id : str or None
    age_years : float or None
        From 0. NaN is unknown, and so, with a warning, is an age over 125.
    sex : str or None
        "female" or "male", or their initials, in any letter case. "unknown" and "other" give None.

    Raises
    ------
    RecordingError
        For a negative age, or a sex that is none of these.

    Examples
    --------
    >>> Subject(age_years=54, sex="M").sex
    'male'
    """

    id: str | None = None
    age_years: float | None = None
    sex: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "age_years", _as_age(self.age_years))
        object.__setattr__(self, "sex", _as_sex(self.sex))


def unless_placeholder(identifier: str | None) -> str | None:
    return None if PLACEHOLDER.fullmatch(identifier or "") else identifier


def _as_age(value: Any) -> float | None:
    if value is None:
        return None
    try:
        years = value if type(value) is int else float(value)
    except (TypeError, ValueError):
        years = -1
    if years < 0 or isinstance(value, bool):
        raise RecordingError("The age must be a number of years from 0. Give None if unknown.")
    if years > OLDEST_YEARS:  # databases hide great ages as 300 or 999, so it is not refused
        warnings.warn(f"An age over {OLDEST_YEARS} years is taken as unknown.", stacklevel=4)
    return years if years <= OLDEST_YEARS else None


def _as_sex(value: object) -> str | None:
    word = str(value).strip().casefold()
    if word not in SEXES and word not in UNSTATED_SEXES:
        raise RecordingError('The sex must be "female" or "male". Give None if unknown.')
    return SEXES.get(word)
