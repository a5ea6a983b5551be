"""A report's findings and key numbers for a terminal."""

from datetime import timedelta

from delineation.core.text import say_number
from delineation.report.sections import Measurement, Report
from delineation.report.sentences import say_report


def as_text(name: str, report: Report) -> str:
    facts = report["recording"]
    length = timedelta(seconds=round(facts["duration_s"]))
    leads, rate = " ".join(facts["leads"]), facts["sampling_rate_hz"]
    rows = [report["measurements"][key] for key in ("beat_count", *report["key_numbers"])]
    width = max(len(row["label"]) for row in rows)
    verdict, *statements = say_report(report)
    lines = [
        f"{name}: {length}, {leads} at {say_number(rate, 7)} Hz, method {facts['method']}",
        "",
        verdict,
        *(f"- {statement}" for statement in statements),
        "",
        *(f"{row['label']:<{width}}  {_value(row)}" for row in rows),
        "",
        "Automatic analysis. ECG Portal is not a certified medical device.",
    ]
    # Names come from the file, and must not reach the terminal as control codes.
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines)


def _value(row: Measurement) -> str:
    if row["value"] is None:
        return f"{'-':>7}  {row['reason']}"
    flag = f"  {row['status']}" if row["status"] in ("low", "high") else ""
    return f"{say_number(row['value'], 10):>7} {row['unit']}{flag}".rstrip()
