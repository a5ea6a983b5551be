#!/usr/bin/env python
"""The `ecgportal` command for a checkout, which keeps its data in the folder `data`."""

import os
from pathlib import Path

from ecgportal.cli import main

if __name__ == "__main__":
    os.environ.setdefault("ECGPORTAL_DATA_DIR", str(Path(__file__).resolve().parent / "data"))
    main()
