"""Moments of a recording, as a reader knows them."""

from datetime import datetime

from delineation.report.sections import RecordingFacts

DAY_S = 86_400


def say_moment(facts: RecordingFacts, time_s: float, seconds: bool = True) -> str:
    """By the patient's clock if the start is known, else from the start. The viewer takes it too.

    A recording that is long enough to hold a time twice gets the day as well: "Day 2 03:10:00".
    """
    if facts["start"]:
        start = datetime.fromisoformat(facts["start"])
        time_s += (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    days, rest = divmod(int(round(time_s, 3)), DAY_S)
    clock = f"{rest // 3600:02}:{rest // 60 % 60:02}" + f":{rest % 60:02}" * seconds
    return f"Day {days + 1} {clock}" if facts["duration_s"] >= DAY_S else clock
