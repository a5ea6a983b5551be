"""A finding and a kind of episode that the product does not have: a module and a row for each."""

import sys

import pytest

from delineation.core.episodes import EPISODE_KINDS, Episode, EpisodeKind
from delineation.interpretation.answers import Finding, NotAssessed
from delineation.interpretation.codes import FINDING_CODES, FindingCode

FOUND = "Urgent: Camel-hump sign. Two humps in lead II."
NOT_ASSESSED = "Not assessed: dromedary sign. Needs a desert."


def camel_hump(case):
    return Finding("urgent", "Camel-hump sign", "Two humps in lead II.", 4.0, "II")


def find(series):
    yield Episode("hump", 0, round(7 * series.sampling_rate))


@pytest.fixture
def made_up(monkeypatch):
    monkeypatch.setitem(FINDING_CODES, "camel_hump", FindingCode("camel-hump sign", camel_hump))
    dromedary = FindingCode("dromedary sign", lambda case: NotAssessed("Needs a desert."))
    monkeypatch.setitem(FINDING_CODES, "dromedary", dromedary)
    monkeypatch.setitem(sys.modules, "delineation.rhythm.finders.humps", sys.modules[__name__])
    monkeypatch.setitem(EPISODE_KINDS, "hump", EpisodeKind("Hump", "humps", "Made up"))
