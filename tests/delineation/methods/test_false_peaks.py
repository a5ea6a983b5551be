import numpy as np
import pytest

from delineation.methods.false_peaks import reject_false_peaks

BEATS_MS = list(range(0, 12_000, 1000))


def accepted(peaks, beats=BEATS_MS):
    strengths = dict(sorted((dict.fromkeys(beats, 1.0) | peaks).items()))
    at = np.array(list(strengths))
    return at[
        reject_false_peaks(at, np.array(list(strengths.values())), np.full(len(at), 0.3), 1000)
    ].tolist()


@pytest.mark.parametrize(
    "peak",
    [{5100: 0.9}, {5300: 0.45}, {4750: 0.45}, {5500: 0.55}],
    ids=["same complex", "T wave", "P wave", "noise between beats"],
)
def test_what_is_no_beat_is_dropped(peak):
    assert accepted(peak) == BEATS_MS


def test_a_strong_interpolated_beat_is_kept():
    assert 5500 in accepted({5500: 0.9})


def test_a_small_beat_is_recovered_by_search_back():
    assert accepted({5000: 0.2}) == BEATS_MS


def test_a_pause_is_not_filled_with_a_ripple():
    assert 5000 not in accepted({5000: 0.1})
