"""The usual path loads no slow library, and the few lines that stand in for one agree with it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import interpolate, signal

from delineation import Episode, Recording
from delineation.core.filters import remove_mains
from delineation.measures.hrv.spectrum import _natural_spline
from delineation.resting.leads import RATE_HZ, without_mains
from delineation.rhythm.ventricular import SEGMENT_S, VF_BAND_HZ, with_wave_rate
from tests.ecg_files import steady_csv

SERVICE = {"celery", "django", "plotly", "reportlab", "tqdm"}
READERS = {"h5py", "pandas", "pydicom", "wfdb"}
SLOW_SCIPY = {f"scipy.{name}" for name in ("fft", "interpolate", "optimize", "signal", "stats")}
USUAL_PATHS = """
import sys

def loaded():
    print("loaded:", *sys.modules)

import delineation
loaded()

from ecgportal.cli import main
for flags in ([], ["--json"]):
    sys.argv[1:] = ["analyze", sys.orig_argv[-1], *flags]
    try:
        main()
    except SystemExit as end:
        assert not end.code
loaded()

import numpy as np
from delineation.core.lead_groups import STANDARD_TWELVE
from delineation.synthetic import synthetic_holter
holter = synthetic_holter(400, 128).recording
holter.signal[-20 * 128 :] = np.sin(2 * np.pi * 5 * np.arange(20 * 128) / 128)[:, None]
for recording in (synthetic_holter(10, 360, leads=STANDARD_TWELVE).recording, holter):
    result = delineation.analyze(recording)
    delineation.build_report(recording, result)
assert "vf" in {episode.kind for episode in result.episodes}
loaded()
"""


def test_the_usual_paths_load_no_slow_library(tmp_path):
    (path := tmp_path / "ecg.csv").write_bytes(steady_csv(10))
    command = [sys.executable, "-c", USUAL_PATHS, path]
    printed = subprocess.check_output(command, text=True, cwd=Path(__file__).parents[2])
    on_import, by_command, by_all = (
        set(line.split()) for line in printed.splitlines() if line.startswith("loaded:")
    )
    assert "scipy" not in on_import
    assert "scipy.linalg" not in by_command
    assert not by_all & (SERVICE | READERS | SLOW_SCIPY)


@pytest.mark.parametrize("length", [300, 2096, 5000])
def test_the_notches_in_the_spectrum_are_scipys_up_to_both_ends(length):
    time_s = np.arange(length)[:, None] / RATE_HZ
    noise = np.random.default_rng(length).normal(0.5, 0.3, (length, 3))
    leads = (noise + np.sin(2 * np.pi * time_s * [50, 60, 7])).astype(np.float32)
    np.testing.assert_allclose(without_mains(leads), remove_mains(leads, RATE_HZ), atol=5e-6)


def test_the_spline_of_intervals_is_scipys():
    nn_ms = np.random.default_rng(0).normal(800, 60, 200)
    time_s = nn_ms.cumsum() / 1000
    at_s = np.r_[np.arange(time_s[0], time_s[-1], 0.25), time_s]
    theirs = interpolate.CubicSpline(time_s, nn_ms, bc_type="natural")(at_s)
    np.testing.assert_allclose(_natural_spline(time_s, nn_ms, at_s), theirs)


@pytest.mark.parametrize("seed", range(20))
def test_the_rate_of_vf_is_the_peak_of_scipys_spectrum(seed):
    random = np.random.default_rng(seed)
    rate, length = random.choice([125, 250, 360.5]), random.integers(200, 1200)
    leads = random.normal(1, 1, (length, 2)).astype(np.float32)
    segment = round(SEGMENT_S * rate)
    hz, power = signal.welch(leads.T, rate, nperseg=min(segment, length), nfft=2 * segment)
    band = (hz >= VF_BAND_HZ[0]) & (hz <= VF_BAND_HZ[1])
    vf = with_wave_rate(Recording(leads, rate, ["II", "V5"]), Episode("vf", 0, length))
    assert vf.heart_rate_bpm == pytest.approx(60 * hz[band][power.sum(axis=0)[band].argmax()])
