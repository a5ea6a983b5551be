"""The whole analysis of one window, as the monitors and the benchmark both take it."""

from collections.abc import Sequence

import numpy as np

from delineation import Recording
from delineation.core.episodes import Episode
from delineation.rhythm.finders import ectopy
from ecgportal.streams.alarms.conditions import find_conditions
from ecgportal.streams.alarms.tracking import Event, track
from ecgportal.streams.window import WINDOW_S, WindowReading, read_window

BACKLOG_STEP_S = WINDOW_S / 2  # whatever one window cuts, the next holds whole
MIN_OVERLAP_S = 2.0  # is enough where the seconds between were read as they came, and were plain


def window_ends(examined: int, length: int, sampling_rate: float, read: int = 0) -> list[int]:
    """Where windows must end to cover the samples from `examined` up to `length`.

    Those up to `read` have passed the triage.
    """
    step = round(BACKLOG_STEP_S * sampling_rate)
    if length - read <= step and length - examined <= (WINDOW_S - MIN_OVERLAP_S) * sampling_rate:
        return [length]
    return [*range(examined + step, length, step), length]


def examine_window(
    events: Sequence[Event], window: Recording, first: int, lead: str | None = None
) -> tuple[list[Event], WindowReading]:
    reading = read_window(window, first, lead)
    if result := reading.of_all_leads:
        episodes = [*result.episodes, *ectopy.find(result)]  # the other kinds raise no alarm
        seen = find_conditions(window, first, episodes, result.beats.r_peak)
    else:
        unread = Episode("unreadable", 0, len(window.signal))
        seen = find_conditions(window, first, [unread], np.empty(0))
    return track(events, seen), reading
