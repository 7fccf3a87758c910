"""Giving freed memory back between stages, each of which uses another library's allocator."""

import ctypes
import sys
from contextlib import suppress

import pyarrow as pa


def release_freed() -> None:
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
