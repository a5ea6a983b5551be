"""Which columns of a table are the time, the leads and the markers."""

import re

import numpy as np

from delineation.core.errors import NeedsInput, RecordingError
from delineation.core.lead_groups import STANDARD_TWELVE
from delineation.core.leads import display_name, is_ecg, is_other_signal, with_numbered_leads
from delineation.formats.channels import listing, picked_by_user
from delineation.formats.contract import Request
from delineation.formats.tables.cells import is_missing
from delineation.formats.tables.notes import split_unit, time_unit
from delineation.formats.tables.table import Table

MIN_LEVELS = 8  # a column with fewer different values is a flag
SHORT_TABLE_ROWS = 1000
SPIKY_KURTOSIS = 4.5  # noise has 3 and a sine 1.5; QRS complexes make it far more

_TIME = re.compile(
    r"time|zeit|temps|tiempo|tempo\b|tijd|czas|время|时间|時間|時刻|시간|elapsed|date|epoch|unix|clock"
    r"|^(?:ts?|tid|ms|s|secs?|seconds?|millis\w*|micros(?:econds)?)(?:$|[\s(\[/]|_\D)",
    re.I,
)
_COUNTER = re.compile(r"^\W*(?:samples?|index|idx|n|no|nr|row|n?seq\w*|count(?:er)?)\b", re.I)
_RATE = re.compile(r"(?:fs|sampl\w*?[ _]?(?:rate|freq\w*))(?![a-z])", re.I)
_LEAD_OF_ROW = re.compile(r"(?:lead|channel)(?:[ _]?(?:name|id))?|variable", re.I)
_OWNER_OF_ROW = re.compile(r"(?:patient|subject|participant)(?:[ _]?id)?|recording[ _]?id", re.I)
_MARKER = re.compile(r"^(?:markers?|events?|notes?|comments?|diary|symptoms?)$", re.I)


def names_time(name: str) -> bool:
    return bool(_TIME.search(name))


def _values(table: Table, place: int) -> np.ndarray:
    column = table.head[:, place]
    return column[np.isfinite(column)]


def _is_filled(table: Table, place: int) -> bool:
    return 2 * len(_values(table, place)) > len(table.head)


def _advances(table: Table, place: int) -> bool:
    """Whether a column runs one way, as times and row numbers do."""
    steps = np.diff(_values(table, place))
    moving = steps[steps != 0]
    return len(moving) > 1 and max(np.mean(moving > 0), np.mean(moving < 0)) > 0.9


def _is_steady_ramp(table: Table, place: int) -> bool:
    steps = np.diff(_values(table, place))
    return bool(len(steps) > 2 and np.mean(steps >= 0) > 0.99 and np.mean(steps > 0) > 0.5)


def counts_rows(table: Table, place: int) -> bool:
    """Whether a column goes up in ones, unless its name or size makes that milliseconds."""
    values, name = _values(table, place), table.names[place]
    if place in table.clocks or len(values) < 3 or np.mean(np.diff(values) == 1) < 0.9:
        return False
    if names_time(name) and (time_unit(name) or values[0] > 1):
        return False
    return bool(values[0] < 1e11)


def time_columns(table: Table) -> list[int]:
    """The columns that could be the time, the most exact first."""
    found = []
    for place, name in enumerate(table.names):
        if not _is_filled(table, place) or counts_rows(table, place):
            continue
        if place in table.clocks or names_time(name):
            if _advances(table, place) or (place in table.clocks and np.ptp(_values(table, place))):
                found.append(place)
        elif len(table.names) > 1 and _is_steady_ramp(table, place):
            # A title can pass for a heading, so only a plain lead name rules a column out.
            is_lead = display_name(split_unit(name)[0]) in ("ECG", *STANDARD_TWELVE) and name
            found += [] if is_lead or _COUNTER.match(name) else [place]
    return sorted(
        found, key=lambda at: (_cycles(table, at), _unevenness(table, at), at in table.clocks)
    )


def _cycles(table: Table, place: int) -> bool:
    """Whether a column keeps starting again, as the milliseconds beside a clock of seconds do."""
    values = _values(table, place)
    return bool(np.count_nonzero(np.diff(values) < -0.8 * np.ptp(values)) > 1)


def _unevenness(table: Table, place: int) -> float:
    steps = np.abs(np.diff(_values(table, place)))
    usual = np.median(steps)
    return round(float(np.mean(np.abs(steps - usual) > 0.01 * usual)), 1) if usual else 2.0


def sample_counter(table: Table) -> int | None:
    """A column that numbers the samples without starting again, so that a skip shows a loss."""
    counters = (place for place in range(len(table.names)) if counts_rows(table, place))
    return next((place for place in counters if (np.diff(_values(table, place)) > 0).all()), None)


def rate_column(table: Table) -> float | None:
    """The value of a column that repeats the sampling rate, or states it once."""
    for place, name in enumerate(table.names):
        if _RATE.match(name) and len(rates := np.unique(_values(table, place))) == 1:
            return float(rates[0]) or None
    return None


def key_columns(table: Table) -> list[int]:
    """The columns that say which lead or person each row belongs to."""
    return [
        place
        for place, name in enumerate(table.names)
        if _LEAD_OF_ROW.fullmatch(name) or _OWNER_OF_ROW.fullmatch(name)
        if len(np.unique(_values(table, place))) < MIN_LEVELS
    ]


def check_one_row_a_sample(table: Table) -> None:
    """Leads stacked under one another would otherwise read as a single fast or long one."""
    for place in key_columns(table):
        keys: set[str] = set()
        for (column,) in table.blocks([place]):
            keys |= {key for key in map(str, set(column.tolist())) if not is_missing(key)}
            if len(keys) > 1:
                raise RecordingError(
                    f"The column “{table.names[place]}” shows that the rows belong to several "
                    "leads or recordings. Save each recording as a table with one row for each "
                    "sample and one column for each lead."
                )


def marker_columns(table: Table) -> list[int]:
    return [place for place, name in enumerate(table.names) if _MARKER.match(name)]


def lead_columns(table: Table, times: list[int], request: Request) -> list[int] | None:
    """The columns that hold the ECG, or None if the user has to say."""
    if request.columns:
        return _picked(table, times, request)
    labels = with_numbered_leads([split_unit(name)[0] for name in table.names])
    taken = {*times, *table.clocks, *key_columns(table)}
    free = [
        place
        for place in range(len(labels))
        if place not in taken and not counts_rows(table, place)
    ]
    named = [place for place in free if is_ecg(labels[place])]
    unclear = [
        place
        for place in free
        if len(_values(table, place)) or len(free) == 1
        if not is_other_signal(labels[place]) and not names_time(labels[place])
    ]
    spiky = [place for place in unclear if _is_spiky(_values(table, place))]
    varied = [at for at in unclear if len(np.unique(_values(table, at))) >= MIN_LEVELS]
    if named:
        if left := [at for at in spiky if at in varied and at not in named]:
            request.warn(f"Left out, as not labelled as ECG: {_listed(table, left)}.")
        return named
    # A short table with nothing like a heartbeat in it is some other data, and no question.
    is_other_data = not spiky and len(table.head) < SHORT_TABLE_ROWS and not request.sampling_rate
    if not unclear or is_other_data:
        raise RecordingError(
            f"The table has no ECG column. Its columns are: {listing(table.preview.columns)}. "
            "Export the ECG waveform itself, in a column named ECG or after its lead."
        )
    chosen = varied or unclear
    if len(chosen) > 1 and varied and not set(chosen) <= set(spiky):
        return chosen if is_twelve_lead(table, chosen) else None
    if len(chosen) > 1 or len(free) > 1:
        request.warn(f"Taken to be ECG, though not labelled as such: {_listed(table, chosen)}.")
    return chosen


def _listed(table: Table, places: list[int]) -> str:
    return listing([name for at, name in enumerate(table.preview.columns) if at in places])


def _picked(table: Table, times: list[int], request: Request) -> list[int]:
    """The user's choice. A time column among it is kept as the time, not made a lead."""
    picked = picked_by_user(request, table.preview)
    leads = [at for at in picked if at not in times and len(_values(table, at))]
    if not leads:
        raise NeedsInput(
            "The chosen columns hold no signal. Choose the columns with the ECG's values.",
            ["columns"],
            table.preview,
        )
    return leads


def _is_spiky(values: np.ndarray) -> bool:
    """Whether the slopes are mostly small and now and then large, at one of a few scales."""
    for lag in (1, 4, 16):
        slopes = values[lag:] - values[:-lag]
        if len(slopes) and np.mean(slopes**4) > SPIKY_KURTOSIS * np.mean(slopes**2) ** 2:
            return True
    return False


def is_twelve_lead(table: Table, places: list[int]) -> bool:
    """Whether twelve columns obey the limb leads' equations in the standard order."""
    if len(places) != len(STANDARD_TWELVE):
        return False
    limbs = table.head[:, places[:6]]
    limbs = limbs[np.isfinite(limbs).all(axis=1)]
    if len(limbs) < 2:
        return False
    i, ii, iii, avr, avl, avf = limbs.T
    errors = (ii - i - iii, (i + ii) / 2 + avr, i - ii / 2 - avl, ii - i / 2 - avf)
    return max(error.std() for error in errors) < 0.1 * max(i.std(), ii.std())
