import socket
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import connection

from ecgportal.operations.database import upgrade_database, welcome_first_admin
from ecgportal.operations.processes import all_commands, child_environment, core_count
from ecgportal.operations.supervisor import Supervisor

EVERY_INTERFACE = ("0.0.0.0", "::")


class Command(BaseCommand):
    help = "Run the web server, the workers and the scheduler, with data in $ECGPORTAL_DATA_DIR."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
        parser.add_argument(
            "--workers", type=int, default=min(core_count(), 4), help="processes on each queue"
        )

    def handle(self, host: str, port: int, workers: int, **_: Any) -> None:
        # The socket is ours, so that requests wait, rather than fail, while the server restarts.
        listener = _listen(host, port)
        upgrade_database()
        welcome = welcome_first_admin()
        connection.close()
        name = f"[{host}]" if ":" in host else host
        address = settings.PUBLIC_URL or f"http://{name}:{listener.getsockname()[1]}"
        defaults = {
            "ECGPORTAL_LOG_LEVEL": "WARNING",
            "ECGPORTAL_HOSTS": "*" if host in EVERY_INTERFACE and not settings.PUBLIC_URL else name,
        }
        commands = all_commands(f"fd://{listener.fileno()}", max(workers, 1))
        supervisor = Supervisor(commands, defaults | child_environment(), [listener.fileno()])
        banner = f"{welcome}ECG Portal is at {address}/ (Ctrl-C stops it)"
        supervisor.run(lambda: print(banner, flush=True))


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise CommandError(
            f"Cannot listen on {host}:{port}: {error}. Choose another --host or --port."
        ) from error
