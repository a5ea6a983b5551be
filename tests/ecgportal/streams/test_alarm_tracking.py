"""From a window's episodes and beats to events, on timelines with known answers."""

from types import SimpleNamespace

import numpy as np
import pytest

from delineation import Recording
from ecgportal.streams.alarms.conditions import find_conditions
from ecgportal.streams.alarms.examining import window_ends
from ecgportal.streams.alarms.kinds import title_of
from ecgportal.streams.alarms.tracking import Event, end_with_stream, track

RATE = 50
LENGTH_S = 150
NO_BEATS = ("vf", "asystole", "unreadable")


def replay(*episodes, beats_s=None, off=(), backlog=False):
    """Episodes are (kind, start_s, end_s[, fields]), and `off` holds (leads, start_s, end_s).

    Returns each event with the second at which it was raised.
    """
    signal = np.random.default_rng(0).normal(size=(LENGTH_S * RATE, 2))
    for leads, start_s, end_s in off:
        signal[round(start_s * RATE) : round(end_s * RATE), leads] = np.nan
    beats_s = np.arange(0.5, LENGTH_S) if beats_s is None else beats_s
    for kind, start_s, end_s, *_ in episodes:
        beats_s = beats_s[(kind not in NO_BEATS) | (beats_s < start_s) | (beats_s > end_s)]
    ends = window_ends(0, len(signal), RATE) if backlog else range(RATE, len(signal) + 1, RATE)
    events, raised_s = [], {}
    for end in ends:
        first = max(end - 20 * RATE, 0)
        seen = [
            SimpleNamespace(
                kind=kind,
                start=max(start_s * RATE, first) - first,
                end=min(end_s * RATE, end) - first,
                **{"variant": None, **dict(*fields)},
            )
            for kind, start_s, end_s, *fields in episodes
            if start_s * RATE < end and end_s * RATE > first
        ]
        peaks = beats_s[(beats_s * RATE >= first) & (beats_s * RATE < end)] * RATE - first
        window = Recording(signal[first:end], RATE, ["II", "V5"])
        events = track(events, find_conditions(window, first, seen, peaks))
        raised_s = {event.id: end / RATE for event in events} | raised_s
    return [SimpleNamespace(**vars(event), raised_s=raised_s[event.id]) for event in events]


def kinds(events):
    return [event.kind for event in events]


def run(start_s, end_s, beats=12, rate_bpm=180):
    return "v_run", start_s, end_s, {"beat_count": beats, "heart_rate_bpm": rate_bpm}


def beats_at(*stretches):
    """Each is (bpm, until_s); after the last, the rate is 60."""
    beats_s = [0.5]
    for bpm, until_s in (*stretches, (60, LENGTH_S)):
        while beats_s[-1] < until_s:
            beats_s.append(beats_s[-1] + 60 / bpm)
    return np.array(beats_s)


@pytest.mark.parametrize("backlog", [False, True], ids=["live", "backlog"])
@pytest.mark.parametrize(
    ("episodes", "expected"),
    [
        ([], []),
        ([("vf", 30, 120)], ["vf"]),
        ([("vf", 30, 40), ("vf", 48, 55), ("vf", 67, 80)], ["vf"]),
        ([("vf", 30, 41), ("vf", 59, 80)], ["vf", "vf"]),
        ([run(30, 36), ("vf", 36, 70), ("asystole", 70, 120)], ["vt", "vf", "asystole"]),
        ([("vf", 30, 50), run(50, 58), ("vf", 58, 80)], ["vf"]),
        ([("vf", 30, 50), run(50, 100)], ["vf", "vt"]),
        ([("vf", 30, 40), ("unreadable", 40, 100), ("vf", 100, 110)], ["vf"]),
        ([run(30, 32, beats=4), run(60, 66, rate_bpm=95)], []),
        ([run(30, 32, beats=5, rate_bpm=101)], ["vt"]),
    ],
)
def test_one_event_is_one_alarm_and_a_graver_rhythm_is_another(episodes, expected, backlog):
    events = replay(*episodes, backlog=backlog)
    assert kinds(events) == expected
    assert all(event.ended for event in events)
    assert [event.start_s for event in events[:1]] == [30] * bool(expected)


def test_a_lead_that_comes_off_neither_hides_nor_ends_a_lethal_alarm():
    gone = ("unreadable", 40, LENGTH_S)
    vf, *technical = replay(("vf", 30, 40), gone, off=[([0], 10, 150), ([1], 40, 150)])[1:]
    assert (vf.kind, vf.raised_s, vf.ended, kinds(technical)) == ("vf", 31, False, ["lead_off"])


def test_a_lead_off_is_told_once_and_a_lost_frame_is_not():
    some, every = replay(off=[([0, 1], 5, 6), ([1], 30, 40), ([1], 45, 50), ([0, 1], 80, 100)])
    assert (title_of(some.kind, some.variant, some.leads), some.ended) == ("Lead off: V5", True)
    assert (every.kind, every.raised_s, every.ended) == ("lead_off", 82, True)


def test_leads_that_come_off_a_sample_apart_are_one_alarm():
    events = replay(off=[([0], 30.48, 40), ([1], 30.5, 40)])
    assert kinds(events) == ["lead_off"]


def test_asystole_that_may_be_a_lead_off_says_so_until_it_is_certain():
    doubtful = ("asystole", 30, 60, {"variant": "lead_off_possible"})
    vf, asystole = replay(("vf", 20, 30), (*doubtful[:2], LENGTH_S, doubtful[3]))
    assert title_of(asystole.kind, asystole.variant, []) == "No QRS: asystole or lead off"
    assert not vf.ended
    [asystole] = replay(doubtful, ("asystole", 60, 70))
    assert title_of(asystole.kind, asystole.variant, []) == "Asystole"


@pytest.mark.parametrize("bpm", [16, 24.1, 30, 39, 152, 220])
def test_an_extreme_rate_is_told_within_ten_seconds(bpm):
    [event] = replay(beats_s=beats_at((60, 30), (bpm, 90)))
    assert event.kind == ("extreme_bradycardia" if bpm < 40 else "extreme_tachycardia")
    assert (event.start_s, event.heart_rate_bpm) == pytest.approx((30.5, bpm))
    assert event.raised_s < 40.5


@pytest.mark.parametrize(
    "stretches",
    [[(41, 90)], [(149, 90)], [(60, 30), (16, 32)], [(60, 30), (240, 34)]],
    ids=["slow", "fast", "one pause", "a short burst"],
)
def test_a_rate_that_is_not_extreme_or_not_held_raises_nothing(stretches):
    assert replay(beats_s=beats_at(*stretches)) == []


def test_no_rate_is_told_within_vt_or_across_noise():
    assert kinds(replay(run(30, 40), run(50, 60), beats_s=beats_at((60, 30), (230, 60)))) == ["vt"]
    assert replay(("unreadable", 30, 32.9), ("unreadable", 34, 36.9)) == []


@pytest.mark.parametrize("backlog", [False, True], ids=["live", "backlog"])
def test_vt_lasts_while_its_rate_does_even_if_its_beats_pass_for_normal(backlog):
    [vt] = replay(run(30, 38), beats_s=beats_at((60, 30), (180, 100), (110, 150)), backlog=backlog)
    assert (vt.kind, vt.end_s, vt.ended) == ("vt", pytest.approx(100, abs=0.5), True)


def test_the_end_of_the_stream_says_whether_the_event_was_over():
    for end_s, cut_short in [(140, False), (LENGTH_S, True)]:
        [event] = replay(("vf", 130, end_s))
        del event.raised_s
        [event] = end_with_stream([Event(**vars(event))])
        assert (event.ended, event.cut_short) == (True, cut_short)
