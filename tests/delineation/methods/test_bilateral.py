import numpy as np
import pytest

from delineation import Recording
from delineation.methods.bilateral import METHOD
from delineation.methods.bilateral.background import enhance, predict_background, window_range
from delineation.methods.bilateral.point_filters import asymmetric_filter, symmetric_filter

TIME_MS = np.arange(3600) / 0.36 % 1000


def bump(at_ms, width_ms, height_mv):
    return height_mv * np.exp(-0.5 * ((TIME_MS - at_ms) / width_ms) ** 2)


P, R, T = bump(240, 20, 0.15), bump(400, 10, 1), bump(680, 45, 0.3)


def run(signal):
    return METHOD.delineate(Recording(signal, 360), None, METHOD.check_settings(), None)


def test_the_filter_follows_equations_3_to_6():
    signal = np.random.default_rng(0).random(200) * np.linspace(0, 1, 200)
    expected = []
    for x in range(7, 193):
        window = signal[x - 7 : x + 8]
        sigma_d, sigma_r = (np.log2((window.var() / 0.131 + 1) ** most) + 1e-5 for most in (10, 1))
        domain = np.exp(-(np.arange(-7, 8) ** 2) / (2 * sigma_d**2))
        weights = domain * np.exp(-((window - signal[x]) ** 2) / (2 * sigma_r**2))
        expected.append(window @ weights / weights.sum())
    background = predict_background(5 * signal, np.full(200, 5.0))
    np.testing.assert_allclose(background[7:193] / 5, expected, atol=1e-9)


def test_the_background_loses_the_qrs_and_keeps_p_and_t():
    signal = P + R + T
    residual = signal - predict_background(signal, window_range(signal))
    assert residual[np.abs(TIME_MS - 400) < 5].max() > 0.15
    assert np.abs(residual[np.abs(TIME_MS - 400) > 60]).max() < 0.001


def test_windows_are_2000_samples_long_and_1600_apart():
    signal = np.arange(16_000) % 2.0
    signal[3300] = 1.5  # in the windows from 1400 to 3400 and from 3000 to 5000
    assert window_range(signal).tolist() == [1] * 1600 + [1.5] * 3200 + [1] * 11_200


def test_the_enhanced_residual_follows_equations_7_and_8():
    residual = np.random.default_rng(0).normal(size=60)
    assert enhance(residual)[30] == pytest.approx(np.abs(residual[18:43]).sum())


def test_the_symmetric_filter_follows_equation_17():
    rising = np.random.default_rng(0).random((200, 20)) < np.repeat([0.85, 0.15], 10)

    def least_deformation(steps):
        for v in range(6):
            if steps[: 10 - v].sum() + (~steps[10 + v :]).sum() >= 0.9 * 2 * (10 - v):
                return v
        return -1

    expected = [least_deformation(steps) for steps in rising]
    assert {-1, 0, 5} <= set(expected)
    assert symmetric_filter(rising, 10, 0.9)[:, 0].tolist() == expected


def test_the_asymmetric_filter_wants_four_sloping_steps_and_two_flat():
    rows = ["1111100111", "1111011110", "1110011100"]
    sloping = np.array([[step == "1" for step in row] for row in rows])
    np.testing.assert_array_equal(asymmetric_filter(sloping), [5, np.nan, np.nan])


@pytest.mark.parametrize(
    ("qrs", "kind"),
    [
        (R, "normal"),
        (np.minimum(bump(400, 14, 2), 1), "flat"),
        (R + bump(360, 8, 0.7), "fragmented left"),
        (R + bump(440, 8, 0.7), "fragmented right"),
        (R + bump(360, 8, 0.7) + bump(440, 8, 0.7), "fragmented both"),
        (R + bump(440, 8, 0.7) + bump(480, 8, 0.7), "fragmented right 2"),
    ],
)
def test_the_kinds_of_r_wave_are_told_apart(qrs, kind):
    found = run(P + qrs + T)
    assert found.details["r_kind"].tolist() == [kind] * 10
    np.testing.assert_allclose(found.beats.r_peak / 0.36 % 1000, 400, atol=3)


@pytest.mark.parametrize(
    ("signal", "detail", "kind"),
    [
        (P + R + T, "p_kind", "normal"),
        (R + T - P, "p_kind", "inverted"),
        (P + R - T, "t_kind", "inverted"),
        (P + R + bump(648, 18, 0.3) + bump(712, 18, 0.3), "t_kind", "deformed"),
        (P + T - R, "r_polarity", "negative"),
    ],
)
def test_inverted_and_notched_waves_are_named(signal, detail, kind):
    assert set(run(signal).details[detail]) == {kind}


def test_the_panels_split_the_ecg_into_background_and_residual():
    signal = P + R - T
    first, second = METHOD.explain(Recording(signal, 360), run(signal), 4, METHOD.check_settings())
    ecg, background = first.curves[:2]
    np.testing.assert_allclose(background.y + second.curves[0].y, ecg.y, atol=1e-6)
    kinds = [("P", "normal"), ("R", "positive, normal"), ("T", "inverted")]
    assert [row[:2] for row in first.rows] == kinds
    assert [row[3] for row in first.rows] == pytest.approx([-160, 0, 280], abs=4)
