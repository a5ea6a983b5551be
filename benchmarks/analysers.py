"""Our methods and their peers behind one signature: (signal in mV, rate, lead names) -> arrays.

Each gives `r_peak` and whatever else it knows. A peer that reads one lead gets the first. Peers are
imported only when they are asked for.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

import delineation
from benchmarks.references import MARKS, WAVE_MARKS, Marks, Wave, by_beat

Analyser = Callable[[np.ndarray, float, list[str]], Marks]

OPENECG_RATE, OPENECG_WINDOW = 250, 2500


def by_name(name: str) -> Analyser:
    if name in delineation.METHOD_NAMES:
        return partial(ours, method=name)
    return OTHERS[name]


def ours(signal: np.ndarray, rate: float, leads: list[str], method: str) -> Marks:
    result = delineation.analyze(delineation.Recording(signal, rate, leads), method=method)
    in_af = sum(episode.end - episode.start for episode in result.episodes if episode.kind == "af")
    found = result.beats.marks() | {
        "label": result.labels,
        "af_share": np.array(in_af / len(signal)),
    }
    return found if result.confidence is None else found | {"confidence": result.confidence}


def detect(signal: np.ndarray, rate: float, leads: list[str]) -> Marks:
    return {"r_peak": delineation.detect_beats(delineation.Recording(signal, rate, leads))}


def sleepecg(signal: np.ndarray, rate: float, leads: list[str]) -> Marks:
    from sleepecg import detect_heartbeats

    return {"r_peak": detect_heartbeats(signal[:, 0], rate)}


def xqrs(signal: np.ndarray, rate: float, leads: list[str]) -> Marks:
    from wfdb.processing import xqrs_detect

    return {"r_peak": xqrs_detect(signal[:, 0], rate, verbose=False)}


def neurokit(signal: np.ndarray, rate: float, leads: list[str], waves: bool = False) -> Marks:
    import neurokit2

    cleaned = neurokit2.ecg_clean(signal[:, 0], sampling_rate=rate)
    r_peaks = neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate)["ECG_R_Peaks"]
    if not waves:
        return {"r_peak": r_peaks}
    _, found = neurokit2.ecg_delineate(cleaned, r_peaks, sampling_rate=rate, method="dwt")
    keys = _keys(("ECG_P", "ECG_R", "ECG_T"), ("_Onsets", "_Peaks", "_Offsets"))
    return _columns({**found, "ECG_R_Peaks": r_peaks}, keys, len(r_peaks))


def ecg_process(signal: np.ndarray, rate: float, leads: list[str]) -> Marks:
    """NeuroKit2's whole pipeline."""
    import neurokit2

    return {"r_peak": neurokit2.ecg_process(signal[:, 0], sampling_rate=rate)[1]["ECG_R_Peaks"]}


def prominence(signal: np.ndarray, rate: float, leads: list[str]) -> Marks:
    from prominence_delineator import ProminenceDelineator

    peer = ProminenceDelineator(sampling_frequency=rate)
    cleaned = peer.clean_ecg(signal[:, 0])
    r_peaks = peer.find_rpeaks(cleaned)
    found = peer.find_waves(cleaned, r_peaks, include_nodetections=True)
    return _columns(found, _keys("PRT", ("_on", "", "_off")), len(r_peaks))


def ecgdeli(signal: np.ndarray, rate: float, leads: list[str]) -> Marks:
    import ecgdeli as peer

    found = peer.annotate(peer.filter_ecg(signal, fs=rate), fs=rate)
    table = found.consensus if len(leads) > 2 else found.leads[0]
    columns = (np.asarray(getattr(table, name), float) for name in MARKS)
    return {name: np.where(at > 0, at, np.nan) for name, at in zip(MARKS, columns, strict=True)}


def openecg(signal: np.ndarray, rate: float, leads: list[str]) -> Marks:
    """A network that was trained on LUDB and QTDB, so that its figures there are not held out."""
    from scipy.signal import resample_poly

    found: dict[str, list[Wave]] = {wave: [] for wave in WAVE_MARKS}
    windows = _openecg_model().predict(resample_poly(signal[:, 0], OPENECG_RATE, int(rate)))
    for number, window in enumerate(windows):
        for wave in window:
            bounds = np.array([wave.start, wave.end]) + number * OPENECG_WINDOW
            onset, offset = bounds * rate / OPENECG_RATE
            found.get(wave.name.lower(), []).append((onset, (onset + offset) / 2, offset))
    marks = by_beat(found, rate)
    del marks["p_peak"], marks["t_peak"]  # it gives bounds alone
    return marks


@cache
def _openecg_model() -> Any:
    from openecg.deploy import Inference

    return Inference()


def _keys(waves: Sequence[str], parts: Sequence[str]) -> list[str]:
    """A peer's names for `MARKS`."""
    return [wave + part for wave in waves for part in parts]


def _columns(found: Mapping[str, Any], keys: list[str], count: int) -> Marks:
    """A peer's lists, cut or filled with NaN to one entry a beat."""
    filler = np.full(count, np.nan)
    columns = (np.append(np.array(found[key], float), filler)[:count] for key in keys)
    return dict(zip(MARKS, columns, strict=True))


OTHERS: dict[str, Analyser] = {
    "detect": detect,
    "sleepecg": sleepecg,
    "xqrs": xqrs,
    "neurokit": neurokit,
    "neurokit-dwt": partial(neurokit, waves=True),
    "ecg_process": ecg_process,
    "prominence": prominence,
    "ecgdeli": ecgdeli,
    "openecg": openecg,
}
NAMES = (*delineation.METHOD_NAMES, *OTHERS)
