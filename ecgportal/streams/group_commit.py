"""Lets the chunks that reach one process at the same time share a commit.

SQLite has one writer, who waits for the disk. With a commit for each chunk, a hundred streams keep
the lock taken, and the live analysis cannot store what it finds. PostgreSQL groups commits itself.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future

from django.core.exceptions import ObjectDoesNotExist
from django.db import IntegrityError, connection, transaction

Write = Callable[[], None]

LONGEST_REST_S = 0.05


class GroupCommit:
    def __init__(self) -> None:
        self.waiting: deque[tuple[Write, Future[None]]] = deque()
        self.turn = threading.Lock()
        self._rest_until = 0.0

    def run(self, write: Write) -> None:
        """Return once the atomic `write` is committed, perhaps by another thread; or raise."""
        if connection.vendor != "sqlite":
            write()
            return
        outcome: Future[None] = Future()
        self.waiting.append((write, outcome))
        with self.turn:
            if not outcome.done():
                if (rest_s := self._rest_until - time.monotonic()) > 0:
                    time.sleep(rest_s)
                self._commit([self.waiting.popleft() for _ in range(len(self.waiting))])
        outcome.result()

    def _commit(self, group: list[tuple[Write, Future[None]]]) -> None:
        try:
            with transaction.atomic():
                locked_at = time.monotonic()
                errors = [_refusal_of(write) for write, _ in group]
                connection.validate_no_broken_transaction()  # or it would roll back silently
        except BaseException as error:
            errors = [error] * len(group)
        else:
            # In a crowd, leave the lock free for other processes, who can only poll for it.
            now, crowded = time.monotonic(), len(group) + len(self.waiting) > 1
            self._rest_until = now + crowded * min(2 * (now - locked_at), LONGEST_REST_S)
        for (_, outcome), failure in zip(group, errors, strict=True):
            if failure:
                outcome.set_exception(failure)
            else:
                outcome.set_result(None)


def _refusal_of(write: Write) -> BaseException | None:
    """These concern one write alone. After any other error, none of the group can be trusted."""
    try:
        write()
    except (IntegrityError, ObjectDoesNotExist) as error:
        return error
    return None
