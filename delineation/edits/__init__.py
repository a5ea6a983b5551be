"""A reader's corrections, kept as a list and laid over the automatic result.

An edit names its beat by the sample of its R peak, not by its number, so it still finds the beat
when others are added or deleted, or when an earlier edit is undone.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from delineation.core.recording import Recording
from delineation.edits.draft import Draft
from delineation.edits.form import EDIT_FIELDS, Edit, EditError, parse_edit
from delineation.pipeline.result import Result, require_pair, require_result

__all__ = ["EDIT_FIELDS", "Edit", "EditError", "apply_edits", "check_edit"]


def check_edit(edit: object, result: Result) -> Edit:
    """Check that an edit can be made. Needs no signal.

    Parameters
    ----------
    edit : mapping
        A `kind` of `EDIT_FIELDS` with its fields. Positions are in samples.
    result : Result
        What the reader sees: the automatic result with the earlier edits applied.

    Returns
    -------
    dict
        The edit in the form to store, JSON-safe.

    Raises
    ------
    EditError
        With the cause, and what would do instead.
    """
    require_result(result)
    parsed = parse_edit(edit, result.sample_count)
    return Draft(result, [parsed]).apply(parsed)


def apply_edits(recording: Recording, automatic: Result, edits: Iterable[object]) -> Result:
    """Lay edits over a result, and measure everything again as `analyze` does.

    Parameters
    ----------
    recording : Recording
        The one that was analysed.
    automatic : Result
        What `analyze` gave. It is not changed.
    edits : iterable of mappings
        In the order in which they were made. Positions are in samples.

    Returns
    -------
    Result
        An edit that no longer fits, because one before it was undone, is skipped and named in
        its `notes`.

    Raises
    ------
    EditError
        For a malformed edit.
    RecordingError
        If the result is of another recording.

    Examples
    --------
    >>> from delineation import analyze
    >>> from delineation.synthetic import synthetic_holter
    >>> recording = synthetic_holter(30, pvc_share=0).recording
    >>> result = analyze(recording)
    >>> edit = {"kind": "relabel", "sample": result.beats.r_peak[7], "label": "V"}
    >>> apply_edits(recording, result, [edit]).summary()["pvc_count"]
    1
    """
    require_pair(recording, automatic)
    if isinstance(edits, Mapping | str) or not isinstance(edits, Iterable):
        raise EditError("Give the edits as a list, also if there is only one.")
    parsed = [parse_edit(edit, automatic.sample_count) for edit in edits]
    if not parsed:
        return automatic
    draft, skipped = Draft(automatic, parsed, recording), []
    for number, edit in enumerate(parsed, 1):
        try:
            draft.apply(edit)
        except EditError as error:
            skipped.append(f"Edit {number} no longer applies. {error}")
    result = draft.measured(recording)
    return replace(result, notes=(*result.notes, *skipped))
