"""The jobs that read the user's files."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from stratlib.config.columns import (
    ColumnType,
    Use,
    adjacency_uses,
    column_uses,
    distinct_uses,
    stratification_uses,
)
from stratlib.config.dataset import FileSettings, FrameSettings
from stratlib.config.loader import ConfigFile
from stratlib.errors import InputError, located, suggestion
from stratlib.frames.store.parts import input_digest
from stratlib.jobs.job import Job
from stratlib.stages.ingest_frame import IngestSettings


@dataclass(frozen=True)
class Ingestion:
    """Each design reads its own columns, so that no design's results depend on another's.

    Designs that read the same columns share a job.
    """

    config: ConfigFile
    _digests: dict[Path, str] = field(default_factory=dict)

    def _digest(self, key: str, file: FileSettings) -> str:
        path = file.source(self.config.folder).path
        if path not in self._digests:
            if not path.exists():
                beside = [other.name for other in sorted(path.parent.glob("*")) if other.is_file()]
                advice = suggestion(path.name, beside) if beside else "Paths start at the config."
                raise InputError(f"{key}.path: there is no file {path}. {advice}")
            try:
                with located(f"{key}.path"):
                    self._digests[path] = input_digest(path)
            except OSError as error:
                raise InputError(f"{key}.path: {path} cannot be read: {error.strerror}.") from None
        return self._digests[path]

    def _job(self, owner: str, key: str, file: FileSettings, uses: Iterable[Use]) -> Job:
        reading = {name: value for name, value in file if name in FrameSettings.model_fields}
        settings = IngestSettings(
            folder=str(self.config.folder),
            digest=self._digest(key, file),
            file=FrameSettings(**reading),
            columns=distinct_uses(uses),
        )
        return Job("ingest_frame", owner, settings)

    def _of_dataset(self, name: str, uses: Iterable[Use]) -> Job:
        return self._job(name, f"datasets.{name}", self.config.settings.datasets[name], uses)

    def for_design(self, name: str) -> Job:
        design = self.config.settings.designs[name]
        return self._of_dataset(design.dataset, column_uses(design))

    def for_psu_strata(self, name: str) -> Job:
        """Only the columns that PSU strata need, unless other columns can drop rows."""
        design = self.config.settings.designs[name]
        if self.config.settings.datasets[design.dataset].on_missing == "drop":
            return self.for_design(name)
        return self._of_dataset(design.dataset, stratification_uses(design))

    def for_adjacency(self, name: str) -> Job | None:
        psu = self.config.settings.designs[name].psu
        if psu is None or (file := psu.adjacency) is None:
            return None
        return self._job("adjacency", f"designs.{name}.psu.adjacency", file, adjacency_uses(file))

    def for_dataset(self, name: str) -> Job:
        """Every column and row that some design uses."""
        designs = [own for own in self.config.settings.designs.values() if own.dataset == name]
        each = [column_uses(design) for design in designs]
        needed = [{use.column for use in uses if not use.optional} for uses in each]
        by_all = set.intersection(*needed) if needed else set()
        uses = (
            use
            if use.column in by_all
            else use._replace(kind=_unchecked(use), optional=True, excuses=())
            for uses in each
            for use in uses
        )
        return self._of_dataset(name, each[0] if len(each) == 1 else uses)


def _unchecked(use: Use) -> ColumnType:
    """A row that one design drops need not pass that design's other checks."""
    return use.kind if use.kind in ("text", "key") else "number"
