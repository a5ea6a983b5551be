import json
from dataclasses import replace

import numpy as np
import pytest

from delineation.comparison import compare
from delineation.core.beats import Delineation, pair_beats
from delineation.pipeline.measuring import measure
from tests.delineation.known import RATE, steady


@pytest.fixture(scope="module")
def truth():
    return steady(600, qt_ms=400)


def changed(truth, kept=slice(None), **marks):
    recording, result = truth
    beats = replace(result.beats, **marks)[kept]
    return measure(recording, Delineation(beats, 0), result.labels[kept])


def test_equal_results_agree_everywhere(truth):
    comparison = compare({"one": truth[1], "two": truth[1]})
    assert comparison["agreed_percent"] == comparison["pairs"][0]["matched_percent"] == 100
    assert comparison["disagreements"] == []


def test_bias_and_spread_are_those_put_in(truth):
    beats = truth[1].beats
    error_ms = np.resize([10, 30], len(beats))
    late = changed(truth, t_off=beats.t_off + error_ms * RATE / 1000)
    comparison = compare({"true": truth[1], "late": late})
    pair = comparison["pairs"][0]
    expected = pytest.approx({"count": len(beats), "bias_ms": 20, "sd_ms": 10}, abs=0.1)
    assert pair["marks"]["t_off"] == expected
    assert pair["intervals"]["qt_ms"] == expected
    assert pair["intervals"]["pr_ms"]["bias_ms"] == 0
    assert comparison["methods"][0]["intervals"]["qt_ms"] == pytest.approx(400, abs=0.1)
    assert comparison["methods"][1]["intervals"]["qt_ms"] == late.summary()["qt_ms"]


def test_disagreements_come_worst_first_and_lead_to_their_beats(truth):
    beats = truth[1].beats
    t_off, p_peak = beats.t_off.copy(), beats.p_peak.copy()
    t_off[[20, 30]] += [0.08 * RATE, 0.12 * RATE]
    p_peak[10] = np.nan
    other = changed(truth, np.arange(len(beats)) != 25, t_off=t_off, p_peak=p_peak)
    comparison = compare({"other": other, "true": truth[1]})
    listed = comparison["disagreements"]
    assert [(each["kind"], each["beats"]) for each in listed] == [
        ("beat", {"other": None, "true": 25}),
        ("mark", {"other": 29, "true": 30}),
        ("mark", {"other": 20, "true": 20}),
        ("wave", {"other": 10, "true": 10}),
    ]
    times_s = beats.r_peak[[25, 30, 20, 10]] / RATE
    assert [each["time_s"] for each in listed] == pytest.approx(times_s, abs=0.001)
    assert listed[1]["text"] == "T offset: other is 120 ms later than true."
    assert listed[3]["text"] == "P wave found by true, but not by other."
    assert (comparison["pairs"][0]["only_first"], comparison["pairs"][0]["only_second"]) == (0, 1)


def test_a_method_that_found_nothing_gives_a_bounded_answer_without_numbers(truth):
    comparison = compare({"none": changed(truth, slice(0)), "true": truth[1], "same": truth[1]})
    json.dumps(comparison, allow_nan=False)
    assert comparison["disagreement_counts"]["beat"] == len(truth[1].beats)
    assert len(comparison["disagreements"]) == 100
    assert comparison["pairs"][0]["marks"]["r_peak"] == {"count": 0, "bias_ms": None, "sd_ms": None}
    assert comparison["methods"][0]["withheld"]["qt_ms"] == "No beats were found."


def test_no_beats_at_all_is_not_agreement(truth):
    nothing = changed(truth, slice(0))
    assert compare({"one": nothing, "two": nothing})["agreed_percent"] is None


def test_a_beat_is_paired_once_and_only_when_near():
    paired = pair_beats(np.array([100, 130, 900, 2000]), np.array([105, 1100, 2010]), 1000)
    assert paired.tolist() == [0, -1, -1, 2]
