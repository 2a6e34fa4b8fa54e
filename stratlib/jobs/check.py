"""Check a config against its data, without any search."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stratlib.config.columns import keys_by_column
from stratlib.design.survey import Survey
from stratlib.errors import InputError
from stratlib.frames.source import naming_keys
from stratlib.jobs.design_jobs import DesignJobs
from stratlib.jobs.early import EarlyResults, settings_of
from stratlib.jobs.job import Job
from stratlib.stages.carry_columns import CarrySettings


@dataclass(frozen=True)
class Checked:
    rows: int
    groups: int
    warnings: list[str]


def _survey(jobs: DesignJobs, early: EarlyResults) -> Survey:
    design, dataset, own = jobs.design, f"datasets.{jobs.design.dataset}", f"designs.{jobs.name}"
    keys = {column: f"{own}.{key}" for column, key in keys_by_column(design).items()}
    if column := jobs.config.datasets[design.dataset].id:
        keys[column] = f"{dataset}.id"
    ingested, adjacency = early.read(jobs.ingest_frame, dataset, keys), None
    if pairs := jobs.ingestion.for_adjacency(jobs.name):
        adjacency = early.keep(pairs, early.read(pairs, f"{own}.psu.adjacency", {}))
    survey = Survey(jobs.name, jobs.config.seed, design, ingested, adjacency)
    arranged = early.find(jobs.arrange_units)
    return survey.given({"arrange_units": arranged} if arranged else {})


def _carry_warnings(jobs: DesignJobs, early: EarlyResults) -> list[str]:
    if not jobs.design.carry or early.find(jobs.carry_columns):
        return []
    settings = jobs.carry_columns.settings
    assert isinstance(settings, CarrySettings)
    with naming_keys(f"designs.{jobs.name}.carry", {}):
        return settings.read(rows=np.zeros(0, np.int64)).warnings


def _what_if_readings(jobs: DesignJobs) -> list[Job]:
    earlier = jobs.compare_what_ifs.with_ancestors() if jobs.design.vary else ()
    own = {job.name for job in jobs.readings}
    return [job for job in earlier if job.rule == "ingest_frame" and job.name not in own]


def _check(jobs: DesignJobs, early: EarlyResults) -> Checked:
    survey, carried = _survey(jobs, early), _carry_warnings(jobs, early)
    with ThreadPoolExecutor(2) as writer:  # the frame is written while it is checked
        frame = writer.submit(early.keep, jobs.ingest_frame, survey.ingest_frame)
        found = survey.check() if jobs.design.psu else None  # PSUs are checked before the units
        units = writer.submit(early.keep, jobs.arrange_units, survey.arrange_units)
        # Nothing else needs the frame, so let its memory go.
        survey = replace(survey, ingest_frame=frame.result()).given(survey.taken(["arrange_units"]))
        warnings = [*(survey.check() if found is None else found), *carried]
        groups = units.result().figures["groups"]
    for job in _what_if_readings(jobs):
        keys = {use.column: f"designs.{jobs.name}.vary" for use in settings_of(job).columns}
        early.keep(job, early.read(job, f"datasets.{jobs.design.dataset}", keys))
    rows = survey.ingest_frame.figures["population"]
    return Checked(rows, len(groups), list(dict.fromkeys(warnings)))


def check_designs(
    designs: Sequence[DesignJobs], early: EarlyResults | None = None, more: Sequence[Job] = ()
) -> dict[str, Checked]:
    """Raise the first mistake that can be found before a search.

    `more` are other ingest jobs, which are done if their files are parsed anyway.
    """
    early = early or EarlyResults()
    early.expect(job for own in designs for job in (*own.readings, *_what_if_readings(own)))
    more = list(filter(early.will_parse, more))
    early.expect(more)
    checked = {jobs.name: _check(jobs, early) for jobs in designs}
    for job in more:
        with suppress(InputError):  # the job will report it
            early.keep(job, early.read(job, job.owner, {}))
    return checked
