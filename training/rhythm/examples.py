"""Turn labelled signals into the network's inputs, by way of the beats that `auto` finds."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy.ndimage import maximum_filter1d

from delineation.core.beats import pair_beats
from delineation.core.recording import Recording
from delineation.detection.detector import detect
from delineation.rhythm.features import Passages
from delineation.rhythm.pauses import rr_before
from training.rhythm.compose import Donors, compose
from training.rhythm.disturb import disturb
from training.rhythm.labelled import UNKNOWN, Labelled, N, Q, S, V, may_be_premature
from training.rhythm.schedules import draw_schedule, log_uniform
from training.rhythm.tachograms import Tachograms

PASSAGE_BEATS = 300
MIN_BEATS = 4
RUN_SIGHT_BEATS = 20
COMPOSED_SHARE = 0.5  # of the real beats


@dataclass(frozen=True, eq=False)
class Examples:
    """Passages laid end to end, one row a beat. A single lead is stored twice."""

    leads: np.ndarray  # (beats, 2, features)
    beats: np.ndarray  # (beats, features)
    labels: np.ndarray
    flags: np.ndarray  # (beats, 3): AF, a blocked APC after it, and too noisy to read
    first: np.ndarray  # true where a passage begins

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def make_examples(
    rng: Generator,
    people: list[Labelled],
    tachograms: Tachograms,
    noises: list[np.ndarray],
    copies: float,
) -> Examples:
    """About `copies` disturbed versions of each person's beats, and composed beats beside them."""
    passages: list[Examples] = []
    for person in (one for one in people if len(one.r_peaks) >= MIN_BEATS):
        wanted = copies * len(person.r_peaks) * _interest(person)
        while wanted > rng.random() * min(len(person.r_peaks), 100):
            excerpt = _excerpt(rng, person)
            passages += _describe(disturb(rng, excerpt, noises))
            wanted -= len(excerpt.labels)
    donors = Donors(people)
    wanted = sum(len(passage.labels) for passage in passages) * COMPOSED_SHARE
    while wanted > 0:
        composed = compose(rng, draw_schedule(rng, _draw_length(rng), tachograms), donors)
        passages += _describe(disturb(rng, composed, noises))
        wanted -= len(composed.labels)
    return Examples.join(passages)


def _interest(person: Labelled) -> float:
    """People with ectopy or AF have more to teach, and a handheld strip has one lead to show."""
    has_s, has_v = (float((person.labels == label).mean()) for label in (S, V))
    if not person.is_strip:
        return 0.25 + min(1.1, 8 * has_s**0.5 + 1.5 * has_v**0.5)
    if person.signal.shape[1] == 1:
        return 0.2 if (person.labels == N).all() else 0.4
    return 1.3 if has_s else 0.4 if has_v else 0.2


def _draw_length(rng: Generator) -> int:
    return PASSAGE_BEATS if rng.random() < 0.6 else int(log_uniform(rng, 8, 80))


def _excerpt(rng: Generator, person: Labelled) -> Labelled:
    total, leads = len(person.r_peaks), rng.permutation(person.signal.shape[1])[:2]
    count = min(_draw_length(rng), total)
    if count == total or person.noisy:
        return replace(person, signal=person.signal[:, leads])
    first = int(np.clip(rng.integers(-count // 2, total - count // 2), 0, total - count))
    kept = slice(first, first + count)
    at = person.r_peaks[kept]
    start = max(0, int(at[0] - rng.uniform(0.1, 0.8) * person.rate))
    end = int(at[-1] + rng.uniform(0.1, 0.8) * person.rate)
    return replace(
        person,
        signal=person.signal[start:end, leads],
        r_peaks=at - start,
        labels=person.labels[kept],
        af=person.af[kept],
        blocked=person.blocked[kept],
    )


def _describe(true: Labelled) -> Iterator[Examples]:
    """A beat that is found where there is none is Q."""
    recording = Recording(true.signal, true.rate)
    detection = detect(recording)
    at = detection.found.beats.r_peak
    if len(at) < 3:
        return
    paired = pair_beats(at, true.r_peaks, true.rate)
    labels, blocked = np.append(true.labels, Q)[paired], np.append(true.blocked, 0)[paired]
    af = true.af[true.r_peaks.searchsorted(at - 0.15 * true.rate).clip(0, len(true.af) - 1)]
    beyond = (at < true.r_peaks[0]) | (at > true.r_peaks[-1])
    labels[(labels == Q) & (beyond | (true.signal.shape[1] == 1 and true.noisy == 1))] = UNKNOWN
    labels[(af == 1) & (labels == S)] = N
    rr_s = rr_before(at, detection.unreadable, true.rate)
    if true.name.startswith("cinc"):  # a normal strip may hold one
        labels[(labels == N) & may_be_premature(rr_s)] = UNKNOWN
    # A beat cannot be seen to be premature with no interval before it, or deep inside a run.
    in_sight = maximum_filter1d(labels == N, 2 * RUN_SIGHT_BEATS + 1)
    labels[(labels == S) & (np.isnan(rr_s) | ~in_sight)] = UNKNOWN
    blocked[-1] = 0
    flags = np.column_stack([af, blocked, np.full(len(at), true.noisy)]).astype(np.int8)
    done, passages = 0, Passages(recording, detection, rr_s)
    for features, own, _ in map(passages.describe, passages.batches):
        leads = features.leads[:, [0, -1]]
        for beats in own:
            rows, done = slice(done, done + len(beats)), done + len(beats)
            yield Examples(
                leads[..., beats].T.astype(np.float16),
                features.beats[:, beats].T.astype(np.float16),
                labels[rows].astype(np.int8),
                flags[rows],
                np.arange(len(beats)) == 0,
            )
