"""Turn labelled signals into the network's inputs, under the conditions that users bring."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy.ndimage import maximum_filter1d

from delineation.core.recording import Recording
from delineation.rhythm.features import describe
from training.rhythm.compose import Donors, compose
from training.rhythm.schedules import draw_schedule, log_uniform
from training.rhythm.sources import UNKNOWN, Labelled, N, Q, S, Tachogram, V

PASSAGE_BEATS = 256
RUN_SIGHT_BEATS = 20
NOISE_RATE = 360


@dataclass(frozen=True, eq=False)
class Examples:
    """Passages laid end to end, one row a beat. A single lead is stored twice."""

    leads: np.ndarray  # (beats, 2, features)
    beats: np.ndarray  # (beats, features)
    labels: np.ndarray
    af: np.ndarray
    first: np.ndarray  # true where a passage begins

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def make_examples(
    rng: Generator,
    people: list[Labelled],
    tachograms: list[Tachogram],
    noises: list[np.ndarray],
    copies: int,
) -> Examples:
    """About `copies` disturbed versions of each person's beats, and half as many composed beats."""
    passages = []
    for person in people:
        wanted = copies * len(person.r_peaks) * _interest(person)
        while wanted > 0 and len(person.r_peaks) >= 4:
            passages.append(_describe(_disturb(rng, _excerpt(rng, person), noises)))
            wanted -= len(passages[-1].labels)
    donors = Donors(people)
    wanted = sum(len(passage.labels) for passage in passages) * 0.7
    while wanted > 0:
        composed = compose(rng, draw_schedule(rng, _draw_length(rng), tachograms), donors)
        passages.append(_describe(_disturb(rng, composed, noises, always_noisy=True)))
        wanted -= len(passages[-1].labels)
    return Examples.join(passages)


def _interest(person: Labelled) -> float:
    """People with ectopy or AF have more to teach."""
    if person.is_strip:
        return 4.0 if (person.af == 1).any() else 0.6 + (person.signal.shape[1] > 2)
    return 0.4 + min(1.0, 3 * float(np.isin(person.labels, (S, V)).mean()) ** 0.5)


def _draw_length(rng: Generator) -> int:
    return PASSAGE_BEATS if rng.random() < 0.45 else int(log_uniform(rng, 7, 70))


def _excerpt(rng: Generator, person: Labelled) -> Labelled:
    total = len(person.r_peaks)
    count = min(_draw_length(rng), total)
    first = int(np.clip(rng.integers(-count // 2, total - count // 2), 0, total - count))
    kept = slice(first, first + count)
    at = person.r_peaks[kept]
    start = max(0, int(at[0] - rng.uniform(0.1, 0.8) * person.rate))
    end = int(at[-1] + rng.uniform(0.1, 0.8) * person.rate)
    signal = person.signal[start:end, rng.permutation(person.signal.shape[1])[:2]]
    return Labelled(
        person.name, signal, person.rate, at - start, person.labels[kept], person.af[kept]
    )


def _disturb(
    rng: Generator, clean: Labelled, noises: list[np.ndarray], always_noisy: bool = False
) -> Labelled:
    """Other leads, another heart rate, noise, and the slips of a beat detector."""
    signal = clean.signal
    if signal.shape[1] == 2 and rng.random() < 0.5:
        signal = signal @ (np.eye(2) + rng.normal(0, 0.5, (2, 2))).astype(np.float32)
    if rng.random() < 0.3:
        signal = signal[:, :1]
    noisy = rng.random() < 0.35
    if noisy or always_noisy:
        around = (clean.r_peaks[:20, None] + np.linspace(-0.06, 0.06, 16) * clean.rate).astype(int)
        height = np.median(np.ptp(signal.take(around, 0, mode="clip"), axis=1), axis=0)
        level = log_uniform(rng, 0.03, 0.25) if noisy else log_uniform(rng, 0.006, 0.04)
        signal = signal + level * height * _noise(rng, noises, signal.shape, clean.rate)
    jitter = rng.normal(0, rng.uniform(0, 0.015) * clean.rate, len(clean.r_peaks))
    r_peaks = np.sort(clean.r_peaks + jitter).clip(0, len(signal) - 1)
    disturbed = replace(clean, signal=signal, r_peaks=r_peaks)
    if rng.random() < (0.5 if noisy else 0.05):
        disturbed = _with_slips(rng, disturbed)
    return replace(disturbed, rate=round(clean.rate * 1.04 ** rng.integers(-3, 4)))


def _noise(
    rng: Generator, noises: list[np.ndarray], shape: tuple[int, ...], rate: float
) -> np.ndarray:
    """A mixture of recorded noises, which comes and goes in each lead."""
    steps = (np.arange(shape[0]) * (NOISE_RATE / rate)).astype(int)
    mixed = 0.15 * rng.random() * rng.standard_normal(shape, np.float32)
    for noise in noises:
        drawn = noise.take(rng.integers(len(noise)) + steps, 0, mode="wrap")[:, : shape[1]]
        mixed += drawn * rng.uniform(-1, 1, shape[1]).astype(np.float32)
    knots = np.arange(0, shape[0] + 4 * rate, 4 * rate)
    for lead in mixed.T:
        lead *= np.interp(np.arange(shape[0]), knots, rng.lognormal(-0.3, 0.7, len(knots)))
    return mixed


def _with_slips(rng: Generator, true: Labelled) -> Labelled:
    """Lose a few beats, and add a few that are not there, as class Q."""
    at, rate = true.r_peaks, true.rate
    kept = rng.random(len(at)) > 0.008
    kept[:2] = True
    room = np.diff(at, append=at[-1]) - 0.44 * rate
    after = np.flatnonzero((rng.random(len(at)) < log_uniform(rng, 0.005, 0.05)) & (room > 0))
    false = at[after] + 0.22 * rate + rng.random(len(after)) * room[after]
    signal = true.signal.copy()
    for position in false:
        _add_artefact(rng, signal, position, rate)
    order = np.argsort(np.r_[at[kept], false])
    return replace(
        true,
        signal=signal,
        r_peaks=np.r_[at[kept], false][order],
        labels=np.r_[true.labels[kept], np.full(len(false), Q)][order],
        af=np.r_[true.af[kept], true.af[after]][order],
    )


def _add_artefact(rng: Generator, signal: np.ndarray, position: float, rate: float) -> None:
    """A jolt such as makes a detector fire, mostly in one lead."""
    near = signal[max(0, int(position - 0.5 * rate)) : int(position + 0.5 * rate)]
    times_s = (np.arange(len(near)) - min(position, 0.5 * rate)) / rate
    knots_s = np.arange(-0.6, 0.6, log_uniform(rng, 0.015, 0.08))
    envelope = np.exp(-np.abs(times_s) / log_uniform(rng, 0.02, 0.2))
    for lead in near.T:
        jolt = np.interp(times_s, knots_s, rng.standard_normal(len(knots_s))) * envelope
        lead += jolt * np.ptp(lead) * log_uniform(rng, 0.05, 1)


def _describe(passage: Labelled) -> Examples:
    rr_s = np.diff(passage.r_peaks, prepend=np.nan) / passage.rate
    features = describe(Recording(passage.signal, passage.rate), passage.r_peaks, rr_s)
    first = np.arange(len(rr_s)) == 0
    labels = np.where((passage.af == 1) & (passage.labels == S), N, passage.labels)
    if passage.name.startswith("svdb"):
        # In its chaotic rhythms this database calls a few early beats S, and most of them N.
        labels[(passage.af == UNKNOWN) & np.isin(labels, (N, S))] = UNKNOWN
    # A beat cannot be seen to be premature with no interval before it, or deep inside a run.
    in_sight = maximum_filter1d(labels == N, 2 * RUN_SIGHT_BEATS + 1)
    labels[(labels == S) & (first | ~in_sight)] = UNKNOWN
    return Examples(
        features.leads[:, [0, -1]].T.astype(np.float16),
        features.beats.T.astype(np.float16),
        labels.astype(np.int8),
        passage.af.astype(np.int8),
        first,
    )
