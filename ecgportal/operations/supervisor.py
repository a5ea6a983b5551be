"""Runs child processes, starts again any that ends, and ends them all on one signal."""

import logging
import signal
import socket
import time
from collections.abc import Callable, Mapping
from multiprocessing.process import BaseProcess

from ecgportal.operations.processes import STOP_SIGNALS, WEB_SERVER, start_child

logger = logging.getLogger(__name__)

CHECK_EVERY_S = 0.1
FIRST_WAIT_S, LONGEST_WAIT_S = 0.5, 30.0  # the wait doubles while a child keeps ending early
GRACE_S = 4.0  # a job that is cut short after this runs again at the next start


class Supervisor:
    def __init__(self, commands: Mapping[str, list[str]], listener: socket.socket) -> None:
        self.commands, self.listener = commands, listener
        self.children: dict[str, BaseProcess] = {}
        self.started_at: dict[str, float] = {}
        self.wait_s = dict.fromkeys(commands, 0.0)
        self.restart_at: dict[str, float] = {}
        self.stopping = False

    def run(self, started: Callable[[], None]) -> None:
        for number in STOP_SIGNALS:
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
        closing = None if name == WEB_SERVER else self.listener
        self.children[name] = start_child(self.commands[name], closing)

    def _restart_the_ended(self) -> None:
        now = time.monotonic()
        for name, child in self.children.items():
            if child.is_alive() or self.stopping:
                continue
            if name not in self.restart_at:
                logger.warning("The %s ended with %s; it will start again", name, child.exitcode)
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
            while child.is_alive() and time.monotonic() < deadline:
                time.sleep(CHECK_EVERY_S / 10)
            child.kill()
            child.join()
