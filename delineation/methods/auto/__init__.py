"""The default method: the marks of the wave network, which reads all leads together."""

import numpy as np

from delineation.core.beats import Delineation
from delineation.core.recording import Recording
from delineation.detection.detector import Detection, detect, detect_beats
from delineation.methods.auto.panels import explain
from delineation.methods.contract import Method, Settings

__all__ = ["METHOD", "Survey", "detect_beats", "survey"]

Survey, survey = Detection, detect  # their released names


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None
) -> Delineation:
    return detect(recording, lead).found


METHOD = Method(
    name="auto",
    title="Automatic",
    description="A neural network that reads all leads together and weights them by quality. "
    "The most accurate method, and the fastest.",
    delineate=delineate,
    explain=explain,
)
