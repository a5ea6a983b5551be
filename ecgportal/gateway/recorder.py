"""Gives one source's samples a spool and a sender, and takes up what earlier runs left."""

import hashlib
import json
import logging
import time
from pathlib import Path
from typing import Any

from ecgportal.gateway.client import Client
from ecgportal.gateway.sender import Sender
from ecgportal.gateway.spool import Note, Spool

logger = logging.getLogger(__name__)

LONGEST_GAP_S = 3600  # a longer silence ends a recording; what follows begins another


def digest(*facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


class Recorder:
    def __init__(self, root: Path, url: str, token: str, adopt: bool = False) -> None:
        self.root, self.url, self.token, self.adopt = root, url, token, adopt
        self.source = ""
        self.current: Sender | None = None
        self.senders: list[Sender] = []

    @property
    def spool(self) -> Spool | None:
        """The recording under way."""
        return self.current.spool if self.current else None

    def take_up(self, source: str | None) -> None:
        """Go on with this source's recording, and send those that have ended; with None, all."""
        self.source = source or ""
        for spool in Spool.unused_in(self.root):
            if spool.note.owner != digest(self.token) and not self.adopt:
                # Another token may be another organisation's, which must not get this signal.
                logger.warning("%s waits for another token; --adopt sends it.", spool.folder)
                spool.release()
            elif spool.note.source == source and not spool.note.closed and not self.current:
                logger.info("Going on with the recording that was cut short.")
                self.current = self._send(spool)
            elif spool.note.closed or not source or time.time() - spool.left_at > LONGEST_GAP_S:
                spool.amend(closed=True)
                self._send(spool)
            else:
                spool.release()  # its own gateway may be about to start again

    def begin(self, opening: dict[str, Any], address: str = "") -> Spool:
        note = Note(digest(self.token), self.source, opening, address)
        self.current = self._send(Spool.create(self.root, note))
        return self.current.spool

    def end(self) -> None:
        if self.current:
            self.current.spool.amend(closed=True)
            self.current.hurry.set()
            self.current = None

    def unsent(self) -> list[Sender]:
        self.senders = [sender for sender in self.senders if not sender.done]
        return self.senders

    def _send(self, spool: Spool) -> Sender:
        sender = Sender(spool, Client(self.url, self.token))
        self.senders = [*self.unsent(), sender]
        sender.start()
        return sender
