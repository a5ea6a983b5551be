"""The evidence for atrial premature complexes: is a beat early, and is its P wave unusual?

After Lastre-Dominguez, Shmaliy and Ibarra-Manzano, with two departures. The Rice interval is
fitted to each recording's own normal beats, since P amplitude differs more between people than
between beats. A P wave is measured from its feet, as clinicians do, not from its steepest points.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from delineation.core.beats import Beats
from delineation.core.recording import Recording
from delineation.core.ufir import PUBLISHED_APC_MV, PUBLISHED_HEALTHY_MV
from delineation.measures.measurements import median
from delineation.measures.p_waves import measure_p_waves
from delineation.measures.prematurity import measure_prematurity
from delineation.measures.rice import RiceFit, fit_rice

CONFIDENCE = 0.95
EARLY = 0.1  # enough for a flag when the P wave is unusual as well
VERY_EARLY = 0.2  # enough on its own

COLUMNS = ("p_amplitude", "p_duration_ms", "prematurity")


@dataclass(frozen=True, eq=False)
class ApcEvidence:
    """One entry a beat, NaN where it could not be measured.

    `p_amplitude` is positive for the lead's usual P polarity. Its `unit` is "mV", or "relative" to
    the median where the recording is uncalibrated. `prematurity` is 1 - RR / usual RR.
    """

    p_amplitude: np.ndarray
    p_duration_ms: np.ndarray
    prematurity: np.ndarray
    lead: str
    unit: str
    rice: RiceFit | None = None
    rule: str = "fitted"  # or "published": the paper's fixed intervals

    @property
    def interval(self) -> tuple[float, float] | None:
        """The P amplitudes that count as normal."""
        if self.rule == "published":
            return PUBLISHED_HEALTHY_MV
        return self.rice.interval(CONFIDENCE) if self.rice else None

    @property
    def outside(self) -> np.ndarray:
        low, high = self.interval or (-np.inf, np.inf)
        return (self.p_amplitude < low) | (self.p_amplitude > high)

    @property
    def deviation(self) -> np.ndarray:
        """The distance from the Rice curve's median, in its standard deviations."""
        if not self.rice:
            return np.full(len(self.p_amplitude), np.nan, np.float32)
        low, middle, high = self.rice.quantiles(np.array([0.1587, 0.5, 0.8413]))
        return ((self.p_amplitude - middle) / ((high - low) / 2)).astype(np.float32)

    @property
    def suspect(self) -> np.ndarray:
        """Beats that are very early, or early with a P wave that is unusual or hidden."""
        if self.rule == "published":
            return _in_published_interval(self.p_amplitude)
        unusual = self.outside | np.isnan(self.p_amplitude)
        return self.prematurity >= np.where(unusual, EARLY, VERY_EARLY)

    def refitted(self, normal: np.ndarray) -> Self:
        """The same measurements, with the Rice curve of these beats less the early ones."""
        on_time = ~(self.prematurity >= EARLY)
        return replace(self, rice=fit_rice(self.p_amplitude[normal & on_time]))

    def columns(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in COLUMNS}

    def state(self) -> dict[str, Any]:
        rice = asdict(self.rice) if self.rice else None
        return {"lead": self.lead, "unit": self.unit, "rice": rice, "rule": self.rule}

    @classmethod
    def restore(cls, table: Mapping[str, np.ndarray], state: Mapping[str, Any]) -> Self:
        rice = RiceFit(**state["rice"]) if state["rice"] else None
        amplitude, duration_ms, early = (table[name] for name in COLUMNS)
        return cls(amplitude, duration_ms, early, state["lead"], state["unit"], rice, state["rule"])


def gather_evidence(
    recording: Recording,
    beats: Beats,
    lead: int,
    normal: np.ndarray | None = None,
    excluded: np.ndarray | None = None,
    p_waves: np.ndarray | None = None,
) -> ApcEvidence:
    """Measure each marked P wave and each beat's prematurity, and fit the Rice curve.

    The curve and the usual RR come from the `normal` beats. No RR interval spans a gap or one of
    the `excluded` rows of (start, end). `p_waves` is what `measure_p_waves` gave, if it has run.
    """
    normal = np.ones(len(beats), bool) if normal is None else np.asarray(normal, bool)
    amplitude, duration_ms = measure_p_waves(recording, beats, lead) if p_waves is None else p_waves
    known = amplitude[normal & np.isfinite(amplitude)]
    usual = median(known) if len(known) else 0.0
    if recording.calibrated:
        amplitude = -amplitude if usual < 0 else amplitude
    else:
        amplitude = amplitude / (usual or np.nan)
    breaks = np.vstack([recording.gaps, np.reshape([] if excluded is None else excluded, (-1, 2))])
    early = measure_prematurity(beats.r_peak, normal, breaks)
    unit = "mV" if recording.calibrated else "relative"
    return ApcEvidence(amplitude, duration_ms, early, recording.leads[lead], unit).refitted(normal)


def label_by_published_rule(labels: np.ndarray, amplitude_mv: np.ndarray) -> np.ndarray:
    """Decide between N and S by the paper's fixed interval alone, on Algorithm 1's amplitudes."""
    is_apc = _in_published_interval(amplitude_mv.astype(np.float32))
    return np.where(np.isin(labels, ("N", "S")), np.where(is_apc, "S", "N"), labels)


def published_evidence(
    evidence: ApcEvidence, labels: np.ndarray, amplitude_mv: np.ndarray
) -> ApcEvidence:
    """The evidence as the paper has it: Algorithm 1's amplitudes, and its fixed intervals."""
    published = replace(evidence, p_amplitude=amplitude_mv.astype(np.float32), rule="published")
    return published.refitted(np.isin(labels, ("N", "S")))


def _in_published_interval(amplitude_mv: np.ndarray) -> np.ndarray:
    low, high = PUBLISHED_APC_MV
    return (amplitude_mv >= low) & (amplitude_mv <= high)
