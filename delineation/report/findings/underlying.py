"""The finding about the underlying rhythm: its rate, its regularity and its P waves.

P waves are reported as seen. Whether they come from the sinus node is for the reader to say.
"""

from collections.abc import Iterator

import numpy as np

from delineation.core.arrays import follows
from delineation.measures.intervals import mean_rate_bpm
from delineation.measures.patterns import BRADYCARDIA_BPM, TACHYCARDIA_BPM
from delineation.report.findings.finding import VERY_FAST_BPM, VERY_SLOW_BPM, Case, Finding
from delineation.report.quantities import is_child
from delineation.report.sections import Severity

MIN_SHARE_OUTSIDE_AF = 0.1
MIN_BEATS_OUTSIDE_AF = 20
MIN_STEPS = 2
MIN_STEP_SHARE = 0.25  # of the intervals; with fewer, ectopy hides the rhythm
REGULAR_STEP = 0.1  # of RR: three quarters of the steps between beats are smaller
P_WAVE_SHARE = 0.8
FLUTTER_BPM = (125, 175)  # every second flutter wave conducted
WIDE_TACHYCARDIA_BPM = 120
ECTOPIC_RHYTHMS = {
    "V": "Mostly ventricular beats",
    "S": "Mostly supraventricular ectopic beats",
    "Q": "Mostly unclassified beats",
}
REGULAR_WITH_P = "Regular rhythm with P waves"


def describe(case: Case) -> Iterator[Finding]:
    result = case.result
    outside, has_af = ~result.in_af, result.in_af.any()
    rr_ms = np.where(outside, result.intervals["rr_ms"], np.nan)
    least = max(MIN_BEATS_OUTSIDE_AF, MIN_SHARE_OUTSIDE_AF * len(outside)) if has_af else 0
    if np.isnan(rate := mean_rate_bpm(rr_ms)) or outside.sum() < least:
        return
    rate = round(rate)
    dominant = (result.labels == result.dominant_label) & outside
    steady = dominant & follows(dominant)
    rhythm = _name_rhythm(case, rr_ms, steady)
    severity, rate_name = _judge_rate(case, rate)
    if severity == "normal" and (rhythm != REGULAR_WITH_P or case.has_foreign_p):
        severity = "note"

    sentences = [f"{rhythm}."] if rate_name and rhythm else []
    lacks_p = case.status("pr_ms") is None and result.typical.any() and not is_child(case.subject)
    if rhythm == "Irregular rhythm":
        sentences.append("P waves are not seen consistently: look for atrial fibrillation.")
    elif rhythm == "Regular rhythm" and lacks_p and case.status("qrs_ms") == "high":
        sentences.append("The QRS is wide and no P wave leads it: look for pacing or heart block.")
    elif (rhythm == "Regular rhythm" and not case.may_flutter) or (not rhythm and lacks_p):
        sentences.append("P waves are not seen before every beat.")
    # At such a rate the QRS runs into the T wave, and neither its width nor its label is sure.
    if rate >= VERY_FAST_BPM and rhythm != REGULAR_WITH_P and case.report["kind"] != "resting":
        sentences.append("Check the width of the QRS: a ventricular origin is not ruled out.")
    if has_af:
        sentences.append("This is the rhythm outside atrial fibrillation.")
    elif case.is_holter:
        sentences.append(_say_range(case))
    if rhythm and rhythm.startswith("Regular") and FLUTTER_BPM[0] <= rate <= FLUTTER_BPM[1]:
        sentences.append("At this rate, look for atrial flutter with 2:1 conduction.")
    title = f"{rate_name or rhythm or 'Heart rate'}, {rate} bpm{' on average' * case.is_holter}"
    text = " ".join(sentences).strip()
    yield Finding("rhythm", severity, title, text, case.moment_of_median(rr_ms, steady))


def _name_rhythm(case: Case, rr_ms: np.ndarray, steady: np.ndarray) -> str | None:
    result = case.result
    if result.dominant_label in ECTOPIC_RHYTHMS:
        return ECTOPIC_RHYTHMS[result.dominant_label]
    steps = np.abs(np.diff(np.where(steady, rr_ms, np.nan))) / rr_ms[1:]
    steps = steps[~np.isnan(steps)]
    if len(steps) < max(MIN_STEPS, MIN_STEP_SHARE * np.count_nonzero(~np.isnan(rr_ms))):
        return None
    name = "Regular rhythm" if np.quantile(steps, 0.75) <= REGULAR_STEP else "Irregular rhythm"
    with_p = np.mean(~np.isnan(result.intervals["pr_ms"][steady])) >= P_WAVE_SHARE
    return f"{name} with P waves" if with_p and not case.may_flutter else name


def _judge_rate(case: Case, rate: float) -> tuple[Severity, str | None]:
    """How much the rate matters, and its name if it is not normal."""
    ventricular = case.result.dominant_label == "V"
    limits = case.report["ranges"].get("heart_rate_bpm")
    wide = case.status("qrs_ms") == "high" and rate > WIDE_TACHYCARDIA_BPM
    if wide or (ventricular and rate > TACHYCARDIA_BPM):
        return "urgent", "Wide-complex tachycardia"
    least: Severity = "abnormal" if ventricular else "note"
    if not limits:
        return least, None
    if rate < VERY_SLOW_BPM:
        return "urgent", "Bradycardia"
    if rate < (limits["low"] or 0):
        return "abnormal" if rate < BRADYCARDIA_BPM else least, "Bradycardia"
    if rate > limits["high"]:
        return "urgent" if rate >= VERY_FAST_BPM else "abnormal", "Tachycardia"
    return least if ventricular else "normal", None


def _say_range(case: Case) -> str:
    rates = case.report["holter"]["heart_rate"]
    if not rates["lowest"] or not rates["highest"]:
        return ""
    lowest, highest = rates["lowest"]["bpm"], rates["highest"]["bpm"]
    return f"Over ten seconds, the rate ranges from {lowest} to {highest} bpm."
