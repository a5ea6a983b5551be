"""Runs child processes, starts again any that ends, and ends them all on one signal."""

import logging
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from celery.platforms import set_pdeathsig

logger = logging.getLogger(__name__)

CHECK_EVERY_S = 0.1
RESTART_AT_MOST_EVERY_S = 2.0
GRACE_S = 4.0  # a job that is cut short after this runs again at the next start


class Supervisor:
    def __init__(
        self,
        commands: Mapping[str, list[str]],
        environment: Mapping[str, str],
        shared_files: Sequence[int] = (),
    ) -> None:
        self.commands, self.environment, self.shared_files = commands, environment, shared_files
        self.children: dict[str, subprocess.Popen[bytes]] = {}
        self.started_at: dict[str, float] = {}
        self.stopping = False

    def run(self, started: Callable[[], None]) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._ask_to_stop)
        try:
            for name in self.commands:
                self._start(name)
            started()
            while not self.stopping:
                self._restart_the_ended()
                time.sleep(CHECK_EVERY_S)
        finally:
            self._stop_all()

    def _ask_to_stop(self, *_: object) -> None:
        self.stopping = True

    def _start(self, name: str) -> None:
        self.started_at[name] = time.monotonic()
        self.children[name] = subprocess.Popen(
            self.commands[name],
            env=self.environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self.shared_files if name == "web server" else (),
            preexec_fn=lambda: set_pdeathsig("SIGTERM"),  # no orphans if we are killed
        )

    def _restart_the_ended(self) -> None:
        for name, child in self.children.items():
            rested = time.monotonic() - self.started_at[name] > RESTART_AT_MOST_EVERY_S
            if child.poll() is not None and rested and not self.stopping:
                logger.warning("The %s ended with %s; starting it again", name, child.returncode)
                self._start(name)

    def _stop_all(self) -> None:
        for child in self.children.values():
            child.terminate()
        deadline = time.monotonic() + GRACE_S
        for child in self.children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            child.kill()
            child.wait()
