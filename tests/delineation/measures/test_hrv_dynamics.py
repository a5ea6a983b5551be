"""Turbulence, capacity, ULF, the autoregressive spectrum, breathing and comparisons."""

from dataclasses import replace
from datetime import time

import numpy as np
import pytest
from scipy.signal import freqz, lfilter

from delineation.core.beats import Delineation
from delineation.core.errors import SettingsError
from delineation.measures.hrv import spectrum
from delineation.measures.hrv.normal import NormalIntervals
from delineation.pipeline.hrv import HrvSpan
from delineation.pipeline.measuring import measure
from delineation.report import build_hrv, compare_hrv
from delineation.report.hrv_comparison import compare_day_and_night
from tests.delineation.known import RATE, steady, swinging, timed

RECOVERY = [780, 772, 770, 780, 790, 800, 810, 812, 812, 808, 804, 800, 800, 800, 800]


def unbroken(nn_ms):
    time_s = np.cumsum(nn_ms) / 1000
    return NormalIntervals(nn_ms, time_s, np.arange(len(nn_ms)) > 0, 0.0, time_s[-1])


def after_pvcs(*cycles):
    rr_ms = [rr for cycle in cycles for rr in (*[800] * 6, *cycle)]
    return build_hrv(timed(rr_ms, "N" + ("N" * 6 + "V" + "N" * 16) * len(cycles))[1])


def test_turbulence_by_schmidts_equations():
    hrv = after_pvcs(*[[560, 1040, *RECOVERY]] * 5)
    assert hrv["indices"]["turbulence_onset_percent"] == pytest.approx(100 * (1552 - 1600) / 1600)
    assert hrv["indices"]["turbulence_slope_ms_per_beat"] == pytest.approx(10)
    curve = dict(zip(*hrv["turbulence"].values(), strict=True))
    assert (curve[-1], curve[0], curve[1], curve[15]) == (560, 1040, 780, 800)


@pytest.mark.parametrize(
    "unfit",
    [[680, 1040, *RECOVERY], [560, 900, *RECOVERY], [560, 1040, *RECOVERY[:-1], 990]],
    ids=["late", "no pause", "irregular"],
)
def test_turbulence_needs_five_fit_pvcs(unfit):
    hrv = after_pvcs(unfit, *[[560, 1040, *RECOVERY]] * 4)
    assert (hrv["indices"]["turbulence_count"], hrv["turbulence"]) == (4, None)
    assert hrv["withheld"]["turbulence_onset_percent"].endswith("there are 4.")


def test_the_capacities_of_gaussian_noise_are_its_sd_over_twice_root_pi():
    """Only X(0) - X(-1) is selected on, and the mean of its positive half is 2σ/√π."""
    hrv = timed(np.random.default_rng(0).normal(1000, 8, 8000))[1].summary()["hrv"]
    expected_ms = 8 / (2 * np.sqrt(np.pi))
    capacities = hrv["deceleration_capacity_ms"], hrv["acceleration_capacity_ms"]
    assert capacities == pytest.approx((expected_ms, -expected_ms), rel=0.05)


def test_a_step_of_over_five_percent_is_no_anchor():
    hrv = timed([800, 820, 840, 860, 880] * 200)[1].summary()["hrv"]
    assert hrv["deceleration_capacity_ms"] == pytest.approx((-5 + 20 + 20 - 5) / 4, abs=0.1)
    assert hrv["acceleration_capacity_ms"] is None


def test_ulf_is_the_power_of_the_slow_waves_alone():
    nn_ms = swinging(86_400, {1 / 86_400: 100, 0.001: 40, 0.01: 50, 0.25: 30})
    assert spectrum.ulf_power(unbroken(nn_ms)) == pytest.approx((100**2 + 40**2) / 2, rel=0.02)


def test_the_model_finds_the_spectrum_of_an_autoregressive_process():
    denominator = np.poly(
        [r * np.exp(2j * np.pi * hz * s) for r, hz in ((0.9, 0.1), (0.85, 0.22)) for s in (1, -1)]
    ).real
    nn_ms = 1000 + lfilter([3], denominator, np.random.default_rng(0).normal(size=20_000))
    model = spectrum.autoregressive(spectrum.welch(unbroken(nn_ms)))
    true = 2 * np.abs(freqz([3], denominator, spectrum.FREQUENCIES_HZ, fs=1)[1]) ** 2
    band = slice(24, 150)  # 0.04 to 0.25 Hz
    assert np.abs(model.density[band] / true[band] - 1).mean() < 0.08


def breathed(gain, duration_s=240):
    """The summary of a recording whose second lead alone is scaled by `gain(time_s)`."""
    recording, result = steady(duration_s, heart_rate_bpm=72, noise_mv=0.01)
    signal = recording.signal.copy()
    signal[:, 1] *= gain(np.arange(len(signal)) / RATE)
    return measure(replace(recording, signal=signal), Delineation(result.beats, 0))


@pytest.mark.parametrize("per_min", [7, 15, 28])
def test_breathing_is_read_from_whichever_lead_shows_it(per_min):
    result = breathed(lambda time_s: 1 + 0.08 * np.sin(2 * np.pi * per_min / 60 * time_s))
    assert result.summary()["hrv"]["breathing_rate_per_min"] == pytest.approx(per_min, abs=0.5)


@pytest.mark.parametrize("drift", [0, 0.3])
def test_noise_and_drift_give_no_breathing_rate(drift):
    result = breathed(lambda time_s: 1 + drift * np.sin(2 * np.pi * 0.02 * time_s))
    assert result.withheld()["hrv"]["breathing_rate_per_min"].startswith("No one rate")


def test_day_and_night_go_by_the_clock():
    """From 18:30: 90 min of day at 80 bpm, the evening, and 2 h of night at 50 bpm."""
    result = timed([740, 760] * 3600 + [1500] * 9600 + [1170, 1230] * 3000)[1]
    span = HrvSpan(result, result.normal_intervals)
    compared = compare_day_and_night(span, time(18, 30))
    values = {row["key"]: row["values"] for row in compared["rows"]}
    assert (values["mean_heart_rate_bpm"], values["rmssd_ms"]) == (
        [80, 50],
        pytest.approx([20, 60], abs=5),
    )
    assert [column["duration_s"] for column in compared["columns"]] == [5400, 7202]
    assert compare_day_and_night(span, None) == "The time of day is not known."
    assert compare_day_and_night(span, time(9)).startswith("Needs an hour of the night")


def test_no_difference_is_taken_from_one_day_to_the_next():
    days = unbroken(np.repeat([1000.0, 500.0], 200)).within(np.array([[0, 100], [250, 290]]))
    assert (days.duration_s, len(days), np.ptp(np.subtract(*days.pairs()))) == (140, 179, 0)


def test_named_stretches_are_compared_with_the_first():
    result = timed([970, 1030] * 60 + [740, 760] * 80)[1]
    compared = compare_hrv(result, {"Lying": (0, 120), "Standing": (123, 999), "Blink": (5, 9)})
    (rmssd,) = (row for row in compared["rows"] if row["key"] == "rmssd_ms")
    assert (rmssd["values"], rmssd["changes"]) == ([60, 20, None], [0, -40, None])
    assert [column["grade"] for column in compared["columns"]] == ["good", "good", "none"]
    assert "differ in length" in compared["note"]


@pytest.mark.parametrize(
    "stretches", [[(0, 9)], {"A": 5}, {1: (0, 9)}, {"A": "09"}, {"A": (90, 99)}]
)
def test_bad_stretches_are_refused(stretches):
    with pytest.raises(SettingsError, match="Give"):
        compare_hrv(timed([800] * 50)[1], stretches)
