"""Which streams must have their window analysed whole, and the cheap reading of all the others.

Alarms are raised and ended only by the whole analysis. So a stream gets it whenever one is near.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from delineation import Recording
from delineation.live.beats import WAVES_SETTLE_S, LiveBeat
from delineation.live.extending import Progress, extend_beats
from delineation.rhythm.finders.rate import VERY_FAST_BPM, VERY_SLOW_BPM
from ecgportal.streams.alarms.conditions import RATE_HELD_S
from ecgportal.streams.alarms.kinds import ALARM_KINDS
from ecgportal.streams.alarms.tracking import Event
from ecgportal.streams.window import LiveMeasurements, WindowReading, updated_figures, without_leads

# From one whole analysis to the next: when there is time for it, and at the latest
USUAL_WAIT_S, LONGEST_WAIT_S = 10.0, 16.0
SHORT_WAIT_S = 4.0  # for a beat's label, and in an arrest whose alarm is on
NEAR_RATE = 1.03  # times a limit
RATE_HINDSIGHT_S = 3.0
LEADS_OFF = ("lead_off", "some_leads_off")


@dataclass(frozen=True, eq=False)
class Case:
    """A stream's latest window, and what its last turn left. Positions are in samples."""

    window: Recording
    first: int
    lead: str | None
    figures: LiveMeasurements
    beats: list[LiveBeat]
    events: Sequence[Event]
    end: int  # of the window that those figures and beats are from,
    examined: int  # and of the last one that was analysed whole

    @property
    def now_s(self) -> float:
        return (self.first + len(self.window.signal)) / self.window.sampling_rate

    @property
    def waited_s(self) -> float:
        return self.now_s - self.examined / self.window.sampling_rate


def triage(cases: Sequence[Case], room: int) -> list[WindowReading | None]:
    """Each one's reading, or None if its window is to be analysed whole.

    Those that could wait for that are taken too, until there are `room` in all.
    """
    can_wait = {at: case for at, case in enumerate(cases) if not _is_overdue(case)}
    asked = {at: one for at, case in can_wait.items() if (one := _progress(case))}
    readings: list[WindowReading | None] = [None] * len(cases)
    for at, case in can_wait.items():
        if not case.beats and list(case.window.leads) == case.figures["leads_off"]:
            readings[at] = WindowReading(case.figures, [])
    waiting = []
    for at, beats in zip(asked, extend_beats(list(asked.values())), strict=True):
        if beats is not None and (reading := _reading(cases[at], beats)):
            left_s = _time_left_s(cases[at], beats)
            readings[at] = reading if left_s > 0 else None
            if 0 < left_s < math.inf:
                waiting.append((left_s, at))
    for _, at in sorted(waiting)[: max(room - readings.count(None), 0)]:
        readings[at] = None
    return readings


def _is_overdue(case: Case) -> bool:
    """By the clock, since an alarm may end, or since a lead came off lately or is back."""
    if case.waited_s >= LONGEST_WAIT_S or any(_may_end(one, case.now_s) for one in case.events):
        return True
    if not (off := case.figures["leads_off"]):
        return False
    rows = case.window.signal[:, [case.window.leads.index(name) for name in off]]
    is_told = any(one.kind in LEADS_OFF and not one.ended for one in case.events)
    return not is_told or bool((np.fmax.reduce(rows) > np.fmin.reduce(rows)).any())


def _progress(case: Case) -> Progress | None:
    window, figures, rate = case.window, case.figures, case.window.sampling_rate
    if not (arrest := _told_arrest(case)) and figures["condition"] != "live":
        return None
    if case.lead and len(window.leads) > 1:  # its beats are not those that the alarms go by
        return None
    if off := figures["leads_off"]:
        window = without_leads(window, off)
    times_s = case.first / rate, case.end / rate, case.examined / rate
    return Progress(window, window.leads.index(figures["lead"]), case.beats, *times_s, arrest)


def _told_arrest(case: Case) -> str:
    """The kind of one whose alarm is on, beyond doubt, and which the last analysis ended in."""
    if case.figures["condition"] != "no_beats":
        return ""
    since_s = case.now_s - case.waited_s - WAVES_SETTLE_S
    lasting = (one for one in case.events if one.end_s > since_s and not one.variant)
    return next((one.kind for one in lasting if one.kind in ("vf", "asystole")), "")


def _reading(case: Case, beats: list[LiveBeat]) -> WindowReading | None:
    if _told_arrest(case):
        return WindowReading(case.figures, beats)
    if _is_near_a_limit(case, beats):
        return None
    first_s = case.first / case.window.sampling_rate
    figures = updated_figures(case.figures, beats, first_s, case.now_s)
    return figures and WindowReading(figures, beats)


def _may_end(event: Event, now_s: float) -> bool:
    unseen_s = now_s - max(event.end_s, event.counted_s)
    return not event.ended and event.clear_s + unseen_s >= ALARM_KINDS[event.kind].hold_s


def _is_near_a_limit(case: Case, beats: list[LiveBeat]) -> bool:
    """Of a rate whose alarm is not on already."""
    on = {event.kind for event in case.events if not event.ended}
    slowest = 0 if "extreme_bradycardia" in on else VERY_SLOW_BPM * NEAR_RATE
    fastest = math.inf if "extreme_tachycardia" in on else VERY_FAST_BPM / NEAR_RATE
    times_s = [beat.r_peak for beat in beats]
    since_s = case.end / case.window.sampling_rate - RATE_HINDSIGHT_S
    for first, start_s in enumerate(times_s):
        last = bisect_left(times_s, start_s + RATE_HELD_S)
        if last == len(times_s):
            break
        rate_bpm = 60 * (last - first) / (times_s[last] - start_s)
        if times_s[last] > since_s and not slowest < rate_bpm < fastest:
            return True
    return False


def _time_left_s(case: Case, beats: list[LiveBeat]) -> float:
    """Until the whole analysis is overdue; infinite while there is no call for it."""
    if _told_arrest(case):
        return SHORT_WAIT_S - case.waited_s
    untold_s = next((case.now_s - beat.r_peak for beat in beats if not beat.label), 0)
    if untold_s > WAVES_SETTLE_S:
        return SHORT_WAIT_S - untold_s
    return LONGEST_WAIT_S - case.waited_s if case.waited_s >= USUAL_WAIT_S else math.inf
