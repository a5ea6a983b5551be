"""Celery's filesystem transport, made to survive a kill at any moment."""

import json
import time
import uuid
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem, virtual

POLL_S = 0.03


class Channel(filesystem.Channel):
    # Routing stays in memory: the stock channel keeps it in a file that a kill can cut short.
    supports_fanout = False
    get_table = virtual.Channel.get_table

    # The two base classes name the second argument differently.
    def _put(self, queue: str, payload: dict[str, Any], **_: object) -> None:  # type: ignore[override]
        """A message gets its name only when it is whole."""
        draft = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4().hex}.draft")
        try:
            draft.write_text(json.dumps(payload))
            draft.rename(draft.with_suffix(f".{queue}.msg"))
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> dict[str, Any]:
        """Drop a message that cannot be read: its job's row gets it sent again."""
        for path in sorted(Path(self.data_folder_in).glob(f"*.{queue}.msg"), key=str):
            with suppress(FileNotFoundError, ValueError):
                content = path.read_bytes()
                path.unlink()
                return json.loads(content)
        raise Empty


class Transport(filesystem.Transport):
    Channel = Channel
    polling_interval = POLL_S

    def drain_events(self, connection: object, timeout: float | None = None, **_: object) -> None:
        # A worker acknowledges between two calls, and takes no new job until it has.
        super().drain_events(connection, min(timeout or POLL_S, POLL_S))
