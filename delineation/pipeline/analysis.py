"""From a recording to a result: mark the waves, read the rhythm, measure."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from delineation.core import spans
from delineation.core.beats import Delineation, pair_beats
from delineation.core.recording import Recording
from delineation.detection.detector import detect
from delineation.measures.apc import apply_published_rule
from delineation.measures.intervals import find_dominant_label
from delineation.methods import auto, find_method
from delineation.methods.contract import Settings
from delineation.pipeline.plausibility import doubt_rate_and_unit
from delineation.pipeline.result import Result, measure, weigh_p_waves
from delineation.pipeline.sampling_rate import check_sampling_rate
from delineation.pipeline.second_opinion import medians_ms
from delineation.rhythm.labels import read_rhythm
from delineation.rhythm.pauses import find_pauses, rr_before

ABSENT: dict[str, float | str] = {"f": np.nan, "U": ""}  # by the kind of array
BLIND_BEATS = 3  # a method that misses this many beats in a row cannot read that stretch


def analyze(
    recording: Recording,
    method: str = "auto",
    lead: str | int | None = None,
    settings: Settings | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Mark every beat's waves with `method`, label the beats, find the episodes and measure.

    `lead` is a name or a position; with None the method chooses. `progress` is called with the
    share of the work done, from 0 to 1. Labels and episodes are the same for every method: they
    come from the beats that `auto` finds. Noise or a flat line gives no beats and an unreadable
    episode. Only an unknown method, lead or setting raises, with `SettingsError`.
    """
    chosen = find_method(method)
    settings = chosen.check_settings(settings)
    lead = None if lead is None else recording.lead_index(lead)
    report = progress or (lambda share: None)
    is_auto = chosen is auto.METHOD
    rate = recording.sampling_rate

    detection_share = 0.75 if is_auto else 0.25
    detection = detect(recording, lead, lambda share: report(detection_share * share))
    unreadable = spans.merge_spans(np.vstack([detection.unreadable, recording.gaps]))
    found = _outside(detection.found, unreadable)
    del detection  # or marks that are replaced below would stay in memory
    r_peaks = found.beats.r_peak
    rr_s = rr_before(r_peaks, unreadable, rate)
    warnings = doubt_rate_and_unit(recording, r_peaks, rr_s) or check_sampling_rate(
        recording, r_peaks
    )
    rhythm = read_rhythm(recording, r_peaks, rr_s)
    labels, af = rhythm.labels, rhythm.af
    del rr_s, rhythm
    report(detection_share + 0.1)

    auto_medians_ms = {}
    if not is_auto:
        auto_medians_ms = medians_ms(found, labels == find_dominant_label(labels), rate)
        given = r_peaks if chosen.takes_r_peaks else None
        found = _outside(chosen.delineate(recording, lead, settings, given), unreadable)
        labels = np.append(labels, "Q")[pair_beats(found.beats.r_peak, r_peaks, rate)]
        blind = _blind_spans(found.beats.r_peak, r_peaks, rate)
        unreadable = spans.merge_spans(np.vstack([unreadable, blind, found.unread]))
        report(0.9)

    episodes = [
        *spans.episodes_of(unreadable, "unreadable"),
        *spans.episodes_of(af, "af"),
        *find_pauses(r_peaks, unreadable, rate),
    ]
    in_af = spans.inside(found.beats.r_peak, af)
    found = _without_p_waves(found, in_af)
    evidence = weigh_p_waves(recording, found.beats, labels, episodes, found.lead)
    if settings.get("apc_rule") == "published" and len(labels):
        amplitude_mv = found.details["p_steep_amplitude_mv"]
        evidence, labels = apply_published_rule(evidence, labels, amplitude_mv)
    labels = np.where(in_af & (labels == "S"), "N", labels)

    result = measure(recording, found, labels, episodes, method, settings, evidence, warnings)
    report(1.0)
    return replace(result, auto_medians_ms=auto_medians_ms)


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


def _without_p_waves(found: Delineation, in_af: np.ndarray) -> Delineation:
    """Fibrillating atria make no P wave: whatever was marked there is a fibrillatory wave."""
    if not in_af.any():
        return found

    def withheld(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return columns | {
            name: np.where(in_af, ABSENT[column.dtype.kind], column)
            for name, column in columns.items()
            if name.startswith("p_") and column.dtype.kind in ABSENT
        }

    beats = replace(found.beats, **withheld(found.beats.marks()))
    return replace(found, beats=beats, details=withheld(dict(found.details)))
