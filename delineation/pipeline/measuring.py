"""The one measuring step: from labelled beats to a whole result, after `analyze` or an edit."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from delineation.core import spans
from delineation.core.beats import P_MARKS, Delineation, known_details
from delineation.core.episodes import Episode
from delineation.core.recording import Recording
from delineation.measures.apc import ApcEvidence, gather_evidence, published_evidence
from delineation.measures.axes import GAINS_DIFFER, can_have_axes, measure_axes
from delineation.measures.clusters import cluster_beats
from delineation.measures.intervals import find_dominant_label
from delineation.measures.median_beat import MedianBeat, find_median_beat
from delineation.measures.st import measure_st
from delineation.methods.contract import Settings
from delineation.pipeline.fingerprints import probe_signal
from delineation.pipeline.result import Result
from delineation.pipeline.sampling_rate import (
    check_durations,
    check_heart_rate,
    check_sampling_rate,
)
from delineation.pipeline.second_opinion import auto_medians
from delineation.pipeline.summary import summarize_intervals
from delineation.pipeline.unit import check_unit
from delineation.rhythm.labels import without_apcs_in_af
from delineation.rhythm.pauses import find_pauses, rr_before

PUBLISHED_AMPLITUDE = "p_steep_amplitude_mv"  # the detail that `ufir` measures as its paper does


def measure(
    recording: Recording,
    found: Delineation,
    labels: np.ndarray | None = None,
    episodes: Iterable[Episode] = (),
    method: str = "auto",
    settings: Settings | None = None,
    *,
    reviewed: np.ndarray | None = None,
    auto_r_peaks: np.ndarray | None = None,
) -> Result:
    """Derive all that follows from the marks, the labels, and the AF and unreadable `episodes`.

    Nothing else is carried in, so an edited result cannot drift from a fresh one. Without
    `labels`, every beat is N. A published method may miss a beat, so its pauses and the checks
    of rate and unit go by `auto_r_peaks`.
    """
    settings, rate, count = dict(settings or {}), recording.sampling_rate, len(found.beats)
    episodes = _without_overlap(episodes, recording.gaps)
    unreadable = spans.spans_of(episodes, "unreadable")
    in_af = spans.inside(found.beats.r_peak, spans.spans_of(episodes, "af"))
    found = _without_absent_waves(found, in_af, recording.calibrated)
    labels = np.full(count, "N") if labels is None else np.asarray(labels, "U1")
    labels = without_apcs_in_af(labels, in_af)

    r_peaks = found.beats.r_peak
    if auto_r_peaks is not None:
        r_peaks = auto_r_peaks = auto_r_peaks[~spans.inside(auto_r_peaks, unreadable)]
    warnings = check_heart_rate(rr_before(r_peaks, unreadable, rate), rate)
    warnings += check_unit(recording, r_peaks)
    episodes += find_pauses(r_peaks, unreadable, rate)

    apc = _apc_evidence(recording, found, labels, episodes, settings)
    st_j_mv, st_j60_mv = measure_st(recording, found.beats)
    dominant_label = find_dominant_label(labels)
    result = Result(
        beats=found.beats,
        labels=labels,
        dominant_label=dominant_label,
        episodes=tuple(sorted(episodes, key=lambda episode: episode.start)),
        st_j_mv=st_j_mv,
        st_j60_mv=st_j60_mv,
        groups=cluster_beats(recording, found.beats.r_peak, labels, found.lead),
        reviewed=np.zeros(count, bool) if reviewed is None else reviewed,
        confidence=found.confidence,
        details=found.details,
        apc=apc,
        sampling_rate=rate,
        sample_count=len(recording.signal),
        leads=tuple(recording.leads),
        lead=int(found.lead),
        calibrated=bool(recording.calibrated),
        start=recording.start,
        method=method,
        settings=settings,
        notes=tuple(found.notes),
        auto_medians_ms=auto_medians(found.details, labels == dominant_label),
        auto_r_peaks=auto_r_peaks,
        signal_probe=probe_signal(recording.signal),
    )
    warnings = warnings or check_sampling_rate(recording, r_peaks)
    # The published methods' marks are too loose to judge the sampling rate by.
    if method == "auto" and not warnings:
        warnings = check_durations(result, recording.subject.age_years)
    beat = median_beat_of(recording, result) if can_have_axes(result.leads) else None
    axes, gains_differ = measure_axes(beat, result.leads, result.calibrated)
    if gains_differ and result.calibrated:
        warnings.append(GAINS_DIFFER)
    return replace(result, axes=axes, warnings=tuple(warnings))


def median_beat_of(recording: Recording, result: Result) -> MedianBeat | None:
    intervals_ms = summarize_intervals(result).values
    return find_median_beat(recording, result.beats, result.typical, result.groups, intervals_ms)


def uses_published_apc_rule(recording: Recording, found: Delineation, settings: Settings) -> bool:
    """The paper's interval is in mV, so an uncalibrated recording keeps the fitted one."""
    wanted = settings.get("apc_rule") == "published"
    return wanted and recording.calibrated and PUBLISHED_AMPLITUDE in found.details


def _without_overlap(episodes: Iterable[Episode], gaps: np.ndarray) -> list[Episode]:
    """With the `gaps` unreadable, no AF in what is unreadable, and no pause yet."""
    given = [Episode(episode.kind, int(episode.start), int(episode.end)) for episode in episodes]
    unreadable = spans.merge_spans(np.vstack([spans.spans_of(given, "unreadable"), gaps]))
    af = spans.subtract_spans(spans.spans_of(given, "af"), unreadable)
    others = [episode for episode in given if episode.kind not in ("unreadable", "af", "pause")]
    return others + spans.episodes_of(unreadable, "unreadable") + spans.episodes_of(af, "af")


def _without_absent_waves(found: Delineation, in_af: np.ndarray, calibrated: bool) -> Delineation:
    """Fibrillating atria make no P wave, and a wave that is not marked has no details."""
    beats = found.beats
    if in_af.any():
        marks = {name: np.where(in_af, np.nan, getattr(beats, name)) for name in P_MARKS}
        beats = replace(beats, **marks)
    return replace(found, beats=beats, details=known_details(found.details, beats, calibrated))


def _apc_evidence(
    recording: Recording,
    found: Delineation,
    labels: np.ndarray,
    episodes: list[Episode],
    settings: Settings,
) -> ApcEvidence:
    """With the normal beats outside AF as its reference."""
    excluded = spans.spans_of(episodes, "unreadable", "af")
    normal = (labels == "N") & ~spans.inside(found.beats.r_peak, excluded)
    evidence = gather_evidence(recording, found.beats, found.lead, normal, excluded)
    if uses_published_apc_rule(recording, found, settings):
        return published_evidence(evidence, labels, found.details[PUBLISHED_AMPLITUDE])
    return evidence
