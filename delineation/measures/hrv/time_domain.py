"""Statistical, geometric and Poincaré indices, as the 1996 Task Force defines them."""

import numpy as np

from delineation.measures.hrv.normal import NormalIntervals

HISTOGRAM_BIN_MS = 1000 / 128
NN50_MS = 50.0
ROUNDING_MS = 1e-6  # a difference of exactly 50 ms must not count by a rounding error
WINDOW_S = 300.0
MIN_WINDOW_COVER = 0.5  # of a five-minute window, by normal intervals


def spread_indices(nn_ms: np.ndarray) -> dict[str, float]:
    rates = 60_000 / nn_ms
    return {
        "mean_nn_ms": nn_ms.mean(),
        "mean_heart_rate_bpm": 60_000 / nn_ms.mean(),
        "heart_rate_sd_bpm": rates.std(ddof=1),
        "sdnn_ms": nn_ms.std(ddof=1),
    }


def successive_indices(series: NormalIntervals) -> dict[str, float]:
    first, second = series.pairs()
    steps = second - first
    nn50 = int(np.count_nonzero(np.abs(steps) > NN50_MS + ROUNDING_MS))
    return {
        "rmssd_ms": np.sqrt(np.mean(steps**2)),
        "sdsd_ms": steps.std(ddof=1),
        "nn50_count": nn50,
        "pnn50_percent": 100 * nn50 / len(steps),
        "sd1_ms": steps.std(ddof=1) / np.sqrt(2),
        "sd2_ms": (first + second).std(ddof=1) / np.sqrt(2),
    }


def histogram(nn_ms: np.ndarray) -> tuple[float, np.ndarray]:
    """The lower edge of the first bin in ms, and the count in each bin of 1/128 s."""
    bins = ((nn_ms + ROUNDING_MS) / HISTOGRAM_BIN_MS).astype(np.intp)
    return bins.min() * HISTOGRAM_BIN_MS, np.bincount(bins - bins.min())


def geometric_indices(nn_ms: np.ndarray) -> dict[str, float]:
    counts = histogram(nn_ms)[1]
    mode = int(counts.argmax())
    base_bins = _best_foot(counts[mode:]) + _best_foot(counts[mode::-1])
    return {"triangular_index": len(nn_ms) / counts[mode], "tinn_ms": base_bins * HISTOGRAM_BIN_MS}


def _best_foot(side: np.ndarray) -> int:
    """How many bins from the mode the least-squares triangle meets zero, on one side."""
    feet = np.arange(1, len(side) + 1)
    slopes = side[0] * np.clip(1 - np.arange(len(side)) / feet[:, None], 0, None)
    return int(feet[((slopes - side) ** 2).sum(axis=1).argmin()])


def five_minute_windows(series: NormalIntervals) -> list[NormalIntervals]:
    """Consecutive windows from the start of the span; a last, shorter one is kept too."""
    starts = np.arange(series.start_s, series.end_s, WINDOW_S)
    return [series.between(start, min(start + WINDOW_S, series.end_s)) for start in starts]


def is_well_covered(window: NormalIntervals) -> bool:
    return window.covered_s >= MIN_WINDOW_COVER * WINDOW_S


def long_term_indices(series: NormalIntervals) -> dict[str, float]:
    windows = [window.nn_ms for window in five_minute_windows(series) if is_well_covered(window)]
    if len(windows) < 3:
        return {"sdann_ms": np.nan, "sdnn_index_ms": np.nan}
    nn_ms, counts = np.concatenate(windows), np.array([*map(len, windows)])
    starts = np.cumsum(counts) - counts
    means_ms = np.add.reduceat(nn_ms, starts) / counts
    variances = np.add.reduceat((nn_ms - means_ms.repeat(counts)) ** 2, starts) / (counts - 1)
    return {"sdann_ms": means_ms.std(ddof=1), "sdnn_index_ms": np.sqrt(variances).mean()}
