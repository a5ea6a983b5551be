"""What the bulk editor reads."""

import numpy as np
import pytest

from delineation.synthetic import synthetic_holter
from ecgportal.studies import all_beats
from tests.ecg_files import RATE, csv_of

HOLTER = synthetic_holter(150, RATE, apc_share=0, pvc_share=0.08, af_spans_s=[(80, 150)])
GAP = slice(30 * RATE, 33 * RATE)
SIGNAL = HOLTER.recording.signal.copy()
SIGNAL[GAP] = np.nan


@pytest.fixture
def address(finished_study):
    return f"/api/v1/analyses/{finished_study(csv_of(SIGNAL))['analyses'][0]['id']}/"


def test_the_columns_hold_every_beat_once_however_they_are_asked_for(api, address, monkeypatch):
    rows = api.get(f"{address}beats/").json()["results"]
    whole = api.get(f"{address}beats/columns/").json()["beats"]
    assert whole["sample"] == pytest.approx([row["r_peak"] for row in rows], abs=0.51)
    assert whole["rr_ms"] == pytest.approx([row["rr_ms"] for row in rows], abs=0.6)
    for name in ("label", "group", "reviewed", "in_af"):
        assert whole[name] == [row[name] for row in rows]

    in_af = np.array(whole["in_af"])
    rr_ms, early = (np.array(whole[key], float)[in_af] for key in ("rr_ms", "prematurity_percent"))
    assert in_af.sum() > 50
    assert np.corrcoef(rr_ms, early)[0, 1] < -0.8

    pvcs = api.get(f"{address}beats/columns/", {"label": "V", "end_s": 25}).json()["beats"]
    drawn = HOLTER.beats.r_peak[(HOLTER.labels == "V") & (HOLTER.beats.r_peak < 25 * RATE)]
    assert len(drawn) > 0
    assert pvcs["sample"] == pytest.approx(drawn, abs=0.05 * RATE)

    monkeypatch.setattr(all_beats, "PART_BEATS", len(rows) // 3 + 1)
    parts = [api.get(f"{address}beats/columns/", {"part": part}).json() for part in range(3)]
    for name in ("sample", "rr_ms"):
        assert [value for part in parts for value in part["beats"][name]] == whole[name]
    starts_s = [part["beats"]["sample"][0] / RATE for part in parts]
    assert [part["start_s"] for part in parts[0]["parts"]] == pytest.approx(starts_s, abs=0.01)
    assert "0 to 2" in api.get(f"{address}beats/columns/", {"part": 3}).text
    nothing = api.get(f"{address}beats/columns/", {"start_s": 9000}).json()
    assert (nothing["parts"], nothing["beats"]["sample"]) == ([], [])


def test_a_waveform_is_the_signal_round_its_sample(api, address):
    samples = [20_000, 10, GAP.start, 20_100, len(SIGNAL) - 1]
    wanted = {"samples": samples, "before_s": 0.4, "after_s": 0.8, "leads": ["V5"]}
    answer = api.post(f"{address}beats/waveforms/", wanted).json()
    assert (answer["leads"], answer["start_s"], answer["step_s"]) == (["V5"], -0.4, 2 / RATE)
    padded = np.pad(SIGNAL[:, 1], RATE, constant_values=np.nan)
    for sample, [wave] in zip(samples, answer["waveforms"], strict=True):
        true = padded[RATE + sample - 100 : RATE + sample + 201 : 2]
        np.testing.assert_allclose(np.array(wave, float), true - np.nanmedian(true), atol=0.01)

    for wrong, cause in (
        ({"leads": ["V9"]}, "Choose from: II, V5"),
        ({"samples": [10**12]}, "The recording ends"),
        ({"samples": [1] * 501}, "500"),
    ):
        refusal = api.post(f"{address}beats/waveforms/", wanted | wrong)
        assert (refusal.status_code, cause in refusal.text) == (400, True)
