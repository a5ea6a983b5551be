import numpy as np
import pytest

from delineation import Beats
from delineation.methods.repetition import without_erratic_bounds

R_PEAKS = 1000.0 * np.arange(1, 61)  # at 1000 Hz, so that samples are ms


def judged(pr_ms, qt_ms):
    marks = {"p_on": R_PEAKS - pr_ms, "qrs_on": R_PEAKS, "t_off": R_PEAKS + qt_ms}
    return without_erratic_bounds(Beats.from_marks(R_PEAKS, **marks), 1000)


def test_t_offsets_that_jump_about_are_withdrawn_and_steady_p_onsets_stay():
    beats = judged(160, np.random.default_rng(0).uniform(250, 550, 60))
    assert np.isnan(beats.t_off).mean() > 0.9
    assert np.isfinite(beats.p_on).all()


@pytest.mark.parametrize(
    ("pr_ms", "qt_ms"),
    [
        (160, np.tile([380, 470], 30)),
        (np.tile([180, 260, 320], 20), 400),
        (160, np.repeat([380, 480], 30)),
    ],
    ids=["bigeminy", "wenckebach", "sudden change"],
)
def test_intervals_that_change_in_a_pattern_are_kept(pr_ms, qt_ms):
    beats = judged(pr_ms, qt_ms)
    assert np.isfinite([beats.p_on, beats.t_off]).all()
