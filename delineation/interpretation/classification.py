"""The table of classifications."""

from typing import Literal, NamedTuple

Classification = Literal["urgent", "abnormal", "borderline", "normal", "unassessed"]


class Verdict(NamedTuple):
    label: str
    meaning: str


# A recording gets the first that fits.
CLASSIFICATIONS: dict[Classification, Verdict] = {
    "urgent": Verdict("Urgent", "A finding needs a clinician's attention now."),
    "abnormal": Verdict("Abnormal", "A finding is clearly outside the normal."),
    "unassessed": Verdict(
        "Unassessed", "Too little could be assessed to call it normal. Read the tracing itself."
    ),
    "borderline": Verdict("Borderline", "A finding is minor, or part of the signal is poor."),
    "normal": Verdict(
        "Normal in what was assessed",
        "That does not rule out what was not assessed or not looked for.",
    ),
}
