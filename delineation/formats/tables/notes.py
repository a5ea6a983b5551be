"""What the lines above a table and its column names say: rate, unit, lead, date and subject."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from delineation.formats.metadata import make_subject, number, parse_moment
from delineation.formats.units import parse_unit
from delineation.leads import standard_name
from delineation.recording import Subject

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_TIME_UNITS = {
    "s": r"s|secs?|seconds?|sek(?:unden)?|с",
    "ms": r"ms|msecs?|millis(?:econds?)?|мс",
    "us": r"[uµμ]s|usecs?|micros(?:econds?)?",
    "ns": r"ns|nsecs?|nanos(?:econds?)?",
    "min": r"min|minutes?",
    "h": r"hours?",
}
_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_HERTZ = r"(?:hz|her[tc]z?\w*|гц|герц\w*|赫兹|赫茲|ヘルツ|헤르츠|هرتز|הרץ|เฮิรตซ์|sps|samples?/s)"
_RATE_WORDS = re.compile(
    r"sampl\w*[\s_-]*(?:rate|freq)|(?<![a-z])(?:fs|sfreq|srate|sr)(?![a-z])|abtast|messrate"
    r"|[ée]chantillonnage|muestreo|campionamento|amostragem|дискретизации|采样|サンプ"
    r"|^\W*(?:rate|freq\w*|hz)\b",
    re.I,
)
_NOT_THE_RATE = re.compile(r"filter|pass|notch|mains|line|band|cut|heart|pulse|[hl]pf", re.I)
_INTERVAL = re.compile(
    rf"sampl\w*[\s_-]*(?:interval|period)\D*?{_NUMBER}|^interval=\s*{_NUMBER}", re.I
)
_PAIR = re.compile(r"[#%/\s\"']*([^,;:=\t\"]+)[\"']?[,;:=\t]+(.*)")


@dataclass
class Notes:
    rate: float | None = None
    unit: str | None = None
    lead: str | None = None
    start: datetime | None = None
    subject: Subject = field(default_factory=Subject)


def time_unit(text: str) -> float | None:
    """The seconds in the unit of time that a name such as "time_ms" or "t (s)" mentions."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    for word in reversed(words):
        for unit, form in _TIME_UNITS.items():
            if re.fullmatch(form, word):
                return SECONDS[unit]
    return None


def split_unit(name: str) -> tuple[str, str | None]:
    """Part a name such as "II (µV)" or "ecg_mv" into its label and its unit."""
    for bracket in re.finditer(r"\s*[(\[]([^()\[\]]*)[)\]]?", name):
        if unit := parse_unit(bracket[1].replace(" ", "")):
            return name.replace(bracket[0], "").strip(), unit
    if (unit := parse_unit(name)) and name.upper() != "V":
        return "", unit
    found = re.fullmatch(r"(.*?)(?:[\s_/,.-]+(?:in )?([^\s_/,.-]+)|([muµμ]V))", name)
    if found and (unit := parse_unit(found[2] or found[3])):
        # "Lead V" is a chest lead, and a "raw" signal is as often unfiltered as uncalibrated.
        is_lead = re.fullmatch(r"lead[\W_]v|e[ck]g v", name, re.I)
        if not is_lead and (found[2] or "").lower() != "raw":
            return found[1], unit
    return name, None


def read_notes(lines: Sequence[str]) -> Notes:
    lines = [line.strip(" \t,;")[:300] for line in lines]
    pairs = [found.groups() for line in lines if (found := _PAIR.fullmatch(line))]
    values = {key.strip().lower(): value.strip(" \t\"',;") for key, value in pairs}

    def value_of(pattern: str) -> str | None:
        return next((value for key, value in values.items() if re.fullmatch(pattern, key)), None)

    dates = {key: date for key, value in values.items() if (date := parse_moment(value))}
    start = next((dates[key] for key in dates if ":" in values[key]), None)
    born = next((dates[key] for key in dates if re.search("birth|dob", key)), None)
    leads = (standard_name(value) for key, value in values.items() if not parse_unit(value))
    return Notes(
        rate=stated_rate(lines),
        unit=next(filter(None, map(_unit_in, lines)), None),
        lead=next(filter(None, leads), None),
        start=start,
        subject=make_subject(
            value_of(r"(patient|subject)[ _]?(id)|subject"),
            value_of("sex|gender"),
            value_of("age"),
            born,
            start,
        ),
    )


def stated_rate(lines: Sequence[str]) -> float | None:
    """A rate that is named as such, or else the only frequency that is not a filter's."""
    loose = set()
    for line in lines:
        if (words := _RATE_WORDS.search(line)) and not _NOT_THE_RATE.search(line[: words.start()]):
            rest = re.sub(r"(?<![\d.,])([1-9]\d?)[, '](000)(?!\d)", r"\1\2", line[words.end() :])
            if found := re.match(rf"\D{{0,30}}?{_NUMBER}\s*(khz)?", rest, re.I):
                in_khz = found[2] or "khz" in found[0].lower()
                return number(found[1]) * (1000 if in_khz else 1) or None
        if (found := _INTERVAL.search(line)) and (unit := time_unit(line)):
            interval_s = number(found[1] or found[2]) * unit
            return float(f"{1 / interval_s:.5g}") if interval_s else None
        if not _NOT_THE_RATE.search(line):
            loose |= set(map(number, re.findall(rf"(?<![-\d.]){_NUMBER}\s*{_HERTZ}", line, re.I)))
    loose -= {50, 60}
    return loose.pop() if len(loose) == 1 and min(loose) > 60 else None


def _unit_in(line: str) -> str | None:
    """The unit in "Unit,µV" or "Amplitudes in mV", but not in a scale such as "10 mm/mV"."""
    found = re.search(r"(?:[,;:=\t(\[]| in )[\s\"']*([^\s\d,;:=/()\[\]\"']+)[\"')\].]*$", line)
    unit = parse_unit(found[1]) if found else None
    if unit == "V" and not re.search(r"unit|einheit| in ", line, re.I):
        return None
    return None if re.search(r"gain|resolution|scale|range|lsb|per |/", line, re.I) else unit
