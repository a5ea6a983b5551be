"""What the published methods' own functions say to a wrong argument."""

import numpy as np
import pytest

from delineation import SettingsError
from delineation.methods import curvature, fmm, parabola, ufir
from delineation.synthetic import synthetic_holter

TRUTH = synthetic_holter(10)
RECORDING, R_PEAKS = TRUTH.recording, TRUTH.beats.r_peak
LEAD = RECORDING.signal[:, 0]
FEATURES = np.random.default_rng(0).normal(size=(40, 3))
SUBJECTS = ["a", "b"] * 20
MODEL = fmm.SubjectModel.fit(FEATURES, SUBJECTS)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (curvature.curvature_filter, [9.5], "an integer of at least 3"),
        (curvature.normalised_filter, ["9"], "an integer of at least 3"),
        (curvature.curvature_coefficients, [RECORDING, 9], "array of numbers"),
        (curvature.curvature_coefficients, [RECORDING.signal, 9], "last axis"),
        (parabola.fit_parabolas, [RECORDING.signal, 6], "one lead"),
        (parabola.fit_parabolas, [RECORDING, 6], "one lead"),
        (parabola.fit_parabolas, [LEAD, 0.03], "whole number of samples"),
        (parabola.fit_parabolas, [LEAD, 0], "whole number of samples"),
        (parabola.beat_matrix, [RECORDING, R_PEAKS, 200], "array of numbers"),
        (parabola.beat_matrix, [LEAD, TRUTH.beats, 200], "beats.r_peak"),
        (parabola.beat_matrix, [LEAD, R_PEAKS, 0.8], "whole number of samples"),
        (fmm.subject_features, [{"horizon_ms": np.ones(3)}], "no fitted waves"),
        (fmm.subject_features, [RECORDING], "no fitted waves"),
        (fmm.SubjectModel.fit, [FEATURES, "a" * 40], "one subject a beat"),
        (fmm.leave_one_out, [FEATURES[:, 0], SUBJECTS], "one row of numbers a beat"),
        (MODEL.identify, [FEATURES[0]], "one row of numbers a beat"),
        (MODEL.identify, [FEATURES[:, :2]], "hold 2 features. Give the 3"),
        (MODEL.identify, [FEATURES * np.nan], "holds NaN"),
    ],
)
def test_the_error_names_the_remedy(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


@pytest.mark.parametrize("denoise", [fmm.denoise, ufir.denoise])
@pytest.mark.parametrize(
    "r_peaks",
    [R_PEAKS / 250, LEAD > 1, (LEAD > 1).astype(int), TRUTH.beats],
    ids=["seconds", "mask", "zeros and ones", "beats"],
)
def test_r_peaks_must_be_in_samples(denoise, r_peaks):
    with pytest.raises(ValueError, match="positions in samples"):
        denoise(RECORDING, 0, r_peaks)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "function",
    [
        lambda peaks: fmm.denoise(RECORDING, 0, peaks),
        lambda peaks: ufir.denoise(RECORDING, 0, peaks),
        lambda peaks: parabola.beat_matrix(LEAD, peaks, 200),
    ],
)
def test_an_r_peak_that_is_nan_is_passed_over(function):
    np.testing.assert_array_equal(function([*R_PEAKS, np.nan]), function(R_PEAKS))


def test_lists_serve_as_arrays():
    assert curvature.curvature_coefficients([1, 0, 1], 3)[1] == pytest.approx(2 / np.sqrt(6))
    assert parabola.beat_matrix([0, 1, 2, 3, 4], [2], 3).tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rhythm": 30}, "no rhythm 30. Choose from: normal"),
        ({"duration_s": None}, "duration_s must be a number"),
        ({"seed": None}, "seed must be an integer"),
    ],
)
def test_synthesize_names_the_wrong_argument(options, message):
    with pytest.raises(SettingsError, match=message):
        fmm.synthesize(**options)


def test_synthesize_takes_numpys_numbers():
    assert fmm.synthesize("normal", np.int64(2), np.float32(250)).signal.shape == (500, 1)
