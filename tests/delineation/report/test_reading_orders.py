"""What a reader is shown first: the likeliest wrong labels, and the worst episodes."""

from dataclasses import replace

import numpy as np
import pytest

from delineation import Recording, analyze
from delineation.core.episodes import Episode
from delineation.report.beat_columns import build_beat_columns
from delineation.report.episodes import describe_episode
from delineation.report.worst_first import worst_first
from delineation.synthetic import synthetic_holter
from tests.released.releases import RELEASES
from tests.released.results import METHODS, restore


def test_a_wrong_label_comes_first_until_a_reader_has_vouched_for_it():
    result = analyze(synthetic_holter(120, apc_share=0.04, pvc_share=0.1).recording)
    pvc, apc, normal = (np.flatnonzero(result.labels == label)[1] for label in "VSN")
    labels, groups = result.labels.copy(), result.groups.copy()
    # Each hides in the commonest cluster of its wrong label.
    for beat, other in ((pvc, normal), (apc, normal), (normal, pvc)):
        labels[beat], groups[beat] = result.labels[other], result.groups[other]
    wrong = replace(result, labels=labels, groups=groups)

    def order(result, label):
        samples = build_beat_columns(result, labels == label, atypical_first=True)["sample"]
        return np.searchsorted(result.beats.r_peak, np.array(samples) - 1).tolist()

    assert set(order(wrong, "N")[:2]) == {pvc, apc}
    assert order(wrong, "V")[0] == normal
    assert order(replace(wrong, reviewed=np.arange(len(labels)) == normal), "V")[-1] == normal


@pytest.mark.parametrize("method", METHODS)
def test_a_result_of_the_first_release_is_ranked_by_what_it_stored(method):
    result = restore(RELEASES[0] / f"result-{method}")
    columns = build_beat_columns(result, np.ones(len(result.labels), bool))
    assert None not in columns["atypical"]
    assert len(set(columns["atypical"])) > 1


def test_a_recording_without_beats_has_empty_columns():
    result = analyze(Recording(np.zeros(2500), 250))
    assert not any(build_beat_columns(result, np.zeros(0, bool)).values())


def test_episodes_come_by_gravity_and_not_by_time_or_length(made_up):
    wanted = [
        Episode("vf", 0, 4),
        Episode("v_run", 0, 3, beat_count=9, heart_rate_bpm=170),
        Episode("v_run", 0, 4, beat_count=5, heart_rate_bpm=110),
        Episode("av_block", 0, 5, variant="complete"),
        Episode("av_block", 0, 60, variant="mobitz_1"),
        Episode("pause", 0, 4),
        Episode("pause", 0, 3),
        Episode("af", 0, 900),
        Episode("v_run", 0, 3, beat_count=3, heart_rate_bpm=60),
        Episode("st_depression", 0, 40, st_deviation_mv=-0.3),
        Episode("st_depression", 0, 400, st_deviation_mv=-0.1),
        Episode("bradycardia", 0, 30, heart_rate_bpm=35),
        Episode("bradycardia", 0, 300, heart_rate_bpm=48),
        Episode("hump", 0, 1),
        Episode("unreadable", 0, 5000),
    ]
    rows = [describe_episode(episode, 1) for episode in wanted]
    assert worst_first(rows[::-1]) == rows
