"""What the processes of a run ask of the operating system."""

import ctypes
import gc
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Self

_SET_PARENT_DEATH_SIGNAL = 1  # for Linux's prctl


def prepare_for_stages() -> None:
    """Prepare a process for stages, best before it imports their libraries.

    A threaded BLAS sums in an order that depends on the cores, and the collector would scan the
    objects that imports make again and again.
    """
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1" and "numpy" in sys.modules:
        from threadpoolctl import threadpool_limits

        threadpool_limits(1, "blas")
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    os.environ["MPLBACKEND"] = "agg"  # a notebook's shell names one that we may not have
    gc.set_threshold(100_000)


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


def stay_interruptible() -> None:
    """Wake the main thread now and then, so that it acts on a signal which another thread took.

    That happens when signals come together, as at Ctrl-C, and it would sleep on in its lock.
    """
    if sys.platform == "win32":
        return
    main = threading.get_ident()

    def wake() -> None:
        while True:
            time.sleep(0.5)
            signal.pthread_kill(main, signal.SIGURG)

    signal.signal(signal.SIGURG, lambda *_: None)
    threading.Thread(target=wake, daemon=True).start()


def release_memory() -> None:
    """Hand the memory that Arrow has freed back to the system, for the jobs in other processes."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()


def can_fork() -> bool:
    """Whether a copy of this process is safe: on Linux, before any library has started threads."""
    is_alone = threading.active_count() == 1 and "numpy" not in sys.modules
    return sys.platform == "linux" and hasattr(os, "fork") and is_alone


class Forked:
    """A copy of this process that calls `main`, to be used like a `Popen` with two text pipes."""

    def __init__(self, main: Callable[[], object]) -> None:
        (their_input, to_them), (from_them, their_errors) = os.pipe(), os.pipe()
        sys.stdout.flush()
        sys.stderr.flush()
        self.pid, self.returncode = os.fork(), 0
        if self.pid == 0:
            try:
                os.dup2(their_input, 0)
                os.dup2(their_errors, 2)
                for end in (their_input, to_them, from_them, their_errors):
                    os.close(end)
                sys.stderr = os.fdopen(2, "w", 1, encoding="utf-8", errors="backslashreplace")
                main()
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(1)
        os.close(their_input)
        os.close(their_errors)
        self.stdin = os.fdopen(to_them, "w", encoding="utf-8")
        self.stderr = os.fdopen(from_them, encoding="utf-8", errors="replace")

    def terminate(self) -> None:
        if self.pid:
            os.kill(self.pid, signal.SIGTERM)

    def wait(self) -> None:
        if self.pid:
            self.returncode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            self.pid = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stderr.close()
        with suppress(OSError):
            self.stdin.close()
        self.wait()


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
