"""Celery's filesystem transport, made to survive a kill at any moment."""

import json
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.asynchronous import Hub
from kombu.transport import filesystem, virtual

POLL_S = 0.03


class Channel(filesystem.Channel):
    # Routing stays in memory: the stock channel keeps it in a file that a kill can cut short.
    supports_fanout = False
    get_table = virtual.Channel.get_table

    # The two base classes name the second argument differently.
    def _put(self, queue: str, payload: dict[str, Any], **_: object) -> None:  # type: ignore[override]
        """A message gets its name only when it is whole. Names sort by priority, then by age."""
        name = f"{self._get_message_priority(payload)}_{time.time_ns()}_{uuid.uuid4().hex}"
        draft = Path(self.data_folder_out, f"{name}.draft")
        try:
            draft.write_text(json.dumps(payload))
            draft.rename(draft.with_suffix(f".{queue}.msg"))
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> dict[str, Any]:
        """Drop a message that cannot be read: its job's row gets it sent again."""
        names = os.listdir(self.data_folder_in)  # noqa: PTH208  (a glob takes far longer)
        for name in sorted(name for name in names if name.endswith(f".{queue}.msg")):
            path = Path(self.data_folder_in, name)
            with suppress(FileNotFoundError, ValueError):
                content = path.read_bytes()
                path.unlink()
                return json.loads(content)
        raise Empty


class Transport(filesystem.Transport):
    """It joins the worker's event loop, as Redis does.

    Else Celery takes a pool with one lock for all processes, which one that is killed keeps.
    """

    Channel = Channel
    cycle: Any  # over the channels; set by the base class
    polling_interval = POLL_S
    implements = filesystem.Transport.implements.extend(asynchronous=True)

    def register_with_event_loop(self, connection: object, loop: Hub) -> None:
        loop.call_repeatedly(POLL_S, self._deliver_waiting)

    def _deliver_waiting(self) -> None:
        with suppress(Empty, FileNotFoundError):
            while True:  # until the folder is empty, or every process has a job
                self.cycle.get(self._deliver)
