import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from delineation.core.beats import MARKS, Delineation
from delineation.edits import EDIT_FIELDS, EditError, apply_edits, check_edit
from delineation.pipeline.measuring import measure
from delineation.report import build_report
from tests.delineation.known import RATE, drawn, steady, timed


@pytest.fixture
def flat():
    """A beat on every whole second from 1 to 61."""
    return timed([1000] * 60, confidence=np.full(61, 0.9))


def at(kind, second, **fields):
    return {"kind": kind, "sample": second * RATE, **fields}


def span(kind, start_s, end_s):
    return {"kind": kind, "start": start_s * RATE, "end": end_s * RATE}


def test_a_relabelled_beat_leaves_the_normal_intervals_and_the_automatic_result_stays(flat):
    before = flat[1].summary()
    edited = apply_edits(*flat, [at("relabel", 10, label="V")]).summary()
    assert (edited["pvc_count"], edited["hrv"]["nn_count"]) == (1, 58)
    assert replace(flat[1]).summary() == before


def test_a_reviewers_word_overrules_the_filter_on_intervals():
    recording, result = timed([1000] * 30 + [700] + [1000] * 30)
    edited = apply_edits(recording, result, [at("relabel", 31.7, label="N")])
    assert [each.summary()["hrv"]["nn_count"] for each in (result, edited)] == [59, 61]


def test_pauses_follow_deleted_and_added_beats_and_unreadable_spans(flat):
    def pauses(*edits):
        episodes = apply_edits(*flat, [at("delete", 10), at("delete", 11), *edits]).episodes
        return [(e.start / RATE, e.end / RATE) for e in episodes if e.kind == "pause"]

    assert pauses() == [(9, 12)]
    assert pauses(at("add", 10.5, label="V")) == []
    assert pauses(span("unreadable", 10, 11)) == []


def test_an_automatic_pause_goes_only_when_a_beat_is_added_in_it():
    recording, result = timed([1000] * 20 + [3000] + [1000] * 20)
    for second, count in ((22.5, 0), (5.5, 1)):
        edited = apply_edits(recording, result, [at("add", second, label="N")])
        assert edited.summary()["pause_count"] == count


def test_a_moved_mark_changes_its_intervals_and_st_level():
    recording, result = steady(10)
    beats = result.beats
    move = {"kind": "move", "sample": beats.r_peak[3], "mark": "qrs_off", "to": beats.r_peak[3] + 1}
    edited = apply_edits(recording, result, [move])
    assert edited.intervals["qrs_ms"][3] == pytest.approx(0.44 * 92 + 4, abs=2)
    assert edited.st_j_mv[3, 0] > 0.3
    assert np.isnan(edited.beats.s_peak[3])
    assert edited.intervals["qrs_ms"][4] == result.intervals["qrs_ms"][4]


def test_a_group_is_relabelled_at_once():
    recording, truth = drawn(120, pvc_share=0.1, apc_share=0)
    unlabelled = measure(recording, Delineation(truth.beats, 0))
    group = build_report(recording, unlabelled)["groups"]["items"][1]
    edit = {"kind": "relabel_group", "sample": group["sample"], "label": "V"}
    assert (apply_edits(recording, unlabelled, [edit]).labels == truth.labels).all()


def test_the_apc_interval_is_fitted_again_to_the_beats_left_normal():
    recording, truth = drawn(200, apc_share=0, pvc_share=0, wander_mv=0)
    recording.signal[100 * RATE :] *= 2
    result = measure(recording, Delineation(truth.beats, 0))
    edited = apply_edits(recording, result, [span("unreadable", 100, 200)])
    assert edited.apc.interval[1] < 0.22 < result.apc.interval[1]
    assert edited.summary()["analysable_s"] == 100
    assert edited.time_s.max() < 100


def test_marking_af_clears_p_waves_and_apcs(flat):
    edits = [at("relabel", 10, label="S"), span("af", 0, 62)]
    summary = apply_edits(*flat, edits).summary()
    assert (summary["af_percent"], summary["apc_count"], summary["pr_ms"]) == (100, 0, None)
    summary = apply_edits(*flat, [*edits, span("not_af", 0, 31)]).summary()
    assert (summary["af_percent"], summary["apc_count"], summary["pr_ms"]) == (50, 1, 160)


def test_later_edits_survive_the_undo_of_an_earlier_one(flat):
    edits = [
        at("add", 5.5, label="N"),
        at("move", 20, mark="r_peak", to=20 * RATE + 8),
        at("relabel", 5.5, label="S"),
        at("relabel", 20 + 8 / RATE, label="V"),
    ]
    whole, undone = apply_edits(*flat, edits), apply_edits(*flat, edits[2:])
    assert whole.time_s[whole.labels != "N"].tolist() == [5.5, 20.032]
    assert undone.time_s[undone.labels != "N"].tolist() == [20]
    assert "Edit 1 no longer applies" in undone.notes[0]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ([], "An edit is an object"),
        ({"kind": ["delete"]}, "kind must be one of"),
        ({"kind": "delete"}, "exactly these fields: sample"),
        (at("relabel", 10, label="X"), "N, S, V, Q"),
        (at("delete", float("nan")), "sample number from 0 to 15499"),
        ({"kind": "delete", "sample": True}, "sample number"),
        (at("delete", 10**400), "sample number"),
        (at("delete", 10.5), "no beat at sample 2625"),
        (at("add", 10.1, label="N"), "already a beat at sample 2500"),
        (at("move", 10, mark="p_on", to=10 * RATE), "before p_off"),
        (at("move", 10, mark="t_off", to=12 * RATE), "within 1 s"),
        (at("move", 10, mark="r_peak", to=None), "Delete the beat"),
        (span("unreadable", 5, 5), "greater than start"),
    ],
)
def test_a_bad_edit_is_refused_with_its_cause(flat, edit, message):
    with pytest.raises(EditError, match=message):
        check_edit(edit, flat[1])


SHORT = timed([600] * 7, "NNVNSNNN", confidence=np.full(8, 0.9))
positions = st.integers(0, SHORT[1].sample_count - 1)
values = {"label": st.sampled_from("NSVQ"), "mark": st.sampled_from(MARKS)}
any_edit = st.one_of(
    st.fixed_dictionaries({"kind": st.just(kind)} | {n: values.get(n, positions) for n in names})
    for kind, names in EDIT_FIELDS.items()
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(any_edit, min_size=4, max_size=12))
def test_whatever_edits_pass_the_check_apply_and_keep_the_marks_in_order(edits):
    stored, result = [], SHORT[1]
    for edit in edits:
        try:
            stored.append(json.loads(json.dumps(check_edit(edit, result))))
        except EditError:
            continue
        result = apply_edits(*SHORT, stored)
    assert result.notes == ()
    assert (np.diff(result.beats.r_peak) > 0).all()
    for marks in np.column_stack(list(result.beats.marks().values())):
        assert (np.diff(marks[~np.isnan(marks)]) >= 0).all()
    json.dumps(build_report(SHORT[0], result), allow_nan=False)
