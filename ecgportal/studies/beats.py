"""Parts of a stored result, read without loading the rest."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from delineation.core.beats import Delineation
from delineation.exports import beat_rows
from delineation.methods import find_method
from delineation.methods.contract import Panel
from ecgportal.errors import Refusal
from ecgportal.studies.models import Analysis
from ecgportal.studies.results import StoredResult
from ecgportal.studies.signal import StoredSignal

EXPLAINED_AROUND_S = 10.0
BEATS_PER_READ = 20_000  # each read may be a request to S3


class BeatList(Sequence[dict[str, Any]]):
    """The beats of a span, optionally of some labels or one shape group, read as it is sliced."""

    def __init__(
        self,
        analysis: Analysis,
        start_s: float = 0,
        end_s: float | None = None,
        label: Sequence[str] = (),
        group: int | None = None,
    ) -> None:
        self.stored = StoredResult(analysis)
        first, last = (
            self.stored.first_beat_from(time_s * self.stored.state["sampling_rate"])
            for time_s in (start_s, np.inf if end_s is None else end_s)
        )
        self.numbers: Sequence[int] = range(first, last)
        if label or group is not None:
            self.numbers = self._matching(first, last, label, group)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, chosen: Any) -> Any:
        numbers = np.atleast_1d(np.asarray(self.numbers[chosen], int))
        beats = []
        for piece in np.unique(numbers // BEATS_PER_READ):
            wanted = numbers[numbers // BEATS_PER_READ == piece]
            read = np.union1d(wanted, (wanted - 1).clip(0))  # a beat's RR needs the one before it
            rows = beat_rows(self.stored.result_of(read), read.searchsorted(wanted))
            beats += [row | {"beat": beat} for row, beat in zip(rows, wanted.tolist(), strict=True)]
        return beats if isinstance(chosen, slice) else beats[0]

    def _matching(
        self, first: int, last: int, labels: Sequence[str], group: int | None
    ) -> list[int]:
        numbers = []
        for start in range(first, last, BEATS_PER_READ):
            rows = self.stored.beats.rows(start, min(start + BEATS_PER_READ, last), keys_only=True)
            matches = np.isin(rows["label"], labels) | (not labels)
            if group is not None:
                matches &= rows["group"] == group
            numbers += (start + np.flatnonzero(matches)).tolist()
        return numbers


def explain_beat(analysis: Analysis, beat: int) -> list[Panel]:
    """The method's own view of one beat, worked out again from the seconds around it."""
    stored, signal = StoredResult(analysis), StoredSignal(analysis.study)
    if not 0 <= beat < len(stored.beats):
        raise Refusal(f"There is no beat {beat}. They run from 0 to {len(stored.beats) - 1}.")
    explain = find_method(analysis.method).explain
    if explain is None or not signal.has_waveform:
        return []
    r_peak = stored.r_peak(beat)
    margin = EXPLAINED_AROUND_S * signal.rate
    first, last = max(round(r_peak - margin), 0), round(r_peak + margin)
    first_beat = stored.first_beat_from(first)
    part = stored.result(first_beat, stored.first_beat_from(last))
    found = Delineation(part.beats.mapped(offset=-first), part.lead, part.details, part.confidence)
    return explain(signal.excerpt(first, last), found, beat - first_beat, analysis.settings)
