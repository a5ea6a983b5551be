"""Draw an ECG from the parameters of its waves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from delineation.core.errors import SettingsError
from delineation.core.recording import Recording
from delineation.methods.contract import Setting
from delineation.methods.fmm.model import LETTERS, TURN, T, far_level, wave_values

SHARE_BEFORE = 0.4
USUAL_RATE_BPM = 70.0
USUAL_NOISE_MV = 0.01
PREMATURE_EVERY = 5
COUPLING = 0.68  # of the usual RR
MAX_SAMPLES = 100_000_000
LIMITS = {
    "duration_s": (1, 86_400),
    "sampling_rate": (50, 4000),
    "heart_rate_bpm": (25, 200),
    "noise_mv": (0, 5),
}


@dataclass(frozen=True, eq=False)
class Pattern:
    """A row of A in mV, alpha, beta and omega for P to T, on a turn of `length_s`."""

    waves: Sequence[Sequence[float]]
    length_s: float
    r_phase: float = SHARE_BEFORE * TURN


@dataclass(frozen=True)
class Rhythm:
    """A beat that repeats, and perhaps another that comes early and leaves a pause, in RRs."""

    beat: Pattern
    premature: Pattern | None = None
    pause: float = 1.0
    noise_mv: float = USUAL_NOISE_MV
    wander_mv: float = 0.0


# The paper's six example patterns. These are this package's own fits to single beats of the MIT-BIH
# Arrhythmia Database (Moody and Mark): records 103, 107, 231 and 233.
_NORMAL = Pattern(
    [
        [0.062, 4.582, 3.870, 0.081],
        [0.671, 5.557, 1.284, 0.051],
        [1.193, 5.735, 4.311, 0.045],
        [0.216, 5.924, 2.842, 0.060],
        [0.248, 1.276, 2.825, 0.179],
    ],
    0.836,
)
_PACED = Pattern(
    [
        [0.0, 3.770, 3.362, 0.189],
        [0.879, 5.546, 2.214, 0.036],
        [0.810, 5.897, 4.107, 0.102],
        [1.202, 0.074, 0.101, 0.161],
        [0.864, 2.005, 3.810, 0.308],
    ],
    0.831,
)
_RBBB = Pattern(
    [
        [0.094, 4.860, 3.963, 0.062],
        [0.638, 5.741, 1.453, 0.033],
        [0.877, 5.860, 4.397, 0.030],
        [0.357, 6.136, 0.033, 0.048],
        [0.275, 1.817, 3.489, 0.208],
    ],
    0.904,
    r_phase=2.68,
)
_PVC = Pattern(
    [
        [0.0, 3.295, 1.095, 0.090],
        [1.271, 4.510, 3.873, 0.080],
        [0.941, 4.937, 0.454, 0.192],
        [0.222, 5.611, 1.673, 0.068],
        [0.546, 0.787, 3.658, 0.321],
    ],
    0.6,
    r_phase=1.68,
)
# From a focus low in the atria: an inverted P wave, nearer the QRS.
_APC = Pattern([[0.05, 4.7, 0.0, 0.07], *_NORMAL.waves[1:]], _NORMAL.length_s)

RHYTHMS = {
    "normal": Rhythm(_NORMAL),
    "paced": Rhythm(_PACED),
    "rbbb": Rhythm(_RBBB),
    "apc": Rhythm(_NORMAL, _APC, pause=1.1),
    "pvc": Rhythm(_NORMAL, _PVC, pause=2 - COUPLING),
    "noisy": Rhythm(_NORMAL, noise_mv=0.06, wander_mv=0.3),
}
"""The rhythms that `synthesize` knows by name: normal, paced, rbbb, apc, pvc and noisy."""


def synthesize(
    rhythm: str | Mapping[str, Sequence[float]] = "normal",
    duration_s: float = 10,
    sampling_rate: float = 500,
    *,
    heart_rate_bpm: float | None = None,
    noise_mv: float | None = None,
    seed: int = 0,
) -> Recording:
    """Draw one lead of an ECG as a sum of Möbius waves.

    Parameters
    ----------
    rhythm : str or mapping
        A name from `RHYTHMS`, which keeps its P and QRS at any heart rate while its QT follows the
        cube root of RR. Or waves that fill one turn a beat, as in the paper: any of "P", "Q", "R",
        "S" and "T", each with [A in mV, alpha in radians, beta in radians, omega in (0, 1]].
    duration_s : float
        In seconds, from 1 to 86,400.
    sampling_rate : float
        In Hz, from 50 to 4,000.
    heart_rate_bpm : float, optional
        In beats a minute, from 25 to 200. By default, 70.
    noise_mv : float, optional
        The SD of white noise in mV, up to 5. By default 0.01, and 0.06 for "noisy".
    seed : int
        Of the noise, 0 or more.

    Returns
    -------
    Recording
        One lead, named II, in mV.

    Raises
    ------
    SettingsError
        If the rhythm is unknown, a value is NaN or outside its range, or the signal would have
        over 100 million samples.

    Examples
    --------
    >>> from delineation.methods import fmm
    >>> fmm.synthesize("pvc", duration_s=30, heart_rate_bpm=60).signal.shape
    (15000, 1)
    >>> waves = {"R": [1.0, 5.7, 3.1, 0.03], "T": [0.2, 1.3, 3.1, 0.18]}
    >>> fmm.synthesize(waves, noise_mv=0).leads
    ['II']
    """
    given = duration_s, sampling_rate, heart_rate_bpm, noise_mv
    for (name, limits), value in zip(LIMITS.items(), given, strict=True):
        if value is not None or name in ("duration_s", "sampling_rate"):
            plain = value.item() if isinstance(value, np.generic) else value
            Setting(0.0, "", limits).check(name, plain)
    if duration_s * sampling_rate > MAX_SAMPLES:
        raise SettingsError(f"That makes over {MAX_SAMPLES:,} samples. Shorten the duration.")
    if not isinstance(seed, Integral) or seed < 0:
        raise SettingsError("seed must be an integer, and not negative.")
    rr_s = 60 / (heart_rate_bpm or USUAL_RATE_BPM)
    chosen = _find_rhythm(rhythm, rr_s)

    signal = np.random.default_rng(seed).standard_normal(round(duration_s * sampling_rate), "f4")
    signal *= chosen.noise_mv if noise_mv is None else noise_mv
    if chosen.wander_mv:
        time_s = np.arange(len(signal), dtype=np.float32) / sampling_rate
        signal += chosen.wander_mv * np.sin(TURN * 0.23 * time_s) * np.cos(TURN * 0.05 * time_s)
    for pattern, r_peak_s in _beats(chosen, rr_s, duration_s):
        _add_beat(signal, sampling_rate, pattern, r_peak_s, np.cbrt(rr_s / chosen.beat.length_s))
    return Recording(signal, sampling_rate, ["II"], format="synthetic")


def _find_rhythm(rhythm: str | Mapping[str, Sequence[float]], rr_s: float) -> Rhythm:
    if isinstance(rhythm, str | int | float):  # a number here was meant as the duration
        if not isinstance(rhythm, str) or rhythm not in RHYTHMS:
            known = ", ".join(RHYTHMS)
            raise SettingsError(f"There is no rhythm {rhythm!r}. Choose from: {known}.")
        return RHYTHMS[rhythm]
    if not isinstance(rhythm, Mapping) or not rhythm or not set(rhythm) <= set(LETTERS):
        raise SettingsError("Name each wave P, Q, R, S or T, and give at least one.")
    waves = [_check_wave(letter, rhythm.get(letter, (0, 0, 0, 1))) for letter in LETTERS]
    return Rhythm(Pattern(waves, rr_s))


def _check_wave(letter: str, wave: Sequence[float]) -> list[float]:
    try:
        amplitude, alpha, beta, omega = map(float, wave)
        if 0 <= amplitude <= 100 and math.isfinite(alpha + beta) and 0 < omega <= 1:
            return [amplitude, alpha, beta, omega]
    except (TypeError, ValueError):
        pass
    raise SettingsError(
        f"Wave {letter} needs four numbers: A from 0 to 100 mV, alpha and beta in radians, "
        "and omega above 0 and at most 1."
    )


def _beats(rhythm: Rhythm, rr_s: float, duration_s: float) -> list[tuple[Pattern, float]]:
    """Each beat and its time, from one before the start to one after the end."""
    beats, time_s = [], (SHARE_BEFORE - 1) * rr_s
    cycle = [(rhythm.beat, 1.0)] * (PREMATURE_EVERY - 2)
    cycle += [(rhythm.beat, COUPLING), (rhythm.premature, rhythm.pause)] if rhythm.premature else []
    while time_s < duration_s + 2 * rr_s:
        for pattern, until_next in cycle:
            beats.append((pattern, time_s))
            time_s += until_next * rr_s
    return beats


def _add_beat(
    signal: np.ndarray, rate: float, pattern: Pattern, r_peak_s: float, t_stretch: float
) -> None:
    """Add each wave over one turn about its centre, at whose ends it meets the baseline."""
    for letter, wave in enumerate(np.array(pattern.waves)):
        turn_s = pattern.length_s * (t_stretch if letter == T else 1)
        centre = (wave[1] + np.pi) % TURN
        centre_s = r_peak_s + (centre - pattern.r_phase) * turn_s / TURN
        ends = np.ceil((centre_s + np.array([-turn_s, turn_s]) / 2) * rate).clip(0, len(signal))
        at = np.arange(*ends.astype(int))
        signal[at] += wave_values(
            wave, centre + (at / rate - centre_s) * TURN / turn_s
        ) - far_level(wave)
