"""A serial comparison in a line."""

from delineation.core.text import say_amount, say_count
from delineation.interpretation.codes import FINDING_CODES
from delineation.report.serial.intervals import IntervalChange
from delineation.report.serial.statements import Change, StatementChange


def say_changes(statements: list[StatementChange], intervals: list[IntervalChange]) -> str:
    """It never says that the ECG is unchanged: the rules do not see everything."""
    new = _titles(statements, "new")
    later = (
        row["later"]
        for row in statements
        if row["code"] not in FINDING_CODES and not row["earlier"]
    )
    added = [one["title"] for one in later if one]
    lists = {
        "New": new,
        "Changed to": [title for title in _titles(statements, "changed") if title not in new],
        "Gone": _titles(statements, "gone"),
        "Added by the reader": added,
    }
    sentences = [f"{name}: {'; '.join(titles)}." for name, titles in lists.items() if titles]
    unknown = len(_titles(statements, "not_compared"))
    if unknown == len(statements) and not added:
        sentences = ["No statement could be compared."]
    elif unknown:
        sentences.append(f"{say_count(unknown, 'statement')} could not be compared.")
    elif not sentences:
        sentences = ["No statement is new, changed or gone."]
    return " ".join([*sentences, *(_say_step(row) for row in intervals if row["marked"])])


def _titles(statements: list[StatementChange], change: Change) -> list[str]:
    stated = (row["later"] or row["earlier"] for row in statements if row["change"] == change)
    return [one["title"] for one in stated if one]


def _say_step(row: IntervalChange) -> str:
    start, end = (say_amount(one["value"], row["unit"]) for one in (row["earlier"], row["later"]))
    return f"{row['label']} from {start} to {end}."
