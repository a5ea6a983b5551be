"""`ecgportal synthesize`: an ECG made from the parameters of five FMM waves, as CSV."""

import json
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from delineation.methods.fmm import RHYTHMS, synthesize


def main(arguments: Sequence[str]) -> int:
    parser = ArgumentParser("ecgportal synthesize", description="Write a synthetic ECG as CSV.")
    parser.add_argument("output", type=Path, metavar="OUT.csv")
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument("--rhythm", choices=list(RHYTHMS), default="normal")
    shape.add_argument(
        "--waves", type=Path, metavar="FILE.json", help='{"R": [A in mV, alpha, beta, omega], ...}'
    )
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--rate", type=float, default=500, metavar="HZ")
    parser.add_argument("--heart-rate", type=float, metavar="BPM")
    parser.add_argument("--noise", type=float, metavar="MV")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    try:
        recording = synthesize(
            json.loads(options.waves.read_bytes()) if options.waves else options.rhythm,
            options.seconds,
            options.rate,
            heart_rate_bpm=options.heart_rate,
            noise_mv=options.noise,
            seed=options.seed,
        )
        time_s = np.arange(len(recording.signal)) / recording.sampling_rate
        rows = np.column_stack([time_s, recording.signal])
        header = f"Synthetic ECG\ntime (s),{recording.leads[0]} (mV)"
        np.savetxt(options.output, rows, "%.6f", ",", header=header, comments="")
    except (OSError, ValueError) as error:
        print(f"ecgportal synthesize: {error}", file=sys.stderr)
        return 1
    return 0
