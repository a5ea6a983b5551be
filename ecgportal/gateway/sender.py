"""Sends one spool to the server, in order, until the server has all of it."""

import logging
import random
import threading
import time
from datetime import datetime, timedelta
from typing import Any

from ecgportal.gateway.client import Client, Refused, Unreachable
from ecgportal.gateway.spool import Spool

logger = logging.getLogger(__name__)

CHUNK_EVERY_S = 0.5  # longer would put the live view further behind
LARGEST_CHUNK_BYTES = 1 << 16  # of a backlog; small enough to get through a poor network
FIRST_WAIT_S, LONGEST_WAIT_S = 0.25, 15.0
STREAM_IS_OVER = ("finished", "not_found")


class Sender(threading.Thread):
    def __init__(self, spool: Spool, client: Client) -> None:
        super().__init__(daemon=True)  # the spool is safe at any moment, so it needs no goodbye
        self.spool, self.client = spool, client
        self.hurry = threading.Event()
        self.done = False
        self.refusal = ""  # why the server turns the present request down
        self.answered_at = time.monotonic()
        self._acknowledged = spool.note.start == spool.note.end
        self._trouble = ""

    def run(self) -> None:
        wait_s = FIRST_WAIT_S
        while not self.done:
            try:
                pause_s = self._step()
            except (Unreachable, Refused, OSError) as error:
                self._complain(error)
                pause_s = wait_s * random.uniform(0.5, 1)  # so that gateways do not return as one
                wait_s = min(2 * wait_s, LONGEST_WAIT_S)
            else:
                if self._trouble:
                    logger.info("The server answers again.")
                wait_s, self._trouble, self.refusal = FIRST_WAIT_S, "", ""
                self.answered_at = time.monotonic()
            if self.hurry.wait(pause_s):
                self.hurry.clear()

    def _step(self) -> float:
        """Make at most one request, and return how long to pause."""
        note = self.spool.note  # before the length: a closed spool's length is final
        waiting = self.spool.length - note.end
        if not note.stream:
            self._open()
        elif waiting or not self._acknowledged:
            return self._send_chunk(waiting)
        elif note.closed:
            self._finish()
        else:
            return CHUNK_EVERY_S / 5
        return 0

    def _open(self) -> None:
        note = self.spool.note
        stream = self.client.open(self._opening(), f"{self.spool.folder.name}-{note.part}")
        self.spool.amend(stream=stream["id"])
        logger.info("Watch it at %s/live/%s/", self.client.url, stream["id"])

    def _opening(self) -> dict[str, Any]:
        note = self.spool.note
        opening = {name: value for name, value in note.opening.items() if str(value).strip()}
        if not opening["start"]:
            return opening
        later = timedelta(seconds=note.origin / opening["sampling_rate"])
        return opening | {"start": (datetime.fromisoformat(opening["start"]) + later).isoformat()}

    def _send_chunk(self, waiting: int) -> float:
        began, most = time.monotonic(), LARGEST_CHUNK_BYTES // self.spool.row_bytes
        is_new = self._acknowledged
        if is_new:
            # Noted before it is sent, so that a restart sends the same samples under its number.
            last = self.spool.note
            end = last.end + min(waiting, most)
            self.spool.amend(number=last.number + 1, start=last.end, end=end)
            self._acknowledged = False
        note = self.spool.note
        rows = self.spool.read(note.start, note.end)
        try:
            self.client.send(note.stream, note.number, note.start - note.origin, rows)
        except Refused as error:
            if error.code not in STREAM_IS_OVER:
                raise
            logger.warning("The server has ended this stream. The rest goes into a new one.")
            self.spool.amend(stream="", part=note.part + 1, origin=note.start, number=0)
            return 0
        self._acknowledged = True
        if waiting > most or not is_new or self.spool.note.closed:
            return 0
        return max(began + CHUNK_EVERY_S - time.monotonic(), 0)

    def _finish(self) -> None:
        try:
            stream = self.client.finish(self.spool.note.stream)
            logger.info("Finished. The report: %s", stream["report_url"])
        except Refused as error:
            if error.code != "not_found":
                raise
            logger.info("All was sent, and the study has since been deleted.")
        self.spool.remove()
        self.done = True

    def _complain(self, error: Exception) -> None:
        if isinstance(error, Refused):
            trouble = self.refusal = f"The server refuses the signal. {error}"
        elif isinstance(error, Unreachable):
            trouble = f"Cannot send to {self.client.url} ({error}). Spooling, and trying again."
        else:
            trouble = f"The spool fails: {error}. Trying again."
        if trouble != self._trouble:
            logger.warning("%s", trouble)
        self._trouble = trouble
