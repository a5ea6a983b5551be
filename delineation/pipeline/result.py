"""The outcome of an analysis: marks, labels, episodes and what is measured from them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Self

import numpy as np

from delineation.core import spans
from delineation.core.arrays import follows
from delineation.core.beats import MARKS, Beats, Delineation
from delineation.core.episodes import Episode
from delineation.core.recording import Recording
from delineation.core.version import VERSION
from delineation.measures.apc import ApcEvidence, gather_evidence
from delineation.measures.axes import with_axes
from delineation.measures.clusters import cluster_beats
from delineation.measures.hrv.normal import NormalIntervals, select_normal
from delineation.measures.hrv.spectrum import welch
from delineation.measures.intervals import MIN_CONFIDENCE, find_dominant_label, measure_intervals
from delineation.measures.measurements import Measurements
from delineation.measures.st import measure_st
from delineation.measures.time_scale import doubt_time_scale
from delineation.methods.contract import Settings
from delineation.pipeline.summary import summarize, summarize_hrv

FORMAT_VERSION = 1
DETAIL_PREFIX = "detail_"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Every array has one entry a beat. It holds no signal, so it is small enough to keep."""

    beats: Beats
    labels: np.ndarray  # "N", "S", "V" or "Q"
    dominant_label: str  # the label of the beats that intervals are taken from
    episodes: tuple[Episode, ...]
    st_j_mv: np.ndarray  # (beats, leads)
    st_j60_mv: np.ndarray
    groups: np.ndarray  # beats of one shape share a number
    reviewed: np.ndarray  # whether a reviewer labelled or added the beat
    confidence: np.ndarray | None
    details: Mapping[str, np.ndarray]  # the method's own figures
    apc: ApcEvidence
    axes: Measurements = field(default_factory=Measurements)
    sampling_rate: float
    sample_count: int
    leads: tuple[str, ...]
    lead: int
    calibrated: bool
    start: datetime | None
    method: str
    settings: Settings = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # reasons to distrust the whole result
    auto_medians_ms: Mapping[str, float] = field(default_factory=dict)  # beside another method's
    version: str = VERSION

    def __repr__(self) -> str:
        return f"<Result of {self.method}: {len(self.beats)} beats in {self.duration_s:g} s>"

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.sampling_rate

    @cached_property
    def time_s(self) -> np.ndarray:
        return self.beats.r_peak / self.sampling_rate

    @cached_property
    def intervals(self) -> dict[str, np.ndarray]:
        """RR, heart rate, P, PR, QRS, QT, ST segment and the four QTc of each beat."""
        unreadable = spans.spans_of(self.episodes, "unreadable")
        after_break = spans.interrupted(self.beats.r_peak, unreadable)
        return measure_intervals(self.beats, after_break, self.sampling_rate)

    @cached_property
    def in_af(self) -> np.ndarray:
        return spans.inside(self.beats.r_peak, spans.spans_of(self.episodes, "af"))

    @cached_property
    def typical(self) -> np.ndarray:
        """The beats behind medians and trends: not ectopic, not doubtful, not unreadable."""
        unreadable = spans.inside(self.beats.r_peak, spans.spans_of(self.episodes, "unreadable"))
        doubtful = np.False_ if self.confidence is None else self.confidence < MIN_CONFIDENCE
        return (self.labels == self.dominant_label) & ~doubtful & ~unreadable

    @cached_property
    def steady(self) -> np.ndarray:
        """The typical beats whose RR no ectopic beat disturbed, which QTc is taken from."""
        return self.typical & follows(self.labels == self.dominant_label)

    @cached_property
    def normal_intervals(self) -> NormalIntervals:
        in_af = spans.interrupted(self.beats.r_peak, spans.spans_of(self.episodes, "af"))
        rr_ms = np.where(in_af, np.nan, self.intervals["rr_ms"])
        normal = select_normal(rr_ms, self.labels == "N", self.reviewed)
        return NormalIntervals(
            rr_ms[normal], self.time_s[normal], follows(normal)[normal], 0.0, self.duration_s
        )

    @cached_property
    def _figures(self) -> tuple[Measurements, Measurements]:
        series = self.normal_intervals
        return summarize(self), summarize_hrv(self, series, welch(series))

    def summary(self) -> dict[str, Any]:
        """The key numbers, JSON-safe. Each is None where `withheld` gives a reason."""
        figures, hrv = self._figures
        return {**figures.values, "hrv": dict(hrv.values)}

    def withheld(self) -> dict[str, Any]:
        """The reason for each None in `summary`, under the same keys."""
        figures, hrv = self._figures
        return {**figures.reasons, "hrv": dict(hrv.reasons)}

    def table(self) -> dict[str, np.ndarray]:
        """Everything that has one value a beat, as flat columns."""
        columns = {**self.beats.marks(), "label": self.labels, **self.intervals}
        for lead in range(len(self.leads)):
            columns[f"st_j_mv_{lead}"] = self.st_j_mv[:, lead]
            columns[f"st_j60_mv_{lead}"] = self.st_j60_mv[:, lead]
        columns |= {"group": self.groups, "reviewed": self.reviewed, **self.apc.columns()}
        if self.confidence is not None:
            columns["confidence"] = self.confidence
        return columns | {DETAIL_PREFIX + name: values for name, values in self.details.items()}

    def state(self) -> dict[str, Any]:
        """All that is not in `table`, JSON-safe."""
        return {
            "format": FORMAT_VERSION,
            "version": self.version,
            "method": self.method,
            "settings": dict(self.settings),
            "sampling_rate": self.sampling_rate,
            "sample_count": self.sample_count,
            "leads": list(self.leads),
            "lead": self.lead,
            "calibrated": self.calibrated,
            "dominant_label": self.dominant_label,
            "start": self.start.isoformat() if self.start else None,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "auto_medians_ms": dict(self.auto_medians_ms),
            "episodes": [[episode.kind, episode.start, episode.end] for episode in self.episodes],
            "apc": self.apc.state(),
            "axes": asdict(self.axes),
        }

    @classmethod
    def restore(cls, table: Mapping[str, np.ndarray], state: Mapping[str, Any]) -> Self:
        """Rebuild a result from its `table` and `state`."""
        if state.get("format") != FORMAT_VERSION:
            raise ValueError(
                f"This result is stored in format {state.get('format')!r}, but version {VERSION} "
                f"reads format {FORMAT_VERSION}. Upgrade, or analyse the recording again."
            )
        leads = range(len(state["leads"]))
        plain = ("version", "method", "settings", "sampling_rate", "sample_count", "lead")
        return cls(
            beats=Beats(*(table[name] for name in MARKS)),
            labels=table["label"],
            dominant_label=state["dominant_label"],
            episodes=tuple(Episode(*row) for row in state["episodes"]),
            st_j_mv=np.column_stack([table[f"st_j_mv_{lead}"] for lead in leads]),
            st_j60_mv=np.column_stack([table[f"st_j60_mv_{lead}"] for lead in leads]),
            groups=table["group"],
            reviewed=table["reviewed"],
            confidence=table.get("confidence"),
            details={
                name.removeprefix(DETAIL_PREFIX): table[name]
                for name in table
                if name.startswith(DETAIL_PREFIX)
            },
            apc=ApcEvidence.restore(table, state["apc"]),
            axes=Measurements(**state["axes"]),
            leads=tuple(state["leads"]),
            calibrated=state["calibrated"],
            start=datetime.fromisoformat(state["start"]) if state["start"] else None,
            notes=tuple(state["notes"]),
            warnings=tuple(state["warnings"]),
            auto_medians_ms=state["auto_medians_ms"],
            **{name: state[name] for name in plain},
        )


def measure(
    recording: Recording,
    found: Delineation,
    labels: np.ndarray | None = None,
    episodes: Iterable[Episode] = (),
    method: str = "auto",
    settings: Settings | None = None,
    apc: ApcEvidence | None = None,
    warnings: Iterable[str] = (),
) -> Result:
    """Take from the signal all that the marks point to. Without `labels`, every beat is N."""
    count = len(found.beats)
    labels = np.full(count, "N") if labels is None else np.asarray(labels, "U1")
    episodes = with_unreadable(episodes, recording.gaps)
    st_j_mv, st_j60_mv = measure_st(recording, found.beats)
    result = Result(
        beats=found.beats,
        labels=labels,
        dominant_label=find_dominant_label(labels),
        episodes=episodes,
        st_j_mv=st_j_mv,
        st_j60_mv=st_j60_mv,
        groups=cluster_beats(recording, found.beats.r_peak, labels, found.lead),
        reviewed=np.zeros(count, bool),
        confidence=found.confidence,
        details=dict(found.details),
        apc=apc or weigh_p_waves(recording, found.beats, labels, episodes, found.lead),
        sampling_rate=recording.sampling_rate,
        sample_count=len(recording.signal),
        leads=tuple(recording.leads),
        lead=int(found.lead),
        calibrated=bool(recording.calibrated),
        start=recording.start,
        method=method,
        settings=dict(settings or {}),
        notes=tuple(found.notes),
        warnings=tuple(warnings),
    )
    # The published methods' marks are too loose to judge the sampling rate by.
    judged = method == "auto" and not result.warnings
    if judged and (doubt := doubt_time_scale(result, recording.subject.age_years)):
        result = replace(result, warnings=(doubt,))
    return with_axes(recording, result)


def weigh_p_waves(
    recording: Recording, beats: Beats, labels: np.ndarray, episodes: Iterable[Episode], lead: int
) -> ApcEvidence:
    """The APC evidence, with the normal beats outside AF as its reference."""
    excluded = spans.spans_of(episodes, "unreadable", "af")
    normal = (labels == "N") & ~spans.inside(beats.r_peak, excluded)
    return gather_evidence(recording, beats, lead, normal, excluded)


def with_unreadable(episodes: Iterable[Episode], more: np.ndarray) -> tuple[Episode, ...]:
    """The episodes in time order, with `more` spans unreadable and no AF inside any of them."""
    given = [Episode(episode.kind, int(episode.start), int(episode.end)) for episode in episodes]
    unreadable = spans.merge_spans(np.vstack([spans.spans_of(given, "unreadable"), more]))
    af = spans.subtract_spans(spans.spans_of(given, "af"), unreadable)
    kept = [episode for episode in given if episode.kind not in ("unreadable", "af")]
    kept += spans.episodes_of(unreadable, "unreadable") + spans.episodes_of(af, "af")
    return tuple(sorted(kept, key=lambda episode: episode.start))
