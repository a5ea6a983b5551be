"""Patients whose name, IDs and samples are found nowhere else, and a search for what is left."""

import secrets
from contextlib import suppress

import numpy as np

from tests.ecg_files import RATE, csv_of
from tests.streaming import heartbeats


class Patient:
    def __init__(self, duration_s=12):
        self.identity = {
            name: secrets.token_hex(8) for name in ("subject", "patient_id", "accession")
        }
        self.file_name = f"{secrets.token_hex(8)}.csv"
        beats = np.resize(heartbeats(12), (duration_s * RATE, 1))
        noise = np.random.default_rng().normal(0, 0.01, beats.shape)
        self.signal = (beats + noise).round(4).astype("<f4")
        self.csv = csv_of(self.signal[: 12 * RATE], ["II"])

    def upload(self, portal):
        files = {"file": (self.file_name, self.csv)}
        return portal.api("POST", "studies/", files=files, data=self.identity)

    def open_stream(self, portal):
        opening = {"sampling_rate": RATE, "leads": ["II"], "unit": "mV", **self.identity}
        return portal.api("POST", "streams/", json=opening)

    def send_chunk(self, portal, stream, number, length):
        path = f"streams/{stream['id']}/chunks/{number}/?start={number * length}"
        content = self.signal[number * length :][:length].tobytes()
        binary = {"Content-Type": "application/octet-stream"}
        return portal.api("PUT", path, data=content, headers=binary)

    def traces_in(self, folder):
        """The files that hold any of the patient, in their bytes or their name."""
        traces = [text.encode() for text in (self.file_name, *self.identity.values())]
        traces += [self.csv[1000:1200], *(self.signal[at:][:16].tobytes() for at in (50, 2000))]
        found = set()
        for path in folder.rglob("*"):
            with suppress(FileNotFoundError, IsADirectoryError):
                content = path.name.encode() + path.read_bytes()
                if any(trace in content for trace in traces):
                    found.add(path.name)
        return found
