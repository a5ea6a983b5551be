"""Makes a worker misbehave when it opens an upload of a certain name, as a faulty decoder would.

Python imports this file at start, in the stacks whose PYTHONPATH names its folder.
"""

import os
import signal
import sys
import time
from pathlib import Path

TRAPS = Path(os.environ["TRAPS"])
kept: list[bytes] = []


def spring(event: str, arguments: tuple[object, ...]) -> None:
    if event != "open":
        return
    name = str(arguments[0]).rpartition("/")[2]
    if name == "deadly.dcm":
        os.kill(os.getpid(), signal.SIGKILL)
    elif name == "greedy.dcm":
        kept.append(b"x" * 1_000_000 * int(os.environ["ECGPORTAL_JOB_MEMORY_LIMIT_MB"]))
        time.sleep(600)
    elif name == "held.dcm" and (TRAPS / "hold").exists():
        (TRAPS / f"holding-{os.getpid()}").touch()
        while (TRAPS / "hold").exists():
            time.sleep(0.05)


sys.addaudithook(spring)
