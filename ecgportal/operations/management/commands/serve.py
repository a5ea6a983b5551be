import socket
import sys
from argparse import ArgumentParser
from importlib import import_module, reload
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from delineation.core.cores import core_count
from ecgportal.operations import processes
from ecgportal.operations.environment import set_defaults
from ecgportal.operations.preloading import preload_everything
from ecgportal.operations.supervisor import Supervisor

EVERY_INTERFACE = ("0.0.0.0", "::")


class Command(BaseCommand):
    help = "Run the web server, the workers and the scheduler, with data in $ECGPORTAL_DATA_DIR."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
        parser.add_argument(
            "--workers",
            type=int,
            default=min(core_count(), 4),
            help="the most processes on each queue",
        )

    def handle(self, host: str, port: int, workers: int, **_: Any) -> None:
        # The socket is ours, so that requests wait, rather than fail, while the server restarts.
        listener = _listen(host, port)
        listener.set_inheritable(True)
        name = f"[{host}]" if ":" in host else host
        _set_defaults("*" if host in EVERY_INTERFACE and not settings.PUBLIC_URL else name)
        # Apart, because every later child would inherit its connections.
        setup = processes.start_child(["ecgportal", "setup", "--verbosity=0"], closing=listener)
        processes.silence_warnings()
        if processes.CHILDREN_SHARE_MEMORY:
            preload_everything()
        setup.join()
        if setup.exitcode:
            sys.exit(1)  # it has said why
        address = settings.PUBLIC_URL or f"http://{name}:{listener.getsockname()[1]}"
        banner = f"ECG Portal is at {address}/ (Ctrl-C stops it)"
        commands = processes.all_commands(f"fd://{listener.fileno()}", max(workers, 1))
        Supervisor(commands, listener).run(lambda: print(banner, flush=True))


def _set_defaults(hosts: str) -> None:
    """Django read the settings before the flags were known, so these are read again."""
    set_defaults({"ECGPORTAL_LOG_LEVEL": "WARNING", "ECGPORTAL_HOSTS": hosts})
    fresh = reload(import_module(settings.SETTINGS_MODULE))
    for name in ("ALLOWED_HOSTS", "LOG_LEVEL", "LOGGING"):
        setattr(settings, name, getattr(fresh, name))


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise CommandError(
            f"Cannot listen on {host}:{port}: {error}. Choose another --host or --port."
        ) from error
