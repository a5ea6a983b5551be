"""Beats that may be artefact: a jolt of the electrodes is early, and unlike the usual beat."""

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from delineation.core.arrays import follows, runs
from delineation.core.beats import Delineation
from delineation.core.episodes import MIN_RUN_BEATS
from delineation.rhythm.ventricular import SURE_VT

# Probabilities: of artefact in the cleanest lead, of VT, and of a ventricular shape
SOME_ARTEFACT, ARTEFACT = 0.15, 0.3
NOT_VT = 0.2
NOT_VENTRICULAR = 0.4
NEAR_BEATS = 9
LASTING_BEATS, LASTING_ARTEFACT = 15, 0.25
MANY_FALSE = 0.1  # of those beats
DOUBTFUL, UNSURE = 0.3, 0.6  # confidence


def in_lasting_artefact(evidence: Mapping[str, np.ndarray]) -> np.ndarray:
    """The beats among which some are likely false or missed, so that any rhythm looks irregular."""
    artefact = evidence["artefact"].astype(np.float32)
    return uniform_filter1d(artefact, LASTING_BEATS) > LASTING_ARTEFACT


def unclassify_artefact(
    labels: np.ndarray, found: Delineation, evidence: Mapping[str, np.ndarray]
) -> np.ndarray:
    """Label them Q. A beat in a clear VT, or with one clean lead, keeps its label."""
    if not len(labels) or found.confidence is None:
        return labels
    vt, artefact = evidence["vt"], evidence["artefact"].astype(np.float32)
    ventricular, disturbed = found.details["ventricular"], artefact > ARTEFACT
    unlike = maximum_filter1d(disturbed, NEAR_BEATS) & (ventricular < NOT_VENTRICULAR)
    false = (labels == "V") & (disturbed | unlike)
    false |= (labels == "S") & (disturbed | follows(disturbed))
    false |= disturbed & in_lasting_artefact(evidence) & (found.confidence < DOUBTFUL)
    false_share = uniform_filter1d((false | (labels == "Q")).astype(np.float32), LASTING_BEATS)
    false |= (labels == "V") & (false_share > MANY_FALSE) & (found.confidence < UNSURE)
    for first, stop in runs(labels == "V", MIN_RUN_BEATS):
        run = slice(first, stop)
        in_vt, noise = np.median(vt[run]), artefact[run].mean()
        is_odd = noise > SOME_ARTEFACT or ventricular[run].mean() < NOT_VENTRICULAR
        # The more artefact there is, the surer the VT has to be.
        false[run] = is_odd and in_vt < min(NOT_VT + 1.5 * noise, SURE_VT)
    return np.where(false, "Q", labels)
