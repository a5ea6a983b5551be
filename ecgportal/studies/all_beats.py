"""What the bulk editor reads: all beats as short columns, and the waveforms of some."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypedDict

import numpy as np

from delineation.report.beat_columns import (
    BeatColumns,
    build_beat_columns,
    cut_waveforms,
    waveform_offsets,
)
from ecgportal.errors import Refusal
from ecgportal.studies.models import Analysis
from ecgportal.studies.results import StoredResult
from ecgportal.studies.signal import StoredSignal

PART_BEATS = 150_000  # at most; a day is one part
CONTEXT_BEATS = 100  # on each side, for the first RR and the usual RR
MAX_WAVEFORMS = 500


class Part(TypedDict):
    start_s: float
    end_s: float


class AllBeats(TypedDict):
    parts: list[Part]  # from the first beat of each to its last
    beats: BeatColumns


def read_beat_columns(
    analysis: Analysis,
    part: int = 0,
    start_s: float = 0,
    end_s: float = math.inf,
    label: Sequence[str] = (),
    group: int | None = None,
    ordering: str = "time",
) -> AllBeats:
    """One of the equal parts of a span's beats, so that a fortnight costs no more than a day."""
    stored = StoredResult(analysis)
    rate = stored.state["sampling_rate"]
    first, last = (stored.first_beat_from(time_s * rate) for time_s in (start_s, end_s))
    count = max(math.ceil((last - first) / PART_BEATS), 1)
    if part >= count:
        raise Refusal(f"There is no part {part}. They run from 0 to {count - 1}.", "part")
    bounds = list(pairwise(np.linspace(first, last, count + 1).astype(int).tolist()))
    start, end = bounds[part]
    seen_from = max(start - CONTEXT_BEATS, 0)
    result = stored.result(seen_from, end + CONTEXT_BEATS)
    numbers = seen_from + np.arange(len(result.labels))
    chosen = (numbers >= start) & (numbers < end)
    if label:
        chosen &= np.isin(result.labels, label)
    if group is not None:
        chosen &= result.groups == group

    def time_s(beat: int) -> float:
        return round(stored.r_peak(beat) / rate, 3)

    return {
        "parts": [{"start_s": time_s(a), "end_s": time_s(b - 1)} for a, b in bounds if b > a],
        "beats": build_beat_columns(result, chosen, ordering == "atypical"),
    }


def read_waveforms(
    analysis: Analysis,
    samples: Sequence[int],
    before_s: float,
    after_s: float,
    leads: Sequence[str] = (),
) -> dict[str, Any]:
    """The signal round each sample, in the order given. By default in the first three leads."""
    signal = StoredSignal(analysis.study)
    signal.require_waveform()
    stored = signal.levels.open()
    names = signal.facts["leads"]
    if unknown := [lead for lead in leads if lead not in names]:
        raise Refusal(f"There is no lead {unknown[0]!r}. Choose from: {', '.join(names)}.", "leads")
    if max(samples) > len(stored):
        raise Refusal(f"The recording ends at sample {len(stored)}. Give earlier ones.", "samples")
    columns = [names.index(lead) for lead in leads or names[:3]]
    offsets = waveform_offsets(signal.rate, before_s, after_s)
    at = np.minimum(samples, len(stored) - 1)[:, None] + np.array(offsets)
    needed, places = np.unique(at, return_inverse=True)
    inside = (needed >= 0) & (needed < len(stored))
    values = np.full((len(needed), len(columns)), np.nan, np.float32)
    values[inside] = stored.take(needed[inside], columns).T
    # Laid end to end, the beats are a signal of their own.
    joined, width = values[places.ravel()], len(offsets)
    waves = cut_waveforms(joined, np.arange(len(at)) * width, range(width))
    calibrated = signal.facts["calibrated"]
    return {
        "unit": "mV" if calibrated else None,
        "leads": [names[column] for column in columns],
        "start_s": offsets.start / signal.rate,
        "step_s": offsets.step / signal.rate,
        "waveforms": waves.round(3) if calibrated else waves,
    }
