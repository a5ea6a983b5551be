"""The training people of each database, as signals with labelled beats."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy.ndimage import median_filter

from benchmarks.split import for_training
from delineation.core.beats import pair_beats
from delineation.core.recording import Recording
from delineation.detection.detector import Detection, detect

N, S, V, Q = range(4)
UNKNOWN = -1
LONGEST_STRIP_S = 90
# The AAMI classes. Paced beats count as N here.
CLASSES = {"NLRBej/f": N, "AaJS": S, "VEr": V, "FQ": UNKNOWN}
CLASS_OF = {symbol: label for symbols, label in CLASSES.items() for symbol in symbols}
AF_OF_RHYTHM = {"(AFIB": 1, "(AFL": UNKNOWN, "(VFL": UNKNOWN}
# The supraventricular database marks no rhythms, yet holds AF, which must not be taught as
# its absence. These spans, in seconds, are model-labelled from plots of the RR intervals.
UNMARKED_RHYTHMS = {
    "843": [(1620, 1690, UNKNOWN)],
    "845": [(375, 400, UNKNOWN), (400, 815, 1), (815, 820, UNKNOWN)],
    "849": [(427, 526, 1), (1063, 1095, 1)],
    "855": [(0, 670, UNKNOWN)],
    **{name: [(0, 1800, UNKNOWN)] for name in ("859", "867", "893")},
}


@dataclass(frozen=True, eq=False)
class Labelled:
    """A signal of shape (samples, leads) with a class and an AF flag for each beat."""

    name: str
    signal: np.ndarray
    rate: float
    r_peaks: np.ndarray
    labels: np.ndarray
    af: np.ndarray

    @property
    def is_strip(self) -> bool:
        return len(self.signal) < LONGEST_STRIP_S * self.rate


@dataclass(frozen=True, eq=False)
class Tachogram:
    """RR intervals without a signal, and whether each is in AF."""

    rr_s: np.ndarray
    af: np.ndarray


@dataclass(frozen=True, eq=False)
class Person:
    """What `auto` found in a recording, and what each of those beats truly is."""

    detection: Detection
    truth: Labelled
    strip_af: int = UNKNOWN


def people(data: Path) -> list[Person]:
    holters = [_holter(path) for name in ("mitdb", "svdb") for path in for_training(data / name)]
    return holters + _handheld(data / "cinc2017") + _resting(data / "ludb")


def _holter(path: Path) -> Person:
    """The cardiologists' beats and rhythms. A beat that they did not mark is Q."""
    recording, notes = _read(path), wfdb.rdann(str(path), "atr")
    rate, found = recording.sampling_rate, detect(recording)
    at = found.found.beats.r_peak
    is_beat = np.isin(notes.symbol, list(CLASS_OF))
    classes = [CLASS_OF[symbol] for symbol in np.array(notes.symbol)[is_beat]]
    labels = np.append(classes, Q)[pair_beats(at, notes.sample[is_beat], rate)]
    af = _af_at(notes, at)
    labels[(labels == Q) & (af == UNKNOWN)] = UNKNOWN  # ventricular flutter has no beat marks
    for start_s, end_s, flag in UNMARKED_RHYTHMS.get(path.name, ()):
        af[(at >= start_s * rate) & (at < end_s * rate)] = flag
    return Person(found, Labelled(_name(path), recording.signal, rate, at, labels, af))


def _handheld(folder: Path) -> list[Person]:
    """The 2017 challenge: one rhythm a strip. Only a normal strip tells what its beats are."""
    with (folder / "REFERENCE.csv").open(newline="") as file:
        rhythms = dict(csv.reader(file))
    return [
        _strip(path, N if rhythms[path.name] == "N" else UNKNOWN, int(rhythms[path.name] == "A"))
        for path in for_training(folder)
    ]


def _resting(folder: Path) -> list[Person]:
    """LUDB, by its diagnoses: where they name no extrasystole, every beat is N."""
    with (folder / "ludb.csv").open(newline="") as file:
        diagnoses = {row["ID"]: row for row in csv.DictReader(file)}
    strips = []
    for path in for_training(folder):
        row = diagnoses[path.name]
        af = UNKNOWN if "flutter" in row["Rhythms"] else int("fibrillation" in row["Rhythms"])
        mixed = row["Extrasystolies"] or "Aberrant" in row["Rhythms"]
        strips.append(_strip(path, UNKNOWN if mixed else N, af))
    return strips


def tachograms(folder: Path) -> list[Tachogram]:
    """The AF database's machine-found beats, with its cardiologists' episodes."""
    series = []
    for path in for_training(folder):
        beats = wfdb.rdann(str(path), "qrs")
        af = _af_at(wfdb.rdann(str(path), "atr"), beats.sample)
        rr_s = np.diff(beats.sample, prepend=-1) / beats.fs
        # Its AF includes flutter-like stretches, which RR cannot tell from a regular tachycardia.
        af[(af == 1) & (median_filter(np.abs(np.diff(rr_s, prepend=0)) / rr_s, 21) < 0.04)] = (
            UNKNOWN
        )
        series.append(Tachogram(rr_s[1:], af[1:]))
    return series


def noises(folder: Path) -> list[np.ndarray]:
    """Baseline wander, electrode motion and muscle noise, each scaled to unit deviation."""
    signals = [wfdb.rdrecord(path).p_signal.astype(np.float32) for path in for_training(folder)]
    return [(signal - signal.mean(axis=0)) / signal.std(axis=0) for signal in signals]


def _strip(path: Path, label: int, af: int) -> Person:
    recording = _read(path)
    found = detect(recording)
    at = found.found.beats.r_peak
    labels, flags = np.full(len(at), label), np.full(len(at), af)
    truth = Labelled(_name(path), recording.signal, recording.sampling_rate, at, labels, flags)
    return Person(found, truth, af)


def _read(path: Path) -> Recording:
    record = wfdb.rdrecord(path)
    return Recording(np.nan_to_num(record.p_signal), record.fs, record.sig_name)


def _name(path: Path) -> str:
    return f"{path.parent.name}/{path.name}"


def _af_at(notes: wfdb.Annotation, at: np.ndarray) -> np.ndarray:
    rhythms = [note.strip("\0") for note in notes.aux_note]
    changes = [index for index, rhythm in enumerate(rhythms) if rhythm.startswith("(")]
    flags = np.array([0, *(AF_OF_RHYTHM.get(rhythms[index], 0) for index in changes)])
    return flags[np.searchsorted(notes.sample[changes], at, "right")]
