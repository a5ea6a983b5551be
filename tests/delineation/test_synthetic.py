import numpy as np
import pytest

from delineation import SettingsError, synthetic
from delineation.synthetic import synthetic_holter

QUIET = {"variability": 0, "apc_share": 0, "pvc_share": 0, "noise_mv": 0, "wander_mv": 0}


def test_the_signal_itself_has_the_intervals_that_were_asked_for():
    asked = {"heart_rate_bpm": 60, "pr_ms": 200, "qrs_ms": 110, "qt_ms": 440}
    signal = synthetic_holter(5, 1000, **asked, **QUIET).recording.signal[:, 0]
    drawn = np.flatnonzero(signal)
    onsets = drawn[np.diff(drawn, prepend=-99) > 5]
    offsets = drawn[np.diff(drawn, append=9999) > 5]
    p_on, qrs_on, _, next_p_on = onsets[:4]
    measured = [qrs_on - p_on, offsets[1] - qrs_on, offsets[2] - qrs_on, next_p_on - p_on]
    assert measured == pytest.approx([200, 110, 440, 1000], abs=2)


def test_the_marks_lie_on_the_waves():
    truth = synthetic_holter(10, 1000, st_mv=-0.15, **QUIET)
    signal = truth.recording.signal[:, 0]
    levels = {"p_peak": 0.15, "qrs_on": 0, "r_peak": 1.2, "qrs_off": -0.15, "t_off": 0}
    for mark, level in levels.items():
        at = np.rint(getattr(truth.beats, mark)).astype(int)
        assert signal[at] == pytest.approx(level, abs=0.01), mark


def test_premature_beats_come_early_and_only_pvcs_lack_a_p_wave():
    truth = synthetic_holter(1200, apc_share=0.1, pvc_share=0.05)
    rr = np.diff(truth.beats.r_peak, prepend=np.nan)
    assert np.mean(truth.labels == "S") == pytest.approx(0.1, abs=0.02)
    assert np.mean(truth.labels == "V") == pytest.approx(0.05, abs=0.02)
    assert (rr[truth.labels != "N"] < 0.9 * np.nanmedian(rr)).all()
    assert np.array_equal(np.isnan(truth.beats.p_peak), truth.labels == "V")


def test_fibrillation_is_irregular_and_has_no_p_waves():
    truth = synthetic_holter(120, af_spans_s=[(60, 120)], pvc_share=0, apc_share=0)
    in_af = truth.beats.r_peak > truth.episodes[0].start + 250
    assert np.isnan(truth.beats.p_peak[in_af]).all()
    assert np.diff(truth.beats.r_peak[in_af]).std() > 3 * np.diff(truth.beats.r_peak[:60]).std()


def test_the_heart_slows_at_night():
    r_peak_h = synthetic_holter(86_400, 10, leads=["II"]).beats.r_peak / 10 / 3600
    beats_an_hour = np.bincount(r_peak_h.astype(int))
    assert beats_an_hour[4:8].mean() > 1.15 * beats_an_hour[16:20].mean()  # 13-17 h and 1-5 h


def test_blocks_do_not_show(monkeypatch):
    whole = synthetic_holter(20, noise_mv=0, pvc_share=0.2).recording.signal
    monkeypatch.setattr(synthetic, "BLOCK_SAMPLES", 333)
    pieces = synthetic_holter(20, noise_mv=0, pvc_share=0.2).recording.signal
    np.testing.assert_allclose(pieces, whole, atol=1e-5)


def test_an_unknown_lead_is_refused():
    with pytest.raises(ValueError, match="Choose from: I, II"):
        synthetic_holter(10, leads=["X"])


def test_one_lead_may_be_named_without_a_list():
    assert synthetic_holter(5, leads="II").recording.leads == ["II"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration_s": -1}, "duration_s is -1. Give a number above 0"),
        ({"sampling_rate": "250"}, "sampling_rate is '250'"),
        ({"heart_rate_bpm": 0}, "heart_rate_bpm is 0"),
        ({"qt_ms": 0.4}, "qt_ms is 0.4. Give milliseconds"),
        ({"pvc_share": 5}, "share from 0 to 1"),
        ({"noise_mv": np.nan}, "noise_mv is nan"),
        ({"af_spans_s": (2, 8)}, "pairs of"),
        ({"af_spans_s": [(8, 2)]}, "before its own end"),
        ({"af_spans_s": [(500, 2000)]}, "within the recording"),
        ({"leads": []}, "No lead is named"),
        ({"leads": 12}, "Cannot draw lead '12'"),
    ],
)
def test_a_wrong_argument_is_named_with_its_remedy(options, message):
    with pytest.raises(SettingsError, match=message):
        synthetic_holter(**{"duration_s": 10} | options)
