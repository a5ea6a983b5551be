"""Gives freed memory back to the system, which glibc's allocator seldom does by itself.

With another C library, nothing is done.
"""

import ctypes
import threading
import time

TRIM_EVERY_S = 2.0
M_ARENA_MAX = -8  # malloc.h
LIBC = ctypes.CDLL(None)
IS_GLIBC = hasattr(LIBC, "malloc_trim")


def trim() -> None:
    if IS_GLIBC:
        LIBC.malloc_trim(0)


def start_trimming() -> None:
    """Have this process `trim` for as long as it lives. Call it before it has other threads."""

    def trim_forever() -> None:
        while True:
            time.sleep(TRIM_EVERY_S)
            trim()

    if IS_GLIBC:
        LIBC.mallopt(M_ARENA_MAX, 1)  # the end of a thread's own arena is never trimmed
        threading.Thread(target=trim_forever, daemon=True).start()
