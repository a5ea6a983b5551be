"""From a recording to a result: mark the waves, read the rhythm, measure."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from delineation.core import spans
from delineation.core.beats import pair_beats
from delineation.core.cores import Cores, using_cores
from delineation.core.errors import SettingsError
from delineation.core.recording import Recording, require_recording
from delineation.detection.detector import detect
from delineation.measures.apc import label_by_published_rule
from delineation.methods import find_method
from delineation.methods.contract import Settings
from delineation.pipeline.measuring import PUBLISHED_AMPLITUDE, measure, uses_published_apc_rule
from delineation.pipeline.other_leads import without_false_arrests
from delineation.pipeline.reconciling import reconcile
from delineation.pipeline.result import Result
from delineation.pipeline.rr import analyze_rr
from delineation.pipeline.second_opinion import auto_intervals
from delineation.resting.rhythm import review_rhythm
from delineation.rhythm.reading import read_rhythm


def analyze(
    recording: Recording,
    method: str = "auto",
    lead: str | int | None = None,
    settings: Settings | None = None,
    progress: Callable[[float], None] | None = None,
    *,
    cores: Cores = 1,
) -> Result:
    """Mark every beat's waves, label the beats, find the episodes and measure.

    Labels and rhythms are the same for every method: they come from the beats that `auto` finds.
    RR intervals get their artefacts corrected, their rate and their HRV, and no wave measurement.

    Parameters
    ----------
    recording : Recording
    method : str
        One of `METHOD_NAMES`.
    lead : str, int or None
        The name or position of the lead to mark. With None, the method chooses.
    settings : mapping or None
        The method's settings by name.
    progress : callable or None
        Called with the share of the work done, from 0 to 1.
    cores : int or callable
        How many cores a long recording may use; the result is the same. A function is asked
        before each block, so that the number can follow what else is running.

    Returns
    -------
    Result
        Marks in samples, intervals in ms and levels in mV. Noise or a flat line gives no beats
        and an unreadable episode.

    Raises
    ------
    RecordingError
        If `recording` is no `Recording`.
    SettingsError
        For an unknown method, lead or setting, or fewer cores than one.

    Examples
    --------
    >>> from delineation.synthetic import synthetic_holter
    >>> recording = synthetic_holter(30, heart_rate_bpm=60, variability=0, apc_share=0).recording
    >>> round(analyze(recording).summary()["heart_rate_bpm"])
    60
    """
    require_recording(recording)
    settings = find_method(method).check_settings(settings)
    lead = None if lead is None else recording.lead_index(lead)
    if progress is not None and not callable(progress):
        raise SettingsError("progress must be a function of the share that is done, or None.")
    report = progress or (lambda share: None)
    with using_cores(cores):
        if not recording.beat_times:
            result = _analyze_waves(recording, method, lead, settings, report)
        elif method == "auto":
            result = analyze_rr(recording, recording.beat_times)
        else:
            raise SettingsError(f"{method} marks waves, and RR intervals have none. Use auto.")
    report(1.0)
    return result


def _analyze_waves(
    recording: Recording,
    method: str,
    lead: int | None,
    settings: Settings,
    report: Callable[[float], None],
) -> Result:
    chosen, rate = find_method(method), recording.sampling_rate
    detection_share = 0.75 if method == "auto" else 0.25
    detection = detect(recording, lead, lambda share: report(detection_share * share))
    detection = detection.outside(recording.gaps)
    if lead is not None:
        detection = without_false_arrests(recording, detection)
    found = detection.found
    reading = review_rhythm(recording, found.beats.r_peak, read_rhythm(recording, detection))
    del detection  # or marks that are replaced below would stay in memory
    r_peaks, labels, paced, episodes = (
        found.beats.r_peak,
        reading.labels,
        reading.paced,
        reading.episodes,
    )
    found = replace(found, details={**found.details, **reading.details})
    report(detection_share + 0.1)

    if method != "auto":
        by_auto = auto_intervals(found, rate) | reading.details
        found = chosen.delineate(
            recording, lead, settings, r_peaks if chosen.takes_r_peaks else None
        )
        found, blind = reconcile(found, r_peaks, labels, episodes, rate)
        paired = pair_beats(found.beats.r_peak, r_peaks, rate)
        labels, paced = np.append(labels, "Q")[paired], np.append(paced, False)[paired]
        by_auto = {name: np.append(x, np.float32("nan"))[paired] for name, x in by_auto.items()}
        found = replace(found, details={**found.details, **by_auto})
        episodes += spans.episodes_of(blind, "unreadable")
        report(0.9)
    if uses_published_apc_rule(recording, found, settings):
        labels = label_by_published_rule(labels, found.details[PUBLISHED_AMPLITUDE])

    auto_r_peaks = None if method == "auto" else r_peaks
    return measure(
        recording, found, labels, episodes, method, settings, paced=paced, auto_r_peaks=auto_r_peaks
    )
