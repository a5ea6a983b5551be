import json
from dataclasses import replace

import numpy as np
import pytest
from pydicom.data import get_testdata_file

from delineation import analyze, read
from delineation.core.beats import MARKS, Beats, Delineation
from delineation.core.recording import Recording
from delineation.pipeline.measuring import measure
from delineation.pipeline.result import Result
from tests.delineation.known import RATE, drawn, steady, timed


@pytest.mark.parametrize("rate", [128, 360, 1000])
def test_the_summary_gives_the_intervals_that_were_drawn(rate):
    summary = steady(30, rate, heart_rate_bpm=75, pr_ms=172, qrs_ms=96, qt_ms=388)[1].summary()
    found = [summary[key] for key in ("heart_rate_bpm", "rr_ms", "pr_ms", "qrs_ms", "qt_ms")]
    assert found == pytest.approx([75, 800, 172, 96, 388], abs=0.01)


def test_qtc_by_the_four_formulas():
    summary = timed([640] * 20, qt_ms=360)[1].summary()
    assert summary["qtc_bazett_ms"] == pytest.approx(450.0, abs=0.05)
    assert summary["qtc_ms"] == summary["qtc_fridericia_ms"] == pytest.approx(417.7, abs=0.05)
    assert summary["qtc_framingham_ms"] == pytest.approx(415.4, abs=0.05)
    assert summary["qtc_hodges_ms"] == pytest.approx(419.1, abs=0.05)


def test_bigeminy_is_counted_whole_and_corrected_by_its_mean_rate():
    summary = timed([600, 1400] * 10, "NV" * 10 + "N", qt_ms=[400, 480] * 10 + [400])[1].summary()
    assert (summary["heart_rate_bpm"], summary["pvc_count"]) == (60, 10)
    assert summary["qt_ms"] == summary["qtc_ms"] == 400


def test_doubtful_beats_stay_out_of_the_medians():
    doubtful = np.arange(21) < 15
    result = timed([800] * 20, None, (), np.where(doubtful, 0.1, 0.9), np.where(doubtful, 520, 380))
    assert result[1].summary()["qt_ms"] == 380


def test_no_interval_spans_a_gap_in_the_signal():
    recording, whole = steady(60, heart_rate_bpm=60)
    recording.signal[20 * RATE : 30 * RATE] = np.nan
    recording = replace(recording)
    beats = whole.beats[(whole.time_s < 19.5) | (whole.time_s > 30.5)]
    summary = measure(recording, Delineation(beats, 0)).summary()
    assert summary["heart_rate_bpm"] == pytest.approx(60)
    assert (summary["analysable_s"], summary["unreadable_s"]) == (50, 10)


@pytest.mark.parametrize("level_mv", [-0.2, 0.0, 0.15])
def test_st_level_is_read_through_offset_drift_and_hum(level_mv):
    recording, clean = steady(20, 500, st_mv=level_mv)
    time_s = np.arange(len(recording.signal)) / 500
    disturbance = 3 + 0.5 * time_s + 0.1 * np.sin(2 * np.pi * 50 * time_s)
    noisy = replace(recording, signal=recording.signal + disturbance[:, None])
    result = measure(noisy, Delineation(clean.beats, 0))
    np.testing.assert_allclose(result.st_j60_mv[:-1], level_mv, atol=0.02)
    assert clean.summary()["st_j_mv"] == pytest.approx(level_mv, abs=0.01)


def test_st_level_does_not_depend_on_where_the_batches_are_cut(monkeypatch):
    recording, result = drawn(60)
    monkeypatch.setattr("delineation.measures.st.BEATS_AT_ONCE", 7)
    again = measure(recording, Delineation(result.beats, 0))
    np.testing.assert_array_equal(again.st_j_mv, result.st_j_mv)


def test_an_unknown_unit_withholds_amplitudes_and_keeps_timing():
    result = steady(10, about={"calibrated": False})[1]
    assert np.isnan(result.st_j_mv).all()
    assert result.summary()["st_j60_mv"] is None
    assert "unit" in result.withheld()["st_j60_mv"]
    assert result.summary()["pr_ms"] == pytest.approx(160)


def with_axis(degrees):
    """The six limb leads of a heart whose every wave points one way."""
    recording, result = steady(10)
    first, second = np.cos(np.radians([degrees, degrees - 60]))
    third = second - first
    gains = [first, second, third, -(first + second) / 2, (first - third) / 2, (second + third) / 2]
    leads = ("I", "II", "III", "aVR", "aVL", "aVF")
    return Recording(recording.signal[:, :1] * gains, RATE, leads), Delineation(result.beats, 1)


@pytest.mark.parametrize("degrees", [-120, -45, 0, 35, 100, 170])
def test_axes_follow_einthovens_triangle(degrees):
    summary = measure(*with_axis(degrees)).summary()
    axes = [summary[f"{wave}_axis_deg"] for wave in ("p", "qrs", "t")]
    assert axes == pytest.approx([degrees] * 3, abs=0.5)


def test_a_limb_lead_that_falls_off_is_left_out_of_the_axes():
    recording, found = with_axis(35)
    recording.signal[:2000] *= 2
    recording.signal[:2000, 1] = np.nan
    assert measure(recording, found).summary()["qrs_axis_deg"] == pytest.approx(35, abs=0.5)


def test_axes_are_withheld_when_the_leads_have_unequal_gains():
    recording, found = with_axis(10)
    scaled = replace(recording, signal=recording.signal / np.ptp(recording.signal, axis=0))
    assert "do not add up" in measure(scaled, found).withheld()["qrs_axis_deg"]


def test_unequal_gains_are_allowed_for_but_misnamed_leads_are_not():
    recording = read(get_testdata_file("waveform_ecg.dcm"))
    true = analyze(recording)
    found = Delineation(true.beats, true.lead)
    scaled = measure(
        replace(recording, signal=recording.signal * np.linspace(3, 0.4, 12) ** 3), found
    )
    assert scaled.summary()["qrs_axis_deg"] == pytest.approx(true.summary()["qrs_axis_deg"], abs=2)
    assert "unequal gains" in scaled.warnings[-1]
    assert not true.warnings
    swapped = replace(recording, leads=["I", "II", "III", "aVL", "aVR", *recording.leads[5:]])
    assert "do not add up" in measure(swapped, found).withheld()["qrs_axis_deg"]


@pytest.mark.parametrize(
    ("speed", "doubted"), [(0.4, True), (0.8, False), (1.5, False), (2.5, True)]
)
def test_waves_that_no_heart_makes_cast_doubt_on_the_sampling_rate(speed, doubted):
    recording, truth = steady(10)
    result = measure(replace(recording, sampling_rate=RATE * speed), Delineation(truth.beats, 0))
    assert any("sampling rate" in warning for warning in result.warnings) == doubted


def test_beats_of_one_label_and_two_shapes_form_two_groups():
    recording, truth = drawn(120, pvc_share=0.1, apc_share=0)
    groups = measure(recording, Delineation(truth.beats, 0)).groups
    narrow, wide = (set(groups[truth.labels == label]) for label in "NV")
    assert len(narrow) == len(wide) == 1
    assert narrow != wide


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_every_none_has_a_reason_and_nothing_is_nan(count):
    beats = Beats.from_marks(np.arange(count) * 200.0)
    result = measure(Recording(np.zeros((500, 2)), RATE, ["I", "II"]), Delineation(beats, 0))
    summary, withheld = json.loads(json.dumps(result.summary(), allow_nan=False)), result.withheld()
    for values, reasons in ((summary.pop("hrv"), withheld.pop("hrv")), (summary, withheld)):
        assert {key for key, value in values.items() if value is None} == set(reasons)
        assert all(reasons.values())
    assert summary["qt_ms"] is None


def test_a_result_comes_back_from_a_file_without_pickle_or_signal(tmp_path):
    recording, truth = drawn(400, af_spans_s=[(100, 150)], leads=("I", "II"))
    count = len(truth.beats)
    found = Delineation(truth.beats, 1, {"kind": np.full(count, "flat")}, np.ones(count), ("Note",))
    result = measure(recording, found, truth.labels, truth.episodes, "ufir", {"degree": 2})
    assert list(result.table())[:12] == [*MARKS, "label"]
    np.savez(tmp_path / "beats.npz", allow_pickle=False, **result.table())
    with np.load(tmp_path / "beats.npz") as table:
        restored = Result.restore(table, json.loads(json.dumps(result.state())))
    assert restored.summary() == result.summary()
    assert restored.state() == result.state()
    np.testing.assert_equal(restored.table(), result.table())


def test_a_newer_stored_format_is_refused():
    result = steady(5)[1]
    with pytest.raises(ValueError, match="format 99"):
        Result.restore(result.table(), result.state() | {"format": 99})
