import numpy as np
import pytest

from delineation.rhythm.tachycardia import in_sustained_run

SINUS, RUN = np.full(60, 0.85), np.full(200, 0.38)
RAMP = np.linspace(0.38, 0.85, 80)


def found_in(*parts, af=slice(0)):
    """The network flags the first beats of a run alone."""
    rr_s = np.concatenate(parts)
    rr_s *= np.random.default_rng(0).normal(1, 0.01, len(rr_s))
    premature, in_af = np.zeros((2, len(rr_s)), bool)
    premature[60:66], in_af[af] = True, True
    return np.flatnonzero(in_sustained_run(rr_s, premature, in_af)).tolist()


@pytest.mark.parametrize("after", [SINUS, []], ids=["ends", "outlasts the recording"])
def test_an_abrupt_run_is_found_from_its_first_beat_to_its_last(after):
    assert found_in(SINUS, RUN, after) == list(range(60, 260))


def test_sinus_tachycardia_warms_up_or_eases_off():
    assert found_in(SINUS, RAMP[::-1], RUN, SINUS) == []
    assert found_in(SINUS, RUN, RAMP, SINUS) == []


def test_a_run_that_is_irregular_or_beside_af_is_left_alone():
    assert found_in(SINUS, RUN * np.resize([0.9, 1.1, 1.0], len(RUN)), SINUS) == []
    assert found_in(SINUS, RUN, SINUS, af=slice(265, None)) == []


@pytest.mark.parametrize("count", [0, 1, 16])
def test_a_few_beats_hold_no_run(count):
    flags = np.zeros(count, bool)
    assert not in_sustained_run(RUN[:count], ~flags, flags).any()
