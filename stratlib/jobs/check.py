"""Check a config against its data, without any search."""

from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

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

    def keep(self, job: Job, result: Upstream) -> Upstream:
        """Store a result if this check writes. The answer then holds no memory."""
        if not (self.writes and isinstance(result, StageResult)):
            return result
        stored = Stored(self.cache / job.folder)
        stored.forget()
        store(stored.folder, job.rule, result, PREPARED)
        return stored.prepared


def _read(job: Job, key: str, column_keys: dict[str, str], early: EarlyResults | None) -> Upstream:
    if early and (found := early.find(job)):
        return found
    assert isinstance(job.settings, IngestSettings)
    with naming_keys(key, column_keys):
        return ingest_frame(job.settings)


def _survey(jobs: DesignJobs, early: EarlyResults | None) -> Survey:
    design, dataset, own = jobs.design, f"datasets.{jobs.design.dataset}", f"designs.{jobs.name}"
    keys = {column: f"{own}.{key}" for column, key in keys_by_column(design).items()}
    if column := jobs.config.datasets[design.dataset].id:
        keys[column] = f"{dataset}.id"
    ingested, adjacency = _read(jobs.ingest_frame, dataset, keys, early), None
    if pairs := jobs.ingestion.for_adjacency(jobs.name):
        adjacency = _read(pairs, f"{own}.psu.adjacency", {}, early)
        adjacency = early.keep(pairs, adjacency) if early else adjacency
    survey = Survey(jobs.name, jobs.config.seed, design, ingested, adjacency)
    arranged = early and early.find(jobs.arrange_units)
    return survey.given({"arrange_units": arranged} if arranged else {})


def _carry_warnings(jobs: DesignJobs, early: EarlyResults | None) -> list[str]:
    if not jobs.design.carry or (early and early.find(jobs.carry_columns)):
        return []
    settings = jobs.carry_columns.settings
    assert isinstance(settings, CarrySettings)
    with naming_keys(f"designs.{jobs.name}.carry", {}):
        return settings.read(rows=np.zeros(0, np.int64)).warnings


def _check(jobs: DesignJobs, early: EarlyResults | None) -> Checked:
    survey, carried = _survey(jobs, early), _carry_warnings(jobs, early)
    keep = early.keep if early else lambda _, result: result
    with ThreadPoolExecutor(2) as writer:  # the frame is written while it is checked
        frame = writer.submit(keep, jobs.ingest_frame, survey.ingest_frame)
        found = survey.check() if jobs.design.psu else None  # PSUs are checked before the units
        units = writer.submit(keep, jobs.arrange_units, survey.arrange_units)
        # Nothing else needs the frame, so let its memory go.
        survey = replace(survey, ingest_frame=frame.result()).given(survey.taken(["arrange_units"]))
        warnings = [*(survey.check() if found is None else found), *carried]
        groups = units.result().figures["groups"]
    for job in jobs.compare_what_ifs.with_ancestors() if jobs.design.vary else ():
        if isinstance(job.settings, IngestSettings) and job.name != jobs.ingest_frame.name:
            keys = {use.column: f"designs.{jobs.name}.vary" for use in job.settings.columns}
            _read(job, f"datasets.{jobs.design.dataset}", keys, early)
    rows = survey.ingest_frame.figures["population"]
    return Checked(rows, len(groups), list(dict.fromkeys(warnings)))


def check_designs(
    designs: Iterable[DesignJobs], early: EarlyResults | None = None
) -> dict[str, Checked]:
    """Raise the first mistake that can be found before a search."""
    return {jobs.name: _check(jobs, early) for jobs in designs}
