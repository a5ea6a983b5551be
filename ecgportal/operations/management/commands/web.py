from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from delineation.core.cores import core_count
from ecgportal.operations.processes import become, silence_warnings, web_command


class Command(BaseCommand):
    help = "Run the web server alone."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--processes", type=int, default=core_count())

    def handle(self, host: str, port: int, processes: int, **_: Any) -> None:
        silence_warnings()
        bind = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        become(web_command("with_printing()", bind, processes))
