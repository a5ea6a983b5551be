"""PR, QRS and QTc against their ranges."""

from dataclasses import replace

import numpy as np

from delineation.core.text import say_count, say_duration
from delineation.interpretation import conditions, evidence
from delineation.interpretation.answers import (
    ABSENT,
    SEVERITIES,
    Answer,
    Evidence,
    Finding,
    Severity,
)
from delineation.interpretation.case import Case
from delineation.interpretation.conditions import measured
from delineation.interpretation.rules.resting import blocks
from delineation.interpretation.rules.resting.needs import readable_beat
from delineation.measures.intervals import USUAL_QRS_MS, WIDE_QRS_MS
from delineation.rhythm.finders.long_qtc import (
    EXTREME_QTC_MS,
    STRETCH_S,
    SURE_QTC_BPM,
    VERY_LONG_QTC_MS,
)

# In one or two leads, on a moving person, the end of T is far less certain.
FEW_LEADS_MARGIN_MS = 40.0
# Past a limit, yet within the error
BORDERLINE_MS = {"pr_ms": 10, "qrs_ms": 10, "qtc_ms": 20, "qtc_bazett_ms": 20}
ONE_LEAD_ERROR = 2  # times as large for PR and QRS, as part of a wave may be flat in that lead
SURE_PR_MS = 230
MAX_WITHOUT_P = 0.4  # of the beats; with more, the PR of the rest says little
SHOWN_LEADS = ("II", "V1", "V5")


def _p_waves_lead(case: Case) -> str | None:
    if np.isnan(case.typical_pr_ms).mean() > MAX_WITHOUT_P:
        return "Too many beats have no P wave."
    return None


def _steady_pr(case: Case) -> str | None:
    return "The PR interval varies too much." if case.varying_pr_ms else None


def _usual_rate(case: Case) -> str | None:
    if SURE_QTC_BPM[0] <= case.value("heart_rate_bpm") <= case.qtc_limits.fastest_bpm:
        return None
    return "The correction of QT is uncertain at this heart rate."


def _sure_qt(case: Case) -> str | None:
    return None if "qt_ms" in case.result.overrides.intervals else conditions.some_sure_marks(case)


FOR_PR = (conditions.normal_beats, measured("pr_ms"), conditions.no_flutter, _p_waves_lead)
FOR_QTC = (conditions.normal_beats, _sure_qt, measured("qtc_ms"))


def wide_qrs(case: Case) -> Answer:
    """Over 120 ms: a note, and abnormal from 130, or 140 in a single lead.

    A non-specific delay, if it is no block.
    """
    if unmet := case.unmet(conditions.normal_beats, measured("qrs_ms")):
        return unmet
    if case.status("qrs_ms") != "high":
        return ABSENT
    beat, name = readable_beat(case), "wide QRS,"
    if (
        beat
        and beat.value("qrs_ms") > WIDE_QRS_MS
        and not (blocks.unseen(beat) or blocks.pattern(beat))
    ):
        name = "non-specific intraventricular conduction delay, QRS"
    return _beyond(case, "qrs_ms", name)


def varying_pr(case: Case) -> Answer:
    """A note: its quartiles are over 50 ms apart."""
    if unmet := case.unmet(*FOR_PR):
        return unmet
    if not case.varying_pr_ms:
        return ABSENT
    low, high = case.varying_pr_ms
    text = f"Its quartiles are {low:.0f} and {high:.0f} ms. Check the P waves and their marks."
    moment_s = case.moment_of_median(case.result.intervals["pr_ms"])
    return Finding("note", "Varying PR interval", text, moment_s)


def long_pr(case: Case) -> Answer:
    """PR over 200 ms: a note; abnormal from 210, or 220 in one lead. But see `borderline_pr`."""
    if unmet := case.unmet(*FOR_PR, _steady_pr):
        return unmet
    if case.status("pr_ms") != "high" or _is_unconfirmed(case):
        return ABSENT
    return replace(_beyond(case, "pr_ms", "first-degree AV block, PR"), details={"degree": "first"})


def borderline_pr(case: Case) -> Answer:
    """A note instead, if PR is under 230 ms and the median beat of twelve leads shows no block.

    The faint start of a P wave is marked earlier than a reader would put it.
    """
    if unmet := case.unmet(*FOR_PR, _steady_pr):
        return unmet
    is_rejected = "long_pr" in case.result.overrides.rejected
    if case.status("pr_ms") != "high" or is_rejected or not _is_unconfirmed(case):
        return ABSENT
    finding = _beyond(case, "pr_ms", "PR")
    text = f"{finding.text} Check the onset of P: there may be first-degree AV block."
    title = f"Borderline long PR, {case.value('pr_ms')} ms"
    return replace(finding, severity="note", title=title, text=text)


def _is_unconfirmed(case: Case) -> bool:
    is_set = "pr_ms" in case.result.overrides.intervals
    is_judged = case.has_twelve_leads and not is_set and readable_beat(case)
    beat = case.whole_morphology if is_judged else None
    return bool(beat and case.value("pr_ms") < SURE_PR_MS and not beat.suggests("long_pr"))


def short_pr(case: Case) -> Answer:
    """Under 120 ms: a note, and abnormal from 110 down, or 100 in a single lead."""
    if unmet := case.unmet(*FOR_PR, _steady_pr):
        return unmet
    return _beyond(case, "pr_ms", "short PR interval,") if case.status("pr_ms") == "low" else ABSENT


def long_qtc(case: Case) -> Answer:
    """Over 460 ms, or 450 in men: a note.

    Abnormal from 20 ms more, and urgent from 500; with under six standard leads, from 500 and 540.
    In AF, outside 40 to 120 bpm or with a wide QRS, whose excess over 100 ms is taken off first,
    urgent only from 580. An [episode](measurements.md#qt-and-the-rate) of long QTc counts too.
    """
    whole, part = _long_throughout(case), _long_stretch(case)
    if part and isinstance(whole, Finding):
        whole = replace(whole, text=f"{whole.text} {_say_episodes(case)}")
        return min(whole, part, key=lambda finding: list(SEVERITIES).index(finding.severity))
    return part or whole


def _long_throughout(case: Case) -> Answer:
    if unmet := case.unmet(*FOR_QTC):
        return unmet
    if case.status(case.qtc_key) != "high":
        return ABSENT
    qtc_ms, caveat = case.value(case.qtc_key), ""
    if case.status("qrs_ms") == "high":
        qtc_ms -= case.value("qrs_ms") - USUAL_QRS_MS
        caveat = f" Without the widening of the QRS it would be about {qtc_ms:.0f} ms."
        if limits := case.range_of("jtc_ms"):
            caveat += f" JTc is {case.value('jtc_ms')} ms, with a limit of {limits['high']} ms."
    elif case.unmet(conditions.outside_af):
        caveat = " The correction is uncertain in atrial fibrillation."
    elif case.unmet(_usual_rate):
        caveat = " The correction is uncertain at this heart rate."
    finding = _beyond(case, case.qtc_key, "long QTc,")
    severity = _judge_qtc(case, qtc_ms, is_sure=not caveat)
    text = finding.text + (caveat or _confirm(case))
    return replace(finding, severity=severity, text=text, of_episodes=False)


def _long_stretch(case: Case) -> Finding | None:
    if case.unmet(conditions.normal_beats, measured("qtc_ms")) or not case.long_qtc:
        return None
    episode, judged_ms, is_sure = max(case.long_qtc, key=lambda one: one.judged_ms)
    title = f"Long QTc in part of the recording, {episode.qtc_ms:.0f} ms"
    text = f"{_say_formula(case.qtc_key)}{_say_episodes(case)}{_confirm(case)}"
    return Finding(_judge_qtc(case, judged_ms, is_sure), title, text, case.moment_of(episode))


def _say_episodes(case: Case) -> str:
    episodes = [one.episode for one in case.long_qtc]
    held = "for a minute" if case.seconds(episodes) >= STRETCH_S else "throughout"
    return (
        f"It is {VERY_LONG_QTC_MS:.0f} ms or more in {say_count(len(episodes), 'episode')}, for "
        f"{say_duration(case.seconds(episodes))}, and holds "
        f"{max(one.qtc_ms or 0 for one in episodes):.0f} ms {held}."
    )


def _judge_qtc(case: Case, qtc_ms: float, is_sure: bool) -> Severity:
    abnormal_ms = case.ranges[case.qtc_key]["high"] + BORDERLINE_MS["qtc_ms"]
    urgent_ms = VERY_LONG_QTC_MS
    if not case.has_resting_leads:
        abnormal_ms, urgent_ms = urgent_ms, urgent_ms + FEW_LEADS_MARGIN_MS
    if not is_sure:
        urgent_ms = EXTREME_QTC_MS
    return "urgent" if qtc_ms >= urgent_ms else "abnormal" if qtc_ms >= abnormal_ms else "note"


def _confirm(case: Case) -> str:
    return "" if case.kind == "resting" else f" {conditions.CONFIRM}"


def short_qtc(case: Case) -> Answer:
    """Under 350 ms: a note, and abnormal from 330 down. Judged at 40 to 120 bpm, outside AF."""
    if unmet := case.unmet(*FOR_QTC, conditions.outside_af, _usual_rate):
        return unmet
    is_short = case.status(case.qtc_key) == "low"
    return _beyond(case, case.qtc_key, "short QTc,") if is_short else ABSENT


def _beyond(case: Case, key: str, name: str) -> Finding:
    value, limits = case.value(key), case.ranges[key]
    is_high = case.status(key) == "high"
    side, limit = ("upper", limits["high"]) if is_high else ("lower", limits["low"] or 0)
    in_one_lead = len(case.result.leads) == 1 and key in ("pr_ms", "qrs_ms")
    borderline = abs(value - limit) < BORDERLINE_MS[key] * (ONE_LEAD_ERROR if in_one_lead else 1)
    name = f"Borderline {name}" if borderline else name[0].upper() + name[1:]
    text = f"{_say_formula(key)}The {side} limit of normal is {limit} ms."
    severity: Severity = "note" if borderline else "abnormal"
    moment_s = case.moment_of_median(_per_beat(case, key))
    lines: tuple[Evidence, ...] = ()
    if beat := case.whole_morphology:
        lines = (evidence.interval(beat, "qt_ms" if key.startswith("qtc") else key, SHOWN_LEADS),)
    return Finding(severity, f"{name} {value} ms", text, moment_s, evidence=lines)


def _per_beat(case: Case, key: str) -> np.ndarray:
    return case.result.intervals["qtc_fridericia_ms" if key == "qtc_ms" else key]


def _say_formula(key: str) -> str:
    name = {"qtc_ms": "Fridericia", "qtc_bazett_ms": "Bazett"}.get(key)
    return f"By {name}'s formula. " if name else ""
