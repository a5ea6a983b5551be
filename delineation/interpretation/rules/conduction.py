"""AV block of second and third degree, and pacing."""

import numpy as np

from delineation.core.episodes import EPISODE_KINDS
from delineation.core.text import say_count, say_duration, say_percent
from delineation.interpretation import conditions
from delineation.interpretation.answers import ABSENT, Answer, Finding, Severity
from delineation.interpretation.case import Case
from delineation.measures.intervals import mean_rate_bpm

# The gravest first: its name in a title, and what shows it
BLOCKS = {
    "complete": ("complete AV block", "P waves march through a slower, regular rhythm."),
    "high_grade": ("high-grade AV block", "Two or more P waves in a row have no QRS."),
    "mobitz_2": ("second-degree AV block, Mobitz II", "A P wave has no QRS, and PR is steady."),
    "two_to_one": ("second-degree AV block, 2:1", "Every second P wave has no QRS."),
    "mobitz_1": ("second-degree AV block, Mobitz I", "PR lengthens until a P wave has no QRS."),
}
URGENT_BLOCKS = ("complete", "high_grade")


def av_block(case: Case) -> Answer:
    """Abnormal; urgent if it is complete or high-grade, or Mobitz II comes more than once.

    It is always "possible", since public records hold too few cases to score it on.
    """
    if not (episodes := [one for one in case.episodes["av_block"] if one.variant]):
        needed = conditions.screened, conditions.outside_af, conditions.mostly_unpaced
        return case.unmet(*needed, conditions.some_p_waves) or ABSENT
    found = {name: [one for one in episodes if one.variant == name] for name in BLOCKS}
    gravest, *others = (name for name in BLOCKS if found[name])
    (name, text), shown = BLOCKS[gravest], found[gravest][0]
    total = say_duration(case.seconds(found[gravest]))
    text += f" {say_count(len(found[gravest]), 'episode').capitalize()}, {total} in all."
    if shown.heart_rate_bpm:
        text += f" The ventricles beat at {shown.heart_rate_bpm:.0f} bpm."
    if others:
        names = EPISODE_KINDS["av_block"].variants
        each = (f"{names[one]} for {say_duration(case.seconds(found[one]))}" for one in others)
        text += f" Elsewhere: {', '.join(each)}."
    recurs = len(found["mobitz_2"]) > 1 or (gravest == "mobitz_2" and (shown.beat_count or 0) > 2)
    severity: Severity = "urgent" if gravest in URGENT_BLOCKS or recurs else "abnormal"
    details = {"degree": gravest}
    return Finding(severity, f"Possible {name}", text, case.moment_of(shown), details=details)


def paced(case: Case) -> Answer:
    """Abnormal, with the share of the beats. Capture and sensing are not judged."""
    result = case.result
    if not (count := int(np.count_nonzero(result.paced))):
        return case.unmet(conditions.screened) or ABSENT
    rate = mean_rate_bpm(result.intervals["rr_ms"][result.paced])
    text = f"{say_count(count, 'beat').capitalize()}{f', at {rate:.0f} bpm' * bool(rate > 0)}. "
    text += "They are left out of PVCs, HRV, QT and ST. Capture and sensing are not judged."
    episodes = case.episodes["paced"]
    moment_s = case.moment_of(episodes[0]) if episodes else float(result.time_s[result.paced][0])
    title = f"Paced rhythm, {say_percent(case.summary['paced_percent'])} of the beats"
    return Finding("abnormal", title, text, moment_s)
