"""Recordings to try the portal with. They go in as files, the way any upload does."""

import io
from datetime import time
from importlib.resources import files

from django.core.files.base import ContentFile

from delineation.synthetic import synthetic_holter
from ecgportal.accounts.actor import Actor
from ecgportal.storage.room import admit_work
from ecgportal.studies.analyses import check_orders
from ecgportal.studies.intake import accept_upload
from ecgportal.studies.models import Study

HOLTER_S = 2 * 3600


def _resting() -> ContentFile:
    """The real twelve-lead ECG that comes with pydicom."""
    path = files("pydicom") / "data" / "test_files" / "waveform_ecg.dcm"
    return ContentFile(path.read_bytes(), "sample-12-lead.dcm")


def _holter() -> ContentFile:
    from edfio import Edf, EdfSignal

    recording = synthetic_holter(HOLTER_S).recording
    signals = [
        EdfSignal(values, recording.sampling_rate, label=f"ECG {lead}", physical_dimension="mV")
        for lead, values in zip(recording.leads, recording.signal.T.astype(float), strict=True)
    ]
    content = io.BytesIO()
    Edf(signals, starttime=time(9)).write(content)
    return ContentFile(content.getvalue(), "synthetic-holter.edf")


SAMPLES = {
    "resting": (_resting, "Sample: a real 12-lead ECG"),
    "holter": (_holter, "Sample: synthetic, not a real person"),
}


def accept_sample(actor: Actor, name: str) -> Study:
    admit_work()
    make_file, subject = SAMPLES[name]
    # Not the file's identifiers, which a real patient may have too.
    identity = {"subject": subject, "patient_id": "", "accession": ""}
    return accept_upload(actor, [make_file()], check_orders(), identity)
