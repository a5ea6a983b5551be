from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import savgol_filter

from delineation.core import ufir as filters
from delineation.methods import ufir
from delineation.synthetic import synthetic_holter


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("shift", [-10, -5, 0, 3])
def test_gains_have_unit_area_and_zero_moments(degree, shift):
    """Equations 6 and 7."""
    steps = np.arange(shift, shift + 21.0)
    moments = [filters.gain(degree, 21, shift) @ steps**power for power in range(degree + 1)]
    assert moments == pytest.approx([1] + [0] * degree, abs=1e-8)


@pytest.mark.parametrize("p", [-6, 0, 2])
def test_the_ramp_is_that_of_equations_17_to_19(p):
    n = 13
    constant = (2 * (2 * n - 1) * (n - 1) + 12 * p * (n - 1 + p)) / (n * (n * n - 1))
    slope = -6 * (n - 1 + 2 * p) / (n * (n * n - 1))  # the paper omits this minus sign
    np.testing.assert_allclose(filters.gain(1, n, p), constant + slope * np.arange(p, p + n))


def test_a_quadratic_is_least_noisy_off_the_middle():
    assert filters.shift_for("least_noise", 2, 21) == -5
    assert filters.noise_gain(2, 21, -5) == pytest.approx(0.086, abs=0.001)
    assert filters.noise_gain(2, 21, -10) == pytest.approx(0.108, abs=0.001)
    assert filters.shift_for("least_noise", 1, 21) == -10


@pytest.mark.parametrize("derivative", [False, True])
def test_smoothing_at_the_middle_is_savitzky_golay(derivative):
    signal = np.random.default_rng(0).standard_normal(200)
    expected = savgol_filter(signal, 21, 3, deriv=int(derivative), mode="nearest")
    np.testing.assert_allclose(
        filters.estimate(signal, 3, 21, -10, derivative), expected, atol=1e-9
    )


@pytest.mark.parametrize("mode", ["smoothing", "least_noise", "filtering", "prediction"])
@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_a_polynomial_passes_unbiased_at_every_horizon(mode, degree):
    signal = np.linspace(-1, 2, 200) ** degree
    horizons = filters.adaptive_horizons(200, np.array([[90, 110]]), 5, 21, lag=10)
    estimates = filters.estimate_adaptively(signal, degree, horizons, mode)
    np.testing.assert_allclose(estimates[25:-25], signal[25:-25], atol=1e-9)


@pytest.mark.parametrize(("shift", "first_moved"), [(-4, 46), (0, 50), (2, 52)])
def test_only_smoothing_looks_ahead(shift, first_moved):
    step = np.repeat([0.0, 1.0], 50)
    assert np.flatnonzero(filters.estimate(step, 2, 9, shift))[0] == first_moved


def test_the_horizon_shrinks_to_stay_out_of_the_qrs():
    horizons = filters.adaptive_horizons(16, np.array([[6, 9]]), 3, 9, lag=4)
    assert horizons.tolist() == [9, 9, 9, 7, 5, 3, 3, 3, 3, 3, 3, 5, 7, 9, 9, 9]
    causal = filters.adaptive_horizons(16, np.array([[3, 5]]), 3, 9, lag=0)
    assert causal.tolist() == [9, 9, 9, 3, 3, 3, 3, 3, 3, 5, 5, 7, 7, 9, 9, 9]


def test_more_noise_calls_for_a_longer_horizon():
    wave = np.sin(2 * np.pi * 8 * np.arange(200) / 360)
    noise = np.random.default_rng(0).standard_normal((200, 200))
    quiet, noisy = (filters.optimal_horizon(wave + size * noise, 360, 2) for size in (0.01, 1))
    assert quiet + 6 <= noisy


def test_denoising_removes_noise_and_the_adaptive_horizon_keeps_the_r_wave():
    clean, noisy = (synthetic_holter(20, 360, noise_mv=noise) for noise in (0, 0.05))
    wanted, r_peaks = clean.recording.signal[:, 0], np.rint(clean.beats.r_peak).astype(int)
    adaptive = ufir.denoise(noisy.recording, "II", r_peaks) - wanted
    fixed = ufir.denoise(noisy.recording, "II", r_peaks, adaptive=False) - wanted
    assert adaptive.std() < 0.025
    assert adaptive[r_peaks].mean() > -0.05
    assert fixed[r_peaks].mean() < -0.2


def test_the_papers_p_features_run_between_the_steepest_points():
    """Each flank is half a cosine: steepest halfway along, at half the height of 0.15 mV."""
    truth = synthetic_holter(20, 360, variability=0, noise_mv=0, wander_mv=0, apc_share=0)
    settings = ufir.METHOD.check_settings({"horizon_ms": 20})
    details = ufir.METHOD.delineate(truth.recording, 0, settings, truth.beats.r_peak).details
    assert np.nanmedian(details["p_steep_amplitude_mv"]) == pytest.approx(0.075, abs=0.01)
    assert np.nanmedian(details["p_steep_duration_ms"]) == pytest.approx(50, abs=4)
    uncalibrated = replace(truth.recording, calibrated=False)
    details = ufir.METHOD.delineate(uncalibrated, 0, settings, truth.beats.r_peak).details
    assert np.isnan(details["p_steep_amplitude_mv"]).all()
