"""The service's processes, the same on one machine and in production.

A command is the name of a module and its arguments, as they follow `python -m`.
"""

import multiprocessing
import os
import runpy
import signal
import socket
import sys
import warnings
from multiprocessing.process import BaseProcess
from typing import NoReturn

from celery.platforms import set_pdeathsig, set_process_title
from django.conf import settings

from delineation.core.cores import core_count
from ecgportal.data_folder import checkout
from ecgportal.jobs.models import Queue

WEB_THREADS = 8
WEB_SERVER = "web server"
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# The system libraries of macOS, which numpy uses there, do not survive a fork.
CHILDREN_SHARE_MEMORY = sys.platform == "linux"


def web_command(application: str, bind: str, processes: int) -> list[str]:
    return [
        *("gunicorn", f"ecgportal.wsgi:{application}", "--preload"),
        "--config=python:ecgportal.operations.gunicorn_hooks",
        *(f"--bind={bind}", f"--workers={processes}", f"--threads={WEB_THREADS}"),
        *("--keep-alive=75", "--timeout=120", "--log-level=warning", "--no-control-socket"),
    ]


def worker_command(queue: Queue, concurrency: int) -> list[str]:
    on_demand = ["--on-demand"] if CHILDREN_SHARE_MEMORY else []  # else a start takes seconds
    return ["ecgportal", "worker", queue.value, f"--concurrency={concurrency}", *on_demand]


def all_commands(bind: str, workers: int) -> dict[str, list[str]]:
    """Every process of a one-machine portal, with `workers` processes on each queue of studies."""
    commands = {
        WEB_SERVER: web_command("application", bind, min(core_count(), 4)),
        "short worker": worker_command(Queue.SHORT, workers),
        "long worker": worker_command(Queue.LONG, workers),
        "live worker": worker_command(Queue.LIVE, workers),
        "scheduler": ["ecgportal", "scheduler"],
    }
    if settings.WEBHOOK_HOSTS:
        commands["webhook worker"] = worker_command(Queue.WEBHOOKS, 4)
    return commands


def silence_warnings() -> None:
    """They would break the log's format. Celery's about root concerns pickles, which it refuses."""
    if "PYTHONWARNINGS" not in os.environ:
        os.environ["PYTHONWARNINGS"] = "ignore"
        warnings.simplefilter("ignore")


def become(command: list[str]) -> NoReturn:
    """Replace this process, so that signals reach the server itself."""
    if root := checkout():  # which need not be installed
        paths = [str(root), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    os.execv(sys.executable, [sys.executable, "-m", *command])


def start_child(command: list[str], closing: socket.socket | None = None) -> BaseProcess:
    """Run `command` in a copy of this process, which must have no threads and no connections.

    The child finds loaded whatever is loaded here, and shares that memory.
    """
    arguments = (command, closing, os.getpid())
    child = multiprocessing.get_context("fork").Process(target=_run_as_child, args=arguments)
    # Else a signal for the new child could run our own handler there, and be lost.
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        child.start()
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    return child


def _run_as_child(command: list[str], closing: socket.socket | None, parent: int) -> None:
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    set_pdeathsig("SIGKILL")  # no orphans if the parent is killed
    if os.getppid() != parent:
        return
    if closing:
        closing.close()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    if not CHILDREN_SHARE_MEMORY:
        become(command)
    sys.argv = list(command)
    set_process_title(" ".join(command[:2]))
    runpy.run_module(command[0], run_name="__main__")
