"""The reader's word on findings, the classification and the intervals of a resting ECG."""

import numpy as np
import pytest

from delineation import analyze
from delineation.edits import EditError, apply_edits, check_edit
from delineation.interpretation.codes import FINDING_CODES
from delineation.interpretation.statements import STATEMENTS
from delineation.report.sentences import say_conclusion, say_report, say_side_effects
from delineation.report.serial.statements import compare_statements
from tests.delineation.edits.reading import Desk
from tests.delineation.known import RATE, steady, timed
from tests.delineation.twelve_leads import SHAPES, Shape


@pytest.fixture(scope="module")
def twelve_lead():
    recording = Shape().draw(bpm=75)
    return recording, analyze(recording)


@pytest.fixture
def resting(twelve_lead):
    return Desk(*twelve_lead)


@pytest.fixture
def false_af():
    """Two episodes of 40 s and one of 10 s, laid over a sinus rhythm with an APC in the first."""
    spans_s = [("af", 50, 90), ("af", 150, 190), ("af", 250, 260)]
    return Desk(*timed([800] * 450, "N" * 80 + "S" + "N" * 370, spans_s))


def test_rejecting_af_is_one_edit_and_its_beats_and_figures_follow(false_af):
    assert {"af", "brief_af"} <= set(false_af.findings)
    assert false_af.summary["apc_count"] == 0
    desk = false_af.edit("reject_finding", code="af")
    assert desk.summary["af_percent"] == 0
    assert desk.summary["apc_count"] == 1
    assert desk.result.intervals["pr_ms"] == pytest.approx(160)
    assert desk.report["reader"]["rejected"] == [{"code": "af", "title": "Atrial fibrillation"}]
    assert "fibrillation" not in " ".join(say_report(desk.report))
    assert desk.report["classification"] != "abnormal"


def test_rejecting_af_does_not_rule_out_apcs():
    desk = Desk(*timed([800] * 40, spans_s=[("af", 0, 34)])).edit("reject_finding", code="af")
    assert "apc" in {row["code"] for row in desk.report["not_assessed"]}
    assert desk.report["measurements"]["apc_count"]["value"] is None


def test_rejecting_the_brief_runs_leaves_clinical_af(false_af):
    desk = false_af.edit("reject_finding", code="brief_af")
    assert [row["duration_s"] for row in desk.episodes("af")] == [40, 40]


def test_af_that_is_marked_after_a_rejection_is_stated_as_the_readers(false_af):
    desk = false_af.edit("reject_finding", code="af").span("mark_episode", 10, 70, episode="af")
    assert desk.findings["af"]["origin"] == "added"
    assert desk.report["reader"]["rejected"] == []


def test_a_rejected_run_becomes_normal_beats_and_a_new_one_is_stated_again():
    desk = Desk(
        *timed([800] * 20 + [400] * 4 + [800] * 20, "N" * 9 + "V" + "N" * 11 + "VVVV" + "N" * 20)
    )
    assert desk.report["classification"] == "urgent"
    desk.edit("reject_finding", code="v_run")
    assert desk.labels == "N" * 9 + "V" + "N" * 35
    assert desk.report["classification"] != "urgent"
    desk.span("relabel_span", 17.2, 18.8, label="V")
    assert desk.findings["v_run"]["severity"] == "urgent"


@pytest.mark.parametrize("code", ["pause", "asystole"])
def test_a_rejected_silence_leaves_the_rates_and_keeps_the_beats_round_it(code):
    desk = Desk(*timed([1000] * 40 + [5000] + [1000] * 40))
    desk.edit("reject_finding", code=code)
    assert not {"pause", "asystole", "bradycardia"} & set(desk.findings)
    assert (desk.summary["beat_count"], desk.summary["heart_rate_bpm"]) == (82, 60)


def test_rejected_vf_turns_into_neither_asystole_nor_a_signal_lost_after_vt():
    rr_ms, labels = [1000] * 19 + [500] * 2 + [9000] + [1000] * 80, "N" * 19 + "VVV" + "N" * 81
    desk = Desk(*timed(rr_ms, labels, [("vf", 21.5, 29.5)])).edit("reject_finding", code="vf")
    assert [code for code, one in desk.findings.items() if one["severity"] == "urgent"] == ["v_run"]
    assert desk.summary["unreadable_s"] == 8


@pytest.mark.parametrize(
    ("code", "words"), [("lbbb", "bundle"), ("preexcitation", "excitation"), ("lvh", "hypertrophy")]
)
def test_nothing_builds_on_a_rejected_statement(code, words):
    recording = SHAPES[code].draw()
    desk = Desk(recording, analyze(recording))
    assert words in " ".join(say_report(desk.report))
    assert words not in " ".join(say_report(desk.edit("reject_finding", code=code).report))


def test_without_its_rhythm_an_ecg_is_not_normal(resting):
    assert resting.report["classification"] == "normal"
    assert resting.edit("reject_finding", code="rhythm").report["classification"] == "unassessed"
    assert resting.edit("add_finding", title="Sinus rhythm").report["classification"] == "normal"


def test_a_confirmation_lapses_when_the_finding_changes():
    desk = Desk(*timed([800] * 40, "N" * 10 + "V" + "N" * 30))
    desk.edit("confirm_findings", codes=["pvc", "rhythm"])
    assert {one["origin"] for one in desk.findings.values()} == {"confirmed"}
    desk.edit("relabel", sample=desk.result.beats.r_peak[20], label="V")
    assert (desk.findings["pvc"]["title"], desk.findings["pvc"]["origin"]) == (
        "2 PVCs",
        "automatic",
    )


def test_reworded_and_added_findings_set_the_classification(resting):
    resting.edit("reword_finding", code="rhythm", title="Sinus  rhythm,\nas before")
    assert resting.findings["rhythm"]["title"] == "Sinus rhythm, as before"
    assert resting.report["classification"] == "normal"
    resting.edit("add_finding", title="Epsilon wave in V1", sample=1000)
    own = resting.report["findings"][0]
    assert (own["severity"], own["origin"], own["time_s"]) == ("abnormal", "added", 2)
    assert resting.report["classification"] == "abnormal"
    resting.edit("add_finding", title="Acute inferior infarction")
    resting.edit("add_finding", title="Old anterior infarction")
    assert resting.report["classification"] == "urgent"
    assert len(resting.findings) == len(resting.report["reading_order"]) == 4
    resting.edit("reject_finding", code=own["code"]).edit("reject_finding", code="infarct")
    assert resting.report["findings"][0]["title"] == "Old anterior infarction"


def test_af_added_to_a_resting_ecg_takes_the_place_of_sinus_rhythm_and_pr(resting):
    resting.edit("add_finding", title="Atrial fibrillation")
    assert "rhythm" not in resting.findings
    assert (resting.summary["pr_ms"], resting.summary["af_percent"]) == (None, 100)


def test_a_ruling_does_not_cover_a_graver_finding_that_a_later_edit_makes():
    for edit in (
        {"kind": "reword_finding", "title": "As before", "severity": "normal"},
        {"kind": "reject_finding"},
    ):
        desk = Desk(*timed([1000] * 24)).edit(**edit, code="rhythm")
        desk.edit("delete_beats", samples=desk.result.beats.r_peak[1::2])
        rhythm = desk.findings["rhythm"]
        assert (rhythm["title"], rhythm["severity"]) == ("Bradycardia, 30 bpm", "urgent")
        assert (
            desk.edit("confirm_finding", code="rhythm").findings["rhythm"]["origin"] == "confirmed"
        )


def test_an_addition_stands_beside_a_run_and_is_withdrawn_without_it():
    desk = Desk(*timed([800] * 9 + [400] * 3 + [800] * 20, "N" * 10 + "VVV" + "N" * 20))
    before = desk.report["findings"]
    (added,) = set(desk.edit("add_finding", title="Torsades de pointes").findings) - {
        "v_run",
        "pvc",
        "rhythm",
    }
    desk.edit("add_finding", title="PVCs").edit("reject_finding", code="pvc")
    assert desk.edit("reject_finding", code=added).report["findings"] == before


def test_what_went_with_another_rejection_is_told_before_signing():
    desk = Desk(*timed([1000] * 40 + [5000] + [1000] * 40))
    automatic = desk.report
    (told,) = say_side_effects(automatic, desk.edit("reject_finding", code="pause").report)
    assert "Asystole for 5.0 s" in told
    assert say_side_effects(automatic, desk.edit("reject_finding", code="asystole").report) == []


def test_af_that_is_called_another_rhythm_takes_its_figures_along(false_af):
    desk = false_af.edit("reword_finding", code="af", title="Atrial flutter")
    assert (desk.summary["af_percent"], len(desk.episodes("flutter"))) == (0, 3)
    desk.edit("reword_finding", code="flutter", title="Sinus rhythm")
    assert (desk.episodes("flutter"), desk.findings["rhythm"]["title"]) == ([], "Sinus rhythm")
    burden = desk.edit("add_finding", title="Atrial fibrillation").report["measurements"][
        "af_percent"
    ]
    assert (burden["value"], burden["reason"]) == (None, "The reader stated it, and marked none.")


def test_a_fast_irregular_rhythm_stays_urgent_when_its_af_is_rejected():
    rr_ms = np.random.default_rng(1).uniform(280, 440, 40)
    desk = Desk(*timed(rr_ms, spans_s=[("af", 0, 16)])).edit("reject_finding", code="af")
    assert desk.report["classification"] == "urgent"


def test_marking_an_episode_does_not_confirm_the_finding_of_the_whole_recording():
    desk = Desk(*timed([1000] * 60, qt_ms=480)).span("mark_episode", 5, 20, episode="long_qtc")
    assert desk.findings["long_qtc"]["origin"] == "automatic"


def test_the_classification_is_set_and_given_back(resting):
    resting.edit("set_classification", classification="urgent")
    assert (resting.report["classification"], resting.report["reader"]["classified"]) == (
        "urgent",
        True,
    )
    assert (
        resting.edit("set_classification", classification=None).report["classification"] == "normal"
    )


def test_the_readers_part_holds_nothing_that_they_did_not_touch(false_af):
    report = false_af.edit("confirm_finding", code="rhythm").report
    readers, automatic = map(" ".join, say_conclusion(report, "As before.", "Ada"))
    assert "Sinus rhythm" in readers
    assert "Atrial fibrillation" not in readers
    assert "Classification" not in readers
    assert "Atrial fibrillation" in automatic
    assert "Sinus rhythm" not in automatic


def test_a_readers_own_words_are_not_gone_from_an_ecg_that_nobody_read(resting):
    plain = resting.report
    rows = compare_statements(resting.edit("add_finding", title="Epsilon wave").report, plain)
    assert [row["change"] for row in rows if row["code"] != "rhythm"] == ["not_compared"]


@pytest.mark.parametrize(
    ("name", "value", "code", "severity"),
    [
        ("qt_ms", 480, "long_qtc", "urgent"),
        ("pr_ms", 220, "long_pr", "abnormal"),
        ("pr_ms", 90, "short_pr", "abnormal"),
        ("qrs_ms", 140, "wide_qrs", "abnormal"),
    ],
)
def test_a_typed_interval_is_reported_and_judged(resting, name, value, code, severity):
    others = {key: resting.summary[key] for key in {"pr_ms", "qrs_ms", "qt_ms"} - {name}}
    resting.edit("set_interval", name=name, value=value)
    assert resting.summary[name] == pytest.approx(value)
    assert resting.report["resting"]["matrix"]["global"][name] == value
    assert {key: resting.summary[key] for key in others} == others
    assert resting.findings[code]["severity"] == severity
    assert resting.report["reader"]["intervals"] == [name]
    fridericia_ms = resting.summary["qt_ms"] / 0.8 ** (1 / 3)
    assert resting.summary["qtc_ms"] == pytest.approx(fridericia_ms, abs=1)


def test_dragging_the_qrs_onset_moves_three_intervals(resting):
    before = resting.summary
    after = resting.edit("shift_mark", mark="qrs_on", by_ms=-10).summary
    moved = [after[key] - before[key] for key in ("pr_ms", "qrs_ms", "qt_ms")]
    assert moved == pytest.approx([-10, 10, 10], abs=0.01)


def test_a_typed_qt_keeps_a_holters_trend():
    desk = Desk(*timed([1000] * 399, qt_ms=[380] * 150 + [400] * 100 + [420] * 150))
    qt_ms = desk.edit("set_interval", name="qt_ms", value=430).result.intervals["qt_ms"]
    assert qt_ms[[0, 200, 399]] == pytest.approx([410, 430, 450])


def test_a_typed_qt_is_reported_where_every_mark_was_doubtful():
    desk = Desk(*timed([1000] * 12, confidence=np.full(13, 0.1, np.float32)))
    assert desk.summary["qt_ms"] is None
    assert desk.edit("set_interval", name="qt_ms", value=560).summary["qtc_ms"] == 560


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"kind": "set_interval", "name": "qt_ms", "value": 48}, "Give 150 to 1000 ms"),
        ({"kind": "set_interval", "name": "qt_ms", "value": 900}, "shorter than the RR"),
        ({"kind": "set_interval", "name": "qt_ms", "value": float("nan")}, "must be a number"),
        ({"kind": "set_interval", "name": "rr_ms", "value": 900}, "pr_ms, qrs_ms, qt_ms"),
        ({"kind": "shift_mark", "mark": "r_peak", "by_ms": 5}, "p_on, p_off"),
        ({"kind": "shift_mark", "mark": "p_off", "by_ms": 100}, "before qrs_on"),
        ({"kind": "confirm_finding", "code": "lbbb"}, "one of: rhythm"),
        ({"kind": "reject_finding", "code": "afib"}, "no such finding"),
        ({"kind": "add_finding", "title": " "}, "title must be a text"),
        ({"kind": "add_finding", "title": "a\x00b"}, "printable"),
        ({"kind": "add_finding", "title": "Brugada", "code": "x"}, "Leave it out"),
        ({"kind": "set_classification", "classification": "fine"}, "urgent, abnormal"),
    ],
)
def test_a_wrong_edit_names_its_remedy(resting, edit, message):
    with pytest.raises(EditError, match=message):
        check_edit(edit, resting.result, report=resting.report)


def test_there_is_no_pr_to_type_in_af():
    recording, result = steady(20)
    in_af = apply_edits(recording, result, [{"kind": "af", "start": 0, "end": 20 * RATE}])
    with pytest.raises(EditError, match="Clear the AF"):
        check_edit({"kind": "set_interval", "name": "pr_ms", "value": 160}, in_af)


def test_every_listed_statement_has_a_known_family():
    assert {statement.code for statement in STATEMENTS} <= {*FINDING_CODES, None}
