"""Moments of a recording, as a reader knows them."""

from datetime import datetime, time

from delineation.report.sections import RecordingFacts

DAY_S = 86_400


def since_midnight_s(clock: time | datetime | None) -> float:
    """0 for an unknown clock, so that times then count from the start."""
    if clock is None:
        return 0.0
    return 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6


def start_clock_s(facts: RecordingFacts) -> float:
    """The seconds from midnight to the first sample."""
    if facts["start"]:
        return since_midnight_s(datetime.fromisoformat(facts["start"]))
    return since_midnight_s(time.fromisoformat(facts.get("time_of_day") or "00:00"))


def say_moment(facts: RecordingFacts, time_s: float, seconds: bool = True) -> str:
    """By the patient's clock if that is known, else from the start. The viewer takes it too.

    A recording that is long enough to hold a time twice gets the day as well: "Day 2 03:10:00".
    """
    time_s += start_clock_s(facts)
    days, rest = divmod(int(round(time_s, 3)), DAY_S)
    clock = f"{rest // 3600:02}:{rest // 60 % 60:02}" + f":{rest % 60:02}" * seconds
    return f"Day {days + 1} {clock}" if facts["duration_s"] >= DAY_S else clock
