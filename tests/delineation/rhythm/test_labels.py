"""Labels and AF, on drawn rhythms whose answer is known and on two real recordings."""

import tracemalloc
from importlib.resources import files

import numpy as np
import pytest

from delineation import Recording, analyze, read
from delineation.core.beats import pair_beats
from delineation.detection.detector import detect
from delineation.rhythm import features
from delineation.rhythm.scores import score_beats
from delineation.synthetic import HEIGHTS_MV, synthetic_holter
from tests.ecg_files import TWELVE_LEAD

RATE = 250
NO_ECTOPY = {"apc_share": 0, "pvc_share": 0}


def labels_on(truth, recording=None):
    """The label given to each true beat, and the result."""
    result = analyze(recording or truth.recording)
    paired = pair_beats(truth.beats.r_peak, result.beats.r_peak, result.sampling_rate)
    return np.append(result.labels, "-")[paired], result


def assert_right(given, labels):
    for label in np.unique(labels):
        hits = ((given == label) & (labels == label)).sum()
        assert 2 * hits / ((given == label).sum() + (labels == label).sum()) >= 0.9, label


@pytest.mark.parametrize("seed", range(10))
def test_premature_beats_are_told_apart_at_any_rate_in_any_lead_gain_and_polarity(seed):
    rng = np.random.default_rng(seed)
    leads = list(rng.choice(["I", "II", "aVR", "aVF", "V2", "V4", "V5"], 1 + seed % 3, False))
    rate, bpm = rng.choice([100, 128, 200, 360, 1000]), rng.uniform(45, 105)
    truth = synthetic_holter(
        150, rate, seed, heart_rate_bpm=bpm, apc_share=0.06, pvc_share=0.06, leads=leads
    )
    gains = rng.choice([-1, 1], len(leads)) * 10 ** rng.uniform(-1, 1, len(leads))
    given, result = labels_on(truth, Recording(truth.recording.signal * gains + 3, rate))
    assert_right(given, truth.labels)
    assert not result.in_af.any()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("leads", [list(HEIGHTS_MV), ["I"]], ids=["twelve", "handheld"])
def test_ten_seconds_are_enough(leads, seed):
    truth = synthetic_holter(10, 500, seed, apc_share=0.1, pvc_share=0.1, leads=leads)
    assert labels_on(truth)[0].tolist() == truth.labels.tolist()
    fibrillating = synthetic_holter(10, 500, seed, af_spans_s=[(0, 11)], leads=leads)
    assert analyze(fibrillating.recording).in_af.all()


@pytest.mark.parametrize(
    "traits",
    [
        {"apc_share": 0.5, "pvc_share": 0},
        {"apc_share": 0, "pvc_share": 0.5},
        {"apc_share": 0.17, "pvc_share": 0.17},
        {"qrs_ms": 150, "apc_share": 0.05, "pvc_share": 0.05},
        {"variability": 4, **NO_ECTOPY},
        {"noise_mv": 0.12, "wander_mv": 1, **NO_ECTOPY},
        {"heart_rate_bpm": 32, **NO_ECTOPY},
        {"heart_rate_bpm": 180, **NO_ECTOPY},
    ],
    ids=[
        *("atrial bigeminy", "ventricular bigeminy", "frequent ectopy", "bundle branch block"),
        *("sinus arrhythmia", "noise", "bradycardia", "tachycardia"),
    ],
)
def test_what_may_look_like_af_is_labelled_for_what_it_is(traits):
    truth = synthetic_holter(180, RATE, **traits)
    given, result = labels_on(truth)
    assert not result.in_af.any()
    assert_right(given, truth.labels)


@pytest.mark.parametrize("bpm", [50, 80, 140])
def test_af_episodes_start_and_end_within_a_few_beats(bpm):
    spans_s = [(100, 160), (300, 420)]
    truth = synthetic_holter(500, RATE, heart_rate_bpm=bpm, pvc_share=0.03, af_spans_s=spans_s)
    given, result = labels_on(truth)
    found = [(episode.start, episode.end) for episode in result.episodes if episode.kind == "af"]
    assert np.array(found) / RATE == pytest.approx(np.array(spans_s), abs=6 * 60 / bpm)
    assert (given[truth.labels == "V"] == "V").mean() >= 0.9


def test_a_real_resting_ecg_in_sinus_rhythm_is_all_normal():
    result = analyze(read(TWELVE_LEAD))
    assert set(result.labels) == {"N"}
    assert not result.episodes


def test_a_real_holter_full_of_pvcs_is_not_af():
    """Five minutes of MIT-BIH record 208, a third of whose beats are PVCs. It was trained on."""
    with np.load(files("sleepecg") / "data" / "ecg.npz") as real:
        result = analyze(Recording(real["ecg"], 360))
    assert not result.in_af.any()
    assert (result.labels == "V").mean() > 0.15
    assert (result.labels == "S").mean() < 0.02


def test_where_passages_are_cut_does_not_show(monkeypatch):
    truth = synthetic_holter(600, RATE, apc_share=0.05, pvc_share=0.05, af_spans_s=[(200, 300)])
    usual = analyze(truth.recording)
    monkeypatch.setattr(features, "PASSAGE_BEATS", 104)
    cut = analyze(truth.recording)
    assert cut.labels.tolist() == usual.labels.tolist()
    assert (cut.in_af != usual.in_af).sum() <= 1


def test_working_memory_grows_by_only_a_few_numbers_a_beat(monkeypatch):
    monkeypatch.setattr(features, "BATCH_ROWS", 1)  # so that both recordings fill a batch

    def peak_bytes(duration_s):
        recording = synthetic_holter(duration_s, 100, leads=["II"], heart_rate_bpm=60).recording
        detection = detect(recording)
        rr_s = np.diff(detection.found.beats.r_peak, prepend=np.nan) / 100
        score_beats(recording, detection, rr_s)  # fills the caches
        tracemalloc.start()
        score_beats(recording, detection, rr_s)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert (peak_bytes(3600) - peak_bytes(1200)) / 2400 < 200
