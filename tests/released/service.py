"""A checkout's commands, variables, routes and OpenAPI schema.

It looks in a process of its own, because settings are read only once.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

# Django gives these to every command, and they change with its version.
DJANGO_FLAGS = (
    *("--force-color", "--no-color", "--pythonpath", "--settings", "--skip-checks"),
    *("--traceback", "--verbosity", "-v", "--version"),
)
# With these set, the routes and variables of single sign-on show. Nothing is called.
SINGLE_SIGN_ON = (
    *("CLIENT_ID", "CLIENT_SECRET", "ISSUER"),
    *("AUTHORIZATION_URL", "TOKEN_URL", "USERINFO_URL", "JWKS_URL"),
)
OUR_VARIABLE = re.compile(r"ECGPORTAL_\w+|DATABASE_URL|REDIS_URL")
CORES = 3  # some defaults follow the machine


def describe_service(checkout):
    with tempfile.TemporaryDirectory() as folder:
        environment = {key: text for key, text in os.environ.items() if not OUR_VARIABLE.match(key)}
        environment |= {f"ECGPORTAL_OIDC_{name}": "unused" for name in SINGLE_SIGN_ON}
        environment |= {
            "DJANGO_SETTINGS_MODULE": "ecgportal.settings",
            "ECGPORTAL_DATA_DIR": folder,
            "PYTHONPATH": str(checkout),
            "XDG_STATE_HOME": "/state",
        }
        command = [sys.executable, "-P", __file__]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    compose = (checkout / "docker" / "compose.yaml").read_text()
    substituted = sorted(set(re.findall(r"(?<!\$)\$\{(\w+)", compose)))
    return json.loads(done.stdout) | {"compose_variables": substituted}


def _describe():
    read, look_up = set(), type(os.environ).__getitem__

    def noting(environment, name):
        read.add(name)
        return look_up(environment, name)

    with (
        patch.object(type(os.environ), "__getitem__", noting),
        patch.object(os, "cpu_count", lambda: CORES),
        patch.object(os, "sched_getaffinity", lambda _: range(CORES), create=True),
    ):
        import django
        from django.urls import get_resolver

        from delineation.formats import Limits
        from ecgportal.cli import USAGE

        django.setup()
        Limits.from_environment()
        routes = sorted(set(_routes(get_resolver().url_patterns)))
        names = re.findall(r"^  (\w+)  ", USAGE, re.MULTILINE)
        commands = {name: _arguments(_parser_of(name)) for name in names}
    from drf_spectacular.generators import SchemaGenerator
    from drf_spectacular.renderers import OpenApiJsonRenderer

    schema = OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True), None, {})
    return {
        "commands": commands,
        "variables": sorted(filter(OUR_VARIABLE.fullmatch, read)),
        "routes": routes,
        "openapi": json.loads(schema),
    }


def _routes(patterns, prefix="/"):
    for pattern in patterns:
        route = prefix + re.sub(r":\w+>", ">", str(pattern.pattern))  # a caller sees no names
        if hasattr(pattern, "url_patterns"):
            yield from _routes(pattern.url_patterns, route)
        else:
            yield route


def _parser_of(command):
    """The parser that answers `ecgportal COMMAND --help`, wherever it is built."""
    from ecgportal.cli import main

    with (
        patch.object(sys, "argv", ["ecgportal", command, "--help"]),
        patch.object(ArgumentParser, "print_help", autospec=True) as print_help,
        suppress(SystemExit),
    ):
        main()
    return print_help.call_args.args[0]


def _arguments(parser):
    """By flag, or by place for a positional argument."""
    positional = [action for action in parser._actions if not action.option_strings]
    actions = {f"argument {at}": action for at, action in enumerate(positional, 1)}
    actions |= {flag: action for action in parser._actions for flag in action.option_strings}
    return {
        name: {
            "required": action.required,
            "values": action.nargs,
            "repeatable": "Append" in type(action).__name__,
            "type": action.type.__name__ if action.type in (int, float) else None,
            "default": str(action.default) if isinstance(action.default, Path) else action.default,
            "choices": action.choices and list(action.choices),
        }
        for name, action in actions.items()
        if name not in DJANGO_FLAGS
    }


if __name__ == "__main__":
    json.dump(_describe(), sys.stdout)
