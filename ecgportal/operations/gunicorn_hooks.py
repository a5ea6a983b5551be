"""Gunicorn's configuration file: what its command line cannot say."""

import gc
import resource
import signal

from celery.platforms import set_pdeathsig

from ecgportal.operations.trimming import start_trimming
from ecgportal.storage.files import clear_old_scratch

OPEN_FILES = 8192  # each file of an upload is open until its request ends


def when_ready(server: object) -> None:
    gc.freeze()  # or each worker's search for garbage would copy all that they share


def post_worker_init(worker: object) -> None:
    # Ctrl-C reaches the master too, which then stops the worker. Two signals at once deadlock it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    set_pdeathsig("SIGKILL")
    start_trimming()
    clear_old_scratch()  # uploads that an earlier process was killed over
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 < soft < OPEN_FILES:
        allowed = OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, OPEN_FILES)
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
