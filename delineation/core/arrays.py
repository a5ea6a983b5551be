"""Windows, runs and peaks of arrays, for all beats at once."""

import numpy as np
from numpy.lib.stride_tricks import as_strided


def runs(mask: np.ndarray, least: int = 1) -> np.ndarray:
    """The stretches of at `least` so many true values, as rows of (start, end), `end` excluded."""
    edged = np.concatenate(([False], mask, [False]))
    rows = np.flatnonzero(edged[1:] != edged[:-1]).reshape(-1, 2)
    return rows if least == 1 else rows[rows[:, 1] - rows[:, 0] >= least]


def batches(count: int, size: int) -> list[slice]:
    """Slices of `size` that cover `count` items; an empty one if there is none."""
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]


def samples_at(signal: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The rows `at` whole positions. Past an end, the end sample repeats."""
    if signal.flags.c_contiguous:  # `take` is the faster, but copies any other signal whole
        return signal.take(at, axis=0, mode="clip")
    return signal[at.clip(0, len(signal) - 1)]


def windows(signal: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """One row of `length` samples from each start. Past an end, the end sample repeats."""
    if signal.ndim > 1:
        return samples_at(signal, np.asarray(starts, np.intp)[:, None] + np.arange(length))
    return lead_windows(signal[:, None], starts, length)[:, 0]


def lead_windows(signal: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """`windows` of a signal that is (samples, leads), as (windows, leads, samples)."""
    starts = np.asarray(starts, np.intp)
    (count, leads), (step, to_next_lead) = signal.shape, signal.strides
    if not 0 < length <= count:
        return windows(signal, starts, length).swapaxes(1, 2).copy()
    # Copying whole rows is several times faster than indexing each sample.
    inside = np.minimum(np.maximum(starts, 0), count - length)
    each = as_strided(signal, (leads, count - length + 1, length), (to_next_lead, step, step))
    rows = each[np.arange(leads), inside[:, None]]
    if (overhanging := inside != starts).any():
        rows[overhanging] = windows(signal, starts[overhanging], length).swapaxes(1, 2)
    return rows


def sliding(values: np.ndarray, width: int, step: int = 1) -> np.ndarray:
    """`sliding_window_view` along the last axis, for a tenth of its cost a call."""
    values = np.ascontiguousarray(values)
    shape = *values.shape[:-1], (values.shape[-1] - width) // step + 1, width
    strides = *values.strides[:-1], step * values.itemsize, values.itemsize
    return np.ndarray(shape, values.dtype, values, strides=strides)


def values_at(signal: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The nearest sample of one lead to each position; NaN where the position is NaN."""
    known = np.isfinite(positions)
    at = np.rint(np.where(known, positions, 0)).astype(np.intp)
    return np.where(known, signal.take(at, mode="clip"), np.nan)


def argmax_between(signal: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Where one lead is greatest from each `first` to each `last`, both included.

    NaN where a bound is NaN, the span is empty, or it holds nothing above minus infinity.
    """
    rows, starts, inside = spans(signal, first, last)
    rows = np.where(inside, rows, -np.inf)
    return np.where(rows.max(axis=1) > -np.inf, starts + rows.argmax(axis=1), np.nan)


def spans(
    signal: np.ndarray, first: np.ndarray, last: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gather stretches of unequal length: the rows, their starts, and which entries count.

    Stretches are cut at the ends of the signal; one with a NaN bound is empty.
    """
    known = np.isfinite(first) & np.isfinite(last)
    starts = np.rint(np.where(known, first, 0)).clip(0, None).astype(np.intp)
    ends = np.rint(np.where(known, last, -1)).clip(None, len(signal) - 1).astype(np.intp)
    lengths = ends - starts + 1
    longest = int(lengths.max(initial=1))
    return windows(signal, starts, longest), starts, np.arange(longest) < lengths[:, None]


def outwards(signal: np.ndarray, origins: np.ndarray, direction: int, length: int) -> np.ndarray:
    """One row of `length` samples from each origin: forwards for 1, backwards for -1."""
    if direction > 0:
        return windows(signal, origins, length)
    return windows(signal, np.asarray(origins, np.intp) - length + 1, length)[:, ::-1]


def first_true(rows: np.ndarray) -> np.ndarray:
    """The first true column of each row, or NaN."""
    return np.where(rows.any(axis=1), rows.argmax(axis=1), np.nan)


def best_column(merit: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The allowed column of each row with the greatest merit, and that merit; or NaN and 0."""
    merit = np.where(allowed, merit, -np.inf)
    found = allowed.any(axis=1)
    return np.where(found, merit.argmax(axis=1), np.nan), np.where(found, merit.max(axis=1), 0)


def between_samples(signal: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Move each peak or trough to the vertex of the parabola through it and its neighbours."""
    before, middle, after = windows(signal, peaks - 1, 3).T.astype(float)
    bend = before - 2 * middle + after
    shift = np.divide(before - after, 2 * bend, np.zeros(len(peaks)), where=bend != 0)
    return peaks + shift.clip(-0.5, 0.5)


def spread_evenly(items: np.ndarray, most: int) -> np.ndarray:
    if len(items) <= most:
        return items
    return items[np.linspace(0, len(items) - 1, most).astype(int)]


def follows(flags: np.ndarray) -> np.ndarray:
    """Whether the beat before each beat has the flag."""
    return np.concatenate(([False], flags))[:-1]


def precedes(flags: np.ndarray) -> np.ndarray:
    """Whether the beat after each beat has the flag."""
    return np.concatenate((flags, [False]))[1:]


def read_only(array: np.ndarray) -> np.ndarray:
    """A view that cannot be written to."""
    view = np.asarray(array).view()
    view.setflags(write=False)
    return view
