"""Sparing a stream the whole analysis changes no alarm."""

import numpy as np
import pytest

from delineation import Recording
from ecgportal.streams.alarms.examining import examine_window
from ecgportal.streams.alarms.triage import Case, triage
from tests.delineation.emergencies import LEADS, P_WAVE, RATE, draw, every, floor, sinus, vf, vt

PLAIN = sinus(24)


def replay(signal, room):
    """When each kind of alarm was raised and ended, and when the window was analysed whole."""
    events, reading, times_s, whole_s = [], None, {}, []
    for now_s in range(20, len(signal) // RATE + 1):
        first, end = (now_s - 20) * RATE, now_s * RATE
        window = Recording(signal[first:end], RATE, LEADS)
        if reading:
            case = Case(window, first, None, *reading[:2], events, end - RATE, whole_s[-1] * RATE)
            [reading] = triage([case], room) if room is not None else [None]
        if not reading:
            events, reading = examine_window(events, window, first)
            whole_s.append(now_s)
        for event in events:
            times_s.setdefault((event.kind, event.ended), now_s)
    return times_s, whole_s


@pytest.mark.parametrize(
    ("ending", "kind"),
    [
        (np.vstack([vf(11), floor(7)]), "asystole"),
        (vf(6, mv=0.15), "vf"),
        (np.vstack([vt(3, 130), sinus(18)]), "vt"),
        (np.vstack([floor(10), vf(5)]), "vf"),
        (draw(6, (P_WAVE, every(0.8, 6))), "asystole"),
        (sinus(9, rr_s=1.6), "extreme_bradycardia"),
        (sinus(8, rr_s=0.385), "extreme_tachycardia"),
        (np.zeros((3 * RATE, 2)), "lead_off"),
        (sinus(3) * [1, np.nan], "some_leads_off"),
    ],
)
def test_an_alarm_comes_and_ends_as_when_every_second_is_analysed_whole(ending, kind):
    signal = np.vstack([PLAIN, ending])
    times_s, whole_s = replay(signal, room=0)
    assert (kind, False) in times_s
    assert times_s == replay(signal, room=None)[0]
    assert whole_s[1] > 24


@pytest.mark.parametrize("gains", [[1, 1], [1, 0], [0, 0]])
def test_a_steady_stream_is_seldom_analysed_whole_but_every_second_of_it_is(gains):
    _, whole_s = replay(sinus(37) * gains, room=0)
    assert 1 < len(whole_s) < 4
    assert np.diff(whole_s).max() < 20


def test_an_odd_beat_is_told_at_once_if_there_is_room_and_else_within_four_seconds():
    signal = np.vstack([PLAIN[: -RATE // 4], sinus(6)])  # the beat at 24.15 s is early
    assert replay(signal, room=1)[1][1] == 25
    assert 25 < replay(signal, room=0)[1][1] <= 29
