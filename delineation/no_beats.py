"""What to tell someone whose recording gave no beats."""

from delineation.result import Result

NOTHING_READABLE = (
    "No heartbeat was found: the signal is flat, noise, or not an ECG. Check that the electrodes "
    "were attached, and that the right channel and sampling rate were read."
)
METHOD_FOUND_NOTHING = "The {method} method found no heartbeat. Try auto, or another lead."


def why_no_beats(result: Result) -> str:
    if result.method == "auto":
        return " ".join([NOTHING_READABLE, *result.warnings])
    return " ".join([METHOD_FOUND_NOTHING.format(method=result.method), *result.notes])
