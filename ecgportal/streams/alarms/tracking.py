"""From the conditions of overlapping windows to events. One seen twice is still one."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from delineation.core.arrays import runs
from delineation.core.spans import covered_before
from ecgportal.streams.alarms.conditions import (
    MIN_VT_BEATS,
    MIN_VT_BPM,
    Condition,
    WindowConditions,
)
from ecgportal.streams.alarms.kinds import ALARM_KINDS

RECOVERED_S = 3.0  # seen without it before the stream's end; with less it may have gone on
SAME_RATE = 0.15  # the share by which the intervals of one VT may differ
MAX_VT_BREAK_S = 2.0
_ORDER = list(ALARM_KINDS)


@dataclass(frozen=True)
class Event:
    """Stored as JSON between windows, so a new field needs a default."""

    id: str
    kind: str
    start_s: float
    end_s: float  # the latest moment that showed it
    heart_rate_bpm: float | None = None
    variant: str = ""
    leads: Sequence[str] = ()
    clear_s: float = 0.0  # how much signal since `end_s` has shown it absent,
    counted_s: float = 0.0  # up to this moment
    ended: bool = False
    cut_short: bool = False  # by the end of the stream


def track(events: Sequence[Event], seen: WindowConditions) -> list[Event]:
    """The events after one more window, the new ones last."""
    events = [_sustained(event, seen) for event in events]
    for condition in sorted(seen.conditions, key=_in_turn):
        for at, event in enumerate(events):
            if _belongs(condition, _counted(event, seen, condition.start_s)):
                events[at] = _sustained(_extended(event, condition), seen)
                break
        else:
            if not any(_overshadows(event, condition) for event in events):
                events.append(_sustained(Event(str(uuid.uuid4()), **vars(condition)), seen))
    return [_counted(event, seen, seen.end_s) for event in events]


def end_with_stream(events: Sequence[Event]) -> list[Event]:
    return [
        event if event.ended else replace(event, ended=True, cut_short=event.clear_s < RECOVERED_S)
        for event in events
    ]


def still_needed(events: Sequence[Event], from_s: float) -> list[Event]:
    """Those that a window which starts at `from_s`, or later, could show again."""
    return [e for e in events if not e.ended or e.end_s + ALARM_KINDS[e.kind].hold_s >= from_s]


def _in_turn(condition: Condition) -> tuple[bool, float, int]:
    """Single leads come last: when all come off, one is often a sample ahead of the others."""
    return bool(condition.leads), condition.start_s, _ORDER.index(condition.kind)


def _counted(event: Event, seen: WindowConditions, until_s: float) -> Event:
    """A rhythm ends only on readable signal, so a lead that comes off never ends it."""
    kind, since_s = ALARM_KINDS[event.kind], max(event.end_s, event.counted_s)
    if event.ended or until_s <= since_s:
        return event
    whole = np.array([[seen.start_s, seen.end_s]])
    telling = whole if kind.priority == "technical" else seen.readable_s
    before_s, after_s = covered_before(np.array([since_s, until_s]), telling).tolist()
    clear_s = event.clear_s + after_s - before_s
    return replace(event, clear_s=clear_s, counted_s=until_s, ended=clear_s >= kind.hold_s)


def _belongs(condition: Condition, event: Event) -> bool:
    hold_s = ALARM_KINDS[event.kind].hold_s
    if condition.kind != event.kind or condition.end_s < event.start_s - hold_s:
        return False
    return not event.ended or condition.end_s <= event.end_s + hold_s


def _extended(event: Event, condition: Condition) -> Event:
    if event.ended:
        return event
    if condition.end_s > event.end_s:
        event = replace(event, end_s=condition.end_s, clear_s=0.0, counted_s=0.0)
    return replace(
        event,
        variant=event.variant and condition.variant,  # once it is certain, it stays so
        leads=tuple(dict.fromkeys([*event.leads, *condition.leads])),
    )


def _sustained(event: Event, seen: WindowConditions) -> Event:
    """VT goes on while its rate does: once it fills a window, its beats can pass for normal."""
    if event.kind != "vt" or event.ended or not event.heart_rate_bpm:
        return event
    bpm = 60 / np.diff(seen.beats_s)
    alike = (np.abs(bpm / event.heart_rate_bpm - 1) < SAME_RATE) & (bpm > MIN_VT_BPM)
    for first, last in runs(alike):
        start_s, end_s = seen.beats_s[[first, last]].tolist()
        if last - first + 1 >= MIN_VT_BEATS and start_s < event.end_s + MAX_VT_BREAK_S:
            event = _extended(event, Condition("vt", start_s, end_s))
    return event


def _overshadows(event: Event, condition: Condition) -> bool:
    kind = ALARM_KINDS[condition.kind]
    return (
        event.kind in kind.yields_to
        and condition.start_s >= event.start_s - kind.margin_s
        and condition.end_s <= event.end_s + kind.margin_s
    )
