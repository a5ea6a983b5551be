import numpy as np
import pytest

from delineation import Recording
from delineation.methods.parabola import METHOD, beat_matrix, fit_parabolas
from delineation.methods.parabola.fit import polynomial_baseline

TIME_S = np.arange(5000) / 500 % 1
LEVEL_MV = 0.4
WAVES = {"p": (0.24, 0.05, 0.15), "r": (0.4, 0.03, 1.0), "t": (0.7, 0.1, -0.3)}  # at, half, height
ARCHES = LEVEL_MV + sum(
    height * np.maximum(0, 1 - ((TIME_S - at) / half) ** 2) for at, half, height in WAVES.values()
)


@pytest.fixture(scope="module")
def found():
    return METHOD.delineate(Recording(ARCHES, 500), None, METHOD.check_settings(), None)


@pytest.mark.parametrize("w", [6, 15])
def test_the_fit_follows_equations_2_to_6(w):
    signal = np.random.default_rng(0).normal(size=100)
    fit, x = fit_parabolas(signal, w), np.arange(-w, w + 1) ** 2
    for i in (w, 50, 99 - w):
        y = signal[i - w : i + w + 1]
        a, v = np.polyfit(x, y, 1)
        expected = a, v, np.mean((y - a * x - v) ** 2)
        assert (fit.opening[i], fit.vertex[i], fit.error[i]) == pytest.approx(expected)


def test_the_error_is_least_at_a_vertex():
    fit = fit_parabolas(2 - 0.01 * (np.arange(80) - 33) ** 2, 6)
    assert np.flatnonzero(fit.error_minima()[7:-7]).tolist() == [33 - 7]


def test_the_baseline_of_20_seconds_is_the_least_squares_polynomial_of_degree_8():
    signal, x = np.random.default_rng(0).normal(size=2000).cumsum(), np.linspace(-1, 1, 2000)
    expected = np.polyval(np.polyfit(x, signal, 8), x)
    np.testing.assert_allclose(polynomial_baseline(signal, 100), expected, atol=1e-8)


def test_the_baseline_follows_the_drift_of_a_long_recording():
    drift = np.sin(2 * np.pi * 0.07 * np.arange(20_000) / 100)
    baseline = polynomial_baseline(drift, 100, start=333)
    np.testing.assert_allclose(baseline[2000:-2000], drift[2000:-2000], atol=0.01)


@pytest.mark.parametrize("wave", WAVES)
def test_each_wave_gives_its_opening_and_vertex(found, wave):
    at, half, height = WAVES[wave]
    assert getattr(found.beats, f"{wave}_peak")[4] / 500 == pytest.approx(4 + at, abs=0.004)
    assert found.details[f"{wave}_vertex_mv"][4] == pytest.approx(height, rel=0.1)
    assert found.details[f"{wave}_opening_mv_per_s2"][4] == pytest.approx(
        -height / half**2, rel=0.2
    )


def test_the_isoelectric_level_is_found(found):
    np.testing.assert_allclose(found.details["isoelectric_mv"], LEVEL_MV, atol=0.01)


def test_the_bounds_are_declared_as_derived(found):
    assert "derived" in found.notes[0]


def test_the_matrix_holds_whole_beats_with_r_in_the_middle():
    matrix = beat_matrix(np.arange(20), np.array([1, 6, 11, 18]), 5)
    assert matrix.tolist() == [[4, 5, 6, 7, 8], [9, 10, 11, 12, 13]]


def test_the_panels_draw_the_parabolas_on_the_trace_and_overlay_the_beats(found):
    parabolas, overlay = METHOD.explain(Recording(ARCHES, 500), found, 4, METHOD.check_settings())
    curves = {curve.name: curve for curve in parabolas.curves}
    for wave in "PRT":
        trace = np.interp(curves[wave].x, curves["ECG"].x, curves["ECG"].y)
        np.testing.assert_allclose(curves[wave].y, trace, atol=0.02)
    assert [np.isnan(curve.y).sum() for curve in overlay.curves] == [9, 1]
