"""The figures and beats of one window: by `analyze`, as for a study, or brought up to date."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any, Literal, NamedTuple, TypedDict, cast

import numpy as np

import delineation
from delineation import Recording, Result
from delineation.core.beats import MARKS
from delineation.live.beats import CUT_S, MARKS_SETTLE_S, WAVES_SETTLE_S, LiveBeat, live_beats
from delineation.measures.intervals import (
    MIN_MEASURED_SHARE,
    QTC_FORMULAS,
    mean_rate_bpm,
    strip_rate_bpm,
)
from delineation.measures.measurements import DECIMALS
from delineation.measures.st import UNCALIBRATED
from delineation.pipeline.summary import NO_INTERVAL, median_st
from delineation.rhythm.medians import summarize_intervals

WINDOW_S = 20.0
STRIP_S = 12.0  # what the view draws
RATE_S = 10.0  # the heart rate is the mean over this long
FIRST_READING_S = 3.0
LEAD_OFF_S = 0.8  # a live electrode never repeats one value for this long
NO_BEATS_S = 3.5
NO_ST = "No normal beat is clear enough to measure."
NOT_YET_LABELLED = "A beat that may be one is still to be labelled."

Condition = Literal["starting", "live", "lead_off", "no_beats"]


class LiveMeasurements(TypedDict):
    condition: Condition
    lead: str
    leads_off: list[str]
    heart_rate_bpm: float | None
    pr_ms: float | None
    qrs_ms: float | None
    qt_ms: float | None
    qtc_ms: float | None
    st_j60_mv: float | None
    apc_count: int | None
    pvc_count: int | None
    withheld: dict[str, str]  # why a live figure is absent


class Beat(TypedDict):
    label: str
    paced: bool
    rr_ms: float | None
    marks: dict[str, float]


class WindowReading(NamedTuple):
    figures: LiveMeasurements
    beats: list[LiveBeat]
    of_all_leads: Result | None = None  # for the alarms, whichever lead is shown


NUMBERS = ("heart_rate_bpm", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_j60_mv")


def no_measurements(
    condition: Condition, lead: str, leads_off: list[str] | None = None
) -> LiveMeasurements:
    about = {"condition": condition, "lead": lead, "leads_off": leads_off or [], "withheld": {}}
    return cast(LiveMeasurements, about | dict.fromkeys((*NUMBERS, "apc_count", "pvc_count")))


def read_window(window: Recording, first: int, lead: str | None) -> WindowReading:
    """`first` is the number of the window's first sample. Marks are seconds into the stream."""
    off = _leads_off(window)
    shown = window.leads[window.lead_index(lead or 0)]
    is_off = shown in off if lead else len(off) == len(window.leads)
    if window.duration_s < FIRST_READING_S:
        figures = no_measurements("lead_off" if is_off else "starting", shown, off)
        return WindowReading(figures, [])
    on = window if len(off) == len(window.leads) else without_leads(window, off)
    result = of_all_leads = delineation.analyze(on)
    if lead and list(on.leads) != [shown]:
        result = delineation.analyze(window, lead=lead)
    shown = result.leads[result.lead]
    age_s = window.duration_s - result.time_s
    beats = live_beats(result, first / window.sampling_rate)
    if is_off or not (age_s < NO_BEATS_S).any():
        figures = no_measurements("lead_off" if is_off else "no_beats", shown, off)
    else:
        measured = {**no_measurements("live", shown, off), **_measure(result, age_s)}
        figures = cast(LiveMeasurements, measured)
    return WindowReading(figures, beats, of_all_leads)


def _leads_off(window: Recording) -> list[str]:
    latest = window.signal[-round(LEAD_OFF_S * window.sampling_rate) :]
    alive = np.fmax.reduce(latest) > np.fmin.reduce(latest)
    return [name for name, lives in zip(window.leads, alive, strict=True) if not lives]


def without_leads(window: Recording, off: list[str]) -> Recording:
    """So that the strip and the ST level move to a lead that is still on."""
    kept = [at for at, name in enumerate(window.leads) if name not in off]
    return replace(window, signal=window.signal[:, kept], leads=[window.leads[at] for at in kept])


def _measure(result: Result, age_s: np.ndarray) -> dict[str, Any]:
    figures = summarize_intervals(result)
    rr_ms = result.intervals["rr_ms"][(age_s > MARKS_SETTLE_S) & (age_s < RATE_S)]
    figures.give("heart_rate_bpm", mean_rate_bpm(rr_ms), NO_INTERVAL)
    st_mv = median_st(result, result.lead)["st_j60_mv"]
    figures.give("st_j60_mv", st_mv, NO_ST if result.calibrated else UNCALIBRATED)
    labels = result.labels[(age_s > WAVES_SETTLE_S) & (result.time_s > CUT_S)].tolist()
    withheld = {name: figures.reasons[name] for name in NUMBERS if name in figures.reasons}
    numbers = {name: figures.values[name] for name in NUMBERS}
    return {**numbers, **_counts(labels), "withheld": withheld}


def updated_figures(
    figures: LiveMeasurements, beats: list[LiveBeat], first_s: float, end_s: float
) -> LiveMeasurements | None:
    """The figures that `analyze` gave, over these beats; None if one can no longer be given."""
    typical = [beat for beat in beats if beat.typical]
    columns = {
        "pr_ms": [1000 * (beat.qrs_on - beat.p_on) for beat in typical if not beat.in_af],
        "qrs_ms": [1000 * (beat.qrs_off - beat.qrs_on) for beat in typical],
        "qt_ms": [1000 * (beat.t_off - beat.qrs_on) for beat in typical],
        "st_j60_mv": [beat.st_j60_mv for beat in typical],
    }
    numbers = {name: _median(column) for name, column in columns.items()}
    rr_ms = np.array([math.nan, *(beat.rr_ms for beat in beats[1:])])
    recent = np.array([end_s - beat.r_peak < RATE_S for beat in beats])
    numbers["heart_rate_bpm"] = mean_rate_bpm(rr_ms[recent])
    steady = [now.typical and last.label == "N" for last, now in pairwise(beats)]
    rr_s = np.array(60 / strip_rate_bpm(rr_ms, np.array([False, *steady])))
    numbers["qtc_ms"] = float(QTC_FORMULAS["qtc_fridericia_ms"](np.array(numbers["qt_ms"]), rr_s))
    given = {name: x for name, x in numbers.items() if name not in figures["withheld"]}
    if not math.isfinite(sum(given.values())):
        return None
    rounded = {name: round(value, DECIMALS) for name, value in given.items()}
    settled = (beat for beat in beats if first_s + CUT_S < beat.r_peak < end_s - WAVES_SETTLE_S)
    counts = _counts([beat.label for beat in settled])
    withheld = {name: why for name, why in figures["withheld"].items() if name in NUMBERS}
    withheld |= {name: NOT_YET_LABELLED for name, count in counts.items() if count is None}
    return cast(LiveMeasurements, {**figures, **rounded, **counts, "withheld": withheld})


def _counts(labels: list[str]) -> dict[str, int | None]:
    """Never a zero while a beat in doubt waits for its label."""
    none = None if "" in labels else 0
    return {"apc_count": labels.count("S") or none, "pvc_count": labels.count("V") or none}


def _median(values: list[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return median(known) if len(known) >= max(MIN_MEASURED_SHARE * len(values), 1) else math.nan


def drawn_beats(beats: list[LiveBeat], end_s: float) -> list[Beat]:
    """Those of the strip that ends at `end_s`."""
    drawn = []
    for beat in beats:
        if (age_s := end_s - beat.r_peak) < STRIP_S:
            settled = MARKS if age_s > WAVES_SETTLE_S else MARKS[: MARKS.index("t_on")]
            marks = ((name, getattr(beat, name)) for name in settled)
            drawn.append(
                Beat(
                    label=beat.label,
                    paced=beat.paced,
                    rr_ms=None if math.isnan(beat.rr_ms) else round(beat.rr_ms, 1),
                    marks={name: round(at, 4) for name, at in marks if not math.isnan(at)},
                )
            )
    return drawn
