"""The steps that a check has in common with the jobs, so that each is taken once."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from stratlib.design.core.stage_result import StageResult, Upstream
from stratlib.design.frame.ingest import requested
from stratlib.frames.formats.parsing import Parsing
from stratlib.frames.reader import parsing_for
from stratlib.frames.source import Columns, Source, naming_keys
from stratlib.jobs.job import Job
from stratlib.results.stored import PREPARED, Stored, store
from stratlib.stages.ingest_frame import IngestSettings


def settings_of(job: Job) -> IngestSettings:
    assert isinstance(job.settings, IngestSettings)
    return job.settings


def _reading(job: Job) -> tuple[Source, Columns]:
    settings = settings_of(job)
    return settings.source, requested(settings.columns)


def _file(job: Job) -> tuple[Path, str | None]:
    source = settings_of(job).source
    return source.path, source.encoding


@dataclass(frozen=True)
class EarlyResults:
    """The cache, if the check has one, and the files that it has parsed."""

    cache: Path | None = None
    pending: Collection[str] = ()
    """The names of the jobs that have no result."""
    writes: bool = False
    _expected: list[Job] = field(default_factory=list)
    _parsings: dict[tuple[Path, str | None], Parsing] = field(default_factory=dict)

    def find(self, job: Job) -> Stored | None:
        if self.cache is None:
            return None
        stored = Stored(self.cache / job.folder)
        if job.name not in self.pending:
            return stored
        return stored.prepared if self.writes and stored.prepared.is_whole() else None

    def keep(self, job: Job, result: Upstream) -> Upstream:
        """Store a result if this check writes. The answer then holds no memory."""
        if not (self.cache and self.writes and isinstance(result, StageResult)):
            return result
        stored = Stored(self.cache / job.folder)
        stored.forget()
        store(stored.folder, job.rule, result, PREPARED)
        return stored.prepared

    def expect(self, jobs: Iterable[Job]) -> None:
        """Name ingest jobs that will be read, as often as they will be."""
        self._expected.extend(job for job in jobs if not self.find(job))

    def will_parse(self, job: Job) -> bool:
        """Whether an expected reading is of this job's file."""
        return _file(job) in map(_file, self._expected)

    def read(self, job: Job, key: str, column_keys: Mapping[str, str]) -> Upstream:
        """An ingest job's result. Its file stays parsed until the last expected reading."""
        if found := self.find(job):
            return found
        file = _file(job)
        sharing = [own for own in self._expected if _file(own) == file]
        parsing = self._parsings.pop(file, None) or parsing_for(map(_reading, sharing))
        same = [own for own in sharing if own.name == job.name]
        done = same if self.writes else same[:1]
        self._expected[:] = [own for own in self._expected if own not in done]
        if len(done) < len(sharing):
            self._parsings[file] = parsing
        with naming_keys(key, column_keys):
            return settings_of(job).ingested(parsing)
