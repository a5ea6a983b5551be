"""Gives freed memory back to the system, which glibc's allocator seldom does by itself.

With another C library, nothing is done.
"""

import ctypes
import threading
import time

TRIM_EVERY_S = 2.0
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8  # malloc.h
REUSED_BYTES = 32 << 20  # a smaller block is kept until the next trim: new pages are slow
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
        LIBC.mallopt(M_MMAP_THRESHOLD, REUSED_BYTES)
        LIBC.mallopt(M_TRIM_THRESHOLD, 2 * REUSED_BYTES)
        threading.Thread(target=trim_forever, daemon=True).start()
