"""What the processes of a run ask of the operating system."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

_SET_PARENT_DEATH_SIGNAL = 1  # for Linux's prctl


def die_with_parent() -> None:
    """Do not stay behind to work on a folder whose lock went with a killed run."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def end_after(wait: Callable[[], object]) -> None:
    """End this process as soon as `wait` returns. This does the same on any system."""

    def watch() -> None:
        wait()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def release_memory() -> None:
    """Hand freed memory back to the system, for the jobs in other processes."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # only glibc has it
            ctypes.CDLL(None).malloc_trim(0)


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
