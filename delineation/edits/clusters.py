"""Edits of whole morphology clusters. A beat keeps its template until a reader gives it another."""

import zlib

import numpy as np

from delineation.edits.draft import Draft
from delineation.edits.form import GROUP_LABEL, GROUP_TEMPLATE, Edit, EditError
from delineation.measures.clusters import (
    NO_TEMPLATE,
    UNCLUSTERED,
    cluster_beats,
    is_mixed,
    new_template,
    number_clusters,
)


class Clusters:
    """As the reader sees them now."""

    def __init__(self, draft: Draft, fold: bool = True) -> None:
        self.draft, self.rows = draft, draft.rows()
        self.labels = draft.shown_labels(self.rows)
        self.numbers = np.full(len(draft.present), UNCLUSTERED)
        self.numbers[self.rows] = number_clusters(draft.templates[self.rows], self.labels, fold)

    def members(self, rows: np.ndarray | int) -> np.ndarray:
        return np.flatnonzero(np.isin(self.numbers, self.numbers[rows]))

    def name(self, row: int, label: str | None, template: int | None) -> tuple[str, int]:
        """The label and template of a beat's cluster, which must be those given, if any are."""
        draft = self.draft
        its_label = str(draft.shown_labels(np.array([row]))[0])
        its_template = NO_TEMPLATE if is_mixed(self.numbers[row]) else int(draft.templates[row])
        if label not in (None, its_label) or template not in (None, its_template):
            raise EditError(
                f"The beat at sample {draft.r_peaks[row]:.0f} is now in another cluster. "
                "Choose the cluster again."
            )
        return its_label, its_template


def edit_cluster(draft: Draft, edit: Edit) -> Edit:
    """Relabel it, delete it, or tick it as reviewed."""
    row = draft.find(edit["sample"])
    rows, edit = _cluster_of(draft, row, edit | {"sample": round(draft.r_peaks[row])})
    if "label" in edit:
        draft.relabel(rows, edit["label"])
    elif "reviewed" in edit:
        draft.reviewed[rows] = edit["reviewed"]
    else:
        draft.present[rows] = False
    return edit


def split(draft: Draft, edit: Edit) -> Edit:
    rows = np.unique(draft.find_all(edit["samples"]))
    exact = edit | {"samples": draft.samples_of(rows)}
    # By its own beats, so that the number outlasts the undoing of an earlier split.
    named = (edit if draft.recording else exact)["samples"]
    draft.templates[rows] = new_template(zlib.crc32(np.unique(named).astype("<i8").tobytes()))
    return exact


def merge(draft: Draft, edit: Edit) -> Edit:
    clusters, rows = Clusters(draft), np.array([draft.find(one) for one in edit["samples"]])
    seen = [edit.get(name, [None] * len(rows)) for name in ("group_labels", "group_templates")]
    if len(set(clusters.numbers[rows])) != len(rows) or len(rows) < 2:
        raise EditError("Give one beat of each of two or more clusters.")
    if any(len(names) != len(rows) for names in seen):
        raise EditError("Give one of group_labels and of group_templates for each sample, or none.")
    labels, templates = zip(*map(clusters.name, rows, *seen), strict=True)
    draft.relabel(clusters.members(rows[np.array(labels) != labels[0]]), labels[0])
    draft.templates[clusters.members(rows)] = templates[0]
    named = {"group_labels": list(labels), "group_templates": list(templates)}
    return edit | {"samples": draft.samples_of(rows)} | named


def _cluster_of(draft: Draft, row: int, edit: Edit) -> tuple[np.ndarray, Edit]:
    """The cluster that the reader saw, and the edit in the form that names it."""
    result, recording = draft.result, draft.recording
    is_earlier = recording is not None and GROUP_TEMPLATE not in edit
    if is_earlier and GROUP_LABEL not in edit and result.signal_probe is None:
        # In format 1, clusters stayed as `analyze` made them, whatever their beats were labelled.
        groups = draft.take(result.groups, UNCLUSTERED)
        if groups[row] == UNCLUSTERED:
            raise EditError("A beat that was added belongs to no cluster. Edit it on its own.")
        return np.flatnonzero(draft.present & (groups == groups[row])), edit
    if is_learned_again := bool(recording and is_earlier and GROUP_LABEL in edit):
        # In formats 2 to 4, they were learned again after every edit.
        assert recording
        rows = draft.rows()
        r_peaks, labels = draft.r_peaks[rows], draft.shown_labels(rows)
        draft.templates[rows] = cluster_beats(recording, r_peaks, labels, result.lead)
    clusters = Clusters(draft, fold=not is_learned_again)
    label, template = clusters.name(row, edit.get(GROUP_LABEL), edit.get(GROUP_TEMPLATE))
    return clusters.members(row), edit | {GROUP_LABEL: label, GROUP_TEMPLATE: template}
