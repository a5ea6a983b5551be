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


class Cluster:
    """That of one beat, as the reader sees it now."""

    def __init__(self, draft: Draft, row: int, fold: bool = True) -> None:
        self.sample = draft.r_peaks[row]
        self.label = str(draft.shown_labels(np.array([row]))[0])
        self.template = int(draft.templates[row])
        rows = np.flatnonzero(draft.present & (draft.templates == self.template))
        self.rows = rows[draft.shown_labels(rows) == self.label]
        if len(self.rows) == 1 or is_mixed(self.template):  # it may be among its label's odd beats
            rows = np.flatnonzero(draft.present)
            rows = rows[draft.shown_labels(rows) == self.label]
            numbers = number_clusters(draft.templates[rows], np.full(len(rows), self.label), fold)
            if is_mixed(own := numbers[rows.searchsorted(row)]):
                self.rows, self.template = rows[numbers == own], NO_TEMPLATE

    def check_name(self, label: str | None, template: int | None) -> None:
        """Its label and template must be those given, if any are."""
        if label not in (None, self.label) or template not in (None, self.template):
            raise EditError(
                f"The beat at sample {self.sample:.0f} is now in another cluster. "
                "Choose the cluster again."
            )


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
    rows = np.array([draft.find(one) for one in edit["samples"]])
    clusters = [Cluster(draft, row) for row in rows]
    seen = [edit.get(name, [None] * len(rows)) for name in ("group_labels", "group_templates")]
    if len({(one.label, one.template) for one in clusters}) != len(rows) or len(rows) < 2:
        raise EditError("Give one beat of each of two or more clusters.")
    if any(len(names) != len(rows) for names in seen):
        raise EditError("Give one of group_labels and of group_templates for each sample, or none.")
    for cluster, label, template in zip(clusters, *seen, strict=True):
        cluster.check_name(label, template)
    for cluster in clusters:
        if cluster.label != clusters[0].label:
            draft.relabel(cluster.rows, clusters[0].label)
        draft.templates[cluster.rows] = clusters[0].template
    named = {
        "group_labels": [one.label for one in clusters],
        "group_templates": [one.template for one in clusters],
    }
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
    cluster = Cluster(draft, row, fold=not is_learned_again)
    cluster.check_name(edit.get(GROUP_LABEL), edit.get(GROUP_TEMPLATE))
    return cluster.rows, edit | {GROUP_LABEL: cluster.label, GROUP_TEMPLATE: cluster.template}
