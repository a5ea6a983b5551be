"""From a recording to a result: mark the waves, read the rhythm, measure."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from delineation.core import spans
from delineation.core.beats import Delineation, pair_beats
from delineation.core.errors import SettingsError
from delineation.core.recording import Recording, require_recording
from delineation.detection.detector import detect
from delineation.measures.apc import label_by_published_rule
from delineation.methods import find_method
from delineation.methods.contract import Settings
from delineation.pipeline.measuring import PUBLISHED_AMPLITUDE, measure, uses_published_apc_rule
from delineation.pipeline.result import Result
from delineation.pipeline.second_opinion import auto_intervals
from delineation.rhythm.labels import classify_rhythm
from delineation.rhythm.pauses import rr_before

BLIND_BEATS = 3  # a method that misses this many beats in a row cannot read that stretch


def analyze(
    recording: Recording,
    method: str = "auto",
    lead: str | int | None = None,
    settings: Settings | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Mark every beat's waves, label the beats, find the episodes and measure.

    Labels, AF and pauses are the same for every method: they come from the beats that `auto` finds.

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
        For an unknown method, lead or setting.

    Examples
    --------
    >>> from delineation.synthetic import synthetic_holter
    >>> recording = synthetic_holter(30, heart_rate_bpm=60, variability=0, apc_share=0).recording
    >>> round(analyze(recording).summary()["heart_rate_bpm"])
    60
    """
    require_recording(recording)
    chosen = find_method(method)
    settings = chosen.check_settings(settings)
    lead = None if lead is None else recording.lead_index(lead)
    if progress is not None and not callable(progress):
        raise SettingsError("progress must be a function of the share that is done, or None.")
    report = progress or (lambda share: None)
    rate = recording.sampling_rate

    detection_share = 0.75 if method == "auto" else 0.25
    detection = detect(recording, lead, lambda share: report(detection_share * share))
    unreadable = spans.merge_spans(np.vstack([detection.unreadable, recording.gaps]))
    found = _outside(detection.found, unreadable)
    del detection  # or marks that are replaced below would stay in memory
    r_peaks = found.beats.r_peak
    rhythm = classify_rhythm(recording, r_peaks, rr_before(r_peaks, unreadable, rate))
    labels = rhythm.labels
    report(detection_share + 0.1)

    if method != "auto":
        by_auto = auto_intervals(found, rate)
        given = r_peaks if chosen.takes_r_peaks else None
        found = _outside(chosen.delineate(recording, lead, settings, given), unreadable)
        paired = pair_beats(found.beats.r_peak, r_peaks, rate)
        labels = np.append(labels, "Q")[paired]
        by_auto = {name: np.append(ms, np.float32("nan"))[paired] for name, ms in by_auto.items()}
        found = replace(found, details={**found.details, **by_auto})
        blind = _blind_spans(found.beats.r_peak, r_peaks, rate)
        unreadable = np.vstack([unreadable, blind, found.unread])
        report(0.9)
    if uses_published_apc_rule(recording, found, settings):
        labels = label_by_published_rule(labels, found.details[PUBLISHED_AMPLITUDE])

    result = measure(
        recording,
        found,
        labels,
        spans.episodes_of(unreadable, "unreadable") + spans.episodes_of(rhythm.af, "af"),
        method,
        settings,
        auto_r_peaks=None if method == "auto" else r_peaks,
    )
    report(1.0)
    return result


def _outside(found: Delineation, unreadable: np.ndarray) -> Delineation:
    kept = ~spans.inside(found.beats.r_peak, unreadable)
    if kept.all():
        return found
    return replace(
        found,
        beats=found.beats[kept],
        details={name: column[kept] for name, column in found.details.items()},
        confidence=None if found.confidence is None else found.confidence[kept],
    )


def _blind_spans(marked: np.ndarray, detected: np.ndarray, rate: float) -> np.ndarray:
    """Where beats go by and the method marks none, so that its RR interval there would be false."""
    missed = detected[pair_beats(detected, marked, rate) < 0]
    _, first, count = np.unique(np.searchsorted(marked, missed), True, return_counts=True)
    rows = np.column_stack([np.ceil(missed[first]), missed[first + count - 1]])
    return rows[count >= BLIND_BEATS].astype(np.intp)
