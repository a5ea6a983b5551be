"""The `ecgportal` command: hands each subcommand to its module, or to Django."""

import gc
import os
import sys
from importlib import import_module
from types import ModuleType

USAGE = """\
usage: ecgportal COMMAND [options]      (COMMAND --help lists the options)

  serve        run the whole portal on this machine
  token        make an API token
  user         add a member, or give one a new password
  bindings     list or release members' accounts at the sign-on provider
  analyze      analyse files without a server
  synthesize   write a synthetic ECG
  gateway      relay a BLE sensor, or replay a file, to a portal

In production:
  setup        create or upgrade the database
  web          run the web server
  worker       run a Celery worker
  scheduler    run the periodic duties
  backup       write all data to one archive
  restore      load such an archive

ECG Portal is not a certified medical device."""

# These need no database, so they start without the service's settings. Each has `main(arguments)`.
STANDALONE = {
    "analyze": "frontend.commands.analyze",
    "synthesize": "frontend.commands.synthesize",
    "gateway": "ecgportal.gateway.command",
}


def main() -> None:
    command, *arguments = sys.argv[1:] or ["--help"]
    if command in ("-h", "--help"):
        print(USAGE)
    elif command == "--version":
        from delineation.core.version import VERSION

        print(VERSION)
    elif command in STANDALONE:
        sys.exit(_start_lightly(STANDALONE[command]).main(arguments))
    else:
        from django.core.management import execute_from_command_line

        from ecgportal.operations.environment import SERVICE_DEFAULTS, set_defaults

        set_defaults(SERVICE_DEFAULTS)
        os.environ["DJANGO_SETTINGS_MODULE"] = "ecgportal.settings"
        execute_from_command_line(["ecgportal", command, *arguments])


def _start_lightly(module: str) -> ModuleType:
    # The matrices are too small to share out, and OpenBLAS's threads spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What is imported stays, so the collector need not search it: not now, and not at the exit.
    gc.disable()
    loaded = import_module(module)
    gc.freeze()
    gc.enable()
    return loaded
