"""A wrong argument is refused at the public edge, with its remedy, and never misleads."""

import copy
import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from delineation import (
    Recording,
    RecordingError,
    Result,
    SettingsError,
    Subject,
    analyze,
    build_report,
    detect_beats,
)
from delineation.comparison import compare
from delineation.core.lead_groups import STANDARD_TWELVE
from delineation.edits import EditError, apply_edits, check_edit
from delineation.exports import beat_rows, beats_csv, wfdb_annotations
from delineation.methods import auto, fmm, ufir
from delineation.report import build_hrv, build_trends, list_episodes
from tests.delineation.known import RATE, drawn, steady

SIGNAL = np.zeros((1000, 2))


@pytest.fixture(scope="module")
def pair():
    return drawn(30)


@pytest.mark.parametrize("spell", [str.upper, str.lower, "Lead {}".format, "ECG {} ".format])
def test_the_spelling_of_a_lead_switches_no_rule_off(spell):
    spelt = {"leads": list(map(spell, STANDARD_TWELVE))}
    recording, result = steady(10, leads=STANDARD_TWELVE, st_mv=0.3, about=spelt)
    assert tuple(recording.leads) == STANDARD_TWELVE
    assert build_report(recording, result)["classification"] == "urgent"
    assert recording.lead_index(spell("aVF")) == 5


@pytest.mark.parametrize(
    "names",
    [
        ["ECG", "ECG 2"],
        ["V", "V 2"],
        ["II", "II 2"],
        ["chest", "D3"],
        ["V 2", "V2"],
        ["II (raw)", "II (filtered)"],
    ],
)
def test_other_names_stay_as_they_are(names):
    assert Recording(SIGNAL, RATE, names).leads == names


def test_channels_without_a_standard_name_may_share_one():
    assert Recording(SIGNAL, RATE, ["ECG", "ECG"]).leads == ["ECG", "ECG 2"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"signal": SIGNAL.T}, "transposed"),
        ({"signal": SIGNAL.T, "leads": ["I", "II"]}, "transposed"),
        ({"signal": SIGNAL[None, :, 0]}, "transposed"),
        ({"leads": ["II"]}, "one name a lead"),
        ({"leads": ["II", "II"]}, "II is named twice"),
        ({"leads": ["aVF", "Lead AVF"]}, "aVF is named twice"),
        ({"signal": SIGNAL + 1j}, "real numbers"),
        ({"subject": {"sex": "male"}}, "Subject"),
        ({"start": "2024-05-01"}, "datetime"),
    ],
)
def test_a_recording_that_would_mislead_is_refused(arguments, message):
    with pytest.raises(RecordingError, match=message):
        Recording(**{"signal": SIGNAL, "sampling_rate": RATE} | arguments)


@pytest.mark.parametrize("dtype", [float, np.int16])
def test_masked_samples_are_a_gap(dtype):
    values = np.ma.masked_equal(np.array([1, 2, -32768, -32768, 3], dtype), -32768)
    assert Recording(values, RATE).gaps.tolist() == [[2, 4]]


@pytest.mark.parametrize(
    ("sex", "limit_ms"),
    [("M", 450), (" Male", 450), ("F", 460), ("FEMALE", 460), ("unknown", 460), (np.nan, 460)],
)
def test_the_sex_sets_the_limit_of_qtc_in_any_spelling(sex, limit_ms):
    report = build_report(*steady(10, about={"subject": Subject(sex=sex)}))
    assert report["ranges"]["qtc_ms"]["high"] == limit_ms


@pytest.mark.parametrize(
    "arguments",
    [{"age_years": -5}, {"age_years": "old"}, {"age_years": True}, {"sex": 1}, {"sex": "mael"}],
)
def test_an_impossible_subject_is_refused(arguments):
    with pytest.raises(RecordingError, match="Give None if unknown"):
        Subject(**arguments)


def test_a_missing_or_hidden_age_is_unknown_and_a_newborn_has_one():
    assert Subject(age_years=np.nan).age_years is None
    assert Subject(age_years=0).age_years == 0
    with pytest.warns(UserWarning, match="over 125"):
        assert Subject(age_years=300).age_years is None


@pytest.mark.parametrize(
    "function", [analyze, detect_beats, auto.survey, fmm.denoise, ufir.denoise]
)
@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        (SIGNAL, "delineation.Recording"),
        ("a.edf", "delineation.read"),
        (Path("a"), "delineation.read"),
    ],
)
def test_what_is_no_recording_is_told_how_to_become_one(function, given, remedy):
    with pytest.raises(RecordingError, match=remedy):
        function(given)


@pytest.mark.parametrize(
    "function",
    [
        *(build_hrv, build_trends, list_episodes, beat_rows, beats_csv, wfdb_annotations),
        lambda given: build_report(given, given),
        lambda given: check_edit({}, given),
        lambda given: compare({"auto": given}),
    ],
)
def test_what_is_no_result_is_told_where_to_get_one(function, pair):
    with pytest.raises(SettingsError, match=r"delineation\.analyze"):
        function(pair[0])


@pytest.mark.parametrize(
    "options",
    [
        *({"lead": lead} for lead in (1.7, True, -1, np.nan, [0])),
        {"settings": ["degree"]},
        {"progress": True},
    ],
)
def test_an_option_of_the_wrong_kind_is_refused(pair, options):
    with pytest.raises(SettingsError):
        analyze(pair[0], **options)


@pytest.mark.parametrize("lead", [1, 1.0, np.int8(1), "v5", "Lead V5"])
def test_a_lead_is_found_by_any_whole_number_or_spelling(pair, lead):
    assert pair[0].lead_index(lead) == 1


@pytest.mark.parametrize("span", [{"start_s": "5"}, {"end_s": np.nan}, {"start_s": np.nan}])
def test_a_span_that_is_no_number_is_refused(pair, span):
    with pytest.raises(SettingsError, match="span"):
        build_hrv(pair[1], **span)


def test_one_edit_outside_a_list_is_refused(pair):
    with pytest.raises(EditError, match="as a list"):
        apply_edits(*pair, {"kind": "af", "start": 0, "end": 100})


@pytest.mark.parametrize("use", [build_report, lambda *pair: apply_edits(*pair, [])])
@pytest.mark.parametrize(
    ("change", "what"),
    [
        (lambda own: {"signal": drawn(30, seed=1)[0].signal}, "samples"),
        (lambda own: {"signal": own.signal * 2}, "samples"),
        (lambda own: {"signal": own.signal[:, ::-1]}, "samples"),
        (lambda own: {"signal": own.signal[1:]}, "length"),
        (lambda own: {"sampling_rate": 500}, "sampling rate"),
        (lambda own: {"leads": ["I", "V1"]}, "leads"),
        (lambda own: {"calibrated": False}, "calibration"),
    ],
)
def test_a_result_is_not_measured_on_another_recording(pair, use, change, what):
    recording, result = pair
    stored = Result.restore(result.table(), json.loads(json.dumps(result.state())))
    with pytest.raises(RecordingError, match=f"differ in their {what}"):
        use(replace(recording, **change(recording)), stored)


def test_the_same_signal_is_its_recording_with_other_rounding_or_another_subject(pair):
    recording, result = pair
    same = replace(recording, signal=recording.signal.round(5), subject=Subject(sex="male"))
    assert build_report(same, result)["ranges"]["qtc_ms"]["high"] == 450


def test_a_table_is_not_restored_with_another_results_state(pair):
    recording, result = pair
    relabel = {"kind": "relabel", "sample": result.beats.r_peak[3], "label": "Q"}
    tables = [
        drawn(30, seed=1)[1].table(),
        drawn(30, leads=["II"])[1].table(),
        apply_edits(recording, result, [relabel]).table(),
        {name: column[1:] for name, column in result.table().items()},
        result.table() | {"group": result.groups[1:]},
    ]
    for table in tables:
        with pytest.raises(ValueError, match="not of one result"):
            Result.restore(table, result.state())
    with pytest.raises(ValueError, match="first"):
        Result.restore(result.state(), result.table())


def test_a_table_is_still_its_own_after_a_trip_through_csv(pair, tmp_path):
    result = pair[1]
    pd.DataFrame(result.table()).to_csv(tmp_path / "beats.csv", index=False)
    restored = Result.restore(pd.read_csv(tmp_path / "beats.csv"), result.state())
    assert restored.summary()["qt_ms"] == result.summary()["qt_ms"]


@pytest.mark.parametrize(
    "again",
    [
        lambda result: result,
        copy.deepcopy,
        lambda result: pickle.loads(pickle.dumps(result)),
        lambda result: Result.restore(result.table(), result.state()),
    ],
)
def test_no_array_of_a_result_can_be_written_to(pair, again):
    first = analyze(pair[0])
    first.summary()
    result = again(first)
    derived = result.time_s, result.typical, result.steady, result.in_af, result.st_j_mv
    for array in (*result.table().values(), *derived, result.normal_intervals.nn_ms):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = array[1]


def test_a_restored_result_does_not_follow_the_table_it_came_from(pair):
    table = {name: column.copy() for name, column in pair[1].table().items()}
    result = Result.restore(table, pair[1].state())
    table["label"][:] = "Q"
    assert "Q" not in result.labels


def test_a_wrong_unit_is_reported_in_plain_digits():
    recording = steady(10, leads=["II"])[0]
    height_mv = np.ptp(recording.signal)
    (warning,) = analyze(replace(recording, signal=recording.signal * 1740 / height_mv)).warnings
    assert " 1,7" in warning
    assert "e+" not in warning
