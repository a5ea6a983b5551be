"""The default method: a small neural network that reads all leads together."""

import numpy as np

from delineation.methods.auto.explanation import explain
from delineation.methods.auto.surveying import Survey, survey
from delineation.methods.contract import Delineation, Method, Settings
from delineation.recording import Recording

__all__ = ["METHOD", "Survey", "detect_beats", "survey"]


def detect_beats(recording: Recording) -> np.ndarray:
    """The R peak of every beat, in samples, found from all leads together. Empty for noise."""
    return np.rint(survey(recording).found.beats.r_peak).astype(np.int64)


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None
) -> Delineation:
    return survey(recording, lead).found


METHOD = Method(
    name="auto",
    title="Automatic",
    description="A neural network that reads all leads together and weights them by quality. "
    "The most accurate method, and the fastest.",
    delineate=delineate,
    explain=explain,
)
