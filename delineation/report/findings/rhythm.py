"""Findings about arrhythmia: AF, runs, pauses, episodes of rate, and ectopic beats."""

from collections.abc import Iterator

import numpy as np

from delineation.measures.intervals import mean_rate_bpm
from delineation.measures.patterns import BRADYCARDIA_BPM, SUSTAINED_S, TACHYCARDIA_BPM, Pattern
from delineation.report.findings.finding import (
    VERY_FAST_BPM,
    VERY_NOISY_PERCENT,
    VERY_SLOW_BPM,
    Case,
    Finding,
)
from delineation.report.plain import say_count, say_duration, say_percent
from delineation.report.quantities import is_child
from delineation.report.sections import Ectopy, Severity

LONG_PAUSE_S = 3.0
FREQUENT_PERCENT = 5.0
MIN_FREQUENT_BEATS = 3
AROUND_S = 8.0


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
        fast = _fast(runs)
        title, text = say_count(len(runs), "ventricular run"), _say_runs(runs)
        if fast and len(runs) > 1:
            text += f" {_say_some(len(fast), len(runs))} over {TACHYCARDIA_BPM:.0f} bpm."
        # Ventricular flutter is hard to mark too, so noise does not lower the severity.
        if noisy := {run for run in runs if _is_in_noise(case, run)}:
            which = _say_some(len(noisy), len(runs)) if len(runs) > 1 else "It is"
            text += f" {which} among beats that are hard to mark, and may be noise."
        shown = min(fast or runs, key=lambda run: run in noisy)
        yield Finding("v_run", "urgent" if fast else "abnormal", title, text, shown.time_s)


def _is_in_noise(case: Case, run: Pattern) -> bool:
    return case.doubtful_percent(run.start_s - AROUND_S, run.end_s + AROUND_S) >= VERY_NOISY_PERCENT


def supraventricular_runs(case: Case) -> Iterator[Finding]:
    if runs := case.by_kind["s_run"]:
        sustained = any(
            run.duration_s >= SUSTAINED_S and (run.heart_rate_bpm or 0) >= VERY_FAST_BPM
            for run in runs
        )
        title = say_count(len(runs), "supraventricular run")
        fast = _fast(runs)
        severity: Severity = "urgent" if sustained else "abnormal" if fast else "note"
        yield Finding("s_run", severity, title, _say_runs(runs), (fast or runs)[0].time_s)


def _fast(runs: list[Pattern]) -> list[Pattern]:
    return [run for run in runs if (run.heart_rate_bpm or 0) > TACHYCARDIA_BPM]


def _say_runs(runs: list[Pattern]) -> str:
    def say(run: Pattern) -> str:
        return f"{run.beat_count:,} beats at {run.heart_rate_bpm:.0f} bpm"

    if len(runs) == 1:
        return f"{say(runs[0])}."
    fastest = max(runs, key=lambda run: run.heart_rate_bpm or 0)
    if fastest is runs[0]:
        return f"The longest and fastest has {say(fastest)}."
    return f"The longest has {say(runs[0])}, the fastest {say(fastest)}."


def _say_some(count: int, total: int) -> str:
    return {0: "None is", 1: "One is", total: "All are"}.get(count, f"{count:,} are")


def pauses(case: Case) -> Iterator[Finding]:
    if found := case.by_kind["pause"]:
        longest = say_duration(found[0].duration_s)
        long = sum(round(pause.duration_s, 1) >= LONG_PAUSE_S for pause in found)
        title, text = f"Pause of {longest}", "From one R wave to the next."
        if len(found) > 1:
            title = f"{len(found):,} pauses, the longest {longest}"
            text = f"{_say_some(long, len(found))} {LONG_PAUSE_S:.0f} s or longer."
        yield Finding("pause", "urgent" if long else "abnormal", title, text, found[0].time_s)


def dropped_beats(case: Case) -> Iterator[Finding]:
    if found := case.by_kind["dropped_beat"]:
        title = say_count(len(found), "possible dropped beat")
        text = (
            f"An interval of {say_duration(found[0].duration_s)} is about twice those around it. "
            "Look for a blocked P wave, or a beat that was missed."
        )
        yield Finding("dropped_beat", "abnormal", title, text, found[0].time_s)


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
    frequent = percent >= FREQUENT_PERCENT and counts["count"] >= MIN_FREQUENT_BEATS
    moment_s = case.moment_of_median(result.apc.prematurity, result.labels == label)
    title = say_count(counts["count"], noun)
    return Finding(code, "abnormal" if frequent else "note", title, text, moment_s)
