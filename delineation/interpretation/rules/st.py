"""ST deviation at rest, and its episodes in a long recording."""

from itertools import pairwise

import numpy as np

from delineation.core.lead_groups import CONTIGUOUS_LEADS
from delineation.core.spans import spans_of
from delineation.core.subject import Subject
from delineation.core.text import say_count, say_duration, say_signed
from delineation.interpretation import conditions
from delineation.interpretation.answers import ABSENT, Answer, Finding, NotAssessed
from delineation.interpretation.case import Case
from delineation.interpretation.conditions import measured
from delineation.measures.axes import LEADS_DISAGREE
from delineation.pipeline.summary import median_st
from delineation.rhythm.finders.st import ST_SHIFT_MV

ST_ELEVATION_MV = 0.1
ST_DEPRESSION_MV = 0.05
MARKED_ST_MV = 0.1  # beyond the limit
LEVELS_HOLD = (conditions.true_amplitudes, measured("qrs_ms"), conditions.narrow_qrs)
AT_REST = (
    conditions.resting,
    conditions.adult,
    conditions.normal_beats,
    conditions.no_flutter,
    *LEVELS_HOLD,
)


def st_elevation(case: Case) -> Answer:
    """In a resting ECG, 0.1 mV at J and at J+60 ms in two contiguous leads: abnormal.

    In V2 and V3 the limit is 0.15 mV for women, 0.25 for others under 40, and else 0.2. Urgent
    from 0.1 mV past the limit.
    """
    if unmet := case.unmet(*AT_REST):
        return unmet
    raised = {lead: min(both) for lead, both in _levels_mv(case).items()}
    excess = {lead: level - _elevation_limit(lead, case.subject) for lead, level in raised.items()}
    return _deviation(case, "elevation", raised, excess)


def st_depression(case: Case) -> Answer:
    """In a resting ECG, −0.05 mV at J and at J+60 ms in two contiguous leads: abnormal."""
    if unmet := case.unmet(*AT_REST):
        return unmet
    lowered = {lead: max(both) for lead, both in _levels_mv(case).items()}
    excess = {lead: -level - ST_DEPRESSION_MV for lead, level in lowered.items()}
    return _deviation(case, "depression", lowered, excess)


def st_elevation_episodes(case: Case) -> Answer:
    """Abnormal. Not sought in AF or after a wide QRS."""
    return _episodes(case, "elevation")


def st_depression_episodes(case: Case) -> Answer:
    """Abnormal. Not sought in AF or after a wide QRS."""
    return _episodes(case, "depression")


def _levels_mv(case: Case) -> dict[str, list[float]]:
    """Both points must agree, or a J mark a few milliseconds early would read as a deviation."""
    levels = {
        lead: [round(level, 3) for level in median_st(case.result, index).values()]
        for index, lead in enumerate(case.result.leads)
    }
    return {lead: both for lead, both in levels.items() if np.isfinite(both).all()}


def _elevation_limit(lead: str, subject: Subject) -> float:
    if lead not in ("V2", "V3"):
        return ST_ELEVATION_MV
    if subject.sex == "female":
        return 0.15
    return 0.25 if subject.age_years is not None and subject.age_years < 40 else 0.2


def _deviation(
    case: Case, direction: str, levels: dict[str, float], excess: dict[str, float]
) -> Answer:
    beyond = {lead for lead, amount in excess.items() if amount >= 0}
    walls = CONTIGUOUS_LEADS.values()
    pairs = [pair for wall in walls for pair in pairwise(wall) if beyond.issuperset(pair)]
    leads = [lead for lead in case.result.leads if any(lead in pair for pair in pairs)]
    if not leads:
        if missing := [lead for wall in walls for lead in wall if lead not in levels]:
            return NotAssessed(f"Not measured in {', '.join(missing)}; none in the other leads.")
        return NotAssessed(LEADS_DISAGREE) if case.leads_disagree else ABSENT
    worst = max(leads, key=excess.__getitem__)
    marked = excess[worst] >= MARKED_ST_MV and direction == "elevation"
    text = f"At least {abs(levels[worst]):.2f} mV in {worst}, both at J and 60 ms later."
    moment_s = case.moment_of_median(case.result.st_j_mv[:, case.result.leads.index(worst)])
    title = f"ST {direction} in {', '.join(leads)}"
    return Finding("urgent" if marked else "abnormal", title, text, moment_s, worst)


def _episodes(case: Case, direction: str) -> Answer:
    kind = f"st_{direction}"
    needed = conditions.true_amplitudes, conditions.some_sure_marks
    if not (episodes := case.episodes[kind]):
        unmet = case.unmet(conditions.holter, *needed, *LEVELS_HOLD, conditions.outside_af)
        return unmet or ABSENT
    if unmet := case.unmet(*needed):
        return unmet
    worst = max(episodes, key=lambda episode: abs(episode.st_j60_mv or 0))
    leads = [lead for lead in case.result.leads if any(e.lead == lead for e in episodes)]
    spans = spans_of(episodes, kind)
    title = f"{say_count(len(spans), 'episode')} of ST {direction} in {', '.join(leads)}"
    total = say_duration(np.diff(spans).sum() / case.result.sampling_rate)
    text = (
        f"A shift of {ST_SHIFT_MV} mV or more from the usual level, for {total}. It reaches "
        f"{say_signed(worst.st_j60_mv or 0, 2)} mV at J+60 ms in {worst.lead}. "
        "A change of posture or QRS shape can do the same."
    )
    return Finding("abnormal", title, text, case.moment_of(worst), worst.lead)
