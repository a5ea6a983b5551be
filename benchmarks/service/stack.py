"""The portal as plain processes on loopback: the services of docker/compose.yaml, or `serve`."""

import hashlib
import os
import re
import secrets
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

import psycopg
import requests
import yaml
from celery.platforms import set_pdeathsig

from benchmarks.service.client import Client, eventually

CHECKOUT = Path(__file__).resolve().parents[2]
DOCKER = CHECKOUT / "docker"
POSTGRES_FOLDERS = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
ECGPORTAL = [sys.executable, "-m", "ecgportal"]
NOBODY = 65534
IDLE_SHARE = 0.1  # of a core


def free_ports(count: int) -> list[int]:
    """Below the range that the system hands out, so that each is still free after a restart."""
    ports: list[int] = []
    with ExitStack() as held:
        while len(ports) < count:
            port = 10_000 + secrets.randbelow(20_000)
            with suppress(OSError):
                held.enter_context(socket.create_server(("127.0.0.1", port)))
                ports.append(port)
    return ports


class Stack:
    """`ecgportal serve`, with SQLite and the filesystem broker."""

    portal_services: tuple[str, ...] = ("serve",)
    other_services: tuple[str, ...] = ()
    checkout = CHECKOUT

    def __init__(self, volume: Path | None = None, **variables: str) -> None:
        """The portal's data goes on `volume`, if there is one."""
        self.cleanup = ExitStack()
        self.folder = Path(self.cleanup.enter_context(tempfile.TemporaryDirectory()))
        self.volume = volume
        self.data = Path(
            self.cleanup.enter_context(tempfile.TemporaryDirectory(dir=volume or self.folder))
        )
        self.ports = dict(zip((8000, 5432, 6379, 443, 80, 2020), free_ports(6), strict=True))
        self.url = f"http://127.0.0.1:{self.ports[8000]}"
        self.variables = variables
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        try:
            self.prepare()
            self.start(*self.portal_services)
            self.wait_until_ready()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill(*self.processes)
        self.cleanup.close()

    def prepare(self) -> None:
        self.token = self.run("token", "stack").decode().strip()

    def command(self, name: str) -> list[str]:
        return [*ECGPORTAL, "serve", f"--port={self.ports[8000]}", "--workers=2"]

    def environment(self, name: str) -> dict[str, str]:
        folders = [Path(sys.executable).parent, os.environ["PATH"], *POSTGRES_FOLDERS]
        paths = [str(self.checkout), self.variables.get("PYTHONPATH")]
        return self.variables | {
            "PATH": os.pathsep.join(map(str, folders)),
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            "HOME": str(self.folder),
            "ECGPORTAL_DATA_DIR": str(self.data),
        }

    def client(self) -> Client:
        return Client(self.url, self.token)

    def run(self, *arguments: str, given: bytes = b"", **variables: str) -> bytes:
        """One `ecgportal` command, as `docker compose run setup` would run it."""
        environment = self.environment("setup") | variables
        done = subprocess.run(
            [*ECGPORTAL, *arguments],
            env=environment,
            cwd=self.folder,
            input=given,
            capture_output=True,
        )
        if done.returncode:
            raise RuntimeError(done.stderr.decode())
        return done.stdout

    def start(self, *names: str, **variables: str) -> None:
        for name in names:
            with (self.folder / f"{name}.log").open("ab") as log:
                self.processes[name] = subprocess.Popen(
                    self.command(name),
                    env=self.environment(name) | variables,
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    process_group=0,
                    preexec_fn=lambda: set_pdeathsig("SIGQUIT"),  # no orphans if we are killed
                    **self.account(name),
                )

    def account(self, name: str) -> dict[str, Any]:
        return {}

    def kill(self, *names: str) -> None:
        for name in names:
            process = self.processes.pop(name)
            with suppress(ProcessLookupError):
                # PostgreSQL's children leave its group. This signal ends them, with no checkpoint.
                os.killpg(process.pid, signal.SIGQUIT if name == "postgres" else signal.SIGKILL)
            process.wait()

    def pids(self, *names: str) -> Iterator[int]:
        groups = {self.processes[name].pid for name in names}
        for pid in (int(path.name) for path in Path("/proc").glob("[0-9]*")):
            with suppress(ProcessLookupError):
                if os.getpgid(pid) in groups:
                    yield pid

    @contextmanager
    def paused(self, *names: str) -> Iterator[None]:
        for name in names:
            os.killpg(self.processes[name].pid, signal.SIGSTOP)
        yield
        for name in names:
            os.killpg(self.processes[name].pid, signal.SIGCONT)

    def database(self) -> AbstractContextManager[Any]:
        connection = sqlite3.connect(self.data / "portal.sqlite3", 30, isolation_level=None)
        connection.create_function("md5", 1, lambda n: hashlib.md5(b"%d" % int(n)).hexdigest())
        return closing(connection)

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()

    def readiness(self) -> dict[str, Any]:
        for name, process in self.processes.items():
            if process.poll() is not None:
                raise RuntimeError(f"{name} has ended:\n{self.log(name)[-3000:]}")
        try:
            return self.client().session.get(f"{self.url}/readyz", timeout=120).json()
        except requests.ConnectionError:
            return {"status": "silent"}

    def proc_files(self, name: str) -> Iterator[str]:
        """The file of this name in /proc, for each of the portal's processes."""
        for pid in self.pids(*(self.processes.keys() - self.other_services)):
            with suppress(FileNotFoundError, ProcessLookupError):  # it has just ended
                yield Path(f"/proc/{pid}/{name}").read_text()

    def memory_kb(self, name: str, field: str) -> list[int]:
        found = (re.search(rf"^{field}:\s*(\d+)", text, re.M) for text in self.proc_files(name))
        return [int(match[1]) for match in found if match]

    def processor_s(self) -> float:
        """What the portal has used, with those of its processes that have ended."""
        stats = (stat.rpartition(")")[2].split() for stat in self.proc_files("stat"))
        ticks = sum(int(count) for stat in stats for count in stat[11:15])
        return ticks / os.sysconf("SC_CLK_TCK")

    def wait_until_idle(self) -> None:
        """Until every process has started up, so that none competes with what is timed."""

        def is_idle() -> bool:
            before_s = self.processor_s()
            time.sleep(1)
            return self.processor_s() - before_s < IDLE_SHARE

        eventually(is_idle, "the processes to settle")

    def wait_until_ready(self) -> None:
        eventually(lambda: self.readiness()["status"] == "ok", "the web server", 240, 0.2)


class ComposeStack(Stack):
    """Each service's own command, environment and health check. Only addresses and paths differ."""

    portal_services = ("web", "short", "long", "live", "webhooks", "scheduler")
    other_services = ("postgres", "redis")

    def prepare(self) -> None:
        lines = (DOCKER / "example.env").read_text().splitlines()
        example = dict(line.split("=", 1) for line in lines if line and line[0] != "#")
        self.env_file = {name: value or secrets.token_hex(32) for name, value in example.items()}
        self.env_file |= self.variables
        text = self._on_loopback((DOCKER / "compose.yaml").read_text())
        self.services = yaml.safe_load(_interpolated(text, self.env_file))["services"]
        self._create_database()
        self.start("postgres", "redis")
        self.wait_until_healthy("postgres", "redis")
        self.sql("CREATE DATABASE ecgportal", "postgres")
        self.welcome = self.run(*self.services["setup"]["command"]).decode()
        super().prepare()

    def command(self, name: str) -> list[str]:
        command = self.services[name].get("command", [])
        match name:
            case "postgres":
                data = self.folder / "postgres"
                return [*command, "-D", str(data), "-h", "127.0.0.1", "-k", ""]
            case "redis":
                return [*command, "--bind", "127.0.0.1"]
            case "proxy":
                return ["caddy", "run", "--config", self._write_caddyfile()]
        return [*ECGPORTAL, *command]

    def environment(self, name: str) -> dict[str, str]:
        service = self.services[name]
        from_file = self.env_file if "env_file" in service else {}
        own_disk = {"ECGPORTAL_DATA_DIR": str(self.data / name)}
        return from_file | service["environment"] | super().environment(name) | own_disk

    def account(self, name: str) -> dict[str, Any]:
        """PostgreSQL refuses to run as root."""
        if name == "postgres" and os.geteuid() == 0:
            return {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        return {}

    def is_healthy(self, name: str) -> bool:
        form, *check = self.services[name]["healthcheck"]["test"]
        command = ["sh", "-c", *check] if form == "CMD-SHELL" else check
        return not subprocess.run(
            command, env=self.environment(name), capture_output=True
        ).returncode

    def wait_until_healthy(self, *names: str) -> None:
        for name in names:
            eventually(partial(self.is_healthy, name), f"{name} to be healthy", 240, 0.2)

    def database_url(self, database: str = "ecgportal") -> str:
        return f"{self.environment('setup')['DATABASE_URL'].rpartition('/')[0]}/{database}"

    def database(self, name: str = "ecgportal") -> AbstractContextManager[Any]:
        return psycopg.connect(self.database_url(name), autocommit=True)

    def sql(self, statement: str, database: str = "ecgportal") -> list[Any]:
        with self.database(database) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def _on_loopback(self, text: str) -> str:
        text = re.sub(
            r"(?<=@)(postgres|redis)(?=:)|0\.0\.0\.0|(?<=dynamic a )web", "127.0.0.1", text
        )
        text = re.sub(r"\b(8000|5432|6379|2020)\b", lambda m: str(self.ports[int(m[1])]), text)
        return text.replace("DIR: /files", f"DIR: {self.data}/files")

    def _create_database(self) -> None:
        """What the PostgreSQL image does at its first start."""
        environment, data = self.environment("postgres"), self.folder / "postgres"
        password = self.folder / "postgres-password"
        password.write_text(environment["POSTGRES_PASSWORD"])
        data.mkdir(0o700)
        if account := self.account("postgres"):
            self.folder.chmod(0o711)
            for path in (data, password):
                shutil.chown(path, NOBODY, NOBODY)
        options = [f"--username={environment['POSTGRES_USER']}", f"--pwfile={password}"]
        options += ["--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync"]
        command = ["initdb", *options, str(data)]
        subprocess.run(
            command, env=environment, cwd=data, check=True, stdout=subprocess.DEVNULL, **account
        )

    def _write_caddyfile(self) -> str:
        options = (
            f"default_bind 127.0.0.1\nhttp_port {self.ports[80]}\nhttps_port {self.ports[443]}"
        )
        text = self._on_loopback((DOCKER / "Caddyfile").read_text())
        (self.folder / "Caddyfile").write_text(text.replace("{\n", f"{{\n{options}\n", 1))
        return "Caddyfile"


def _interpolated(text: str, values: Mapping[str, str]) -> str:
    """Compose's `${NAME}` and `$$`. Every name must be in the example env file."""
    return re.sub(r"\$\$|\$\{(\w+)[^}]*\}", lambda m: values[m[1]] if m[1] else "$", text)
