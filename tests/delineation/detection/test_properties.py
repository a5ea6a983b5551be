"""What `auto` holds to, whatever happens to the signal. The truth is the synthetic Holter's."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from benchmarks.matching import pair
from delineation import Recording
from delineation.detection.detector import detect
from delineation.synthetic import synthetic_holter

RATE = 500
SEEDS = range(4)
pytestmark = pytest.mark.filterwarnings("error")


def person(seed, duration_s=60, **changes):
    """One or two leads of somebody whose rate and intervals depend on the seed."""
    random = np.random.default_rng(seed)
    traits = {
        "heart_rate_bpm": random.uniform(55, 95),
        "pr_ms": random.uniform(130, 210),
        "qrs_ms": random.uniform(84, 120),
        "leads": [("II",), ("II", "V1"), ("V5",), ("I", "V2")][seed % 4],
    }
    return synthetic_holter(duration_s, RATE, seed, **traits | changes)


def marked(signal, rate=RATE):
    """The marks in seconds, after checking that they are in order and inside the recording."""
    beats = detect(Recording(signal, rate)).found.beats
    in_time_order = np.column_stack(list(beats.marks().values())).ravel()
    given = in_time_order[np.isfinite(in_time_order)]
    assert (np.diff(given) >= 0).all()
    assert ((given >= 0) & (given <= len(signal) - 1)).all()
    return beats.mapped(1 / rate)


def f1(true_samples, found):
    hits = (pair(true_samples / RATE, found.r_peak, 0.075) >= 0).sum()
    return 200 * hits / (len(true_samples) + len(found))


def intervals_ms(beats):
    spans = beats.qrs_on - beats.p_on, beats.qrs_off - beats.qrs_on, beats.t_off - beats.qrs_on
    return 1000 * np.nanmedian(spans, axis=1)


def seconds(signal):
    return np.arange(len(signal))[:, None] / RATE


def with_one_nan(signal):
    signal = signal.copy()
    signal[len(signal) // 3] = np.nan
    return signal


SAME_WAVES = {
    "inverted": lambda x: -x,
    "tiny": lambda x: x * 1e-6,
    "huge": lambda x: x * 1e6,
    "offset": lambda x: x + 300,
    "gain drops": lambda x: x * np.where(seconds(x) > 30, 0.1, 1),
    "gain rises": lambda x: x * np.where(seconds(x) > 30, 10, 1),
    "50 Hz hum": lambda x: x + 0.5 * np.sin(2 * np.pi * 50 * seconds(x)),
    "60 Hz hum": lambda x: x + 0.5 * np.sin(2 * np.pi * 60 * seconds(x)),
    "breathing": lambda x: x + 0.5 * np.sin(2 * np.pi * 0.25 * seconds(x)),
    "one NaN": with_one_nan,
}


@pytest.mark.parametrize("seed", SEEDS)
def test_intervals_are_near_the_drawn_ones(seed):
    truth = person(seed)
    found = marked(truth.recording.signal)
    assert f1(truth.beats.r_peak, found) == 100
    error = intervals_ms(found) - intervals_ms(truth.beats.mapped(1 / RATE))
    assert (np.abs(error) < [15, 15, 25]).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("change", SAME_WAVES)
def test_beats_and_intervals_hold_where_the_waves_are_unchanged(change, seed):
    truth = person(seed)
    found = marked(SAME_WAVES[change](truth.recording.signal))
    assert f1(truth.beats.r_peak, found) >= 98
    assert intervals_ms(found) == pytest.approx(
        intervals_ms(marked(truth.recording.signal)), abs=10
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rate", [50, 64, 100, 128, 200, 257, 1000, 10_000])
def test_beats_and_intervals_hold_at_any_rate(rate, seed):
    truth = person(seed, 30)
    found = marked(resample_poly(truth.recording.signal, rate, RATE, padtype="line"), rate)
    assert f1(truth.beats.r_peak, found) >= 98
    assert intervals_ms(found) == pytest.approx(
        intervals_ms(marked(truth.recording.signal)), abs=10
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "traits",
    [{"heart_rate_bpm": 30}, {"heart_rate_bpm": 220, "pr_ms": 85, "qrs_ms": 70, "qt_ms": 175}],
    ids=["30 bpm", "220 bpm"],
)
def test_beats_are_found_at_extreme_heart_rates(traits, seed):
    truth = person(seed, apc_share=0, pvc_share=0, **traits)
    assert f1(truth.beats.r_peak, marked(truth.recording.signal)) >= 98
    assert not len(detect(truth.recording).unreadable)


@pytest.mark.parametrize("seed", SEEDS)
def test_t_waves_taller_than_r_are_not_beats(seed):
    truth = person(seed)
    signal = truth.recording.signal
    offsets = seconds(signal) - truth.beats.t_peak / RATE
    tall = 1.5 * np.abs(signal).max(axis=0) * np.exp(-0.5 * (offsets / 0.04) ** 2).sum(1)[:, None]
    assert f1(truth.beats.r_peak, marked(signal + tall)) >= 98


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("count", "spare_s"), [(3, 0.3), (3, 0.04), (12, 0.04), (12, 0.02)])
def test_few_beats_and_beats_at_the_very_edge_are_found(count, spare_s, seed):
    truth = person(seed, 30)
    r_peaks = truth.beats.r_peak[4 : 4 + count]
    start, end = round(r_peaks[0] - spare_s * RATE), round(r_peaks[-1] + spare_s * RATE)
    assert f1(r_peaks - start, marked(truth.recording.signal[start:end])) == 100


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("start_s", "end_s", "value"),
    [(20, 40, np.nan), (20, 40, 0), (0, 15, 0), (0, 15, 5), (0, 15, np.nan), (50, 60, 0)],
)
def test_a_dropout_or_flat_start_is_unreadable_and_harms_nothing_else(start_s, end_s, value, seed):
    truth = person(seed)
    signal = truth.recording.signal.copy()
    signal[start_s * RATE : end_s * RATE] = value
    found = marked(signal)
    r_peaks = truth.beats.r_peak
    assert f1(r_peaks[(r_peaks < start_s * RATE) | (r_peaks > end_s * RATE)], found) >= 98
    assert intervals_ms(found) == pytest.approx(
        intervals_ms(marked(truth.recording.signal)), abs=10
    )
    unreadable_s = detect(Recording(signal, RATE)).unreadable / RATE
    assert unreadable_s == pytest.approx(np.array([[start_s, end_s]]), abs=1.2)


@pytest.mark.parametrize("seed", range(40))
def test_marks_are_in_order_on_any_mixture_of_ecg_noise_and_gaps(seed):
    random = np.random.default_rng(seed)
    leads = random.permutation(["I", "II", "V1", "V2", "V3", "V5"])[: random.integers(1, 7)]
    truth = person(seed, 20, heart_rate_bpm=random.uniform(35, 130), pvc_share=0.15, leads=leads)
    signal = truth.recording.signal[: int(10 ** random.uniform(0, 4))].copy()
    signal += 10 ** random.uniform(-2, 0) * random.standard_t(3, signal.shape)
    for start in random.integers(len(signal), size=3):
        signal[start : start + random.integers(400), : random.integers(7)] = np.nan
    assert np.isfinite(marked(signal, random.choice([RATE, 170, 333.3, 900])).r_peak).all()
