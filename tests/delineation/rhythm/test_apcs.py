"""APCs and their look-alikes, drawn wave by wave."""

from dataclasses import replace

import numpy as np
import pytest

from delineation import Recording, build_report
from delineation.edits import apply_edits
from delineation.rhythm.p_shape import describe_p_shapes
from delineation.rhythm.shape import describe_shapes
from delineation.rhythm.tachycardia import without_bursts
from delineation.rhythm.timing import describe_timing
from delineation.rhythm.waveforms import cut_beats
from tests.delineation.emergencies import NARROW, P_WAVE, RATE, draw, read
from tests.delineation.known import timed

PR_S = 0.17  # from peak to peak
INVERTED_P = [(0.02, 0.022, (-0.14, -0.07))]
ABERRANT = [*NARROW[:2], (0.055, 0.022, (-0.75, -0.95)), NARROW[3]]  # a right bundle's wide S
EARLY = np.arange(12, 100, 17)


def rhythm(early_rr_s, next_rr_s, rr_s=0.85, sway=0.01):
    """The times of 110 beats, and which are `EARLY`."""
    intervals = rr_s * (1 + sway * np.sin(np.arange(110) * 1.3))
    intervals[EARLY], intervals[EARLY + 1] = early_rr_s, next_rr_s
    return np.cumsum(intervals), np.isin(np.arange(110), EARLY)


def with_apcs(early_rr_s, next_rr_s, p=INVERTED_P, qrs=NARROW, **options):
    beats, early = rhythm(early_rr_s, next_rr_s, **options)
    trains = [(P_WAVE, beats[~early] - PR_S), (NARROW, beats[~early])]
    return draw(beats[-1] + 0.6, *trains, (p, beats[early] - PR_S), (qrs, beats[early]))


@pytest.fixture(scope="module")
def very_early():
    return read(with_apcs(0.55, 1.0))


def test_a_flag_gives_the_drawn_evidence_and_weights_that_add_up_to_its_odds(very_early):
    flags = very_early.report["apc"]["flags"]
    assert [flag["beat"] for flag in flags] == EARLY.tolist()
    for flag in flags:
        assert flag["decided_by"] == "timing"
        assert flag["prematurity"] == pytest.approx(1 - 0.55 / 0.85, abs=0.02)
        assert flag["pause"] == pytest.approx(1.0 / 0.85, abs=0.03)
        assert flag["p_correlation"] < -0.5
        assert flag["aberrant"] is False
        odds = sum(flag["weights"].values())
        assert 1 / (1 + np.exp(-odds)) == pytest.approx(flag["probability"], abs=0.04)


def test_at_the_same_timing_the_p_wave_decides():
    timing = {"early_rr_s": 0.75, "next_rr_s": 0.9, "sway": 0.07}
    assert "S" not in read(with_apcs(p=P_WAVE, **timing)).result.labels
    flags = read(with_apcs(**timing)).report["apc"]["flags"]
    assert [flag["beat"] for flag in flags] == EARLY.tolist()
    assert all(flag["weights"]["p_shape"] > 1 for flag in flags)
    assert {flag["decided_by"] for flag in flags} & {"p_shape", "p_amplitude"}


def test_a_beat_that_a_reader_relabels_is_said_to_be_the_readers(very_early):
    recording, result = very_early.recording, very_early.result
    edit = {"kind": "relabel", "sample": round(result.beats.r_peak[3]), "label": "S"}
    flags = build_report(recording, apply_edits(recording, result, [edit]))["apc"]["flags"]
    assert [flag["decided_by"] for flag in flags] == ["reader"] + ["timing"] * len(EARLY)


def test_a_wide_beat_that_an_early_p_wave_leads_is_an_aberrant_apc():
    found = read(with_apcs(0.56, 0.95, p=P_WAVE, qrs=ABERRANT))
    assert np.flatnonzero(found.result.labels != "N").tolist() == EARLY.tolist()
    assert found.report["apc"]["aberrant_count"] == len(EARLY)
    assert "All are possibly aberrant" in found.findings["apc"]["text"]


@pytest.mark.parametrize(
    ("lone_p_after_s", "pause_s", "count"),
    [(0.3, 1.4, 6), (None, 1.4, 0), (0.68, 1.7, 0)],
    ids=["early P", "sinus pause", "P on time"],
)
def test_a_pause_is_a_blocked_apc_only_with_an_early_p_wave(lone_p_after_s, pause_s, count):
    beats, late = rhythm(pause_s, 0.85)
    lone = beats[np.roll(late, -1)] + lone_p_after_s if lone_p_after_s else []
    found = read(draw(beats[-1] + 0.6, (P_WAVE, [*(beats - PR_S), *lone]), (NARROW, beats)))
    assert len(found.episodes("blocked_apc")) == found.report["apc"]["blocked_count"] == count
    assert ("blocked_apc" in found.findings) == bool(count)
    if count:
        assert found.spans("blocked_apc")[:, 1] == pytest.approx(beats[late], abs=0.02)


def test_a_pause_that_holds_a_blocked_apc_is_not_also_a_sinus_arrest():
    recording, result = timed(np.r_[np.full(20, 1200), 2100, np.full(20, 1200)])
    chance = np.where(np.roll(result.intervals["rr_ms"], -1) > 2000, 0.9, 0)
    episodes = tuple(replace(one, variant="sinus_arrest") for one in result.episodes)
    result = replace(result, details={"blocked_apc": chance}, episodes=episodes)
    findings = {row["code"]: row for row in build_report(recording, result)["findings"]}
    assert "blocked APC" in findings["pause"]["text"]
    assert "sinus arrest" not in findings["pause"]["text"]


@pytest.mark.parametrize("step", [0.03, 0.05, 0.08])
def test_a_smooth_rise_and_fall_in_rate_is_not_ectopy(step):
    rise = np.arange(0, 0.5, step)
    beats = np.cumsum(
        np.exp(-np.r_[np.zeros(30), rise, np.full(12, 0.5), rise[::-1], np.zeros(30)])
    )
    found = read(draw(beats[-1] + 0.6, (P_WAVE, beats - PR_S), (NARROW, beats)))
    assert set(found.result.labels) == {"N"}


@pytest.mark.parametrize(
    ("beats", "are_apcs", "is_flutter"), [(40, True, False), (40, False, True), (90, True, True)]
)
def test_under_30_s_a_burst_of_apcs_is_not_flutter(beats, are_apcs, is_flutter):
    burst = (np.arange(120) >= 10) & (np.arange(120) < 10 + beats)
    kept = without_bursts(burst, burst & are_apcs, 0.4 * np.arange(120))
    assert kept.tolist() == (burst & is_flutter).tolist()


def test_a_p_wave_on_the_t_wave_before_it_is_compared_without_that_t_wave():
    beats, early = rhythm(0.46, 1.0)
    recording = Recording(with_apcs(0.46, 1.0, p=P_WAVE), RATE)
    waves, _ = cut_beats(recording, beats * RATE, np.arange(len(beats))[None])
    rr_s = np.diff(beats[None], prepend=np.nan)
    timing = describe_timing(rr_s)
    p_shapes = describe_p_shapes(waves, rr_s, timing, describe_shapes(waves, timing))
    assert p_shapes.correlation[0, early].min() > 0.9
