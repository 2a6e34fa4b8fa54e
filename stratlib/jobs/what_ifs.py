"""The jobs of a design's what-ifs.

A job that fails ends a run, and a what-if may be impossible. So a what-if takes from other jobs
only what is safe: the frame, what the design as written needs anyway, and searches for boundaries,
which store their failures. It does the rest itself.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from stratlib.config.model import DesignSettings
from stratlib.config.vary import what_ifs
from stratlib.design.core.kinds import core_stages, stages_of
from stratlib.jobs.job import Job
from stratlib.stages.compare_what_ifs import CompareWhatIfsSettings
from stratlib.stages.try_what_ifs import Attempt, WhatIfSettings

if TYPE_CHECKING:
    from stratlib.jobs.design_jobs import DesignJobs


def _jobs_of(written: "DesignJobs", design: DesignSettings) -> "DesignJobs":
    config = written.config.model_copy(update={"designs": {written.name: design}})
    ingestion = replace(
        written.ingestion, config=replace(written.ingestion.config, settings=config)
    )
    return replace(written, config=config, ingestion=ingestion)


def _steps(jobs: "DesignJobs") -> dict[str, Job | list[Job]]:
    """The jobs that the steps of a `Survey` stand for."""
    design = jobs.design
    steps = {stage: getattr(jobs, stage) for stage in core_stages(design)}
    if pairs := jobs.ingestion.for_adjacency(jobs.name):
        steps["adjacency"] = pairs
    if design.psu and design.psu.searched:
        steps["_psu_strata"] = jobs.stratify_psus(design.psu.method)
    if design.boundaries:
        steps["_cuts"] = jobs.cut_boundaries(design.boundaries.method)
    return steps


def _is_safe(job: Job, needed: set[str]) -> bool:
    if job.name in needed or job.rule == "ingest_frame":
        return True
    inputs = (earlier for role in job.inputs for earlier in job.input_jobs(role))
    return job.rule == "cut_boundaries" and all(_is_safe(own, needed) for own in inputs)


def what_if_job(written: "DesignJobs") -> Job:
    """The job that makes the table. What-ifs with the same search for PSU strata share a job."""
    needed: set[str] = set()
    for stage in set(stages_of(written.design)) - {"compare_what_ifs"}:
        needed |= {job.name for job in getattr(written, stage).with_ancestors()}
    batches: dict[object, tuple[dict[int, Attempt], dict[str, Job]]] = {}
    for at, what_if in enumerate(what_ifs(written.name, written.design)):
        steps = _steps(_jobs_of(written, what_if.design)) if what_if.design else {}
        names = {
            step: own.fingerprint if isinstance(own, Job) else tuple(job.fingerprint for job in own)
            for step, own in steps.items()
        }
        jobs = [job for own in steps.values() for job in ([own] if isinstance(own, Job) else own)]
        safe = {job.fingerprint: job for job in jobs if _is_safe(job, needed)}
        searches = tuple(own for own in names.get("_psu_strata", ()) if own not in safe)
        attempts, shared = batches.setdefault(searches or at, ({}, {}))
        attempts[at] = Attempt(what_if=what_if, steps=names)
        shared |= safe

    tried = []
    for attempts, shared in batches.values():
        settings = WhatIfSettings(
            design=written.name,
            seed=written.config.seed,
            attempts=tuple(attempts.values()),
            shared=tuple(shared),
        )
        tried.append(Job("try_what_ifs", written.name, settings, {"shared": list(shared.values())}))
    places = tuple(at for attempts, _ in batches.values() for at in attempts)
    table = CompareWhatIfsSettings(keys=tuple(written.design.vary), places=places)
    return Job("compare_what_ifs", written.name, table, {"tried": tried})
