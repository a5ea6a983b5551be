"""What an edit looks like."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from delineation.core.beats import MARKS
from delineation.core.episodes import EPISODE_KINDS
from delineation.core.labels import LABELS
from delineation.interpretation.answers import SEVERITIES
from delineation.interpretation.classification import CLASSIFICATIONS

Edit = dict[str, Any]

EDIT_FIELDS = {
    "relabel": ("sample", "label"),
    "relabel_beats": ("samples", "label"),
    "relabel_span": ("start", "end", "label"),
    "relabel_group": ("sample", "label"),
    "add": ("sample", "label"),
    "delete": ("sample",),
    "delete_beats": ("samples",),
    "delete_span": ("start", "end"),
    "delete_group": ("sample",),
    "split_group": ("samples",),
    "merge_groups": ("samples",),
    "review_group": ("sample", "reviewed"),
    "move": ("sample", "mark", "to"),
    "set_interval": ("name", "value"),
    "shift_mark": ("mark", "by_ms"),
    "unreadable": ("start", "end"),
    "af": ("start", "end"),
    "not_af": ("start", "end"),
    "mark_episode": ("start", "end", "episode"),
    "confirm_episode": ("start", "end", "episode"),
    "reject_episode": ("start", "end", "episode"),
    "confirm_finding": ("code",),
    "confirm_findings": ("codes",),
    "reject_finding": ("code",),
    "reword_finding": ("code", "title"),
    "add_finding": ("title",),
    "set_classification": ("classification",),
}
# The label and the template that a cluster had when it was edited. If an earlier edit is undone,
# the beat that names the cluster may land in another, which must not take the edit in its place.
GROUP_LABEL, GROUP_TEMPLATE = SEEN_GROUP = "group_label", "group_template"
SEEN_SEVERITY = "seen_severity"  # of the automatic finding, when it was overruled
OPTIONAL_FIELDS = {
    **dict.fromkeys(("relabel_group", "delete_group", "review_group"), SEEN_GROUP),
    "merge_groups": ("group_labels", "group_templates"),
    "mark_episode": ("lead", "variant"),
    "confirm_episode": ("lead",),
    "reject_episode": ("lead",),
    "confirm_finding": ("title",),
    "confirm_findings": ("titles",),
    "reject_finding": ("title", SEEN_SEVERITY),
    "reword_finding": ("text", "severity", SEEN_SEVERITY),
    "add_finding": ("text", "severity", "sample", "code", SEEN_SEVERITY),
}
INTERVAL_LIMITS_MS = {"pr_ms": (40, 800), "qrs_ms": (40, 320), "qt_ms": (150, 1000)}
MAX_BEATS = 50_000  # in one edit


class Field(NamedTuple):
    type: str  # as JSON Schema names it, or "position", in samples
    choices: tuple[str, ...] = ()
    limits: tuple[int, int] = (0, 0)  # of a number, or of the length of a text
    nullable: bool = False
    most: int = 0  # it is a list of up to so many


FIELDS = {
    "kind": Field("string", tuple(EDIT_FIELDS)),
    **dict.fromkeys(("sample", "start", "end"), Field("position")),
    "samples": Field("position", most=MAX_BEATS),
    "to": Field("position", nullable=True),
    **dict.fromkeys(("label", GROUP_LABEL), Field("string", LABELS)),
    "group_labels": Field("string", LABELS, most=MAX_BEATS),
    GROUP_TEMPLATE: Field("integer", limits=(0, 2**31)),
    "group_templates": Field("integer", limits=(0, 2**31), most=MAX_BEATS),
    "reviewed": Field("boolean"),
    "mark": Field("string", MARKS),
    "name": Field("string", tuple(INTERVAL_LIMITS_MS)),
    "value": Field("number", limits=(0, 1000)),
    "by_ms": Field("number", limits=(-500, 500)),
    "episode": Field("string", tuple(EPISODE_KINDS)),
    "lead": Field("string", limits=(1, 200), nullable=True),
    "variant": Field("string", limits=(1, 40), nullable=True),
    "code": Field("string", limits=(1, 40)),
    "codes": Field("string", limits=(1, 40), most=200),
    "title": Field("string", limits=(1, 200)),
    "titles": Field("string", limits=(1, 200), most=200),
    "text": Field("string", limits=(0, 1000)),
    **dict.fromkeys(("severity", SEEN_SEVERITY), Field("string", tuple(SEVERITIES))),
    "classification": Field("string", tuple(CLASSIFICATIONS), nullable=True),
}


class EditError(ValueError):
    """The edit cannot be made. The message says why, and what would do instead."""


def parse_edit(edit: object, sample_count: int) -> Edit:
    """Check all that does not depend on the beats, and round positions to whole samples."""
    if not isinstance(edit, Mapping):
        raise EditError('An edit is an object, such as {"kind": "delete", "sample": 1200}.')
    kind = _parse_field("kind", edit.get("kind"), sample_count)
    names, optional = EDIT_FIELDS[kind], OPTIONAL_FIELDS.get(kind, ())
    if not {"kind", *names} <= set(edit) <= {"kind", *names, *optional}:
        further = f" It may also have: {', '.join(optional)}." if optional else ""
        raise EditError(
            f"An edit of kind {kind} has exactly these fields: {', '.join(names)}.{further}"
        )
    given = (name for name in ("kind", *names, *optional) if name in edit)
    parsed = {name: _parse_field(name, edit[name], sample_count) for name in given}
    if "end" in parsed and parsed["end"] <= parsed["start"]:
        raise EditError("end must be greater than start.")
    if kind == "move" and parsed["mark"] == "r_peak" and parsed["to"] is None:
        raise EditError("A beat cannot be without its R peak. Delete the beat instead.")
    return parsed


def _parse_field(name: str, value: Any, sample_count: int) -> Any:
    field = FIELDS[name]
    if field.type == "position":
        field = field._replace(limits=(0, sample_count - (name != "end")))
    if value is None and field.nullable:
        return None
    if not field.most:
        return _parse_value(name, value, field)
    values = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(values, list | tuple) or not 0 < len(values) <= field.most:
        raise EditError(f"{name} must be a list of 1 to {field.most:,}.")
    return [_parse_value(f"Each of {name}", one, field) for one in values]


def _parse_value(name: str, value: Any, field: Field) -> Any:
    least, most = field.limits
    if field.choices:
        if isinstance(value, str) and value in field.choices:
            return str(value)
        raise EditError(f"{name} must be one of: {', '.join(field.choices)}.")
    if field.type == "boolean":
        if isinstance(value, bool):
            return value
        raise EditError(f"{name} must be true or false.")
    if field.type == "string":
        line = " ".join(value.split()) if isinstance(value, str) else None
        if line is not None and least <= len(line) <= most and not any(map(_is_control, line)):
            return line
        raise EditError(f"{name} must be a text of {least} to {most:,} printable characters.")
    is_number = type(value) is int or (isinstance(value, Real) and not isinstance(value, bool))
    if is_number and least <= value <= most:
        return float(value) if field.type == "number" else round(float(value))
    what = "a sample number" if field.type == "position" else "a number"
    raise EditError(f"{name} must be {what} from {least} to {most}.")


def _is_control(letter: str) -> bool:
    """Or half of a surrogate pair. `str.isprintable` would also refuse the joiners of Persian."""
    return letter < " " or "\ud800" <= letter <= "\udfff"
