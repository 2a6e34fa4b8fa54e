"""Inside a worker: take one job after another, with the libraries warm."""

import gc
import multiprocessing
import os
import signal
import time
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import NamedTuple

from stratlib.jobs.processes import (
    die_with_parent,
    end_after,
    prepare_for_stages,
    release_memory,
)

_LONG_JOB = 1.0
"""After so many seconds a job may have left much memory behind."""


class Call(NamedTuple):
    folder: str
    function: Callable[..., object]
    arguments: Sequence[object]
    is_awaited: bool


class Ended(NamedTuple):
    """Takes the place of a worker's answer. A negative status is the signal that killed it."""

    status: int


def load(modules: Iterable[str]) -> None:
    for module in modules:
        with suppress(Exception):  # the job that needs the module will report it
            import_module(module)


def _prepare(threads: int | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a job at once, and quietly
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if threads:
        os.environ["OMP_NUM_THREADS"] = str(threads)  # Arrow takes its number from this
    prepare_for_stages()
    # With the thread of Arrow's allocator, a fork would be unsafe.
    os.environ.setdefault("JE_ARROW_MALLOC_CONF", "background_thread:false")


def _serve(line: Connection) -> None:
    while True:
        try:
            call: Call = line.recv()
        except EOFError:
            return
        os.chdir(call.folder)
        start = time.monotonic()
        answer = call.function(*call.arguments)
        if call.is_awaited:
            line.send(answer)
        if time.monotonic() - start > _LONG_JOB:
            gc.collect()
            gc.freeze()  # what is left is libraries
            release_memory()


def serve_alone(line: Connection, shared: Sequence[str], threads: int | None) -> None:
    """Be a worker, in a process that started afresh."""
    if parent := multiprocessing.parent_process():
        end_after(parent.join)
    _prepare(threads)
    load(shared)
    _serve(line)


def _fork_worker(line: Connection, lines: Iterable[Connection]) -> int:
    if pid := os.fork():
        return pid
    try:
        die_with_parent()
        for other in set(lines) - {line}:
            other.close()
        _serve(line)
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def serve_by_copies(
    lines: Sequence[Connection],
    foreign: Iterable[Connection],
    shared: Sequence[str],
    threads: int | None,
) -> None:
    """Import the `shared` modules once, and fork a worker for each line.

    This process then only tells when one has ended, and kills them when it is asked to end.
    `foreign` are the lines' other ends.
    """
    die_with_parent()
    for end in foreign:
        end.close()
    _prepare(threads)
    load(shared)
    gc.freeze()  # or each copy's collector would write to the pages that they share
    workers = {_fork_worker(line, lines): line for line in lines}

    def kill_workers(*_: object) -> None:
        for pid in workers:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    signal.signal(signal.SIGTERM, kill_workers)
    while workers:
        pid, status = os.wait()
        with workers.pop(pid) as line, suppress(OSError):
            line.send(Ended(os.waitstatus_to_exitcode(status)))
