"""A synthetic Holter recording whose every mark and label is known."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from numbers import Real

import numpy as np

from delineation.core.beats import Beats
from delineation.core.episodes import Episode
from delineation.core.errors import SettingsError
from delineation.core.leads import numbered
from delineation.core.recording import Recording

START = datetime(2024, 1, 1, 9)
DAY_S = 86_400
FASTEST_AT_S = 6 * 3600  # mid-afternoon, counted from START
BREATHING_HZ = 0.25
USUAL_QTC_S = 0.41
PVC_QRS_S = 0.15
BLOCK_SAMPLES = 1 << 18

# Heights in mV of P, Q, R, S and T. The other limb leads follow from I and II.
_I = np.array([0.08, -0.05, 0.70, -0.10, 0.20])
_II = np.array([0.15, -0.08, 1.20, -0.22, 0.32])
HEIGHTS_MV = {
    "I": _I,
    "II": _II,
    "III": _II - _I,
    "aVR": -(_I + _II) / 2,
    "aVL": _I - _II / 2,
    "aVF": _II - _I / 2,
    "V1": np.array([0.06, 0.10, -0.90, 0.02, -0.10]),
    "V2": np.array([0.06, 0.30, -1.20, -0.10, 0.45]),
    "V3": np.array([0.07, 0.05, 0.80, -0.70, 0.45]),
    "V4": np.array([0.08, -0.04, 1.40, -0.45, 0.42]),
    "V5": np.array([0.09, -0.10, 1.50, -0.28, 0.36]),
    "V6": np.array([0.08, -0.09, 1.10, -0.12, 0.26]),
}
PVC_GAINS = np.array([0.0, -1.5, -1.2, 1.5, 1.6])  # the T wave opposes the complex
Q_AT, R_AT, S_AT = 0.16, 0.44, 0.74  # shares of the QRS duration

# What to give for each numeric argument, and the test of it.
_RANGES: dict[tuple[str, ...], tuple[str, Callable[[float], bool]]] = {
    ("duration_s", "sampling_rate", "heart_rate_bpm"): ("a number above 0", lambda x: x > 0),
    ("pr_ms", "qrs_ms", "qt_ms"): ("milliseconds, 1 or more", lambda x: x >= 1),
    ("noise_mv", "wander_mv", "variability"): ("a number, 0 or more", lambda x: x >= 0),
    ("apc_share", "pvc_share"): ("a share from 0 to 1", lambda x: 0 <= x <= 1),
    ("st_mv",): ("a number of mV", math.isfinite),
}


@dataclass(frozen=True, eq=False)
class SyntheticHolter:
    """A recording with its true marks, labels and AF episodes.

    Attributes
    ----------
    recording : Recording
        The signal, in mV.
    beats : Beats
        Every mark, in samples. The P marks are NaN in AF and for a PVC.
    labels : ndarray of str, shape (beats,)
        "N", "S" or "V".
    episodes : tuple of Episode
        The spans of AF, in samples.
    """

    recording: Recording
    beats: Beats
    labels: np.ndarray
    episodes: tuple[Episode, ...]


def synthetic_holter(
    duration_s: float,
    sampling_rate: float = 250,
    seed: int = 0,
    *,
    heart_rate_bpm: float = 70,
    pr_ms: float = 160,
    qrs_ms: float = 92,
    qt_ms: float | None = None,
    st_mv: float = 0.0,
    noise_mv: float = 0.01,
    wander_mv: float = 0.04,
    variability: float = 1.0,
    apc_share: float = 0.01,
    pvc_share: float = 0.003,
    af_spans_s: Sequence[tuple[float, float]] = (),
    leads: Sequence[str] = ("II", "V5"),
) -> SyntheticHolter:
    """Draw sinus rhythm with premature beats, heart-rate variability and a daily cycle.

    The intervals hold at `heart_rate_bpm`, and PR and QT follow the rate from there.

    Parameters
    ----------
    duration_s : float
        In seconds.
    sampling_rate : float
        In Hz.
    seed : int
        Of all that is random. The same arguments give the same recording.
    heart_rate_bpm : float
        The mean rate, in beats a minute.
    pr_ms : float
        The PR interval, in ms.
    qrs_ms : float
        The QRS duration, in ms. A PVC's is at least 150 ms.
    qt_ms : float, optional
        The QT interval, in ms. By default, that of a Fridericia QTc of 410 ms.
    st_mv : float
        The shift of the ST segment in every lead, in mV.
    noise_mv : float
        The SD of white noise, in mV.
    wander_mv : float
        The amplitude of baseline wander, in mV.
    variability : float
        Scales every change from beat to beat. At 0, normal beats are alike and have exactly
        these intervals.
    apc_share : float
        The share of beats that are APCs, from 0 to 1.
    pvc_share : float
        The same for PVCs. At most every second beat is premature, and APCs are drawn first.
    af_spans_s : sequence of (float, float)
        The start and end of each episode of AF, in seconds. One may run past the end.
    leads : sequence of str
        Any of the twelve standard leads.

    Returns
    -------
    SyntheticHolter
        The `recording`, with its true `beats`, `labels` and `episodes`. A beat that an end cuts
        is left out, so a very short recording has none.

    Raises
    ------
    SettingsError
        If a value is NaN or outside its range, a lead is unknown, or a span starts outside.

    Examples
    --------
    >>> from delineation.synthetic import synthetic_holter
    >>> truth = synthetic_holter(60, heart_rate_bpm=60, af_spans_s=[(20, 40)])
    >>> truth.recording.signal.shape, truth.recording.leads
    ((15000, 2), ['II', 'V5'])
    >>> [(episode.kind, episode.start, episode.end) for episode in truth.episodes]
    [('af', 5000, 10000)]
    """
    _check_numbers(duration_s=duration_s, sampling_rate=sampling_rate, variability=variability)
    _check_numbers(heart_rate_bpm=heart_rate_bpm, apc_share=apc_share, pvc_share=pvc_share)
    _check_numbers(pr_ms=pr_ms, qrs_ms=qrs_ms, **({"qt_ms": qt_ms} if qt_ms else {}))
    _check_numbers(st_mv=st_mv, noise_mv=noise_mv, wander_mv=wander_mv)
    _check_spans(af_spans_s, duration_s)
    leads = _require_leads(leads)

    random = np.random.default_rng(seed)
    mean_rr_s = 60 / heart_rate_bpm
    sinus_rr, settled_rr = _sinus_rhythm(duration_s, mean_rr_s, variability, random)
    rr, labels = _add_ectopy(sinus_rr, apc_share, pvc_share, random)
    in_af = _add_fibrillation(rr, labels, af_spans_s, random)

    slowing = settled_rr / mean_rr_s
    qt_s = qt_ms / 1000 if qt_ms else USUAL_QTC_S * np.cbrt(mean_rr_s)
    pr, qt = pr_ms / 1000 * slowing**0.2, qt_s * np.cbrt(slowing)
    times = _place_waves(rr, labels, in_af, pr, qrs_ms / 1000, qt)
    whole = (times.qrs_on > pr) & (times.t_off < duration_s)
    times, labels = times[whole], labels[whole]

    beats = times.mapped(sampling_rate)
    gains = _wave_gains(times.r_peak, labels, variability, random)
    signal = np.empty((round(duration_s * sampling_rate), len(leads)), np.float32)
    for start in range(0, len(signal), BLOCK_SAMPLES):
        block = signal[start : start + BLOCK_SAMPLES]
        at = np.arange(start, start + len(block), dtype=float)
        first, last = np.searchsorted(beats.r_peak, at[[0, -1]])
        near = slice(max(first - 1, 0), last + 1)
        shared = _background(at / sampling_rate, wander_mv, af_spans_s)
        for column, lead in enumerate(leads):
            heights = gains[near] * HEIGHTS_MV[lead]
            block[:, column] = _draw(at, beats[near], heights, st_mv) + shared
        block += noise_mv * random.standard_normal(block.shape, np.float32)

    episodes = tuple(
        Episode("af", round(start * sampling_rate), round(min(end, duration_s) * sampling_rate))
        for start, end in af_spans_s
    )
    recording = Recording(signal, sampling_rate, numbered(leads), start=START, format="synthetic")
    return SyntheticHolter(recording, beats, labels, episodes)


def _check_numbers(**given: object) -> None:
    for name, value in given.items():
        wanted, allows = next(rule for names, rule in _RANGES.items() if name in names)
        if not (isinstance(value, Real) and math.isfinite(value) and allows(float(value))):
            raise SettingsError(f"{name} is {value!r}. Give {wanted}.")


def _check_spans(spans_s: Sequence[tuple[float, float]], duration_s: float) -> None:
    try:
        if all(0 <= start <= min(end, duration_s) for start, end in spans_s):
            return
    except (TypeError, ValueError):
        pass
    raise SettingsError(
        "af_spans_s must be pairs of (start, end) in seconds, such as [(60, 120)], "
        "each starting within the recording and before its own end."
    )


def _require_leads(leads: Sequence[str]) -> list[str]:
    """A lone name is one lead: taken letter by letter, "II" would be lead I twice."""
    is_several = isinstance(leads, Iterable) and not isinstance(leads, str)
    names = list(leads) if is_several else [str(leads)]
    choices = f"Choose from: {', '.join(HEIGHTS_MV)}."
    if not names:
        raise SettingsError(f"No lead is named. {choices}")
    if unknown := [name for name in names if name not in HEIGHTS_MV]:
        raise SettingsError(f"Cannot draw lead {unknown[0]!r}. {choices}")
    return names


def _sinus_rhythm(
    duration_s: float, mean_rr_s: float, variability: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """RR intervals in seconds, and their slow part, which PR and QT follow."""
    count = int(1.4 * duration_s / mean_rr_s) + 8
    time_s = np.arange(count) * mean_rr_s

    def drift(period_s: float) -> np.ndarray:
        knots = np.arange(0, time_s[-1] + period_s, period_s)
        return np.interp(time_s, knots, random.standard_normal(len(knots)))

    # A short recording keeps the rate that was asked for; the slow changes need hours to show.
    slow = 0.05 * drift(900) - 0.14 * np.cos(2 * np.pi * (time_s - FASTEST_AT_S) / DAY_S)
    slow -= slow[time_s <= duration_s].mean()
    settled = mean_rr_s * np.exp(variability * (slow + 0.015 * drift(40)))
    breathing = np.sin(2 * np.pi * BREATHING_HZ * np.cumsum(settled) + drift(20))
    quick = 0.025 * drift(4) + 0.022 * breathing + 0.006 * random.standard_normal(count)
    return settled * np.exp(variability * quick), settled


def _add_ectopy(
    sinus_rr: np.ndarray, apc_share: float, pvc_share: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Bring single beats forward. An APC resets the sinus node; a PVC's pause makes up for it."""
    draw = random.random(len(sinus_rr))
    draw[::2] = draw[:3] = draw[-1] = np.inf  # a normal beat stands on both sides of each
    labels = np.select([draw < 2 * apc_share, draw < 2 * (apc_share + pvc_share)], ["S", "V"], "N")
    early = np.flatnonzero(labels != "N")
    coupling = random.uniform(0.62, 0.76, len(early))
    rr = sinus_rr.copy()
    rr[early] *= coupling
    rr[early + 1] *= np.where(labels[early] == "V", 2 - coupling, 1.1)
    return rr, labels


def _add_fibrillation(
    rr: np.ndarray,
    labels: np.ndarray,
    spans_s: Sequence[tuple[float, float]],
    random: np.random.Generator,
) -> np.ndarray:
    """Make the intervals within each span irregular, in place, and say which beats those are."""
    time_s = np.cumsum(rr)
    in_af = np.zeros(len(rr), bool)
    for start, end in spans_s:
        inside = (time_s >= start) & (time_s < end)
        if inside.any():
            irregular = random.uniform(0.62, 1.38, inside.sum())
            rr[inside] = irregular * rr[inside].sum() / irregular.sum()
            in_af |= inside
    labels[in_af & (labels == "S")] = "N"
    return in_af


def _place_waves(
    rr: np.ndarray,
    labels: np.ndarray,
    in_af: np.ndarray,
    pr: np.ndarray,
    qrs_s: float,
    qt: np.ndarray,
) -> Beats:
    """Every mark, in seconds."""
    ventricular = labels == "V"
    qrs = np.where(ventricular, max(PVC_QRS_S, qrs_s + 0.03), qrs_s)
    r_peak = np.cumsum(rr) - 0.4 * rr[0]
    qrs_on = r_peak - R_AT * qrs
    qrs_off = qrs_on + qrs
    t_off = np.minimum(qrs_on + qt + 0.04 * ventricular, np.append(qrs_on[1:] - 0.02, np.inf))
    t_width = 0.62 * (t_off - qrs_off)
    pr = np.where(labels == "S", 0.88 * pr, pr)
    p_on = np.where(ventricular | in_af, np.nan, qrs_on - pr)
    p_width = np.minimum(np.where(labels == "S", 0.085, 0.1), 0.8 * pr)
    return Beats(
        *(p_on, p_on + p_width / 2, p_on + p_width),
        *(qrs_on, qrs_on + Q_AT * qrs, r_peak, qrs_on + S_AT * qrs, qrs_off),
        *(t_off - t_width, t_off - 0.4 * t_width, t_off),
    )


def _wave_gains(
    time_s: np.ndarray, labels: np.ndarray, variability: float, random: np.random.Generator
) -> np.ndarray:
    """The size of each beat's five waves against their usual size."""
    breathing = 0.04 * np.sin(2 * np.pi * BREATHING_HZ * time_s)[:, None]
    scatter = random.standard_normal((len(labels), 5)) * [0.06, 0.02, 0.01, 0.02, 0.02]
    gains = 1 + variability * (breathing + scatter)
    gains[labels == "V"] *= PVC_GAINS
    gains[labels == "S", 0] *= random.uniform(0.4, 0.7, np.count_nonzero(labels == "S"))
    return gains


def _draw(at: np.ndarray, beats: Beats, heights: np.ndarray, st_mv: float) -> np.ndarray:
    """One lead: the ventricles' waves, plus the P waves, which may ride on a T wave."""
    p, q, r, s, t = heights.T
    zero = np.zeros(len(beats))
    qrs = [beats.qrs_on, beats.q_peak, beats.r_peak, beats.s_peak, beats.qrs_off]
    levels = [zero, q, r, s, zero + st_mv, zero + st_mv, t + st_mv / 2, zero]
    ventricles = _trace(at, [*qrs, beats.t_on, beats.t_peak, beats.t_off], levels)
    has_p = np.isfinite(beats.p_peak)
    atria = beats[has_p]
    marks = [atria.p_on, atria.p_peak, atria.p_off]
    return ventricles + _trace(at, marks, [zero[has_p], p[has_p], zero[has_p]])


def _trace(at: np.ndarray, marks: list[np.ndarray], levels: list[np.ndarray]) -> np.ndarray:
    """Join each beat's marks by S-shaped curves through the given levels."""
    if not len(marks[0]):
        return np.zeros(len(at))
    along = np.linspace(0, 1, 12, endpoint=False)
    # Mostly a half cosine, with enough of a straight line that a wave's ends can be seen.
    eased = 0.2 * along + 0.8 * (1 - np.cos(np.pi * along)) / 2

    def fill(points: list[np.ndarray], steps: np.ndarray) -> np.ndarray:
        knots = np.column_stack(points)
        between = knots[:, :-1, None] + np.diff(knots)[:, :, None] * steps
        return np.column_stack([between.reshape(len(knots), -1), knots[:, -1]]).ravel()

    return np.interp(at, fill(marks, along), fill(levels, eased))


def _background(
    time_s: np.ndarray, wander_mv: float, af_spans_s: Sequence[tuple[float, float]]
) -> np.ndarray:
    """Baseline wander, and fibrillatory waves where there is AF."""
    coarse = np.arange(np.floor(time_s[0]), time_s[-1] + 1, 0.1)
    sway = np.sin(2 * np.pi * BREATHING_HZ * coarse) + np.sin(2 * np.pi * 0.043 * coarse)
    level = np.interp(time_s, coarse, wander_mv / 2 * sway)
    for span in af_spans_s:
        inside = slice(*np.searchsorted(time_s, span))
        level[inside] += 0.035 * np.sin(2 * np.pi * 6 * time_s[inside] + 3 * np.sin(time_s[inside]))
    return level
