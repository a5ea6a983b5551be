"""The median beat as the twelve-lead rules see it: leads to trust, and the network's verdicts."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from delineation.core.lead_groups import LIMB_LEADS
from delineation.interpretation.answers import Severity
from delineation.resting.ecg import RestingEcg
from delineation.resting.matrix import LeadWaves


class Threshold(NamedTuple):
    """Logits of the beat network, chosen on PTB-XL's fold 9."""

    possible: float
    sure: float = np.inf  # never, where there were too few cases to score it on


THRESHOLDS = {
    "abnormal": Threshold(-2.4),
    "long_pr": Threshold(-1.0),
    "lbbb": Threshold(-1.25, 1.5),
    "incomplete_lbbb": Threshold(-1.0),
    "rbbb": Threshold(-1.25, 1.5),
    "incomplete_rbbb": Threshold(-1.0, 1.0),
    "lafb": Threshold(-0.85, 1.0),
    "lpfb": Threshold(-1.5),
    "preexcitation": Threshold(-3.0),
    "lvh": Threshold(-0.75, 1.0),
    "rvh": Threshold(-1.25),
    "laa": Threshold(-1.5),
    "raa": Threshold(-2.5),
    "infarct": Threshold(-0.55, 1.0),
    "st_t": Threshold(-0.7, 1.0),
}
BORDERLINE_LOGITS = 0.3
# Each moves the right arm's electrode. They resemble one another, so they share their probability.
OF_RIGHT_ARM = ("arms_swapped", "right_arm_leg_swapped", "limbs_rotated")
ANY_SWAP_LOGIT, NAMED_SWAP_LOGIT = -0.75, 1.5
LEFT_SWAP_LOGIT = 3.0  # of left arm and left leg, which many normal ECGs resemble
# With the right leg's electrode on an arm, one lead runs from leg to leg.
FLAT_LEADS = {"II": "right_arm_neutral", "III": "left_arm_neutral", "I": "arms_on_legs"}
FLAT_MV, FLAT_SHARE = 0.08, 0.08  # of the largest of the three
INVERTED, UPRIGHT_LEADS = "inverted", ("I", "II", "V6")


@dataclass(frozen=True, eq=False)
class Morphology:
    ecg: RestingEcg
    limbs_disagree: bool
    rejected: Collection[str] = ()  # codes that a reader denied, on which no other rule may build

    @cached_property
    def reversal(self) -> str | None:
        """A key of `electrodes.REVERSALS`."""
        if "I" not in self.ecg.leads or self.limbs_disagree or "lead_reversal" in self.rejected:
            return None
        if all(_is_inverted(self.ecg.leads.get(lead)) for lead in UPRIGHT_LEADS):
            return INVERTED
        sizes = {lead: self.ecg.leads[lead].qrs_mv for lead in FLAT_LEADS}
        flattest = min(sizes, key=sizes.__getitem__)
        if sizes[flattest] < min(FLAT_MV, FLAT_SHARE * max(sizes.values())):
            return FLAT_LEADS[flattest]
        logits = self.ecg.logits
        likeliest = max(OF_RIGHT_ARM, key=logits.__getitem__)
        if np.logaddexp.reduce([logits[name] for name in OF_RIGHT_ARM]) > ANY_SWAP_LOGIT:
            return likeliest if logits[likeliest] > NAMED_SWAP_LOGIT else "unknown"
        return "left_arm_leg_swapped" if logits["left_arm_leg_swapped"] > LEFT_SWAP_LOGIT else None

    @cached_property
    def leads(self) -> dict[str, LeadWaves]:
        if self.reversal == INVERTED:
            return {}
        if not (self.reversal or self.limbs_disagree):
            return self.ecg.leads
        return {lead: waves for lead, waves in self.ecg.leads.items() if lead not in LIMB_LEADS}

    @property
    def logits(self) -> dict[str, float]:
        return self.ecg.logits if "I" in self.leads else self.ecg.chest_logits

    def among(self, *leads: str) -> dict[str, LeadWaves]:
        return {lead: self.leads[lead] for lead in leads if lead in self.leads}

    def value(self, key: str) -> float:
        """An interval or an axis of the stretch, rounded as the reader sees it; or NaN."""
        value = self.ecg.overall.values[key]
        is_unknown = value is None or (key.endswith("_deg") and "I" not in self.leads)
        return np.nan if is_unknown else round(value)

    def margin(self, name: str) -> float:
        """How far the network is past the threshold of "possible"."""
        return -np.inf if name in self.rejected else self.logits[name] - THRESHOLDS[name].possible

    def suggests(self, name: str) -> bool:
        return self.margin(name) > 0

    def is_sure_of(self, name: str) -> bool:
        return self.logits[name] >= THRESHOLDS[name].sure

    def severity_of(self, name: str) -> Severity:
        """What is only just past its threshold makes an ECG borderline, not abnormal."""
        return "abnormal" if self.margin(name) > BORDERLINE_LOGITS else "note"


def _is_inverted(waves: LeadWaves | None) -> bool:
    if not waves:
        return False
    downward_mv = max(waves.q.size_mv, waves.deepest_s.size_mv)
    return waves.p.mv < 0 and waves.main_t.mv < 0 and downward_mv > waves.tallest_r.size_mv
