"""How grave a finding is, by its size, its leads, its length and the person's age."""

import numpy as np
import pytest

from delineation.core.lead_groups import STANDARD_TWELVE
from delineation.interpretation.assessment import assess
from delineation.interpretation.case import Case
from delineation.pipeline.measuring import measure
from tests.delineation.interpretation.scenes import Part, raised, scene, urgent_codes
from tests.delineation.known import steady

TWO = ("II", "V5")
EIGHTEEN = (*STANDARD_TWELVE, "V7", "V8", "V9", "V3R", "V4R", "V5R")


def severity_of(case, code):
    finding = case.assess().findings.get(code)
    return finding and finding.severity


@pytest.mark.parametrize("seconds", [299, 300])
def test_st_and_the_axes_are_judged_at_any_length(seconds):
    recording, result = steady(seconds, 100, leads=STANDARD_TWELVE, st_mv=0.4)
    assert "st_elevation" in urgent_codes(assess(Case(result, recording.subject)))
    recording, *known = scene(Part(seconds - 1.5, 60)).draw()
    recording.signal[:] *= -1
    findings = assess(Case(measure(recording, *known), recording.subject)).findings
    assert findings["axis"].title.startswith("Extreme axis deviation")


@pytest.mark.parametrize(
    ("st_mv", "leads", "age_years", "severity"),
    [
        # The Fourth Universal Definition's cut-points
        (raised(0.06, "V7", "V8"), EIGHTEEN, 60, "urgent"),
        (raised(0.06, "V7", "V8"), EIGHTEEN, 35, None),
        (raised(0.06, "V3R", "V4R"), EIGHTEEN, 35, "urgent"),
        (raised(0.06, "V3R", "V4R"), EIGHTEEN, 25, None),
        (raised(0.4, "V7", "V8", "V9"), EIGHTEEN, 25, "urgent"),
        (raised(0.4, "V3R", "V4R"), EIGHTEEN, 25, "urgent"),
        ({"V5": 0.15}, EIGHTEEN, 60, None),
        ({"V5": 0.15}, TWO, 60, "note"),
        ({"V5": 0.25}, TWO, 60, "abnormal"),
        ({"ECG": 0.15}, ("ECG",), 60, None),  # as in V2, where it is normal
        ({"ECG": 0.32}, ("ECG",), 60, "abnormal"),
        ({"ECG": 400}, ("ECG",), 60, None),  # microvolts
    ],
)
def test_st_elevation_is_held_against_the_limit_of_its_lead(st_mv, leads, age_years, severity):
    warning = "The unit is wrong." if max(st_mv.values()) > 100 else None
    case = scene(Part(10, st_mv=st_mv), leads=leads, age_years=age_years, warning=warning)
    assert severity_of(case, "st_elevation") == severity


def test_a_warning_qualifies_an_urgent_st_elevation():
    case = scene(Part(10, st_mv=raised(0.4, "V3", "V4")), warning="The gains differ.")
    finding = case.assess().findings["st_elevation"]
    assert (finding.severity, finding.title) == ("urgent", "Possible ST elevation in V3, V4")
    assert "warning" in finding.text


@pytest.mark.parametrize("of_the_highest", [0.2, 0.9])
def test_levels_that_scatter_in_noise_are_no_st_elevation(of_the_highest):
    levels = np.resize([0.9, -0.5, 0.5, -0.6, 0.6, -0.2, 0.7], 35)
    confidence = {0.9: of_the_highest}
    parts = (Part(0.5, st_mv={"II": mv}, confidence=confidence.get(mv, 0.2)) for mv in levels)
    assert scene(*parts, leads=TWO).assess().classification == "unassessed"


@pytest.mark.parametrize(("mv", "side"), [(0.4, "elevation"), (-0.3, "depression")])
def test_a_deviation_for_most_of_a_recording_is_not_its_opposite_in_the_rest(mv, side):
    findings = scene(Part(90), Part(800, st_mv={"V5": mv}), leads=TWO).assess().findings
    assert {code for code in findings if code != "rhythm"} == {f"st_{side}", f"st_{side}_episodes"}


def test_five_minutes_of_long_qt_in_an_hour_are_shown():
    case = scene(Part(2000, 60), Part(300, 60, qtc_ms=580), Part(1300, 60), leads=TWO)
    finding = case.assess().findings["long_qtc"]
    assert (finding.severity, finding.title[-6:]) == ("urgent", "580 ms")
    assert 2000 < finding.time_s < 2300


@pytest.mark.parametrize(("seconds", "held"), [(56, "throughout"), (90, "for a minute")])
def test_a_long_qtc_is_not_said_to_outlast_its_recording(seconds, held):
    finding = scene(Part(seconds, 60, qtc_ms=580), leads=TWO).assess().findings["long_qtc"]
    assert f"holds 580 ms {held}." in finding.text


def test_a_qt_that_lags_behind_the_rate_for_some_seconds_is_not_long():
    case = scene(Part(200, 60), Part(20, 110, qtc_ms=520), Part(200, 110))
    assert severity_of(case, "long_qtc") is None


@pytest.mark.parametrize(
    ("age_years", "bpm", "severity"),
    [
        *((age, bpm, "urgent") for age in (0, 0.5, 4, 15) for bpm in (30, 222)),
        (0.1, 160, "note"),  # Rijnbeek's medians
        (2, 120, "note"),
        (6, 88, "note"),
        (0.5, 75, "abnormal"),
        (10, 160, "abnormal"),  # PALS: SVT is usually 180 or more
    ],
)
def test_a_childs_rate_is_held_against_its_age(age_years, bpm, severity):
    assert severity_of(scene(Part(10, bpm), age_years=age_years), "rhythm") == severity


@pytest.mark.parametrize(("age_years", "bpm"), [(0.1, 150), (4, 100), (15, 60)])
def test_a_childs_qtc_is_judged_by_bazett(age_years, bpm):
    def at(bazett_ms):
        return scene(Part(10, bpm, qtc_ms=bazett_ms * (60 / bpm) ** (1 / 6)), age_years=age_years)

    assert [severity_of(at(ms), "long_qtc") for ms in (415, 505, 593)] == [None, "urgent", "urgent"]


def test_a_healthy_infants_holter_has_no_tachycardia():
    assessment = scene(Part(310, 140, qtc_ms=360), leads=TWO, age_years=0.7).assess()
    assert set(assessment.findings) == {"rhythm", "child"}


@pytest.mark.parametrize(("bpm", "severity"), [(45, "note"), (32, "urgent")])
def test_a_slow_minute_in_a_strip_is_as_grave_as_its_rate(bpm, severity):
    case = scene(Part(100), Part(57, bpm), Part(103), leads=TWO)
    assert severity_of(case, "bradycardia") == severity


@pytest.mark.parametrize("peak_bpm", [155, 190])
@pytest.mark.parametrize(("from_bpm", "held_s"), [(75, 60), (110, 900)])
def test_exercise_is_not_urgent(from_bpm, peak_bpm, held_s):
    parts = Part(60, from_bpm, peak_bpm), Part(held_s, peak_bpm), Part(60, peak_bpm, 120)
    findings = scene(*parts, leads=("ECG",)).assess().findings
    assert {code: one.severity for code, one in findings.items()} == {
        "rhythm": "abnormal",
        "tachycardia": "note",
    }
    assert findings["rhythm"].title.startswith("Sinus tachycardia")


def test_an_abrupt_tachycardia_during_exercise_is_urgent():
    parts = Part(90, 80, 150), Part(20, 195), Part(90, 150, 90)
    assert severity_of(scene(*parts, leads=("ECG",)), "tachycardia") == "urgent"


@pytest.mark.parametrize(
    ("seconds", "confidence", "classification"),
    [(3, 0.9, "unassessed"), (4, 0.2, "unassessed"), (6, 0.2, "abnormal"), (6, 0.9, "urgent")],
)
def test_brief_fast_af_counts_by_its_length_and_quality(seconds, confidence, classification):
    case = scene(Part(seconds, 180, episode="af", confidence=confidence), leads=TWO)
    assert case.assess().classification == classification
