"""The global marks: an interval that is typed, or a mark that is dragged on the median beat."""

import numpy as np

from delineation.core import spans
from delineation.core.beats import MARKS, P_MARKS
from delineation.core.episodes import HOLTER_FROM_S
from delineation.edits.beats import NO_P_IN_AF
from delineation.edits.draft import Draft
from delineation.edits.form import INTERVAL_LIMITS_MS, Edit, EditError
from delineation.interpretation.overruling import CODES_OF_INTERVAL
from delineation.measures.intervals import (
    BOUNDS,
    MIN_CONFIDENCE,
    find_dominant,
    find_dominant_label,
    is_mostly_af,
)
from delineation.measures.measurements import median
from delineation.measures.quantities import QUANTITIES

GLOBAL_MARKS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_off")
Marks = dict[str, np.ndarray]


def set_interval(draft: Draft, edit: Edit) -> Edit:
    """The onset of QRS stays. In a Holter every beat moves alike, so that its trend remains."""
    key, value = edit["name"], edit["value"] * draft.rate / 1000
    name, side = ("p_on", -1) if key == "pr_ms" else (BOUNDS[key][1], 1)
    rows, sure = _dominant(draft, name)
    marks = {one: at[rows] for one, at in draft.marks.items()}
    length = side * (marks[name] - marks["qrs_on"])
    if draft.result.duration_s >= HOLTER_FROM_S and np.isfinite(usual := median(length[sure])):
        marks[name] += side * (value - usual)
    else:
        marks[name] = marks["qrs_on"] + side * value
    if np.isnan(marks[name][sure]).all():
        raise EditError("No beat has a QRS onset to measure from. Place one in the viewer first.")
    _place(draft, rows, sure, marks, name)
    return edit


def shift_mark(draft: Draft, edit: Edit) -> Edit:
    if (name := edit["mark"]) not in GLOBAL_MARKS:
        raise EditError(f"mark must be one of: {', '.join(GLOBAL_MARKS)}.")
    rows, sure = _dominant(draft, name)
    marks = {one: at[rows] for one, at in draft.marks.items()}
    if np.isnan(marks[name][sure]).all():
        raise EditError(f"No beat has a {name} to move. Type the interval instead.")
    marks[name] += edit["by_ms"] * draft.rate / 1000
    _place(draft, rows, sure, marks, name)
    return edit


def _dominant(draft: Draft, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The rows that intervals are taken from, and which of them count; all, if none is sure."""
    if not len(rows := draft.rows()):
        raise EditError("There are no beats to measure. Add them first.")
    labels, in_af = draft.shown_labels(rows), spans.inside(draft.r_peaks[rows], draft.atrial())
    paced = draft.paced[rows] & (labels == "N")
    dominant = find_dominant(labels == find_dominant_label(labels), paced)
    if name in P_MARKS:
        if is_mostly_af(in_af) or not (dominant := dominant & ~in_af).any():
            raise EditError(NO_P_IN_AF)
    elif name == "t_off" and paced[dominant].any():
        raise EditError("QT is not measured in paced beats. If they are not, reject the pacing.")
    rows, sure = rows[dominant], np.ones(dominant.sum(), bool)
    if (confidence := draft.result.confidence) is not None:
        sure = (draft.remarked | (draft.take(confidence, 1) >= MIN_CONFIDENCE))[rows]
    return rows, sure | ~sure.any()


def _place(draft: Draft, rows: np.ndarray, sure: np.ndarray, marks: Marks, name: str) -> None:
    keys = [key for key in INTERVAL_LIMITS_MS if name in BOUNDS[key]]
    _check(draft, {one: at[sure] for one, at in marks.items()}, name, keys)
    at, place = marks[name], MARKS.index(name)
    before_r = place < MARKS.index("r_peak")
    at[(at < 0) | (at >= draft.result.sample_count)] = np.nan
    at[at > marks["r_peak"] if before_r else at < marks["r_peak"]] = np.nan
    for number, other in enumerate(MARKS):
        marks[other][marks[other] > at if number < place else marks[other] < at] = np.nan
        draft.marks[other][rows] = marks[other]
    if (confidence := draft.result.confidence) is not None:
        draft.remarked[rows[sure]] |= draft.take(confidence, 1)[rows[sure]] < MIN_CONFIDENCE
    draft.intervals.update(keys)
    draft.forget_rejection(*(code for key in keys for code in CODES_OF_INTERVAL[key]))


def _check(draft: Draft, marks: Marks, name: str, keys: list[str]) -> None:
    ms = 1000 / draft.rate
    rr_ms = median(np.diff(draft.r_peaks[draft.rows()])) * ms
    for key in keys:
        (least, most), (start, end) = INTERVAL_LIMITS_MS[key], BOUNDS[key]
        value, label = np.rint(median(marks[end] - marks[start]) * ms), QUANTITIES[key].label
        if value < least or value > most:
            raise EditError(f"{label} would be {value:.0f} ms. Give {least} to {most} ms.")
        if value >= rr_ms:
            raise EditError(f"{label} must be shorter than the RR interval of {rr_ms:.0f} ms.")
    # The end of P yields to its onset and to the QRS, since PR is typed without it.
    for other in ("p_on", "qrs_on", "r_peak", "qrs_off", "t_off"):
        apart = median(marks[name] - marks[other])
        side = 1 if MARKS.index(other) < MARKS.index(name) else -1
        if other != name and side * apart < 0:
            raise EditError(f"{name} must lie {'after' if side > 0 else 'before'} {other}.")
