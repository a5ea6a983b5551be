import numpy as np
import pytest

from delineation import SettingsError
from delineation.methods import fmm
from delineation.methods.fmm.method import stored_fit
from delineation.methods.fmm.model import crest_phase, trough_phase, wave_values
from delineation.synthetic import synthetic_holter

WAVES = {
    "P": [0.08, 4.6, 3.3, 0.07],
    "Q": [0.1, 5.45, 0.2, 0.03],
    "R": [0.7, 5.655, 3.1, 0.035],
    "S": [0.2, 5.86, 6.0, 0.03],
    "T": [0.2, 1.2, 3.5, 0.16],
}
R_PEAKS = (0.4 + np.arange(20)) * 250  # at 60 bpm


def by_definition(phase):
    """Definition 1."""
    return sum(
        a * np.cos(beta + 2 * np.arctan(omega * np.tan((phase - alpha) / 2)))
        for a, alpha, beta, omega in WAVES.values()
    )


def fitted(recording, r_peaks=R_PEAKS):
    return fmm.METHOD.delineate(recording, 0, fmm.METHOD.check_settings(), r_peaks)


def test_crest_and_trough_are_where_a_wave_is_highest_and_lowest():
    waves = np.random.default_rng(0).uniform([0.1, 0, 0, 0.02], [2, 6.28, 6.28, 1], (50, 4))
    phase = np.linspace(0, 2 * np.pi, 20_000)
    values = wave_values(waves, phase)
    assert crest_phase(waves) == pytest.approx(phase[values.argmax(axis=1)], abs=0.001)
    assert trough_phase(waves) == pytest.approx(phase[values.argmin(axis=1)], abs=0.001)


def test_the_generator_draws_definition_1_beat_after_beat():
    signal = fmm.synthesize(WAVES, 4, 250, heart_rate_bpm=60, noise_mv=0).signal[:, 0]
    assert np.ptp(signal - by_definition(2 * np.pi * np.arange(1000) / 250)) < 1e-5


def test_the_fit_recovers_the_parameters_of_a_noisy_signal():
    found = fitted(fmm.synthesize(WAVES, 20, 250, heart_rate_bpm=60, noise_mv=0.01))
    waves, true = np.median(stored_fit(found.details).waves, axis=0), np.array([*WAVES.values()])
    np.testing.assert_allclose(waves[:, [0, 3]], true[:, [0, 3]], rtol=0.2)
    np.testing.assert_allclose(waves[:, 1], true[:, 1], atol=0.03)
    np.testing.assert_allclose(waves[:, 2], true[:, 2], atol=0.3)


def test_r_squared_is_equation_1_on_the_samples():
    recording = fmm.synthesize(WAVES, 20, 250, heart_rate_bpm=60, noise_mv=0.05)
    unexplained = 0.05**2 * (250 - 21) / 250 / recording.signal.var()  # 21 parameters are fitted
    assert 1 - fitted(recording).details["r_squared"].mean() == pytest.approx(unexplained, rel=0.15)


def test_the_waves_keep_their_circular_order_even_in_noise():
    truth = synthetic_holter(30, noise_mv=0.2, pvc_share=0.2, apc_share=0.2)
    alpha = stored_fit(fitted(truth.recording, truth.beats.r_peak).details).waves[..., 1]
    steps = (np.roll(alpha, -1, axis=1) - alpha + 1e-4) % (2 * np.pi)
    assert steps.sum(axis=1) == pytest.approx(2 * np.pi, abs=0.01)


def test_denoising_nears_the_clean_signal_and_invents_nothing():
    clean, noisy = (fmm.synthesize(WAVES, 30, heart_rate_bpm=60, noise_mv=mv) for mv in (0, 0.05))
    error = fmm.denoise(noisy, r_peaks=2 * R_PEAKS) - clean.signal[:, 0]
    assert error[:10_000].std() < 0.018
    assert np.isnan(error[10_000:]).all()


@pytest.mark.parametrize("rhythm", fmm.RHYTHMS)
def test_each_example_rhythm_has_its_rate(rhythm):
    from sleepecg import detect_heartbeats

    signal = fmm.synthesize(rhythm, 30, heart_rate_bpm=60).signal[:, 0]
    rr_s = np.diff(detect_heartbeats(signal.astype(float), 500)) / 500
    assert np.median(rr_s) == pytest.approx(1, abs=0.01)
    assert np.mean(rr_s < 0.8) == pytest.approx(0.2 * (rhythm in ("apc", "pvc")), abs=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rhythm": "flutter"}, "Choose from: normal"),
        ({"rhythm": {"U": [1, 1, 1, 1]}}, "P, Q, R, S or T"),
        ({"rhythm": [1, 2]}, "P, Q, R, S or T"),
        ({"rhythm": {"R": [1, 1, 1]}}, "four numbers"),
        ({"rhythm": {"R": [1, 1, 1, 0]}}, "omega above 0"),
        ({"heart_rate_bpm": 0}, "from 25 to 200"),
        ({"duration_s": 86_400, "sampling_rate": 4000}, "Shorten"),
    ],
)
def test_the_generator_names_what_is_wrong(options, message):
    with pytest.raises(SettingsError, match=message):
        fmm.synthesize(**options)


def test_people_are_recognised_in_another_recording():
    def features(rhythm, seed):
        recording = fmm.synthesize(rhythm, 20, 250, heart_rate_bpm=60, noise_mv=0.03, seed=seed)
        return fmm.subject_features(fitted(recording).details)

    people = ["normal", "paced", "rbbb"]
    first, second = (np.vstack([features(name, seed) for name in people]) for seed in (0, 1))
    names = np.repeat(people, 20)
    assert np.mean(fmm.SubjectModel.fit(first, names).identify(second) == names) >= 0.95


def test_leaving_one_out_equals_fitting_again_without_each_beat():
    names = np.repeat(list("abc"), [8, 12, 10])
    features = np.random.default_rng(0).standard_normal((30, 4)) + (names == "a")[:, None]
    again = [
        fmm.SubjectModel.fit(np.delete(features, at, 0), np.delete(names, at)).identify(row[None])[
            0
        ]
        for at, row in enumerate(features)
    ]
    assert fmm.leave_one_out(features, names).tolist() == again
    assert again != fmm.SubjectModel.fit(features, names).identify(features).tolist()


def test_one_subject_is_too_few_to_tell_apart():
    with pytest.raises(ValueError, match="two subjects"):
        fmm.SubjectModel.fit(np.ones((5, 20)), ["a"] * 5)
