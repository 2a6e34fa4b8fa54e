"""Processes that stay for a whole run and take one job after another, with their libraries warm.

Snakemake decides what runs and when. Each job still has a process to itself while it runs, so it
shares no lock, plot setting or crash with the jobs beside it.

The workers are copies of one process that has imported the libraries. That saves a fifth of the
benchmarked run of the README's design, against a pool from `concurrent.futures`.
"""

import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from stratlib.jobs.processes import can_fork
from stratlib.jobs.worker import Call, Ended, load, serve_alone, serve_by_copies

Answer = TypeVar("Answer")

_SPAWNED_EARLY = 2
_TO_END = 5.0
"""The seconds to wait for the status of a process that has closed its line."""


class WorkerError(Exception):
    """A job failed, or its worker ended."""

    def __init__(self, message: str, was_killed: bool = False) -> None:
        super().__init__(message)
        self.was_killed = was_killed


def _start(method: str, target: Callable[..., None], *arguments: object) -> BaseProcess:
    context: Any = multiprocessing.get_context(method)
    process: BaseProcess = context.Process(target=target, args=arguments, daemon=True)
    process.start()
    return process


@dataclass
class _Worker:
    line: Connection
    process: BaseProcess
    """Its own, or the one of which it is a copy, and with which it ends."""
    topics: set[str] = field(default_factory=set)
    """The kinds of work for which its libraries are loaded."""
    is_idle: bool = True

    def send(
        self, function: Callable[..., object], arguments: Sequence[object], is_awaited: bool = True
    ) -> None:
        with suppress(OSError):  # it has ended, which `answer` reports
            self.line.send(Call(os.getcwd(), function, arguments, is_awaited))  # noqa: PTH109

    def answer(self) -> Any:
        try:
            answer = self.line.recv()
        except (EOFError, OSError):
            self.process.join(_TO_END)
            answer = Ended(self.process.exitcode or 0)
        if isinstance(answer, Ended):
            if answer.status > 0:
                raise WorkerError(f"a job's process ended with status {answer.status}")
            raise WorkerError("a job was killed", was_killed=True)
        return answer


def _spawned(threads: int | None, shared: Sequence[str] = ()) -> _Worker:
    ours, theirs = multiprocessing.Pipe()
    with theirs:
        return _Worker(ours, _start("spawn", serve_alone, theirs, shared, threads))


def _forked(count: int, threads: int | None, shared: Sequence[str]) -> list[_Worker]:
    ours, theirs = zip(*(multiprocessing.Pipe() for _ in range(count)), strict=True)
    process = _start("fork", serve_by_copies, theirs, ours, shared, threads)
    for line in theirs:
        line.close()
    return [_Worker(line, process) for line in ours]


class Workers:
    """As many workers as there are jobs at once. Any thread may ask for one."""

    def __init__(self) -> None:
        self._all: list[_Worker] = []
        self._lock = threading.Lock()

    def start_early(self, count: int, threads: int | None, shared: Sequence[str]) -> None:
        """Start workers that have the `shared` modules.

        Call it before this process has threads, so that on Linux they can be copies.
        """
        if count and can_fork():
            self._all += _forked(count, threads, shared)
        else:
            self._all += [_spawned(threads, shared) for _ in range(min(count, _SPAWNED_EARLY))]

    def preload(self, modules: Sequence[str]) -> None:
        """Have the first workers import one of these modules each, and prefer them for it."""
        for worker, module in zip(self._all, modules, strict=False):
            worker.topics.add(module)
            worker.send(load, [[module]], is_awaited=False)

    def _take(self, topic: str, threads: int | None) -> _Worker:
        with self._lock:
            idle = [worker for worker in self._all if worker.is_idle]
            if not idle:
                idle.append(_spawned(threads))
                self._all += idle
            worker = max(idle, key=lambda candidate: topic in candidate.topics)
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
            worker.process.terminate()
        for worker in self._all:
            worker.process.join()


WORKERS = Workers()
"""Those of this process, which is Snakemake's."""
