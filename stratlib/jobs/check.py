"""Check a config against its data, without any search."""

from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from stratlib.audit.stored import PREPARED, Stored, store
from stratlib.config.columns import keys_by_column
from stratlib.design.result import StageResult, Upstream
from stratlib.design.survey import Survey
from stratlib.frames.source import naming_keys
from stratlib.jobs.design_jobs import DesignJobs
from stratlib.jobs.job import Job
from stratlib.stages.carry_columns import CarrySettings
from stratlib.stages.ingest_frame import IngestSettings, ingest_frame


@dataclass(frozen=True)
class Checked:
    rows: int
    groups: int
    warnings: list[str]


@dataclass(frozen=True)
class EarlyResults:
    """The cache, for the steps that a check has in common with the jobs, so each is taken once."""

    cache: Path
    pending: Collection[str]
    """The names of the jobs that have no result."""
    writes: bool

    def find(self, job: Job) -> Stored | None:
        stored = Stored(self.cache / job.folder)
        if job.name not in self.pending:
            return stored
        return stored.prepared if self.writes and stored.prepared.is_whole() else None

    def keep(self, job: Job, result: Upstream | None) -> None:
        if self.writes and isinstance(result, StageResult):
            Stored(self.cache / job.folder).forget()
            store(self.cache / job.folder, job.rule, result, PREPARED)


def _read(job: Job, key: str, column_keys: dict[str, str], early: EarlyResults | None) -> Upstream:
    if early and (found := early.find(job)):
        return found
    assert isinstance(job.settings, IngestSettings)
    with naming_keys(key, column_keys):
        return ingest_frame(job.settings)


def _check(jobs: DesignJobs, early: EarlyResults | None) -> Checked:
    design, dataset, own = jobs.design, f"datasets.{jobs.design.dataset}", f"designs.{jobs.name}"
    keys = {column: f"{own}.{key}" for column, key in keys_by_column(design).items()}
    if column := jobs.config.datasets[design.dataset].id:
        keys[column] = f"{dataset}.id"
    ingested = _read(jobs.ingest_frame, dataset, keys, early)
    pairs = jobs.ingestion.for_adjacency(jobs.name)
    adjacency = _read(pairs, f"{own}.psu.adjacency", {}, early) if pairs else None
    carried: list[str] = []
    if design.carry and not (early and early.find(jobs.carry_columns)):
        settings = jobs.carry_columns.settings
        assert isinstance(settings, CarrySettings)
        with naming_keys(f"{own}.carry", {}):
            carried = settings.read().warnings
    survey = Survey(jobs.name, jobs.config.seed, design, ingested, adjacency)
    if early and (arranged := early.find(jobs.arrange_units)):
        survey.given({"arrange_units": arranged})
    with ThreadPoolExecutor(2) as writer:  # the frame is written while it is checked
        writes = []

        def keep(job: Job | None, result: Upstream | None) -> None:
            if early and job:
                writes.append(writer.submit(early.keep, job, result))

        keep(jobs.ingest_frame, ingested)
        keep(pairs, adjacency)
        if not design.psu:  # PSUs are checked before the units
            keep(jobs.arrange_units, survey.arrange_units)
        warnings = list(dict.fromkeys([*survey.check(), *carried]))
        if design.psu:
            keep(jobs.arrange_units, survey.arrange_units)
        for write in writes:
            write.result()
    for job in jobs.compare_what_ifs.with_ancestors() if design.vary else ():
        if isinstance(job.settings, IngestSettings) and job.name != jobs.ingest_frame.name:
            _read(job, dataset, {use.column: f"{own}.vary" for use in job.settings.columns}, early)
    groups = survey.arrange_units.figures["groups"]
    return Checked(ingested.figures["population"], len(groups), warnings)


def check_designs(
    designs: Iterable[DesignJobs], early: EarlyResults | None = None
) -> dict[str, Checked]:
    """Raise the first mistake that can be found before a search."""
    return {jobs.name: _check(jobs, early) for jobs in designs}
