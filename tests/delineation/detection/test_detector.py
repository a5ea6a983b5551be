import tracemalloc

import numpy as np
import pytest
from scipy.signal import lfilter
from sleepecg import detect_heartbeats, get_toy_ecg

from benchmarks.matching import pair
from delineation import Recording, detect_beats
from delineation.core.spans import inside, spans_of
from delineation.detection import detector
from delineation.detection.detector import detect
from delineation.methods.auto import METHOD
from delineation.synthetic import HEIGHTS_MV, synthetic_holter

RATE = 250
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def holter():
    return synthetic_holter(120, RATE, apc_share=0, pvc_share=0)


def found_share(true, found):
    return (pair(true, found, 0.05 * RATE) >= 0).sum() / max(len(true), len(found))


def noise(kind, shape, seed=0):
    white = np.random.default_rng(seed).standard_normal(shape)
    return lfilter([1], [1, {"white": 0, "pink": -0.9, "brown": -1}[kind]], white, axis=0)


def test_r_peaks_lie_on_the_true_peaks(holter):
    r_peaks = detect_beats(holter.recording)
    assert r_peaks.dtype.kind == "i"
    assert r_peaks == pytest.approx(holter.beats.r_peak, abs=1)


@pytest.mark.parametrize(
    ("mark", "tolerance_ms"), [("p_peak", 8), ("q_peak", 8), ("s_peak", 8), ("t_peak", 12)]
)
def test_the_other_peaks_lie_on_the_signal(holter, mark, tolerance_ms):
    error = detect(holter.recording).found.beats.marks()[mark] - holter.beats.marks()[mark]
    assert (np.abs(error) * 1000 / RATE < tolerance_ms).mean() > 0.9


def test_beats_of_a_real_recording_agree_with_an_independent_detector():
    signal, rate = get_toy_ecg()
    theirs, ours = detect_heartbeats(signal, rate), detect_beats(Recording(signal, rate))
    assert (pair(theirs, ours.astype(float), 0.1 * rate) >= 0).mean() > 0.97
    assert len(ours) == pytest.approx(509, rel=0.03)  # annotated in these minutes of MIT-BIH 208


@pytest.mark.parametrize("kind", ["white", "pink", "brown"])
@pytest.mark.parametrize(("leads", "rate"), [(1, 128), (1, 360), (2, 250), (12, 500)])
def test_pure_noise_has_no_beats_and_is_unreadable(kind, leads, rate):
    detected = detect(Recording(noise(kind, (120 * rate, leads)), rate))
    assert len(detected.found.beats) == 0
    assert detected.unreadable.tolist() == [[0, 120 * rate]]


@pytest.mark.parametrize("value", [0, 3.3, np.nan])
@pytest.mark.parametrize("length", [1, 40, 5000])
def test_a_flat_or_empty_line_has_no_beats(value, length):
    detected = detect(Recording(np.full((length, 2), value), RATE))
    assert len(detected.found.beats) == len(detected.found.confidence) == 0
    assert detected.unreadable.tolist() == [[0, length]]


def test_a_rate_too_low_to_hold_a_qrs_says_so(holter):
    found = detect(Recording(holter.recording.signal[::25], 10)).found
    assert len(found.beats) == 0
    assert "samples a second" in found.notes[0]


@pytest.mark.parametrize("spoilt", [0, 1])
@pytest.mark.parametrize("fault", ["noise", "flat", "nan"])
def test_one_good_lead_is_enough(holter, fault, spoilt):
    signal = holter.recording.signal.copy()
    faults = {"noise": noise("pink", 90 * RATE), "flat": 0, "nan": np.nan}
    signal[30 * RATE :, spoilt] = faults[fault]
    detected = detect(Recording(signal, RATE))
    assert found_share(holter.beats.r_peak, detected.found.beats.r_peak) > 0.99
    assert not len(detected.unreadable)
    assert detected.found.lead == 1 - spoilt


def test_a_chosen_lead_is_read_alone(holter):
    signal = holter.recording.signal.copy()
    signal[:, 1] = 0
    assert len(detect(Recording(signal, RATE), 1).found.beats) == 0
    found = detect(holter.recording, 1).found
    assert found.lead == 1
    assert set(found.details["marked_lead"]) == {1}


def test_noise_in_every_lead_is_unreadable_for_as_long_as_it_lasts(holter):
    signal = holter.recording.signal.copy()
    signal[40 * RATE : 70 * RATE] = noise("pink", (30 * RATE, 2))
    detected = detect(Recording(signal, RATE))
    assert detected.unreadable / RATE == pytest.approx(np.array([[40, 70]]), abs=1.5)


@pytest.mark.parametrize("dropped", [2, 5, 10])
def test_a_pause_is_not_unreadable(holter, dropped):
    signal = holter.recording.signal.copy()
    start, end = int(holter.beats.t_off[50]) + 5, int(holter.beats.p_on[51 + dropped]) - 5
    signal[start:end] = np.linspace(signal[start], signal[end], end - start)
    signal[start:end] += 0.01 * noise("white", (end - start, 2))
    detected = detect(Recording(signal, RATE))
    assert len(detected.found.beats) == len(holter.beats) - dropped
    assert not len(detected.unreadable)


def test_fibrillation_gets_no_p_waves():
    beats = detect(synthetic_holter(60, RATE, af_spans_s=[(0, 60)]).recording).found.beats
    assert np.isfinite(beats.p_peak).mean() < 0.1


def test_confidence_falls_with_noise_and_predicts_the_error():
    truth = synthetic_holter(400, RATE, leads=["II"], apc_share=0, pvc_share=0)
    signal = truth.recording.signal
    rising = np.geomspace(0.002, 0.1, len(signal))[:, None]
    found = detect(Recording(signal + rising * noise("pink", signal.shape), RATE)).found
    paired = pair(found.beats.r_peak, truth.beats.r_peak, 0.05 * RATE)
    assert (paired >= 0).mean() > 0.98
    error = found.beats.t_off - truth.beats.t_off[paired]
    doubtful, _, sure = np.array_split(np.argsort(found.confidence), 3)
    assert np.nanstd(error[doubtful]) > 2 * np.nanstd(error[sure])
    assert np.isnan(error[doubtful]).mean() > np.isnan(error[sure]).mean() == 0


def test_a_lengthening_pr_is_not_smoothed_away():
    """As in Wenckebach block: like beats, whose PR differs from one to the next."""
    pieces, drawn = [], np.tile([150, 210, 250], 6)
    for pr_ms in drawn:
        truth = synthetic_holter(5, RATE, pr_ms=pr_ms, variability=0, wander_mv=0, apc_share=0)
        r_peak = round(truth.beats.r_peak[2])
        pieces.append(truth.recording.signal[r_peak - 100 : r_peak + 115])
    beats = detect(Recording(np.concatenate(pieces), RATE)).found.beats
    pr_ms = (beats.qrs_on - beats.p_on) * 1000 / RATE
    assert pr_ms == pytest.approx(drawn, abs=20)
    assert np.mean(pr_ms[2::3] - pr_ms[::3]) > 85


def test_twelve_leads_give_the_earliest_onset_and_the_latest_offset():
    truth = synthetic_holter(10, 500, leads=list(HEIGHTS_MV), pvc_share=0)
    staggered = truth.recording.signal.copy()
    staggered[:, 6:] = np.roll(staggered[:, 6:], 10, axis=0)  # the chest leads, 20 ms late
    together, apart = (
        detect(Recording(signal, 500)).found.beats for signal in (truth.recording.signal, staggered)
    )
    assert 2 * np.nanmedian(apart.qrs_on - together.qrs_on) == pytest.approx(0, abs=6)
    assert 2 * np.nanmedian(apart.qrs_off - together.qrs_off) == pytest.approx(20, abs=6)


def test_where_blocks_are_cut_does_not_show(monkeypatch):
    signal = synthetic_holter(300, 360, pvc_share=0.05, noise_mv=0.04).recording.signal
    signal[30_000:40_000] = np.nan
    signal[60_000:75_000] = noise("pink", (15_000, 2))
    whole = detect(Recording(signal, 360))
    monkeypatch.setattr(detector, "BLOCK_BYTES", 0)
    shares = []
    cut = detect(Recording(signal, 360), progress=shares.append)
    assert len(shares) > 5
    assert shares[-1] == 1
    assert cut.unreadable.tolist() == whole.unreadable.tolist()
    assert cut.found.confidence == pytest.approx(whole.found.confidence, abs=0.01)
    for name, at in whole.found.beats.marks().items():
        assert cut.found.beats.marks()[name] == pytest.approx(at, abs=0.1, nan_ok=True)


def test_working_memory_does_not_grow_with_the_recording(holter):
    def working_bytes(copies):
        recording = Recording(np.tile(holter.recording.signal, (copies, 1)), RATE)
        tracemalloc.start()
        detected = detect(recording)
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert len(detected.found.beats) >= copies * len(holter.beats)
        return peak - kept

    working_bytes(20)  # what is done once in a process
    assert working_bytes(120) < 1.05 * working_bytes(20)


def test_the_explanation_shows_each_wave_where_it_lies():
    truth = synthetic_holter(10, 360)
    found = detect(truth.recording).found
    (panel,) = METHOD.explain(truth.recording, found, 5, {})
    true_ms = truth.beats[5:6].mapped(1000 / 360, -truth.beats.r_peak[5] * 1000 / 360)
    for curve, peak in zip(panel.curves[1:], (true_ms.p_peak, 0, true_ms.t_peak), strict=True):
        assert np.interp(peak, curve.x, curve.y) > 0.9
    assert dict(panel.rows) == pytest.approx({"II": 1, "V5": 1}, abs=0.03)


@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize("dropped", [5, 10, 14])
def test_p_waves_that_go_on_through_ventricular_standstill_are_not_beats(leads, dropped):
    truth = synthetic_holter(60, RATE, apc_share=0, pvc_share=0, wander_mv=0)
    signal = truth.recording.signal[:, :leads].copy()
    for beat in range(20, 20 + dropped):
        start, end = int(truth.beats.qrs_on[beat]) - 3, int(truth.beats.p_on[beat + 1]) - 3
        signal[start:end] = np.linspace(signal[start], signal[end], end - start)
    detected = detect(Recording(signal + 0.008 * noise("white", signal.shape), RATE))
    assert len(detected.found.beats) == len(truth.beats) - dropped
    assert not len(detected.unreadable)


@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize("heart_rate_bpm", [170, 210, 250])
def test_a_wide_tachycardia_without_a_baseline_is_not_noise(heart_rate_bpm, leads):
    since_beat_s = (np.arange(20 * RATE) / RATE + 0.1) % (rr_s := 60 / heart_rate_bpm) - 0.1
    qrs = np.exp(-0.5 * (since_beat_s / 0.028) ** 2)
    t_wave = np.exp(-0.5 * (((since_beat_s % rr_s) / rr_s - 0.55) / 0.17) ** 2)
    signal = np.column_stack([1.5 * qrs - 0.7 * t_wave, 0.4 * t_wave - qrs])[:, :leads]
    detected = detect(Recording(signal + 0.01 * noise("white", signal.shape), RATE))
    beats = np.arange(0, 20, rr_s) * RATE
    in_flutter = inside(beats, spans_of(detected.screening.episodes, "vf"))
    assert heart_rate_bpm >= 250 or not in_flutter.any()
    found = 0 if in_flutter.all() else found_share(beats[~in_flutter], detected.found.beats.r_peak)
    assert in_flutter.mean() + (1 - in_flutter.mean()) * found > 0.95
    assert not len(detected.unreadable)
