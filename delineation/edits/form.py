"""What an edit looks like."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from delineation.core.beats import MARKS
from delineation.core.labels import LABELS

Edit = dict[str, Any]

EDIT_FIELDS = {
    "relabel": ("sample", "label"),
    "relabel_group": ("sample", "label"),
    "add": ("sample", "label"),
    "delete": ("sample",),
    "delete_group": ("sample",),
    "move": ("sample", "mark", "to"),
    "unreadable": ("start", "end"),
    "af": ("start", "end"),
    "not_af": ("start", "end"),
}
# The label that a cluster had when it was edited. If an earlier edit is undone, the beat that names
# the cluster may land in another, which must not take the edit in its place.
GROUP_LABEL = "group_label"
OPTIONAL_FIELDS = {"relabel_group": (GROUP_LABEL,), "delete_group": (GROUP_LABEL,)}
CHOICES = {"kind": tuple(EDIT_FIELDS), "label": LABELS, GROUP_LABEL: LABELS, "mark": MARKS}


class EditError(ValueError):
    """The edit cannot be made. The message says why, and what would do instead."""


def parse_edit(edit: object, sample_count: int) -> Edit:
    """Check all that does not depend on the beats, and round positions to whole samples."""
    if not isinstance(edit, Mapping):
        raise EditError('An edit is an object, such as {"kind": "delete", "sample": 1200}.')
    kind = _choice("kind", edit.get("kind"))
    names = EDIT_FIELDS[kind]
    optional = [name for name in OPTIONAL_FIELDS.get(kind, ()) if name in edit]
    if set(edit) != {"kind", *names, *optional}:
        raise EditError(f"An edit of kind {kind} has exactly these fields: {', '.join(names)}.")
    parsed: Edit = {"kind": kind}
    for name in (*names, *optional):
        if name in CHOICES:
            parsed[name] = _choice(name, edit[name])
        elif name == "to" and edit[name] is None:
            parsed[name] = None
        else:
            parsed[name] = _position(name, edit[name], sample_count - (name != "end"))
    if "end" in parsed and parsed["end"] <= parsed["start"]:
        raise EditError("end must be greater than start.")
    if parsed.get("mark") == "r_peak" and parsed["to"] is None:
        raise EditError("A beat cannot be without its R peak. Delete the beat instead.")
    return parsed


def _choice(name: str, value: object) -> str:
    if isinstance(value, str) and value in CHOICES[name]:
        return str(value)
    raise EditError(f"{name} must be one of: {', '.join(CHOICES[name])}.")


def _position(name: str, value: Any, last: int) -> int:
    if isinstance(value, Real) and not isinstance(value, bool) and not value < 0 and value <= last:
        return round(float(value))
    raise EditError(f"{name} must be a sample number from 0 to {last}.")
