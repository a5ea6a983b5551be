"""A reviewer's corrections, kept as a list and laid over the automatic result.

An edit names its beat by the sample of its R peak, not by its number, so it still finds the beat
when others are added or deleted, or when an earlier edit is undone.
"""

from collections.abc import Iterable
from dataclasses import replace

from delineation.core.recording import Recording
from delineation.edits.draft import Draft
from delineation.edits.form import EDIT_FIELDS, Edit, EditError, parse_edit
from delineation.edits.remeasure import remeasure
from delineation.pipeline.result import Result

__all__ = ["EDIT_FIELDS", "Edit", "EditError", "apply_edits", "check_edit"]


def check_edit(edit: object, result: Result) -> Edit:
    """Return the edit in the form to store, or raise EditError. Needs no signal.

    `result` is what the reviewer sees: the automatic result with the earlier edits applied.
    """
    parsed = parse_edit(edit, result.sample_count)
    return Draft(result, [parsed]).apply(parsed)


def apply_edits(recording: Recording, automatic: Result, edits: Iterable[object]) -> Result:
    """A new result, with all that depends on the edits measured again.

    A malformed edit raises EditError. One that no longer fits, because an edit before it was
    undone, is skipped, and the result's notes say so.
    """
    parsed = [parse_edit(edit, automatic.sample_count) for edit in edits]
    if not parsed:
        return automatic
    draft, skipped = Draft(automatic, parsed), []
    for number, edit in enumerate(parsed, 1):
        try:
            draft.apply(edit)
        except EditError as error:
            skipped.append(f"Edit {number} no longer applies. {error}")
    result = remeasure(recording, automatic, draft)
    return replace(result, notes=(*result.notes, *skipped))
