"""A median beat that earns no statement, and yet is not like a normal one."""

from delineation.interpretation import evidence
from delineation.interpretation.answers import ABSENT, Answer, Evidence, Finding
from delineation.interpretation.case import Case
from delineation.interpretation.morphology import Morphology
from delineation.interpretation.rules.resting import blocks, chambers, infarction, repolarisation
from delineation.interpretation.rules.resting.needs import on_median_beat, ruled_out
from delineation.interpretation.rules.resting.walls import likeliest_walls, wall_evidence, walls_of
from delineation.resting.inputs import OLDEST_YEARS, USUAL_AGE_YEARS

MAJOR_RULES = (chambers.left_ventricle, infarction.infarct, repolarisation.st_t)
HIGH_VOLTAGE_SHARE = 1.25  # of a limit, which many healthy young people pass
LOGITS_A_YEAR = 0.03  # the network expects the young to be well, and would miss more in them


@on_median_beat
def borderline_shape(case: Case, beat: Morphology) -> Answer:
    """A note where no block, hypertrophy, infarct or ST-T change is stated, yet one is near.

    Either a criterion is met and the network disagrees, or ECGs like this one are too often
    abnormal. Inverted T waves that no other statement shows are noted too.
    """
    if blocks.pattern(beat) or not {"infarct", "lvh", "st_t"}.isdisjoint(beat.rejected):
        return ABSENT  # what a reader denied must not come back in milder words
    if stated := [one for rule in MAJOR_RULES if isinstance(one := rule(case), Finding)]:
        shown = (mark.wave for one in stated for line in one.evidence for mark in line.marks)
        if "T" in shown or not (found := _inverted_t(beat)):
            return ABSENT
    elif not (found := _past_a_limit(beat) or _nearest(beat)):
        return ruled_out(beat)
    name, lines = found
    text = "It may be a normal variant."
    return evidence.state(beat, "note", name, lines, text=text)


def _past_a_limit(beat: Morphology) -> tuple[str, list[Evidence]] | None:
    if wall := next((wall for wall in walls_of(beat) if wall.meets_definition), None):
        return f"{wall.name} Q waves", wall_evidence(wall)
    if inverted := _inverted_t(beat):
        return inverted
    if (voltage := chambers.highest_voltage(beat)) and voltage.share >= HIGH_VOLTAGE_SHARE:
        return "voltage criteria for left ventricular hypertrophy", [voltage.evidence]
    return None


def _inverted_t(beat: Morphology) -> tuple[str, list[Evidence]] | None:
    if not (leads := repolarisation.inverted_leads(beat)):
        return None
    return f"minor T-wave inversion in {', '.join(leads)}", repolarisation.st_t_evidence(beat)


def _nearest(beat: Morphology) -> tuple[str, list[Evidence]] | None:
    years = min(beat.ecg.subject.age_years or USUAL_AGE_YEARS, OLDEST_YEARS) - USUAL_AGE_YEARS
    if not beat.leads or beat.margin("abnormal") <= LOGITS_A_YEAR * years:
        return None
    nearest = max("st_t", "infarct", "lvh", key=beat.margin)
    if nearest == "infarct" and (walls := likeliest_walls(beat)):
        return f"borderline {walls[0].name} Q or R waves", wall_evidence(walls[0])
    if nearest == "lvh" and (voltage := chambers.highest_voltage(beat)):
        return "borderline high QRS voltage", [voltage.evidence]
    return "borderline ST-T change", repolarisation.st_t_evidence(beat)
