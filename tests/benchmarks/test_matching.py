import numpy as np
import pytest

from benchmarks.matching import mark_errors, pair, rates
from benchmarks.references import by_beat


def test_a_detection_serves_one_beat_and_the_nearest_has_it():
    reference, found = np.array([100, 130, 400, 900]), np.array([905, np.nan, 120, 460])
    assert pair(reference, found, 50).tolist() == [-1, 2, -1, 0]


def test_rates_are_the_textbook_ones():
    assert rates(8, 10, 16) == pytest.approx({"n": 10, "se": 80, "ppv": 50, "f1": 61.538}, abs=1e-3)


def test_waves_go_to_the_complex_they_belong_to():
    waves = {
        "p": [(10, 20, 30), (60, 70, 80)],
        "qrs": [(90, 100, 110), (190, 200, 210)],
        "t": [(240, 260, 280)],
    }
    marks = by_beat(waves, 250)
    np.testing.assert_equal(marks["p_peak"], [70, np.nan])
    np.testing.assert_equal(marks["t_off"], [np.nan, 280])


def test_a_p_wave_that_the_cardiologist_did_not_see_is_false():
    qrs = [(at - 40, at, at + 40) for at in (1000, 2000, 3000)]
    p_waves = [(at - 200, at - 150, at - 100) for at in (1000, 2000, 3000)]
    reference = by_beat({"p": p_waves[:2], "qrs": qrs, "t": []}, 1000)
    found = by_beat({"p": p_waves, "qrs": qrs, "t": []}, 1000)
    found["p_on"] += [10, 30, 0]
    row = mark_errors([(reference, found, 1000)])["p_on"]
    assert (row["se"], row["f1"], row["mean"], row["sd"]) == (100, 80, 20, 10)
