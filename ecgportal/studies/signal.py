"""A study's stored signal: its samples and their overviews, its gaps and its events.

RR intervals have no samples, and their beats are stored instead.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import datetime, time
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np
import orjson

from delineation import Event, Recording, Subject
from delineation.core.recording import DeviceClassification, with_stored_signal
from ecgportal.errors import Conflict, Refusal
from ecgportal.storage import files
from ecgportal.storage.arrays import StoredArray, save_array
from ecgportal.storage.text import storable
from ecgportal.studies.beat_times import read_beat_times, store_beat_times
from ecgportal.studies.digest import signal_digest
from ecgportal.studies.identity import adopt_file_identity
from ecgportal.studies.models import Study
from ecgportal.studies.overviews import StoredLevels, store_levels
from ecgportal.studies.triage import recording_columns

FORMAT_VERSION = 3  # 1 and 2 hold floats, and 1 always has a waveform


class SubjectFacts(TypedDict):
    id: str | None
    age_years: float | None
    sex: str | None


class RecordingFacts(TypedDict):
    format: str
    sampling_rate: float
    sample_count: int
    duration_s: float
    leads: list[str]
    calibrated: bool
    start: str | None
    subject: SubjectFacts
    device_measurements: dict[str, float]
    # A study that an earlier release stored lacks these four.
    time_of_day: NotRequired[str | None]  # of a recording without a date
    device_statements: NotRequired[list[str]]
    device_classification: NotRequired[DeviceClassification | None]
    device_overread: NotRequired[bool]
    warnings: list[str]


def store_signal(folder: str, recording: Recording) -> None:
    files.save(f"{folder}/events.json", orjson.dumps(storable(list(map(asdict, recording.events)))))
    if recording.beat_times:
        store_beat_times(folder, recording.beat_times)
        return
    store_levels(folder, recording.signal)
    save_array(f"{folder}/gaps.npy", recording.gaps)


def attach_signal(study: Study, folder: str, recording: Recording) -> None:
    study.signal_folder, study.signal_format = folder, FORMAT_VERSION
    study.recording = storable(
        RecordingFacts(
            format=recording.format,
            sampling_rate=recording.sampling_rate,
            sample_count=len(recording.signal),
            duration_s=recording.duration_s,
            leads=list(recording.leads),
            calibrated=recording.calibrated,
            start=recording.start.isoformat() if recording.start else None,
            time_of_day=recording.time_of_day.isoformat() if recording.time_of_day else None,
            subject=SubjectFacts(**vars(recording.subject)),  # type: ignore[typeddict-item]
            device_measurements=dict(recording.device_measurements),
            device_statements=list(recording.device_statements),
            device_classification=recording.device_classification,
            device_overread=recording.device_overread,
            warnings=list(recording.warnings),
        )
    )
    for name, value in recording_columns(study.recording).items():
        setattr(study, name, value)
    adopt_file_identity(study, recording)
    signal = recording.beat_times.times_s[:, None] if recording.beat_times else recording.signal
    study.signal_digest = signal_digest(lambda first, last: signal[first:last], len(signal))


class StoredSignal:
    def __init__(self, study: Study) -> None:
        if study.recording is None:
            raise Conflict(study.error or "The recording is not read yet. Wait for the study.")
        if (study.signal_format or 0) > FORMAT_VERSION:
            raise Conflict("A later version of ECG Portal stored this signal. Upgrade to read it.")
        self.folder, self.diary = study.signal_folder, study.diary
        self.facts: RecordingFacts = study.recording
        self.rate = self.facts["sampling_rate"]
        self.has_waveform = bool(self.facts["leads"])
        self.levels = StoredLevels(
            self.folder,
            study.signal_format or 0,
            self.facts["sample_count"],
            len(self.facts["leads"]),
        )

    def require_waveform(self) -> None:
        if not self.has_waveform:
            raise Conflict("This study holds RR intervals, and no signal. Ask for its beats.")

    def whole(self, scratch: Path) -> Recording:
        return self.recording_of(self.samples(scratch))

    def samples(self, scratch: Path) -> np.ndarray:
        if not self.has_waveform:
            return np.empty((0, 0), np.float32)
        return self.levels.open().whole(scratch)

    def recording_of(self, signal: np.ndarray) -> Recording:
        """The `samples`, with all that is known of them now."""
        noted = [*orjson.loads(files.read(f"{self.folder}/events.json")), *self.diary]
        events = [Event(event["time_s"], event["text"]) for event in noted]
        start, time_of_day = self.facts["start"], self.facts.get("time_of_day")
        opening = Recording(
            signal[:1],
            self.rate,
            self.facts["leads"],
            self.facts["calibrated"],
            start=datetime.fromisoformat(start) if start else None,
            time_of_day=time.fromisoformat(time_of_day) if time_of_day else None,
            subject=Subject(**self.facts["subject"]),
            device_measurements=self.facts["device_measurements"],
            device_statements=tuple(self.facts.get("device_statements", ())),
            device_classification=self.facts.get("device_classification"),
            device_overread=self.facts.get("device_overread", False),
            events=tuple(sorted(events, key=lambda event: event.time_s)),
            warnings=tuple(self.facts["warnings"]),
            format=self.facts["format"],
            beat_times=None if self.has_waveform else read_beat_times(self.folder),
        )
        if not self.has_waveform:
            return opening
        try:
            gaps = StoredArray(f"{self.folder}/gaps.npy")
        except FileNotFoundError:  # an earlier release did not keep them
            return replace(opening, signal=signal)
        return with_stored_signal(opening, signal, gaps.rows(0, len(gaps)))

    def excerpt(self, first: int, last: int) -> Recording:
        """The samples from `first` up to `last`."""
        self.require_waveform()
        samples = self.levels.open().span(first, last, range(len(self.facts["leads"])))
        return Recording(samples.T.copy(), self.rate, self.facts["leads"], self.facts["calibrated"])

    def window(
        self, points: int, start_s: float = 0, end_s: float | None = None, leads: Sequence[str] = ()
    ) -> dict[str, Any]:
        """The samples of a span if they are at most `points` a lead, else as many extremes."""
        self.require_waveform()
        columns = [self._column(name) for name in leads or self.facts["leads"]]
        first, last = self._sample_at(start_s), self._sample_at(end_s)
        if last - first <= points:
            step = 1
            rows = {"values": self.levels.open().span(first, last, columns)}
        else:
            first, step, lows, highs = self.levels.extremes(first, last, points // 2, columns)
            rows = {"min": lows, "max": highs}
        return {
            "sampling_rate": self.rate,
            "unit": "mV" if self.facts["calibrated"] else None,
            "start_s": first / self.rate,
            "step_s": step / self.rate,
            "leads": [
                {"name": self.facts["leads"][column]}
                | {key: np.ascontiguousarray(values[place]) for key, values in rows.items()}
                for place, column in enumerate(columns)
            ],
        }

    def _sample_at(self, time_s: float | None) -> int:
        count = self.facts["sample_count"]
        return count if time_s is None else round(min(time_s * self.rate, count))

    def _column(self, name: str) -> int:
        known = self.facts["leads"]
        for column, lead in enumerate(known):
            if lead.casefold() == name.casefold():
                return column
        raise Refusal(f"There is no lead {name!r}. Choose from: {', '.join(known)}.", "leads")
