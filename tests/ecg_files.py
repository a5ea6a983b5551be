"""ECG files for the tests of the service."""

import io
from importlib.resources import files

import numpy as np
import pydicom
from django.core.files.uploadedfile import SimpleUploadedFile

from delineation.synthetic import synthetic_holter

TWELVE_LEAD = files("pydicom") / "data" / "test_files" / "waveform_ecg.dcm"
RATE = 250


def csv_of(signal, leads=("II", "V5"), timed=True):
    columns, names = [signal], [f"{lead} (mV)" for lead in leads]
    if timed:
        columns, names = [np.arange(len(signal)) / RATE, *columns], ["time (s)", *names]
    text = io.BytesIO()
    np.savetxt(text, np.column_stack(columns), "%.4f", ",", header=",".join(names), comments="")
    return text.getvalue()


def steady_csv(duration_s=20, heart_rate_bpm=60, timed=True):
    """Two leads at a fixed rate with no ectopic beat, so that the right answer is known."""
    holter = synthetic_holter(
        duration_s, RATE, heart_rate_bpm=heart_rate_bpm, variability=0, apc_share=0, pvc_share=0
    )
    return csv_of(holter.recording.signal, timed=timed)


def dicom_of(mark=0, **tags):
    """The real twelve-lead ECG with these tags. Each `mark` makes another recording of it."""
    dataset, content = pydicom.dcmread(TWELVE_LEAD), io.BytesIO()
    dataset.update(tags)
    rhythm = dataset.WaveformSequence[0]
    rhythm.WaveformData = (np.frombuffer(rhythm.WaveformData, "<i2") + mark).tobytes()
    dataset.save_as(content)
    return content.getvalue()


def as_upload(content, name="ecg.csv"):
    return SimpleUploadedFile(name, content)
