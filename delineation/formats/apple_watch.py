"""The CSV files in an Apple Health export, in any language.

The keys are translated, so each line is known by its place and by the shape of its value.
"""

import re
from datetime import datetime

from delineation.errors import RecordingError
from delineation.formats.channels import stack_leads
from delineation.formats.contract import Draft, Format, Head, Request
from delineation.formats.metadata import make_subject, moment, number, parse_moment
from delineation.formats.tables import cells
from delineation.formats.tables.notes import read_notes
from delineation.formats.tables.table import HEAD_ROWS
from delineation.recording import Subject

HEADER_LINES = 40
MONTHS = (
    *("jan|ene|gen", "f[eé][bv]", "m[aä]r|mrt", "a[pvb]r", "ma[yigj]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ckut]t", "nov", "d[eéi][czs]"),
)
_DEVICE = re.compile(r"^.{0,60}Watch\d+[,.;\t]\d+", re.M)


def recognises(head: Head) -> bool:
    return bool(_DEVICE.search(head.text[:2000])) and not head.text.lstrip().startswith(("{", "<"))


def read(request: Request) -> Draft:
    lines = [line.strip(" \t,;\0\x1a") for line in request.whole_text().splitlines()]
    lines = [line for line in lines if line]
    worded = [at for at, line in enumerate(lines[:HEADER_LINES]) if re.search(r"[^\W\deE]", line)]
    header = [line for line in lines[: worded[-1] + 1] if line[:3].lower() != "nan"]
    # A spreadsheet may have cut each value in two at its decimal comma.
    column = [re.sub(r"[;\t]", ",", line) for line in lines[len(header) :]]
    values = cells.to_numbers(column, cells.decimal_mark(column[:HEAD_ROWS]) or ".")
    if len(values) < HEADER_LINES:
        raise RecordingError("The file ends before its samples. Export the ECG from Health again.")
    notes = read_notes(header)
    after_device = re.split(_DEVICE, "\n".join(header), maxsplit=1)[-1]
    stated = re.search(r"(?<!\d)\d{3}(?:[.,\u066b]\d+)?", after_device)
    rate = request.device_rate(number(stated[0].replace("\u066b", ".")) if stated else 0)
    stamp = re.search(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?: ?[-+]\d{4})?", "\n".join(header))
    start = parse_moment(stamp and stamp[0])
    return Draft(
        stack_leads(request, [values], rate),
        rate,
        ["I"],
        [notes.unit or "uV"],
        start=start,
        subject=_subject(header, start),
    )


def _subject(header: list[str], start: datetime | None) -> Subject:
    """The age, if every way of reading the birth date gives the same one."""
    dated = (line for line in header[:3] if re.search(r"\d{4}", line) and ":" not in line)
    text = re.split(r"[,;\t]", next(dated, ","), maxsplit=1)[-1].lower()
    numbers = re.findall(r"\d+", text)
    years = [int(each) for each in numbers if len(each) == 4]
    rest = [int(each) for each in numbers if len(each) < 3]
    named = [at for at, names in enumerate(MONTHS, 1) if re.search(rf"\b(?:{names})", text)]
    if len(years) != 1 or len(named + rest) != 2:
        return Subject()
    orders = [named + rest]
    if not named and len(numbers[0]) < 4:
        orders = [rest[::-1]] if "." in text else [rest, rest[::-1]]
    births = filter(None, (moment(*years, *order) for order in orders))
    subjects = {make_subject(born=born, on=start) for born in births}
    return subjects.pop() if len(subjects) == 1 else Subject()


FORMAT = Format("Apple Watch", recognises, read)
