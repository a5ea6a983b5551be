"""What each number is called, its unit, and the range that is normal for an adult."""

from typing import NamedTuple

from delineation.core.recording import Subject
from delineation.measures.intervals import WIDE_QRS_MS
from delineation.report.plain import number
from delineation.report.sections import Measurement, Range, Status

ADULT_YEARS = 16


class Quantity(NamedTuple):
    label: str
    unit: str = ""
    decimals: int = 0


QUANTITIES = {
    "heart_rate_bpm": Quantity("Heart rate", "bpm"),
    "rr_ms": Quantity("RR", "ms"),
    "p_ms": Quantity("P duration", "ms"),
    "pr_ms": Quantity("PR", "ms"),
    "qrs_ms": Quantity("QRS", "ms"),
    "qt_ms": Quantity("QT", "ms"),
    "qtc_ms": Quantity("QTc (Fridericia)", "ms"),
    "qtc_fridericia_ms": Quantity("QTc (Fridericia)", "ms"),
    "qtc_bazett_ms": Quantity("QTc (Bazett)", "ms"),
    "qtc_framingham_ms": Quantity("QTc (Framingham)", "ms"),
    "qtc_hodges_ms": Quantity("QTc (Hodges)", "ms"),
    "st_segment_ms": Quantity("ST segment", "ms"),
    "st_j_mv": Quantity("ST level at J", "mV", 2),
    "st_j60_mv": Quantity("ST level at J+60 ms", "mV", 2),
    "p_axis_deg": Quantity("P axis", "°"),
    "qrs_axis_deg": Quantity("QRS axis", "°"),
    "t_axis_deg": Quantity("T axis", "°"),
    "beat_count": Quantity("Beats"),
    "apc_count": Quantity("Supraventricular premature beats"),
    "apc_percent": Quantity("Supraventricular burden", "%", 1),
    "pvc_count": Quantity("Ventricular beats"),
    "pvc_percent": Quantity("Ventricular burden", "%", 1),
    "unclassified_count": Quantity("Unclassified beats"),
    "unclassified_percent": Quantity("Unclassified share", "%", 1),
    "af_percent": Quantity("AF burden", "%", 1),
    "pause_count": Quantity("Pauses"),
    "duration_s": Quantity("Recorded time", "s"),
    "analysable_s": Quantity("Analysable time", "s"),
    "unreadable_s": Quantity("Unreadable time", "s"),
}
_SPECTRAL = {
    "total_power_ms2": Quantity("Total power", "ms²"),
    "vlf_ms2": Quantity("VLF power", "ms²"),
    "lf_ms2": Quantity("LF power", "ms²"),
    "hf_ms2": Quantity("HF power", "ms²"),
    "vlf_percent": Quantity("VLF share", "%", 1),
    "lf_percent": Quantity("LF share", "%", 1),
    "hf_percent": Quantity("HF share", "%", 1),
    "lf_nu": Quantity("LF, normalised", "n.u.", 1),
    "hf_nu": Quantity("HF, normalised", "n.u.", 1),
    "lf_hf_ratio": Quantity("LF/HF", "", 2),
}
HRV_GROUPS = {
    "Intervals used": {
        "nn_count": Quantity("Normal-to-normal intervals"),
        "left_out_percent": Quantity("Intervals left out", "%", 1),
    },
    "Time domain": {
        "mean_nn_ms": Quantity("Mean NN", "ms"),
        "mean_heart_rate_bpm": Quantity("Mean heart rate", "bpm", 1),
        "heart_rate_sd_bpm": Quantity("SD of heart rate", "bpm", 1),
        "sdnn_ms": Quantity("SDNN", "ms", 1),
        "sdann_ms": Quantity("SDANN", "ms", 1),
        "sdnn_index_ms": Quantity("SDNN index", "ms", 1),
        "rmssd_ms": Quantity("RMSSD", "ms", 1),
        "sdsd_ms": Quantity("SDSD", "ms", 1),
        "nn50_count": Quantity("NN50"),
        "pnn50_percent": Quantity("pNN50", "%", 1),
        "triangular_index": Quantity("Triangular index", "", 1),
        "tinn_ms": Quantity("TINN", "ms"),
    },
    "Spectrum (Welch)": _SPECTRAL,
    "Spectrum (Lomb-Scargle)": {f"lomb_{key}": quantity for key, quantity in _SPECTRAL.items()},
    "Nonlinear": {
        "sd1_ms": Quantity("Poincaré SD1", "ms", 1),
        "sd2_ms": Quantity("Poincaré SD2", "ms", 1),
        "sample_entropy": Quantity("Sample entropy", "", 2),
        "dfa_alpha1": Quantity("DFA α1", "", 2),
        "dfa_alpha2": Quantity("DFA α2", "", 2),
    },
}


def is_child(subject: Subject) -> bool:
    return subject.age_years is not None and subject.age_years < ADULT_YEARS


def normal_ranges(subject: Subject, at_rest: bool) -> dict[str, Range]:
    """Both limits count as normal; None is no limit. A child has none of these ranges."""
    if is_child(subject):
        return {}
    qtc = (350, 450 if subject.sex == "male" else 460)
    limits: dict[str, tuple[float | None, float]] = {
        "heart_rate_bpm": (60 if at_rest else 50, 100),
        "p_ms": (None, 130),
        "pr_ms": (120, 200),
        "qrs_ms": (None, WIDE_QRS_MS),
        **{key: qtc for key in QUANTITIES if key.startswith("qtc")},
        "st_j_mv": (-0.1, 0.1),
        "st_j60_mv": (-0.1, 0.1),
        "p_axis_deg": (0, 75),
        "qrs_axis_deg": (-30, 90),
    }
    return {key: {"low": low, "high": high} for key, (low, high) in limits.items()}


def describe(
    key: str, value: float | None, reason: str | None, limits: Range | None
) -> Measurement:
    """A number as a table shows it. It is judged after rounding, as the reader sees it."""
    label, unit, decimals = QUANTITIES[key]
    shown = number(value, decimals)
    low, high = (limits["low"], limits["high"]) if limits else (None, None)
    status: Status | None = None
    if shown is not None and high is not None:
        status = "high" if shown > high else "low" if low is not None and shown < low else "normal"
    return {
        "key": key,
        "label": label,
        "unit": unit,
        "value": shown,
        "low": low,
        "high": high,
        "status": status,
        "reason": reason,
    }
