"""What to tell someone whose recording gave no beats."""

from delineation.pipeline.result import Result

NOTHING_READABLE = (
    "No heartbeat was found: the signal is flat, noise, or not an ECG. Check that the electrodes "
    "were attached, and that the right channel and sampling rate were read."
)
METHOD_FOUND_NOTHING = "The {method} method found no heartbeat. Try auto, or another lead."


def why_no_beats(result: Result) -> str | None:
    """None if the result is worth a report."""
    if len(result.beats):
        return None
    if result.method == "auto":
        # An ECG at a wrong rate is shown with its warning: the strip helps to find the right one.
        return None if result.warnings else NOTHING_READABLE
    nothing = METHOD_FOUND_NOTHING.format(method=result.method)
    return " ".join([nothing, *result.warnings, *result.notes])
