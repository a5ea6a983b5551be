"""Findings about rate, rhythm and ectopy."""

from collections.abc import Iterator

import numpy as np

from delineation.measures.intervals import follows, mean_rate_bpm
from delineation.measures.patterns import BRADYCARDIA_BPM, SUSTAINED_S, TACHYCARDIA_BPM, Pattern
from delineation.report.findings.finding import Case, Finding
from delineation.report.plain import say_count, say_duration, say_percent
from delineation.report.quantities import is_child
from delineation.report.sections import Ectopy, Severity

LONG_PAUSE_S = 3.0
VERY_SLOW_BPM = 40.0
VERY_FAST_BPM = 150.0
FREQUENT_PERCENT = 5.0
LEAST_FREQUENT_BEATS = 3
LEAST_RHYTHM_BEATS = 4
REGULAR_STEP = 0.1  # of RR: three quarters of the steps between beats are smaller
P_WAVE_SHARE = 0.8


def fibrillation(case: Case) -> Iterator[Finding]:
    if not (episodes := case.by_kind["af"]):
        return
    percent = case.report["summary"]["af_percent"] or 0
    rate = mean_rate_bpm(case.result.intervals["rr_ms"][case.result.in_af])
    if percent >= 99.95:
        text = "Throughout the readable recording."
    else:
        total = say_duration(sum(episode.duration_s for episode in episodes))
        text = f"For {total}, {say_percent(percent)} of the analysable time."
        if len(episodes) > 1:
            longest = say_duration(episodes[0].duration_s)
            text += f" The longest of {len(episodes):,} stretches lasts {longest}."
    if not np.isnan(rate):
        text += f" Mean ventricular rate {rate:.0f} bpm."
    severity: Severity = "urgent" if rate >= VERY_FAST_BPM or rate < VERY_SLOW_BPM else "abnormal"
    yield Finding("af", severity, "Atrial fibrillation", text, episodes[0].time_s)


def ventricular_runs(case: Case) -> Iterator[Finding]:
    if runs := case.by_kind["v_run"]:
        fast = [run for run in runs if (run.heart_rate_bpm or 0) > TACHYCARDIA_BPM]
        title, text = say_count(len(runs), "ventricular run"), _say_runs(runs)
        if fast and len(runs) > 1:
            text += f" Above {TACHYCARDIA_BPM:.0f} bpm: {len(fast):,}."
        yield Finding(
            "v_run", "urgent" if fast else "abnormal", title, text, (fast or runs)[0].time_s
        )


def supraventricular_runs(case: Case) -> Iterator[Finding]:
    if runs := case.by_kind["s_run"]:
        sustained = any(
            run.duration_s >= SUSTAINED_S and (run.heart_rate_bpm or 0) >= VERY_FAST_BPM
            for run in runs
        )
        title = say_count(len(runs), "supraventricular run")
        severity: Severity = "urgent" if sustained else "abnormal"
        yield Finding("s_run", severity, title, _say_runs(runs), runs[0].time_s)


def _say_runs(runs: list[Pattern]) -> str:
    def say(run: Pattern) -> str:
        return f"{run.beat_count:,} beats at {run.heart_rate_bpm:.0f} bpm"

    if len(runs) == 1:
        return f"{say(runs[0])}."
    fastest = max(runs, key=lambda run: run.heart_rate_bpm or 0)
    if fastest is runs[0]:
        return f"The longest and fastest has {say(fastest)}."
    return f"The longest has {say(runs[0])}, the fastest {say(fastest)}."


def pauses(case: Case) -> Iterator[Finding]:
    if found := case.by_kind["pause"]:
        longest = say_duration(found[0].duration_s)
        long = sum(round(pause.duration_s, 1) >= LONG_PAUSE_S for pause in found)
        title, text = f"Pause of {longest}", "From one R wave to the next."
        if len(found) > 1:
            title = f"{len(found):,} pauses, the longest {longest}"
            text = f"Of {LONG_PAUSE_S:.0f} s or more: {long or 'none'}."
        yield Finding("pause", "urgent" if long else "abnormal", title, text, found[0].time_s)


def basic_rhythm(case: Case) -> Iterator[Finding]:
    """The rhythm outside AF. P waves are reported as seen: whether they are sinus is not judged."""
    result = case.result
    outside = ~result.in_af
    rr_ms = np.where(outside, result.intervals["rr_ms"], np.nan)
    if np.isnan(rate := mean_rate_bpm(rr_ms)) or outside.mean() < 0.1:
        return
    rate = round(rate)
    dominant = (result.labels == result.dominant_label) & outside
    steady = dominant & follows(dominant)
    title = f"{_name_rhythm(case, rr_ms, steady)}, {'mean ' * case.is_holter}{rate} bpm"
    sentences = ["Outside atrial fibrillation."] if result.in_af.any() else []
    extremes = case.report["holter"]["heart_rate"]
    if case.is_holter and extremes["lowest"] and extremes["highest"] and not sentences:
        lowest, highest = extremes["lowest"]["bpm"], extremes["highest"]["bpm"]
        sentences.append(f"From {lowest} to {highest} bpm over ten seconds.")
    severity, remark = _judge_rate(case, rate)
    if severity == "normal" and not title.startswith("Regular rhythm with P"):
        severity = "note"
    if result.dominant_label == "V":
        severity = "urgent" if rate > TACHYCARDIA_BPM or severity == "urgent" else "abnormal"
    text = " ".join([*sentences, remark]).strip()
    yield Finding("rhythm", severity, title, text, case.moment_of_median(rr_ms, steady))


def _name_rhythm(case: Case, rr_ms: np.ndarray, steady: np.ndarray) -> str:
    result = case.result
    names = {"V": "ventricular", "S": "supraventricular ectopic", "Q": "unclassified"}
    if result.dominant_label in names:
        return f"Mostly {names[result.dominant_label]} beats"
    steps = np.abs(np.diff(np.where(steady, rr_ms, np.nan))) / rr_ms[1:]
    steps = steps[~np.isnan(steps)]
    if len(steps) < max(LEAST_RHYTHM_BEATS - 2, 0.25 * np.count_nonzero(~np.isnan(rr_ms))):
        return "Heart rate"
    name = "Regular rhythm" if np.quantile(steps, 0.75) <= REGULAR_STEP else "Irregular rhythm"
    with_p = ~np.isnan(result.intervals["pr_ms"][steady])
    return f"{name} with P waves" if with_p.mean() >= P_WAVE_SHARE else name


def _judge_rate(case: Case, rate: float) -> tuple[Severity, str]:
    if not (limits := case.report["ranges"].get("heart_rate_bpm")):
        return "note", ""
    if rate < (limits["low"] or 0):
        slow: Severity = "abnormal" if rate < BRADYCARDIA_BPM else "note"
        return (
            "urgent" if rate < VERY_SLOW_BPM else slow,
            f"Bradycardia: under {limits['low']} bpm.",
        )
    if rate > limits["high"]:
        severity: Severity = "urgent" if rate >= VERY_FAST_BPM else "abnormal"
        return severity, f"Tachycardia: over {limits['high']} bpm."
    return "normal", "" if case.is_holter else "The rate is within the normal range."


def rate_episodes(case: Case) -> Iterator[Finding]:
    if not case.is_holter or is_child(case.subject):
        return
    limits = {
        "bradycardia": (f"Under {BRADYCARDIA_BPM:.0f} bpm", "slowest", min),
        "tachycardia": (f"Over {TACHYCARDIA_BPM:.0f} bpm", "fastest", max),
    }
    for kind, (limit, word, pick) in limits.items():
        if episodes := case.by_kind[kind]:
            worst = pick(episodes, key=lambda episode: episode.heart_rate_bpm or 0)
            rate = worst.heart_rate_bpm or np.nan
            total = say_duration(sum(episode.duration_s for episode in episodes))
            which = f"The {word} episode" if len(episodes) > 1 else "It"
            text = f"{limit} for {total}. {which} averages {rate:.0f} bpm."
            severity: Severity = "note" if VERY_SLOW_BPM <= rate < VERY_FAST_BPM else "abnormal"
            title = f"{say_count(len(episodes), 'episode')} of {kind}"
            yield Finding(kind, severity, title, text, worst.time_s)


def ectopic_beats(case: Case) -> Iterator[Finding]:
    holter = case.report["holter"]
    if (counts := holter["ventricular"])["count"]:
        yield _ectopy(case, "pvc", "V", "ventricular beat", counts)
    if (counts := holter["supraventricular"])["count"]:
        yield _ectopy(case, "apc", "S", "supraventricular premature beat", counts)


def _ectopy(case: Case, code: str, label: str, noun: str, counts: Ectopy) -> Finding:
    result = case.result
    percent = 100 * counts["count"] / len(result.beats)
    text = f"{say_percent(percent).capitalize()} of {say_count(len(result.beats), 'beat')}."
    parts = [say_count(counts["couplet_count"], "couplet")] if counts["couplet_count"] else []
    cycles = {"bigeminy": counts["bigeminy_count"], "trigeminy": counts["trigeminy_count"]}
    parts += [f"{say_count(count, 'episode')} of {kind}" for kind, count in cycles.items() if count]
    if parts:
        text += f" With {', '.join(parts)}."
    frequent = percent >= FREQUENT_PERCENT and counts["count"] >= LEAST_FREQUENT_BEATS
    moment_s = case.moment_of_median(result.apc.prematurity, result.labels == label)
    title = say_count(counts["count"], noun)
    return Finding(code, "abnormal" if frequent else "note", title, text, moment_s)
