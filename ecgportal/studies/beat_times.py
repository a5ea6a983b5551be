"""The stored beats of a study without a waveform: a row a beat, with the columns that it has."""

import numpy as np

from delineation import BeatTimes
from ecgportal.storage.arrays import StoredArray, save_array


def store_beat_times(folder: str, beats: BeatTimes) -> None:
    columns = {name: column for name, column in vars(beats).items() if column is not None}
    rows = np.empty(len(beats), [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        rows[name] = column
    save_array(f"{folder}/beat-times.npy", rows)


def read_beat_times(folder: str) -> BeatTimes:
    stored = StoredArray(f"{folder}/beat-times.npy")
    rows = stored.rows(0, len(stored))
    return BeatTimes(**{name: rows[name] for name in rows.dtype.names or ()})
