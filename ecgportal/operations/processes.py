"""The command lines of the service's processes, the same on one machine and in production."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from django.conf import settings

from ecgportal.data_folder import checkout
from ecgportal.jobs.models import Queue

# A job is one process on one core; a thread pool in each would only fight over the cores.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
WEB_THREADS = 8


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def web_command(bind: str, processes: int) -> list[str]:
    return [
        *(sys.executable, "-m", "gunicorn", "ecgportal.wsgi", "--preload"),
        "--config=python:ecgportal.operations.gunicorn_hooks",
        *(f"--bind={bind}", f"--workers={processes}", f"--threads={WEB_THREADS}"),
        *("--keep-alive=75", "--timeout=120", "--log-level=warning", "--no-control-socket"),
    ]


def worker_command(queues: Sequence[str], concurrency: int) -> list[str]:
    # Long jobs yield the processor to live streams and short recordings on the same host.
    nice = ["nice"] if list(queues) == [Queue.LONG] else []
    return [
        *(*nice, sys.executable, "-m", "celery", "--app=ecgportal.celery", "--quiet", "worker"),
        *(f"--queues={','.join(queues)}", f"--concurrency={concurrency}"),
        f"--hostname={queues[0]}-{os.getpid()}@%h",
        *("--without-gossip", "--without-mingle", "--without-heartbeat"),
    ]


def all_commands(bind: str, workers: int) -> dict[str, list[str]]:
    """Every process of a one-machine portal, with `workers` processes on each queue of studies."""
    commands = {
        "web server": web_command(bind, min(core_count(), 4)),
        "short worker": worker_command([Queue.SHORT], workers),
        "long worker": worker_command([Queue.LONG], workers),
        "live worker": worker_command([Queue.LIVE], workers),
        "scheduler": [sys.executable, "-m", "ecgportal", "scheduler"],
    }
    if settings.WEBHOOK_HOSTS:
        commands["webhook worker"] = worker_command([Queue.WEBHOOKS], 4)
    return commands


def child_environment() -> dict[str, str]:
    # Celery's warning about root concerns pickled messages, which it is not set to accept.
    quiet = {"PYTHONWARNINGS": "ignore", "CELERY_SKIP_CHECKS": "true"}
    environment = ONE_THREAD | quiet | dict(os.environ)
    if root := checkout():  # which need not be installed
        paths = [str(root), os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return environment


def become(command: list[str]) -> NoReturn:
    """Replace this process, so that signals reach the server itself."""
    os.execvpe(command[0], command, child_environment())
