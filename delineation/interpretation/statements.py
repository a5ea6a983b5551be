"""The statements that a reader can choose from, beside free text."""

from typing import NamedTuple

from delineation.interpretation.answers import Severity


class Statement(NamedTuple):
    title: str
    severity: Severity
    code: str | None = None  # the family of findings that it belongs to, if any
    also: str = ""  # abbreviations to find it by


def _infarcts() -> list[Statement]:
    walls = ("anterior", "anteroseptal", "anterolateral", "lateral", "inferior", "posterior")
    ages: tuple[tuple[str, Severity, str], ...] = (
        ("Acute", "urgent", "STEMI MI"),
        ("Old", "abnormal", "MI Q waves"),
    )
    return [
        Statement(f"{age} {wall} infarction", severity, "infarct", also)
        for wall in walls
        for age, severity, also in ages
    ]


STATEMENTS = (
    Statement("Normal ECG", "normal", None, "within normal limits"),
    Statement("Sinus rhythm", "normal", "rhythm", "NSR"),
    Statement("Sinus arrhythmia", "normal", "rhythm"),
    Statement("Sinus bradycardia", "note", "rhythm"),
    Statement("Sinus tachycardia", "note", "rhythm"),
    Statement("Ectopic atrial rhythm", "note", "rhythm"),
    Statement("Multifocal atrial tachycardia", "abnormal", "rhythm", "MAT"),
    Statement("Junctional rhythm", "abnormal", "rhythm"),
    Statement("Idioventricular rhythm", "abnormal", "rhythm", "AIVR"),
    Statement("Atrial fibrillation", "abnormal", "af", "AF AFib"),
    Statement("Atrial flutter", "abnormal", "flutter", "AFL"),
    Statement("Atrial tachycardia", "abnormal", "s_run", "AT"),
    Statement("Supraventricular tachycardia", "abnormal", "s_run", "SVT AVNRT AVRT"),
    Statement("Non-sustained VT", "urgent", "v_run", "NSVT ventricular tachycardia"),
    Statement("Sustained VT", "urgent", "v_run", "ventricular tachycardia"),
    Statement("Torsades de pointes", "urgent", "v_run", "TdP polymorphic VT"),
    Statement("Ventricular fibrillation", "urgent", "vf", "VF"),
    Statement("Ventricular flutter", "urgent", "vf"),
    Statement("Asystole", "urgent", "asystole"),
    Statement("Sinus arrest", "abnormal", "pause", "pause"),
    Statement("Sinoatrial exit block", "abnormal", None, "SA"),
    Statement("Tachycardia-bradycardia syndrome", "abnormal", None, "sick sinus"),
    Statement("APCs", "note", "apc", "PAC SVEB atrial premature"),
    Statement("Blocked APCs", "note", "blocked_apc", "PAC non-conducted"),
    Statement("PVCs", "note", "pvc", "VEB ventricular premature"),
    Statement("Multiform PVCs", "abnormal", None, "VEB polymorphic"),
    Statement("Aberrant conduction", "note", None, "Ashman"),
    Statement("Escape beats", "note"),
    Statement("Fusion beats", "note"),
    Statement("First-degree AV block", "abnormal", "long_pr", "AVB PR"),
    Statement("Second-degree AV block, Mobitz I", "abnormal", "av_block", "AVB Wenckebach"),
    Statement("Second-degree AV block, Mobitz II", "urgent", "av_block", "AVB"),
    Statement("Second-degree AV block, 2:1", "abnormal", "av_block", "AVB"),
    Statement("High-grade AV block", "urgent", "av_block", "AVB"),
    Statement("Complete AV block", "urgent", "av_block", "AVB CHB third-degree"),
    Statement("Short PR interval", "note", "short_pr"),
    Statement("Ventricular pre-excitation", "abnormal", "preexcitation", "WPW delta"),
    Statement("Left bundle branch block", "abnormal", "lbbb", "LBBB"),
    Statement("Right bundle branch block", "abnormal", "rbbb", "RBBB"),
    Statement("Incomplete left bundle branch block", "note", "incomplete_lbbb", "ILBBB"),
    Statement("Incomplete right bundle branch block", "note", "incomplete_rbbb", "IRBBB"),
    Statement("Left anterior fascicular block", "abnormal", "lafb", "LAFB hemiblock"),
    Statement("Left posterior fascicular block", "abnormal", "lpfb", "LPFB hemiblock"),
    Statement("Non-specific intraventricular conduction delay", "abnormal", "wide_qrs", "IVCD"),
    Statement("Atrial pacing", "abnormal", "paced", "pacemaker"),
    Statement("Ventricular pacing", "abnormal", "paced", "pacemaker"),
    Statement("Dual-chamber pacing", "abnormal", "paced", "pacemaker DDD"),
    Statement("Pacemaker failure to capture", "urgent"),
    Statement("Pacemaker failure to sense", "abnormal"),
    Statement("Left axis deviation", "note", "axis", "LAD"),
    Statement("Right axis deviation", "note", "axis", "RAD"),
    Statement("Low voltage", "note", "low_voltage"),
    Statement("Poor R-wave progression", "note", None, "PRWP"),
    Statement("Left atrial abnormality", "note", "left_atrium", "LAE enlargement"),
    Statement("Right atrial abnormality", "note", "right_atrium", "RAE enlargement"),
    Statement("Left ventricular hypertrophy", "abnormal", "lvh", "LVH"),
    Statement("Right ventricular hypertrophy", "abnormal", "rvh", "RVH"),
    *_infarcts(),
    Statement("ST elevation", "urgent", "st_elevation", "STE"),
    Statement("ST depression", "abnormal", "st_depression", "STD"),
    Statement("ST-T changes that suggest ischaemia", "abnormal", "st_t", "ischemia"),
    Statement("Non-specific ST-T changes", "note", "st_t"),
    Statement("T-wave inversion", "abnormal", "st_t", "TWI"),
    Statement("Early repolarisation", "note", None, "repolarization"),
    Statement("Long QTc", "abnormal", "long_qtc", "LQTS prolonged"),
    Statement("Short QTc", "abnormal", "short_qtc"),
    Statement("Prominent U waves", "note"),
    Statement("Brugada pattern, type 1", "urgent"),
    Statement("Changes that suggest pericarditis", "abnormal"),
    Statement("Changes that suggest hyperkalaemia", "urgent", None, "potassium"),
    Statement("Changes that suggest hypokalaemia", "abnormal", None, "potassium"),
    Statement("Digoxin effect", "note", None, "digitalis"),
    Statement("Limb electrodes swapped", "warning", "lead_reversal", "lead reversal"),
    Statement("Too much artefact to interpret", "warning", None, "noise"),
)
# Families of which one recording may have more than one statement
SEVERAL_OF = ("infarct", "st_t", "av_block", "v_run", "s_run", "vf", "pause", "paced")
_BY_TITLE = {statement.title.casefold(): statement for statement in STATEMENTS}


def listed_statement(title: str) -> Statement | None:
    return _BY_TITLE.get(title.casefold())
