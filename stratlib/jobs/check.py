"""Check a config against its data, without any search and without writing anything."""

from collections.abc import Iterable
from dataclasses import dataclass

import pyarrow as pa

from stratlib.config.columns import keys_by_column
from stratlib.design.result import StageResult
from stratlib.design.survey import Survey
from stratlib.frames.source import naming_keys
from stratlib.jobs.design_jobs import DesignJobs
from stratlib.jobs.job import Job
from stratlib.stages.ingest_frame import IngestSettings, ingest_frame


@dataclass(frozen=True)
class Checked:
    rows: int
    groups: int
    warnings: list[str]


def _read(job: Job, key: str, column_keys: dict[str, str]) -> StageResult:
    assert isinstance(job.settings, IngestSettings)
    with naming_keys(key, column_keys):
        return ingest_frame(job.settings)


def _check(jobs: DesignJobs) -> Checked:
    design, dataset, own = jobs.design, f"datasets.{jobs.design.dataset}", f"designs.{jobs.name}"
    keys = {column: f"{own}.{key}" for column, key in keys_by_column(design).items()}
    if column := jobs.config.datasets[design.dataset].id:
        keys[column] = f"{dataset}.id"
    ingested = _read(jobs.ingest_frame, dataset, keys)
    pairs = jobs.ingestion.for_adjacency(jobs.name)
    adjacency = _read(pairs, f"{own}.psu.adjacency", {}) if pairs else None
    survey = Survey(jobs.name, jobs.config.seed, design, ingested, adjacency)
    warnings = survey.check()
    groups = survey.arrange_units.figures["groups"]
    return Checked(ingested.figures["population"], len(groups), warnings)


def check_designs(designs: Iterable[DesignJobs]) -> dict[str, Checked]:
    """Raise the first mistake that can be found before a search."""
    checked = {jobs.name: _check(jobs) for jobs in designs}
    pa.default_memory_pool().release_unused()  # this process stays while the jobs need the memory
    return checked
