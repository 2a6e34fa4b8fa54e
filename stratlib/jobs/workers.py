"""Processes that stay for a whole run and take one job after another, with their libraries warm.

Snakemake decides what runs and when. Each job still has a process to itself while it runs, so it
shares no lock, plot setting or crash with the jobs beside it.
"""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, TypeVar

from stratlib.jobs.execute import settle_process
from stratlib.jobs.processes import can_fork, end_after, release_memory, reuse_memory

Answer = TypeVar("Answer")

KILLED = "a job was killed"
_LONG_JOB = 1.0
"""After so many seconds a job may have left much memory behind."""
_IDLE = 1.0
"""A job that comes within so many seconds finds that memory ready for use."""


class WorkerError(Exception):
    """A job failed, or its worker ended."""


class Role(NamedTuple):
    """The work that a worker is first in line for, and what it imports while it waits."""

    topics: Sequence[str] = ()
    modules: Sequence[str] = ()


def _serve(line: Connection, modules: Sequence[str], threads: int | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a job at once, and quietly
    if parent := multiprocessing.parent_process():
        end_after(parent.join)
    if threads:
        os.environ["OMP_NUM_THREADS"] = str(threads)  # Arrow takes its number from this
    settle_process()
    reuse_memory()
    for module in modules:
        with suppress(Exception):  # the job that needs the module will report it
            import_module(module)
    while True:
        try:
            folder, function, arguments = line.recv()
        except EOFError:
            return
        os.chdir(folder)
        start = time.monotonic()
        line.send(function(*arguments))
        if time.monotonic() - start > _LONG_JOB:
            gc.collect()
            gc.freeze()  # what is left is libraries
            if not line.poll(_IDLE):
                release_memory()


class _Worker:
    def __init__(self, start_by: str, modules: Sequence[str], threads: int | None) -> None:
        context: Any = multiprocessing.get_context(start_by)
        self.line, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, modules, threads), daemon=True)
        self.process.start()
        theirs.close()
        self.topics: set[str] = set()
        """The kinds of work for which its libraries are loaded."""
        self.is_idle = True

    def send(self, function: Callable[..., object], arguments: Sequence[object]) -> None:
        with suppress(OSError):  # it has ended, which `answer` reports
            self.line.send((os.getcwd(), function, arguments))  # noqa: PTH109

    def answer(self) -> Any:
        try:
            return self.line.recv()
        except (EOFError, OSError):
            self.process.join()
            ended = f"a job's process ended with status {self.process.exitcode}"
            raise WorkerError(ended if self.process.exitcode > 0 else KILLED) from None


class Workers:
    """As many workers as there are jobs at once. Any thread may ask for one."""

    def __init__(self) -> None:
        self._all: list[_Worker] = []
        self._lock = threading.Lock()

    def start_early(self, count: int, threads: int | None, roles: Sequence[Role]) -> None:
        """Start workers before this process has threads, so that on Linux they can be its copies.

        The first of them take `roles`.
        """
        start_by = "fork" if can_fork() else "spawn"
        for at in range(count if start_by == "fork" else min(count, len(roles))):
            role = roles[at] if at < len(roles) else Role()
            self._all.append(_Worker(start_by, role.modules, threads))
            self._all[-1].topics.update(role.topics)

    def _take(self, topic: str, threads: int | None) -> _Worker:
        with self._lock:
            idle = [worker for worker in self._all if worker.is_idle]
            if not idle:
                idle.append(_Worker("spawn", (), threads))
                self._all += idle
            worker = max(idle, key=lambda own: topic in own.topics)
            worker.is_idle = False
            worker.topics.add(topic)
        return worker

    def submit(
        self, topic: str, function: Callable[..., Answer], *arguments: object, threads: int = 1
    ) -> Callable[[], Answer]:
        """Have a worker call `function` in this process's folder. Call the result to wait for it.

        A worker that has worked on `topic` is preferred.
        """
        worker = self._take(topic, threads)
        worker.send(function, arguments)

        def wait() -> Answer:
            answer: Answer = worker.answer()
            worker.is_idle = True
            return answer

        return wait

    def stop(self) -> None:
        for worker in self._all:
            worker.process.kill()
        for worker in self._all:
            worker.process.join()


WORKERS = Workers()
"""Those of this process, which is Snakemake's."""
