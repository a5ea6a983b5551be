"""What the three published methods that find their own beats all have to do."""

from importlib.resources import files

import numpy as np
import pytest
from sleepecg import detect_heartbeats

from delineation import Recording, SettingsError
from delineation.methods import blocks, find_method
from delineation.synthetic import synthetic_holter

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["bilateral", "curvature", "parabola"])
def method(request):
    return find_method(request.param)


def run(method, signal, rate=250, calibrated=True, **settings):
    recording = Recording(signal, rate, calibrated=calibrated)
    return method.delineate(recording, None, method.check_settings(settings), None)


def sinus(duration_s=15, rate=250, **options):
    made = synthetic_holter(duration_s, rate, apc_share=0, pvc_share=0, leads=("II",), **options)
    return made.recording.signal[:, 0].copy(), made.beats


def intervals_ms(beats, rate=250):
    lengths = beats.qrs_on - beats.p_on, beats.qrs_off - beats.qrs_on, beats.t_off - beats.qrs_on
    return np.nanmedian(lengths, axis=1) * 1000 / rate


@pytest.mark.parametrize(
    ("rate", "options"),
    [
        *((rate, {}) for rate in (100, 128, 360, 513.2, 2000)),
        (250, {"heart_rate_bpm": 35}),
        (250, {"heart_rate_bpm": 110, "pr_ms": 130}),
        (250, {"heart_rate_bpm": 55, "pr_ms": 400}),
        (250, {"qrs_ms": 160, "qt_ms": 460}),
        (250, {"heart_rate_bpm": 60, "qt_ms": 580}),
        (250, {"st_mv": 0.3}),
    ],
)
def test_known_intervals_are_measured(method, rate, options):
    signal, true = sinus(rate=rate, **options)
    beats = run(method, signal, rate).beats
    np.testing.assert_allclose(beats.r_peak, true.r_peak, atol=0.01 * rate)
    np.testing.assert_allclose(intervals_ms(beats, rate), intervals_ms(true, rate), atol=15)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_hum_leaves_the_intervals_alone(method, mains_hz):
    signal, true = sinus(rate=500)
    hum = 0.1 * np.sin(2 * np.pi * mains_hz * np.arange(len(signal)) / 500)
    beats = run(method, signal + hum, 500).beats
    np.testing.assert_allclose(intervals_ms(beats, 500), intervals_ms(true, 500), atol=15)


def test_the_floor_of_a_wide_s_wave_is_not_the_end_of_the_qrs(method):
    corners_ms, corners_mv = (
        [400, 430, 460, 500, 540, 620, 720, 820],
        [0, 1, -0.7, -0.7, 0, 0, 0.3, 0],
    )
    beats = run(method, np.interp(np.arange(0, 10_000, 4) % 1000, corners_ms, corners_mv)).beats
    assert np.median(beats.qrs_off - beats.qrs_on) * 4 == pytest.approx(140, abs=25)


def test_gain_offset_and_polarity_do_not_move_the_marks(method):
    signal, _ = sinus()
    plain, changed = run(method, signal).beats, run(method, 512 - 200 * signal).beats
    for name in ("p_on", "p_peak", "qrs_on", "r_peak", "qrs_off", "t_peak", "t_off"):
        np.testing.assert_allclose(getattr(changed, name), getattr(plain, name), atol=1.5)


def test_beats_without_a_p_wave_are_given_none(method):
    signal, true = sinus(wander_mv=0, noise_mv=0)
    for start, end in zip(true.p_on, true.p_off, strict=True):
        signal[int(start) : int(end) + 1] = signal[int(start)]
    signal += np.random.default_rng(0).normal(0, 0.005, len(signal))
    assert np.isnan(run(method, signal).beats.p_peak).all()


def test_ectopic_beats_are_found(method):
    made = synthetic_holter(60, apc_share=0.1, pvc_share=0.15)
    assert {"S", "V"} <= set(made.labels)
    found = run(method, made.recording.signal).beats.r_peak
    np.testing.assert_allclose(found, made.beats.r_peak, atol=10)


def test_asystole_is_not_filled_with_beats(method):
    signal, true = sinus(40, wander_mv=0)
    start, end = int(true.t_off[15]), int(true.p_on[28])
    signal[start:end] = signal[start] + np.random.default_rng(0).normal(0, 0.01, end - start)
    assert len(run(method, signal).beats) == len(true) - 12


@pytest.fixture(scope="module")
def real():
    with np.load(files("sleepecg") / "data" / "ecg.npz") as stored:
        return stored["ecg"][: 150 * 360], 360


def test_a_real_ecg_gives_the_beats_of_an_independent_detector(method, real):
    signal, rate = real
    ours, theirs = run(method, signal, rate).beats.r_peak, detect_heartbeats(signal, rate)
    apart_s = np.abs(ours[:, None] - theirs) / rate
    assert (apart_s.min(axis=0) < 0.1).mean() > 0.95
    assert (apart_s.min(axis=1) < 0.1).mean() > 0.95


def test_block_cuts_do_not_show(method, real, monkeypatch):
    whole = run(method, *real)
    monkeypatch.setattr(blocks, "BLOCK_S", 47.3)
    cut = run(method, *real)
    for name, at in whole.beats.marks().items():
        np.testing.assert_allclose(getattr(cut.beats, name), at, atol=0.01, err_msg=name)


@pytest.mark.parametrize(
    ("signal", "rate"),
    [(np.ones(2500), 250), (np.full(2500, np.nan), 250), ([1], 250), ([0, 1] * 99, 5)],
)
def test_finding_nothing_comes_with_a_reason(method, signal, rate):
    found = run(method, signal, rate)
    assert len(found.beats) == 0
    assert "No heartbeat" in found.notes[0] or "samples a second" in found.notes[0]


@pytest.mark.parametrize("rate", [128, 500])
def test_white_noise_gives_no_beat_to_measure(method, rate):
    found = run(method, np.random.default_rng(0).normal(size=20 * rate), rate)
    assert len(found.beats) == 0 or found.confidence.max() < 0.5


def test_a_rate_too_low_for_the_qrs_gives_beats_and_a_reason_but_no_intervals(method):
    signal, true = sinus(rate=60)
    found = run(method, signal, 60)
    np.testing.assert_allclose(found.beats.r_peak, true.r_peak, atol=1)
    assert np.isnan([found.beats.qrs_on, found.beats.qrs_off]).all()
    assert "withheld" in found.notes[-1]


@pytest.mark.parametrize("seed", range(8))
def test_odd_signals_and_settings_give_ordered_marks_and_panels(method, seed):
    rng = np.random.default_rng(seed)
    rate, length = rng.uniform(40, 600), rng.integers(600, 3000)
    noise = rng.normal(size=length)
    signal = (noise, noise.cumsum(), 1.0 * (noise > 2.5), np.sign(noise.cumsum()))[seed % 4]
    signal[rng.integers(length) :][: rng.integers(300)] = np.nan
    settings = {
        name: rng.choice(setting.choices or setting.limits).item()
        for name, setting in method.settings.items()
    }
    found = run(method, signal, rate, **settings)
    assert (np.diff(found.beats.r_peak) > 0).all()
    for marks in np.transpose(list(found.beats.marks().values())):
        known = marks[np.isfinite(marks)]
        assert (np.diff(known, prepend=0, append=length) >= 0).all()
    if len(found.beats):
        assert method.explain(Recording(signal, rate), found, 0, method.check_settings(settings))


def test_panels_of_an_unknown_unit_claim_no_millivolts(method):
    signal, _ = sinus()
    found = run(method, signal, calibrated=False)
    recording = Recording(signal, 250, calibrated=False)
    for panel in method.explain(recording, found, 5, method.check_settings()):
        assert panel.y_label != "mV"
        in_mv = [index for index, name in enumerate(panel.columns) if "mV" in name]
        assert all(row[index] is None for row in panel.rows for index in in_mv)


def test_every_setting_is_checked_and_has_an_effect(method, real):
    signal, rate = real[0][: 60 * real[1]], real[1]
    usual = list(run(method, signal, rate).beats.marks().values())
    for name, setting in method.settings.items():
        with pytest.raises(SettingsError, match=name):
            method.check_settings({name: 1000})
        extremes = setting.limits or setting.choices[-1:]
        changed = (run(method, signal, rate, **{name: value}).beats.marks() for value in extremes)
        assert not all(np.array_equal([*marks.values()], usual, True) for marks in changed), name
