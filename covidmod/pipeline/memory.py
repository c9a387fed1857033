"""Keeping a run's memory low. The allocators would rather hold on to what has been freed."""

import ctypes
import sys

import pyarrow as pa


def release_memory() -> None:
    """Give back to the system what this process has freed, so that its kernels can have it."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
