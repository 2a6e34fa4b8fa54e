"""Check designs against their data, and leave what the checks have computed for the jobs."""

from collections.abc import Collection, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from stratlib.design.core.stage_result import StageResult
from stratlib.design.frame.ingest import requested
from stratlib.errors import InputError
from stratlib.frames.formats.parsing import Parsing
from stratlib.frames.reader import parsing_for
from stratlib.frames.source import Columns, Source
from stratlib.jobs.execute import store_result
from stratlib.jobs.plan import JobPlan
from stratlib.stages.common.checks import Checked, check_design
from stratlib.stages.common.declaration import Job, Part, with_ancestors
from stratlib.stages.common.in_memory import InMemoryResults
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.common.user_files import ReadSettings


def _readings(jobs: Iterable[Job]) -> list[Job]:
    """Of these jobs and their ancestors, those that only read a user's file."""
    return [job for job in with_ancestors(jobs) if job.user_files() and job.stage.is_precomputed]


def _request(reading: Job) -> tuple[Source, Columns]:
    assert isinstance(reading.settings, ReadSettings)
    (file,) = reading.user_files().values()
    return reading.settings.source(file), requested(reading.settings.columns)


def _file_of(reading: Job) -> tuple[Path, str | None]:
    source, _ = _request(reading)
    return source.path, source.encoding


class _SharedParsings:
    """Keeps each file parsed from its first reading to the last of those that are to come."""

    def __init__(self, readings: Iterable[Job]) -> None:
        self._to_come = list(readings)
        self._parsed: dict[tuple[Path, str | None], Parsing] = {}

    def take(self, reading: Job) -> Parsing:
        file = _file_of(reading)
        sharing = [job for job in self._to_come if _file_of(job) == file]
        parsing = self._parsed.pop(file, None) or parsing_for(map(_request, [reading, *sharing]))
        same = next((job for job in sharing if job.name == reading.name), None)
        if same:
            self._to_come.remove(same)
        if len(sharing) > bool(same):
            self._parsed[file] = parsing
        return parsing


class _CheckResults(InMemoryResults):
    """The results that a check asks for, computed in memory."""

    def __init__(self, parsings: _SharedParsings) -> None:
        super().__init__()
        self._parsings = parsings

    def inputs(self, job: Job) -> dict[str, Any]:
        inputs = super().inputs(job)
        for role, file in job.user_files().items():
            inputs[role] = replace(file, parsing=self._parsings.take(job))
        return inputs


class _PrecomputedResults(_CheckResults):
    """The same before a run. They come from the cache if they can, and some go into it."""

    def __init__(
        self, parsings: _SharedParsings, plan: JobPlan, pending: Collection[str], writer: Executor
    ) -> None:
        super().__init__(parsings)
        self._plan, self._pending, self._writer = plan, pending, writer
        self.writes: list[Future[None]] = []

    def has(self, job: Job) -> bool:
        return job.name not in self._pending or super().has(job)

    def of(self, job: Job) -> Any:
        if job.name not in self._pending:
            return self._plan.stored(job)
        if job.fingerprint not in self.by_fingerprint:
            if (stored := self._plan.precomputed(job)).is_whole():
                return stored
            result = super().of(job)
            if job.stage.is_precomputed:  # it is written while the checks go on
                self.writes.append(self._writer.submit(self._store, job, result))
            return result
        return super().of(job)

    def _store(self, job: Job, result: StageResult[Any]) -> None:
        stored = self._plan.precomputed(job)
        store_result(stored.folder, job.stage, result)
        self.by_fingerprint[job.fingerprint] = stored  # which lets the result's memory go


def _checked_readings(design: DesignPlan) -> list[Job]:
    return _readings(design.jobs_for(Part.DESIGN, Part.PIECE))


def check_designs(designs: Sequence[DesignPlan]) -> dict[str, Checked]:
    """Raise the first mistake that can be found before a search. Nothing is written."""
    parsings = _SharedParsings(job for design in designs for job in _checked_readings(design))
    return {design.name: check_design(design, _CheckResults(parsings)) for design in designs}


def changed_designs(plan: JobPlan, pending: Collection[str]) -> list[DesignPlan]:
    """Those with a pending job, given the names of all pending jobs."""
    return [
        design for design in plan.designs if any(job.name in pending for job in design.published)
    ]


def check_and_precompute(plan: JobPlan, pending: Collection[str]) -> None:
    """Check the designs that have changed, and store the results of `is_precomputed` stages.

    Any other pending reading of a file that is parsed for this is done too.
    """
    designs = changed_designs(plan, pending)
    checked = (job for design in designs for job in _checked_readings(design))
    files = {_file_of(job) for job in checked if job.name in pending}
    readings = [
        job for job in _readings([plan.target]) if job.name in pending and _file_of(job) in files
    ]
    parsings = _SharedParsings(readings)
    with ThreadPoolExecutor(2) as writer:
        for design in designs:
            results = _PrecomputedResults(parsings, plan, pending, writer)
            check_design(design, results)
            for write in results.writes:
                write.result()
        for job in readings:
            results = _PrecomputedResults(parsings, plan, pending, writer)
            with suppress(InputError):  # the job will report it
                results.of(job)
            for write in results.writes:
                write.result()
