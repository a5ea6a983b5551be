"""Which evidence decided each APC."""

import numpy as np
from scipy.special import expit

from delineation.measures import label_evidence
from delineation.report.plain import number
from delineation.report.sections.apc import ApcDecision, ApcWeights, Decider
from delineation.rhythm.marks import usual_of
from delineation.rhythm.scores import POSSIBLE_APC
from delineation.rhythm.series import BeatSeries

UNRECORDED: ApcDecision = {
    "decided_by": None,
    "probability": None,
    "weights": None,
    "pause": None,
    "p_correlation": None,
    "pr_change_ms": None,
    "aberrant": None,
}


def explain_flags(series: BeatSeries, flagged: np.ndarray) -> list[ApcDecision]:
    """For the beats at the positions `flagged`."""
    if label_evidence.APC_ODDS[0] not in series.details or not len(flagged):
        return [UNRECORDED] * len(flagged)
    odds = np.array([series.details[name][flagged] for name in label_evidence.APC_ODDS], float).T
    rr_ms, pr_ms = series.intervals["rr_ms"], series.intervals["pr_ms"]
    pause = np.append(rr_ms[1:], np.nan) / rr_ms * (1 - series.apc.prematurity)
    pr_change_ms = pr_ms[flagged] - usual_of(pr_ms, series.labels == "N", flagged)
    aberrant = label_evidence.find_aberrant(series.details, series.labels)
    return [
        {
            "decided_by": _decider(series, beat, *its_odds),
            "probability": number(expit(its_odds[0]), 3),
            "weights": _weights(*its_odds),
            "pause": number(pause[beat], 2),
            "p_correlation": number(series.details[label_evidence.P_CORRELATION][beat], 2),
            "pr_change_ms": number(its_change_ms, 0),
            "aberrant": bool(aberrant[beat]),
        }
        for beat, its_odds, its_change_ms in zip(
            flagged.tolist(), odds.tolist(), pr_change_ms, strict=True
        )
    ]


def _decider(
    series: BeatSeries, beat: int, whole: float, no_amplitude: float, no_p: float
) -> Decider:
    """The first evidence, in the order of `ApcWeights`, from which on the odds favour an APC."""
    if series.reviewed[beat]:
        return "reader"
    if series.apc.rule == "published":
        return "published_rule"
    if not whole > POSSIBLE_APC:
        return "run"
    enough = min(whole, 0)  # the likeliest of four labels can be under one half
    if no_amplitude < enough:
        # That no P wave is found is a matter of shape.
        return "p_shape" if np.isnan(series.apc.p_amplitude[beat]) else "p_amplitude"
    return "p_shape" if no_p < enough else "timing"


def _weights(whole: float, no_amplitude: float, no_p: float) -> ApcWeights | None:
    if np.isnan(no_p):
        return None
    return {
        "timing": round(no_p, 1),
        "p_shape": round(no_amplitude - no_p, 1),
        "p_amplitude": round(whole - no_amplitude, 1),
    }
