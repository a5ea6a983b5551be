import numpy as np
import pytest

from benchmarks.reproduce.curvature import offset_errors, steady_order
from delineation import SettingsError
from delineation.methods.curvature import (
    METHOD,
    curvature_coefficients,
    curvature_filter,
    normalised_filter,
)
from delineation.synthetic import synthetic_holter

SCALING_FACTORS = (2, 6, 12, 2, 6, 6, 4, 6, 6, 2, 12, 6)  # equation 7, by the order modulo 12
TABLE_2_NORMS = (
    *(6, 4, 14, 84, 84, 168, 2772, 132, 858, 12012, 2002, 728, 37128, 5712, 7752),
    *(23256, 13566, 17556, 201894, 7084, 35420, 394680, 53820),
)


@pytest.mark.parametrize("n", [*range(3, 28), 99])
def test_filters_follow_the_papers_equations(n):
    k = np.arange(1, n + 1)
    equation_5 = 6 * (k - (n + 1) / 2) ** 2 - (n**2 - 1) / 2
    equation_14 = (n**5 - 5 * n**3 + 4 * n) / 5
    unscaled = curvature_filter(n) * SCALING_FACTORS[n % 12]
    assert unscaled.tolist() == equation_5.tolist()
    assert unscaled @ unscaled == equation_14
    assert (3 * k + 7) @ curvature_filter(n) == 0  # equation 10
    np.testing.assert_allclose(normalised_filter(n), equation_5 / np.sqrt(equation_14))  # 13


def test_filters_match_table_2():
    assert tuple((curvature_filter(n) ** 2).sum() for n in range(3, 26)) == TABLE_2_NORMS
    assert curvature_filter(9).tolist() == [28, 7, -8, -17, -20, -17, -8, 7, 28]


def test_coefficients_follow_equations_8_9_and_12():
    signal = np.random.default_rng(0).normal(size=20)
    odd, even = signal[8:13] @ [2, -1, -2, -1, 2], signal[9:13] @ [1, -1, -1, 1]
    assert curvature_coefficients(signal, 5)[10] == pytest.approx(odd / np.sqrt(14))
    assert curvature_coefficients(signal, 4)[10] == pytest.approx(even / 2)


def test_the_best_order_for_a_semi_ellipse_is_15_to_30_per_cent_of_its_width():
    rng = np.random.default_rng(0)
    shares = [steady_order(offset_errors(width, rng)) / width for width in range(20, 60, 5)]
    assert 0.15 <= np.median(shares) <= 0.3


def test_orders_are_odd_and_at_least_three():
    with pytest.raises(SettingsError, match="t_order"):
        METHOD.check_settings({"t_order": 12})
    with pytest.raises(ValueError, match="at least 3"):
        curvature_filter(2)


@pytest.mark.parametrize(
    ("lead", "direction", "sign"), [("II", "upward", 1), ("aVR", "downward", -1)]
)
def test_feet_bend_the_way_their_wave_points(lead, direction, sign):
    recording = synthetic_holter(12, apc_share=0, pvc_share=0, leads=(lead,)).recording
    settings = METHOD.check_settings({"t_order": 21})
    found = METHOD.delineate(recording, None, settings, None)
    table = {row[0]: row for row in METHOD.explain(recording, found, 5, settings)[0].rows}
    for bound in ("P onset", "P offset", "T onset", "T offset"):
        _, pointing, _, order, coefficient = table[bound]
        assert (pointing, np.sign(coefficient)) == (direction, sign)
        assert order == {"P": 11, "T": 21}[bound[0]]
