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
FIRST_WAIT_S, LONGEST_WAIT_S = 0.5, 30.0  # the wait doubles while a child keeps ending early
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
        self.wait_s = dict.fromkeys(commands, 0.0)
        self.restart_at: dict[str, float] = {}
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
        now = time.monotonic()
        for name, child in self.children.items():
            if child.poll() is None or self.stopping:
                continue
            if name not in self.restart_at:
                logger.warning("The %s ended with %s; it will start again", name, child.returncode)
                early = now - self.started_at[name] < LONGEST_WAIT_S
                doubled = min(2 * self.wait_s[name], LONGEST_WAIT_S) if early else 0
                self.wait_s[name] = max(doubled, FIRST_WAIT_S)
                self.restart_at[name] = now + self.wait_s[name]
            elif now >= self.restart_at[name]:
                del self.restart_at[name]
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
