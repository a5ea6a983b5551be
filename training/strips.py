"""The training records as strips: signals at one rate, with what is known about each sample."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
import wfdb

from benchmarks import references
from benchmarks.references import Marks
from delineation.core.filters import fill_gaps, resample, resampling_ratio

RATE = 250
CLEAR_OF_WAVE_S = 0.06  # this much beside an annotated wave is taken to be baseline
SURELY_QRS_S = 0.012  # about a beat annotation
MAYBE_QRS_S = 0.14


class Region(IntEnum):
    """Where in the heartbeat a sample lies, as far as the annotations say."""

    UNKNOWN = 0  # there may even be a beat
    P = 1
    PR = 2
    QRS = 3
    ST = 4
    T = 5
    TP = 6
    ST_OR_T = 7
    TP_OR_P = 8
    NEAR_QRS = 9
    NOT_QRS = 10
    NOT_QRS_IN_AF = 11


@dataclass(frozen=True, eq=False)
class Strip:
    signal: np.ndarray  # (leads, samples)
    regions: np.ndarray  # one row a lead, or one row for all of them
    beats: np.ndarray  # in samples
    ventricular: np.ndarray  # 1, 0 or NaN a beat


def read_signal(record: Path) -> tuple[np.ndarray, float]:
    """The leads at `RATE`, and the factor that takes the record's sample numbers there."""
    read = wfdb.rdrecord(str(record))
    ratio = resampling_ratio(read.fs, RATE)
    leads = [resample(fill_gaps(lead), ratio) for lead in read.p_signal.T]
    return np.array(leads, np.float32), float(ratio)


def ludb_strip(record: Path) -> Strip:
    signal, scale = read_signal(record)
    tables = [_scaled(references.waves(record, lead, 500), scale) for lead in references.LUDB_LEADS]
    regions = np.array([regions_of(marks, signal) for marks in tables])
    for row, marks in zip(regions, tables, strict=True):
        if len(marks["r_peak"]):  # the marks begin at a QRS, after that beat's P wave
            row[: int(np.fmin(marks["qrs_on"], marks["r_peak"])[0]) - 3] = Region.UNKNOWN
    beats = _centres(signal, (regions == Region.QRS).sum(axis=0) >= 4)
    return Strip(signal, regions, beats, np.full(len(beats), np.nan))


def qtdb_strip(record: Path) -> Strip:
    """The annotated part of the record, with some seconds on each side."""
    signal, _ = read_signal(record)
    regions = regions_of(references.waves(record, "q1c", RATE), signal)
    near = np.convolve(regions != Region.UNKNOWN, np.ones(4 * RATE), "same") > 0
    signal, regions = signal[:, near], regions[near]
    beats = _centres(signal, regions == Region.QRS)
    return Strip(signal, regions[None], beats, np.full(len(beats), np.nan))


def holter_strip(record: Path) -> Strip:
    """A record of which only the beats, their classes and the rhythms are annotated."""
    signal, scale = read_signal(record)
    at, classes, flutter = references.beats(record)
    beats = at * scale
    regions = np.full(signal.shape[1], Region.NOT_QRS, np.uint8)
    for start, end in references.fibrillation(record, or_flutter=True) * scale:
        paint(regions, start, end, Region.NOT_QRS_IN_AF)
    for reach_s, region in ((MAYBE_QRS_S, Region.NEAR_QRS), (SURELY_QRS_S, Region.QRS)):
        for beat in beats:
            paint(regions, beat - reach_s * RATE, beat + reach_s * RATE, region)
    for start, end in flutter:
        paint(regions, start * scale, end * scale, Region.UNKNOWN)
    ventricular = np.where(np.isin(classes, ["F", "Q"]), np.nan, classes == "V")
    return Strip(signal, regions[None], beats, ventricular)


def regions_of(marks: Marks, signal: np.ndarray) -> np.ndarray:
    """Paint the annotated beats, and the time between two of them unless a QRS may lie there."""
    regions = np.zeros(signal.shape[1], np.uint8)
    slope = np.abs(signal[:, 4:] - signal[:, :-4]).sum(axis=0)
    clear = CLEAR_OF_WAVE_S * RATE
    previous_end = np.nan
    for values in zip(*marks.values(), strict=True):
        at = dict(zip(marks, values, strict=True))
        if np.isnan(at["qrs_on"] + at["qrs_off"]):
            previous_end = np.nan
            continue
        start = np.fmin(at["p_on"], at["qrs_on"])
        if start - 2 * RATE < previous_end < start - 1:
            between = slope[int(previous_end) : int(start) - 4].max(initial=0)
            if between < 0.5 * slope[int(at["qrs_on"]) - 2 : int(at["qrs_off"])].max(initial=0):
                paint(regions, previous_end, start, Region.TP)
        paint(regions, np.fmax(start - clear, previous_end), start, Region.TP)
        paint(regions, at["t_off"], at["t_off"] + clear, Region.TP)
        paint(regions, at["qrs_off"], at["qrs_off"] + clear, Region.ST_OR_T)
        paint_waves(regions, at)
        previous_end = at["t_off"]
    return regions


def paint_waves(regions: np.ndarray, at: dict[str, float]) -> None:
    paint(regions, at["p_on"], at["p_off"], Region.P)
    paint(regions, at["p_off"], at["qrs_on"], Region.PR)
    paint(regions, at["qrs_off"], at["t_peak"], Region.ST_OR_T)
    paint(regions, at["qrs_off"], at["t_on"], Region.ST)
    paint(regions, np.fmin(at["t_on"], at["t_peak"]), at["t_off"], Region.T)
    paint(regions, at["qrs_on"], at["qrs_off"], Region.QRS)


def paint(regions: np.ndarray, start: float, end: float, region: Region) -> None:
    if start < end:  # false where either is NaN
        regions[max(round(start), 0) : max(round(min(end, len(regions))), 0)] = region


def _scaled(marks: Marks, scale: float) -> Marks:
    return {name: at * scale for name, at in marks.items()}


def _centres(signal: np.ndarray, in_qrs: np.ndarray) -> np.ndarray:
    """The centre of energy of each complex. LUDB's own mark may be on a tiny r at its edge."""
    centres = []
    for start, end in np.flatnonzero(np.diff(in_qrs, prepend=False, append=False)).reshape(-1, 2):
        energy = ((signal[:, start:end] - signal[:, start, None]) ** 4).sum(axis=0)
        if end - start > 6:
            centres.append(np.average(np.arange(start, end), weights=energy + 1e-12))
    return np.array(centres)
