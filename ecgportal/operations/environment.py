"""Variables that libraries read as they load, so this module must import none."""

import os
from collections.abc import Mapping

SERVICE_DEFAULTS = {
    # A job is one process on one core; a thread pool in each would only fight over the cores.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "CELERY_SKIP_CHECKS": "true",
    "SPT_NOENV": "1",  # else a process's title overwrites what /proc shows of its environment
}


def set_defaults(defaults: Mapping[str, str]) -> None:
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
