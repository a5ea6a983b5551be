"""The intervals of each beat, and which beats speak for the recording."""

from collections.abc import Callable, Mapping

import numpy as np

from delineation.core.beats import Beats
from delineation.core.labels import LABELS
from delineation.measures.measurements import Measurements, median, ratio

MIN_CONFIDENCE = 0.5  # confidence under which a beat's marks stay out of medians and trends
WIDE_QRS_MS = 120
USUAL_QRS_MS = 100.0
SHORTEST_RR_MS = 1.0
MIN_NORMAL_SHARE = 0.1  # with fewer normal beats, the rhythm is paced or ventricular
QTC_RR_LIMITS_MS = (250.0, 2500.0)  # no formula means anything after a pause
LIKE_RATE = 1.15  # a ratio of rates that moves QTc by 20 ms
MIN_MEASURED_SHARE = 0.25  # a wave seen in fewer of the typical beats is probably not there
MOSTLY_AF = 0.5  # of the beats
NO_BEATS = "No beats were found."
WAVES = {"p_ms": "P wave", "pr_ms": "P wave", "qrs_ms": "QRS onset and offset"}

# Each takes QT in ms and RR in seconds.
QTC_FORMULAS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "qtc_fridericia_ms": lambda qt, rr: qt / np.cbrt(rr),
    "qtc_bazett_ms": lambda qt, rr: qt / np.sqrt(rr),
    "qtc_framingham_ms": lambda qt, rr: qt + 154 * (1 - rr),
    "qtc_hodges_ms": lambda qt, rr: qt + 1.75 * (60 / rr - 60),
}
BOUNDS = {
    "p_ms": ("p_on", "p_off"),
    "pr_ms": ("p_on", "qrs_on"),
    "qrs_ms": ("qrs_on", "qrs_off"),
    "qt_ms": ("qrs_on", "t_off"),
    "st_segment_ms": ("qrs_off", "t_on"),
}


def measure_intervals(
    beats: Beats, after_break: np.ndarray, sampling_rate: float
) -> dict[str, np.ndarray]:
    """One column an interval. RR ends at its beat, and is NaN where `after_break` is set."""
    ms_per_sample = 1000 / sampling_rate
    rr_ms = np.diff(beats.r_peak, prepend=np.nan) * ms_per_sample
    rr_ms[after_break | (rr_ms < SHORTEST_RR_MS)] = np.nan
    columns = {"rr_ms": rr_ms, "heart_rate_bpm": 60_000 / rr_ms}
    for name, (start, end) in BOUNDS.items():
        length_ms = (getattr(beats, end) - getattr(beats, start)) * ms_per_sample
        columns[name] = np.where(length_ms >= 0, length_ms, np.nan).astype(np.float32)
    return columns


def correct_qt(qt_ms: np.ndarray, rr_ms: np.ndarray) -> dict[str, np.ndarray]:
    rr_s = np.where(can_correct_by(rr_ms), rr_ms / 1000, np.nan)
    return {name: formula(qt_ms, rr_s).astype(np.float32) for name, formula in QTC_FORMULAS.items()}


def can_correct_by(rr_ms: np.ndarray) -> np.ndarray:
    shortest, longest = QTC_RR_LIMITS_MS
    return (rr_ms >= shortest) & (rr_ms <= longest)


def strip_rate_bpm(rr_ms: np.ndarray, steady: np.ndarray) -> float:
    """The mean rate; that of the `steady` beats, where runs or pauses pull it far from theirs."""
    rate, own_rate = mean_rate_bpm(rr_ms), mean_rate_bpm(rr_ms[steady])
    return own_rate if abs(np.log(own_rate / rate)) > np.log(LIKE_RATE) else rate


def mean_rate_bpm(rr_ms: np.ndarray) -> float:
    """Beats per minute over the intervals that are known; NaN if none is."""
    if (total_ms := rr_ms.sum()) > 0:  # so none is NaN
        return 60_000 * ratio(len(rr_ms), total_ms)
    known = ~np.isnan(rr_ms)
    return 60_000 * ratio(np.count_nonzero(known), np.where(known, rr_ms, 0).sum())


def find_dominant_label(labels: np.ndarray) -> str:
    """N, unless the recording has next to no normal beats; then its commonest label."""
    counts = {label: np.count_nonzero(labels == label) for label in LABELS}
    if counts["N"] >= MIN_NORMAL_SHARE * len(labels):
        return "N"
    return max(counts, key=counts.__getitem__)


def find_dominant(labelled: np.ndarray, paced: np.ndarray) -> np.ndarray:
    """Of the beats `labelled` as most are, the person's own; the paced ones if next to all are."""
    own = labelled & ~paced
    return own if own.sum() >= MIN_NORMAL_SHARE * labelled.sum() else paced


def is_mostly_af(in_af: np.ndarray) -> bool:
    return bool(np.count_nonzero(in_af) > MOSTLY_AF * len(in_af))


def median_intervals(
    intervals: Mapping[str, np.ndarray], typical: np.ndarray, in_af: np.ndarray, rate: float
) -> Measurements:
    """The median of each interval over the `typical` beats, and QTc from that QT at `rate` bpm."""
    medians = Measurements()
    for name in BOUNDS:
        values = intervals[name][typical & ~in_af if name in ("p_ms", "pr_ms") else typical]
        enough = np.count_nonzero(~np.isnan(values)) >= MIN_MEASURED_SHARE * len(values)
        medians.give(name, median(values) if enough else np.nan, _why_absent(name, typical, in_af))
    corrected = correct_qt(np.array([medians.values["qt_ms"]], float), np.array([60_000 / rate]))
    qtc = {name: values[0] for name, values in corrected.items()}
    reason = medians.reasons.get("qt_ms", "There is no usable RR interval to correct QT by.")
    medians.give_all({"qtc_ms": qtc["qtc_fridericia_ms"], **qtc}, reason)
    medians.give("qtc_rate_bpm", np.nan if medians.values["qtc_ms"] is None else rate, reason)
    return medians


def _why_absent(name: str, typical: np.ndarray, in_af: np.ndarray) -> str:
    """The reason to give if the interval of this name has no median."""
    if not len(typical):
        return NO_BEATS
    if name in ("p_ms", "pr_ms") and is_mostly_af(in_af):
        return "There is no P wave in atrial fibrillation."
    if not typical.any():
        return "The wave marks are too doubtful to measure."
    return f"No consistent {WAVES.get(name, 'T wave')} was found."
