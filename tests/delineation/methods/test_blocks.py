import numpy as np
import pytest

from delineation import Beats, Recording
from delineation.core.beats import put_in_order
from delineation.methods.blocks import Marked, delineate_in_blocks
from delineation.methods.lead_choice import rank_leads
from delineation.synthetic import synthetic_holter

RATE = 250
R_PEAKS = np.arange(200, 5000, 200)


def noise(leads=1):
    return np.random.default_rng(0).normal(size=(20 * RATE, leads))


def spikes(leads=1):
    signal = 0.01 * noise(leads)
    signal[R_PEAKS] += 1
    return signal


def fixed_marks(stretch):
    r, per_ms = stretch.r_peaks, stretch.rate / 1000
    marks = {"qrs_on": -40, "qrs_off": 40, "t_peak": 240, "t_off": 320}
    beats = Beats.from_marks(r, **{name: r + ms * per_ms for name, ms in marks.items()})
    return Marked(beats, {"t_kind": np.full(len(r), "tall"), "r_mv": np.ones(len(r))})


def run(signal, lead=0, calibrated=True, **options):
    recording = Recording(signal, RATE, calibrated=calibrated)
    return delineate_in_blocks(recording, lead, fixed_marks, r_peaks=R_PEAKS, **options)


def test_marks_return_to_the_recordings_own_grid():
    beats = run(spikes(), rate=360).beats
    np.testing.assert_allclose([beats.r_peak, beats.t_peak], [R_PEAKS, R_PEAKS + 60])


def test_a_short_gap_costs_only_the_wave_that_it_touches():
    signal = spikes()
    signal[[1005, 2040]] = np.nan
    found = run(signal)
    assert set(R_PEAKS) - set(found.beats.r_peak) == {1000}
    assert found.beats.r_peak[np.isnan(found.beats.t_peak)].tolist() == [2000]
    assert found.beats.r_peak[found.details["t_kind"] == ""].tolist() == [2000]


@pytest.mark.parametrize("dead", [np.nan, 0.0])
def test_the_next_lead_is_marked_where_the_first_is_dead(dead):
    signal = spikes(2)
    signal[1100:1900, 0] = dead
    found = run(signal, [0, 1])
    assert found.beats.r_peak.tolist() == R_PEAKS.tolist()
    assert R_PEAKS[found.details["marked_lead"] == 1].tolist() == [1200, 1400, 1600, 1800]
    assert len(run(signal, 0).beats) == len(R_PEAKS) - 4


def test_the_next_lead_is_marked_where_the_first_is_noise():
    signal = spikes(2)
    signal[1100:3100, 0] = noise()[1100:3100, 0]
    found = run(signal, [0, 1])
    assert found.beats.r_peak.tolist() == R_PEAKS.tolist()
    assert R_PEAKS[found.details["marked_lead"] == 1].tolist() == [*range(1200, 3100, 200)]
    assert not len(found.unread)


def test_a_beat_that_a_short_gap_hides_comes_from_the_next_lead():
    signal = spikes(2)
    signal[990:1010, 0] = np.nan
    assert run(signal, [0, 1]).beats.r_peak.tolist() == R_PEAKS.tolist()


@pytest.mark.parametrize("spoiled", [np.nan, 0.0, noise()[1100:3100]], ids=["gap", "flat", "noise"])
def test_what_no_lead_shows_is_declared_unread(spoiled):
    signal = spikes()
    signal[1100:3100] = spoiled
    found = run(signal)
    assert set(R_PEAKS) - set(found.beats.r_peak) == {*range(1200, 3100, 200)}
    np.testing.assert_allclose(found.unread, [[1100, 3100]], atol=70)


def test_a_beat_of_its_own_shape_is_kept_but_doubted():
    signal = spikes()
    signal[2000] = -1
    found = run(signal)
    assert found.beats.r_peak.tolist() == R_PEAKS.tolist()
    assert R_PEAKS[found.confidence < 0.5].tolist() == [2000]


def test_amplitudes_of_an_unknown_unit_are_withheld():
    assert np.isnan(run(spikes(), calibrated=False).details["r_mv"]).all()


def test_marks_out_of_order_are_withdrawn():
    marks = {"p_on": [60, 260], "p_peak": [95, 270], "qrs_on": [90, 290], "t_peak": [200, 400]}
    beats = put_in_order(Beats.from_marks([100, 300], t_off=[295, 450], **marks))
    np.testing.assert_array_equal(beats.p_peak, [np.nan, 270])
    np.testing.assert_array_equal(beats.p_on, [np.nan, 260])
    np.testing.assert_array_equal(beats.t_off, [np.nan, 450])


def test_lead_two_is_preferred_unless_it_is_much_worse():
    signal = synthetic_holter(20, RATE, leads=("V5", "II")).recording.signal
    assert rank_leads(Recording(signal, RATE, ["V5", "II"])) == [1, 0]
    assert rank_leads(Recording(signal + noise() * [0, 0.5], RATE, ["V5", "II"])) == [0, 1]


def test_a_lead_with_a_t_wave_is_preferred_to_one_without():
    made = synthetic_holter(20, RATE, leads=("V5", "V5"), apc_share=0, pvc_share=0, wander_mv=0)
    signal = made.recording.signal.copy()
    for start, end in zip(made.beats.qrs_off, made.beats.t_off, strict=True):
        if np.isfinite(end):
            signal[int(start) : int(end), 0] = 0
    assert rank_leads(Recording(signal + 0.01 * noise(2), RATE)) == [1, 0]
