"""An edited result is the result that the same beats and labels give when measured afresh."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from delineation import METHOD_NAMES, Result, analyze, build_report
from delineation.core import spans
from delineation.core.beats import MARKS, Delineation
from delineation.core.episodes import EPISODE_KINDS
from delineation.core.memo import forget
from delineation.edits import EDIT_FIELDS, EditError, apply_edits, check_edit
from delineation.interpretation.statements import STATEMENTS
from delineation.measures import label_evidence
from delineation.pipeline import analysis, measuring, readings
from delineation.pipeline.measuring import measure
from delineation.report.document import report_of
from delineation.report.measured import MeasuredSections
from delineation.rhythm.reading import Reading
from delineation.synthetic import synthetic_holter
from tests.delineation.known import RATE, drawn, timed

RECORDING = synthetic_holter(
    50, RATE, leads=("I", "II", "V5"), apc_share=0.1, pvc_share=0.1, af_spans_s=[(30, 50)]
).recording
WAYS = [(method, None) for method in METHOD_NAMES] + [("ufir", {"apc_rule": "published"})]


@pytest.fixture(scope="module", params=WAYS, ids=str)
def automatic(request):
    method, settings = request.param
    return stored(analyze(RECORDING, method, settings=settings))


def stored(result):
    return Result.restore(result.table(), json.loads(json.dumps(result.state())))


def in_format_1(result):
    return replace(result, signal_probe=None, auto_r_peaks=None)


def assert_same(one, other):
    np.testing.assert_equal(one.table(), other.table())
    assert one.state() == other.state()


def random_edit(random, kind, result):
    sample, codes = random.choice(result.beats.r_peak), ["af", "pvc", "apc", "pause", "long_qtc"]
    start = random.integers(result.sample_count - 10 * RATE)
    values = {
        "sample": sample + (kind == "add") * 0.35 * RATE,
        "samples": random.choice(result.beats.r_peak, 2),
        "label": random.choice(list("NSVQ")),
        "reviewed": True,
        "mark": random.choice(MARKS),
        "to": None if random.random() < 0.3 else sample + random.normal(0, 0.2 * RATE),
        "name": random.choice(["pr_ms", "qrs_ms", "qt_ms"]),
        "value": random.uniform(60, 500),
        "by_ms": random.normal(0, 30),
        "start": start,
        "end": start + random.integers(1, 10 * RATE),
        "episode": random.choice(list(EPISODE_KINDS)),
        "code": random.choice(codes),
        "codes": codes,
        "title": random.choice([statement.title for statement in STATEMENTS]),
        "classification": "borderline",
    }
    return {"kind": kind} | {name: values[name] for name in EDIT_FIELDS[kind]}


def random_edits(automatic, random, kinds, count, recording=RECORDING):
    edits, result = [], automatic
    while len(edits) < count and len(result.beats):
        try:
            edits.append(check_edit(random_edit(random, random.choice(kinds), result), result))
        except EditError:
            continue
        result = apply_edits(recording, automatic, edits)
    return result


def afresh(recording, edited, automatic):
    fresh = measure(
        recording,
        Delineation(edited.beats, edited.lead, edited.details, edited.confidence, automatic.notes),
        edited.labels,
        [episode for episode in edited.episodes if episode.kind != "pause"],
        edited.method,
        edited.settings,
        reviewed=edited.reviewed,
        paced=edited.paced,
        auto_r_peaks=edited.auto_r_peaks,
        templates=edited.templates,
        overrides=edited.overrides,
    )
    return replace(fresh, masked=edited.masked)


@pytest.mark.parametrize("seed", range(5))
def test_any_edits_give_what_their_beats_and_labels_give_afresh(automatic, seed):
    edited = random_edits(automatic, np.random.default_rng(seed), list(EDIT_FIELDS), 8)
    assert_same(edited, afresh(RECORDING, edited, automatic))
    assert_same(edited, stored(edited))
    assert json.dumps(build_report(RECORDING, edited), allow_nan=False)


@pytest.fixture(scope="module")
def holter():
    """Long enough for what was read from the signal, and the spectra, to be used again."""
    return synthetic_holter(1200, 128, apc_share=0.03, pvc_share=0.03, af_spans_s=[(600, 700)])


def measured(holter, gain=1, calibrated=True):
    """With a few paced beats."""
    recording = replace(holter.recording, signal=gain * holter.recording.signal)
    recording, paced = replace(recording, calibrated=calibrated), np.arange(len(holter.beats)) < 40
    found = Delineation(holter.beats, 0)
    return recording, stored(measure(recording, found, holter.labels, holter.episodes, paced=paced))


@pytest.mark.parametrize("seed", range(6))
def test_what_is_used_again_in_a_long_recording_changes_no_figure(holter, seed):
    recording, automatic = measured(holter, gain=(-1) ** seed, calibrated=seed < 5)
    build_report(recording, automatic)
    kinds = ["delete", "add", "move", "move", "delete_span", "af", "not_af", "relabel_span"]
    kinds = kinds if seed % 3 else list(EDIT_FIELDS)
    edited = random_edits(automatic, np.random.default_rng(seed), kinds, 10, recording)
    report = build_report(recording, edited)
    forget()
    fresh = afresh(recording, edited, automatic)
    # The last bit of a product of matrices depends on which rows are multiplied together.
    table, fresh_table = edited.table(), fresh.table()
    for name, error in (("p_amplitude", 1e-5), ("p_duration_ms", 0.01)):
        np.testing.assert_allclose(table.pop(name), fresh_table.pop(name), atol=error)
    np.testing.assert_equal(table, fresh_table)
    np.testing.assert_allclose(edited.apc.interval or [], fresh.apc.interval or [], atol=1e-5)
    assert report == build_report(recording, replace(fresh, apc=edited.apc))


def test_figures_serve_again_only_where_an_edit_changes_none():
    random, automatic = np.random.default_rng(0), analyze(RECORDING)
    edits, figures, served = [], MeasuredSections.of(RECORDING, automatic), []
    for kind in random.permutation(list(EDIT_FIELDS)):
        with suppress(EditError):
            edits.append(check_edit(random_edit(random, kind, figures.result), figures.result))
            earlier, result = figures, apply_edits(RECORDING, automatic, edits)
            figures = MeasuredSections.of(RECORDING, result, earlier)
            assert_same(figures.result, result)
            assert report_of(RECORDING, figures) == build_report(RECORDING, result)
            served += [kind] * (figures.sections is earlier.sections)
    assert "set_classification" in served


def test_an_edit_reads_the_signal_only_at_the_beats_that_it_changes(holter, monkeypatch):
    recording, automatic = measured(holter, gain=-1)
    counts, edits = [], [{"kind": "reject_finding", "code": "paced"}]
    edits += [{"kind": "not_af", "start": 0, "end": automatic.sample_count}]
    edits += [{"kind": "move", "sample": holter.beats.r_peak[90], "mark": "qrs_on", "to": None}]

    def counting(read):
        return lambda *given: counts.append(len(given[1])) or read(*given)

    for name in ("measure_st", "measure_p_waves", "measure_qrs_sizes"):
        monkeypatch.setattr(readings, name, counting(getattr(readings, name)))
    edited = apply_edits(recording, automatic, edits)
    assert 0 < max(counts) < len(holter.beats) / 5
    np.testing.assert_equal(edited.st_j60_mv, afresh(recording, edited, automatic).st_j60_mv)


def test_readings_that_the_signal_does_not_bear_out_are_not_used_again(holter):
    recording, automatic = measured(holter)
    other = replace(automatic, breathing=automatic.breathing * 2, st_j_mv=automatic.st_j_mv + 0.01)
    nothing = {"kind": "set_classification", "classification": None}
    assert_same(apply_edits(recording, other, [nothing]), automatic)


@pytest.mark.parametrize("seed", range(5))
def test_edited_labels_give_what_analyze_gives_with_those_labels(seed, monkeypatch):
    kinds = ["relabel", "relabel_group", "af"]
    edited = random_edits(analyze(RECORDING), np.random.default_rng(seed), kinds, 6)
    af = spans.episodes_of(spans.spans_of(edited.episodes, "af"), "af")
    evidence = {name: edited.details[name] for name in label_evidence.NAMES}
    reading = Reading(edited.labels, edited.paced, af, evidence)
    monkeypatch.setattr(analysis, "read_rhythm", lambda *_: reading)
    # But for the clusters, which hold still under a reader's hands.
    kept = {name: getattr(edited, name) for name in ("reviewed", "masked", "overrides")}
    monkeypatch.setattr(measuring, "cluster_beats", lambda *_: edited.templates)
    fresh = replace(analyze(RECORDING), **kept)
    assert_same(edited, fresh)
    assert build_report(RECORDING, edited) == build_report(RECORDING, fresh)


def test_an_edit_that_changes_nothing_gives_the_automatic_result(automatic):
    nothing = {"kind": "set_classification", "classification": None}
    assert_same(apply_edits(RECORDING, automatic, [nothing]), automatic)


def test_marking_af_clears_the_details_of_its_p_waves():
    result = analyze(RECORDING, "ufir")
    edited = apply_edits(RECORDING, result, [{"kind": "af", "start": 0, "end": 10 * RATE}])
    marked = result.time_s < 10
    assert np.isfinite(result.details["p_steep_amplitude_mv"][marked]).any()
    assert np.isnan(edited.details["p_steep_amplitude_mv"][marked]).all()


def test_a_relabelled_or_added_beat_joins_a_cluster_of_its_label():
    recording, result = drawn(60, apc_share=0, pvc_share=0)
    first, second = result.beats.r_peak[[10, 20]]
    edits = [
        {"kind": "relabel", "sample": first, "label": "V"},
        {"kind": "delete", "sample": second},
        {"kind": "add", "sample": second, "label": "V"},
    ]
    clusters = build_report(recording, apply_edits(recording, result, edits))["groups"]["items"]
    assert [(one["label"], one["count"]) for one in clusters] == [
        ("N", len(result.beats) - 2),
        ("V", 2),
    ]


def test_a_warning_goes_with_its_cause_and_comes_with_it():
    recording, result = timed([200] * 60 + [1000] * 30)
    assert "300 a minute" in result.warnings[0]
    artefact = {"kind": "unreadable", "start": 0, "end": 13 * RATE}
    assert apply_edits(recording, result, [artefact]).warnings == ()

    recording, result = timed([200] * 20 + [1000] * 30)
    assert result.warnings == ()
    the_rest = {"kind": "unreadable", "start": 6 * RATE, "end": result.sample_count}
    assert "300 a minute" in apply_edits(recording, result, [the_rest]).warnings[0]


@pytest.mark.parametrize("form", [stored, in_format_1])
def test_a_beat_that_a_published_method_missed_is_no_pause_until_the_reader_says_so(form):
    recording, truth = timed([1100] * 10 + [3300] + [1100] * 20)
    found = Delineation(truth.beats[np.arange(32) != 20], 0)
    result = form(measure(recording, found, method="parabola", auto_r_peaks=truth.beats.r_peak))

    def pauses(*edits):
        edited = apply_edits(recording, result, [{"kind": "not_af", "start": 0, "end": 1}, *edits])
        return [round(e.length / RATE, 1) for e in edited.episodes if e.kind == "pause"]

    assert pauses() == [3.3]
    assert pauses({"kind": "delete", "sample": truth.beats.r_peak[27]}) == [3.3, 2.2]
    assert pauses({"kind": "add", "sample": 13.6 * RATE, "label": "N"}) == []


@pytest.fixture
def two_steps():
    """One beat of the only cluster is relabelled, and then the cluster that it is in."""
    recording, result = drawn(30, apc_share=0, pvc_share=0)
    sample = result.beats.r_peak[10]
    first = {"kind": "relabel", "sample": sample, "label": "V"}
    return recording, result, first, {"kind": "relabel_group", "sample": sample, "label": "Q"}


def test_a_cluster_edit_means_the_cluster_that_the_reader_sees(two_steps):
    recording, result, first, second = two_steps
    checked = check_edit(second, apply_edits(recording, result, [first]))
    for automatic, edit in ((result, second), (result, checked), (in_format_1(result), checked)):
        assert list(apply_edits(recording, automatic, [first, edit]).labels).count("Q") == 1


def test_a_cluster_edit_does_not_fall_on_another_cluster_after_an_undo(two_steps):
    recording, result, first, second = two_steps
    checked = check_edit(second, apply_edits(recording, result, [first]))
    undone = apply_edits(recording, result, [checked])
    assert set(undone.labels) == {"N"}
    assert "another cluster" in undone.notes[0]


def test_a_cluster_edit_stored_with_format_1_still_means_the_automatic_cluster(two_steps):
    recording, result, *edits = two_steps
    assert set(apply_edits(recording, in_format_1(result), edits).labels) == {"Q"}


def test_the_second_opinion_leaves_out_the_beats_that_a_reader_removed():
    quiet = {"heart_rate_bpm": 60, "variability": 0, "apc_share": 0, "pvc_share": 0, "wander_mv": 0}
    parts = [synthetic_holter(s, RATE, pr_ms=ms, **quiet) for s, ms in ((40, 260), (25, 150))]
    recording = replace(parts[0].recording, signal=np.vstack([p.recording.signal for p in parts]))
    result = analyze(recording, "curvature")
    edited = apply_edits(recording, result, [{"kind": "unreadable", "start": 0, "end": 40 * RATE}])
    medians_ms = [one.auto_medians_ms["pr_ms"] for one in (result, edited)]
    assert medians_ms == pytest.approx([260, 150], abs=15)
