import numpy as np
import pytest

from delineation import Recording
from delineation.pipeline.sampling_rate import check_sampling_rate
from delineation.synthetic import synthetic_holter

NO_BEATS = np.empty(0)


@pytest.mark.parametrize(("given_hz", "bpm"), [(1500, 420), (50, 14)])
def test_an_ecg_at_a_far_wrong_rate_is_recognised(given_hz, bpm):
    ecg = synthetic_holter(40, 250, variability=0, apc_share=0, pvc_share=0).recording.signal
    (note,) = check_sampling_rate(Recording(ecg, given_hz), NO_BEATS)
    assert f"at {given_hz:,} Hz it beats {bpm} times a minute" in note


@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(7500),
        np.random.default_rng(0).normal(0, 0.1, 7500),
        np.sin(2 * np.pi * 50 * np.arange(7500) / 250),
    ],
)
def test_what_is_no_ecg_at_any_speed_casts_no_doubt_on_the_rate(signal):
    assert not check_sampling_rate(Recording(signal, 250), NO_BEATS)
