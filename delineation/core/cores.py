"""Spread the independent blocks of a long recording over several cores.

Threads do it, since numpy works without the interpreter's lock and the signal is never copied.
How a recording is cut must not depend on the cores, so that the result does not either.
"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from numbers import Integral
from typing import TypeVar

from delineation.core.errors import SettingsError

Block = TypeVar("Block")
Found = TypeVar("Found")
Cores = int | Callable[[], int]  # a function is asked before each block

_allowed: ContextVar[Callable[[], int] | None] = ContextVar("cores", default=None)


def core_count() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def using_cores(cores: Cores) -> Iterator[None]:
    """Let `map_blocks` use up to `cores` cores, in the calling thread alone."""
    if callable(cores):
        allowed = cores
    elif isinstance(cores, Integral) and not isinstance(cores, bool) and cores >= 1:
        allowed = None if cores == 1 else cores.__int__
    else:
        raise SettingsError(f"cores must be a whole number from 1 up, not {cores!r}.")
    token = _allowed.set(allowed)
    try:
        yield
    finally:
        _allowed.reset(token)


def map_blocks(
    work: Callable[[Block], Found],
    blocks: Iterable[Block],
    progress: Callable[[float], None] | None = None,
) -> list[Found]:
    """`work` of each block, in order. `progress` gets the share done, in the calling thread."""
    blocks, allowed = list(blocks), _allowed.get()
    report = progress or (lambda share: None)
    if allowed is None or len(blocks) < 2:
        found = []
        for block in blocks:
            found.append(work(block))
            report(len(found) / len(blocks))
        return found

    def work_alone(block: Block) -> Found:
        with using_cores(1):
            return work(block)

    begun: list[Future[Found]] = []
    running: set[Future[Found]] = set()
    with ThreadPoolExecutor(core_count()) as threads:
        while running or len(begun) < len(blocks):
            free = min(max(allowed(), 1), core_count()) - len(running)
            for block in blocks[len(begun) : len(begun) + max(free, 0)]:
                begun.append(threads.submit(copy_context().run, work_alone, block))
                running.add(begun[-1])
            ended, running = wait(running, return_when=FIRST_COMPLETED)
            for one in ended:
                one.result()  # an error ends the rest
            report((len(begun) - len(running)) / len(blocks))
    return [one.result() for one in begun]
