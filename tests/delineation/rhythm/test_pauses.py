import numpy as np
import pytest

from delineation.rhythm.pauses import find_pauses

RATE = 100
READABLE = np.empty((0, 2), int)


def pauses_s(rr_s, unreadable=READABLE):
    found = find_pauses(np.cumsum(rr_s) * RATE, unreadable, RATE)
    return [(pause.end - pause.start) / RATE for pause in found]


@pytest.mark.parametrize(
    ("rr_s", "expected_s"),
    [
        ([1] * 9 + [2.0] + [1] * 9, [2.0]),
        ([1] * 9 + [1.9] + [1] * 9, []),
        ([2.2] * 20, []),  # bradycardia
        ([2.2] * 9 + [2.8] + [2.2] * 9, [2.8]),
        ([3.1] * 3, [3.1, 3.1]),
        ([0.7, 2.5] * 3, [2.5] * 3),
        ([5], []),
        ([], []),
    ],
)
def test_a_pause_is_long_in_itself_and_for_its_rhythm(rr_s, expected_s):
    assert pauses_s(rr_s) == expected_s


def test_no_pause_crosses_unreadable_time():
    assert pauses_s([1, 1, 4, 1, 1, 5, 1], np.array([[300, 310]])) == [5]
