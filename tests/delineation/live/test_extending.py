"""The beats of new seconds, read side by side with other streams'."""

from dataclasses import replace

import numpy as np
import pytest

from delineation import Recording, analyze
from delineation.live.beats import live_beats, pack_beats, unpack_beats
from delineation.live.extending import Progress, extend_beats
from delineation.synthetic import synthetic_holter
from tests.delineation.emergencies import RATE, vf

TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


def window(recording, end_s):
    return replace(recording, signal=recording.signal[(end_s - 20) * RATE : end_s * RATE])


def progress(recording, analysed_s=20, now_s=22):
    result = analyze(window(recording, analysed_s))
    beats = live_beats(result, analysed_s - 20)
    return Progress(window(recording, now_s), result.lead, beats, now_s - 20, *[analysed_s] * 2)


def numbers(beats):
    return np.array([beat[:-1] for beat in beats], float)


@pytest.mark.parametrize("leads", [("II",), ("II", "V5"), TWELVE])
def test_one_patient_never_changes_the_beats_of_another(leads):
    steady = {"leads": leads, "apc_share": 0, "pvc_share": 0}
    holter = synthetic_holter(22, RATE, st_mv=0.15, **steady)
    own = progress(holter.recording)
    other = progress(synthetic_holter(22, RATE, 1, heart_rate_bpm=125, **steady).recording)
    [alone] = extend_beats([own])
    for signal in (
        -5 * other.window.signal,
        np.tile(vf(20, mv=3)[:, :1], len(leads)),
        np.random.default_rng(0).normal(0, 1e9, own.window.signal.shape),
    ):
        neighbour = replace(other, window=Recording(signal, RATE, leads))
        beside = extend_beats([neighbour, own, neighbour, other])[1]
        assert [beat.label for beat in beside] == [beat.label for beat in alone]
        np.testing.assert_allclose(numbers(beside), numbers(alone), atol=1e-4)

    true_s = holter.beats.r_peak / RATE
    true_s = true_s[(true_s > 2) & (true_s < 21.8)]
    np.testing.assert_allclose([beat.r_peak for beat in alone], true_s, atol=0.02)
    whole = live_beats(analyze(own.window), 2)
    np.testing.assert_allclose(numbers(alone)[-3:-1, :11], numbers(whole)[-3:-1, :11], atol=0.008)
    assert alone[-2].st_j60_mv == pytest.approx(whole[-2].st_j60_mv, abs=0.01)


def test_a_new_beat_is_normal_or_has_no_label_and_no_ectopic_beat_passes():
    holter = synthetic_holter(140, RATE, leads=("II",), apc_share=0.06, pvc_share=0.06)
    streams = [progress(holter.recording, at_s, at_s + 3) for at_s in range(20, 137, 3)]
    true_s, pairs = holter.beats.r_peak / RATE, []
    for stream, beats in zip(streams, extend_beats(streams), strict=True):
        for beat in beats or ():
            if 0.7 < stream.now_s - beat.r_peak < 3.7:
                pairs.append(holter.labels[np.abs(true_s - beat.r_peak).argmin()] + beat.label)
    assert set(pairs) == {"NN", "N", "S", "V"}
    assert pairs.count("NN") > len(pairs) / 2


def test_beats_are_stored_whole_and_another_format_is_not_misread():
    beats = progress(synthetic_holter(22, RATE, pvc_share=0.2).recording).beats
    packed = pack_beats(beats)
    np.testing.assert_allclose(numbers(unpack_beats(memoryview(packed))), numbers(beats), 1e-6)
    assert [beat.label for beat in unpack_beats(packed)] == [beat.label for beat in beats]
    assert unpack_beats(b"") == unpack_beats(b"\x02" + packed[1:]) == []
