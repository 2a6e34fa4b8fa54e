"""The jobs that a config asks for, and which of their results the cache holds."""

import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from stratlib.config.loader import ConfigFile
from stratlib.errors import InputError
from stratlib.jobs.failures import CHANGED
from stratlib.results.history import has_content
from stratlib.results.layout import CACHE, DATASETS, DESIGNS, RETURNS
from stratlib.results.publish import is_in_place
from stratlib.results.stored import RECORD, Stored
from stratlib.stages.common.declaration import FINGERPRINT_DIGITS, Job, with_ancestors
from stratlib.stages.common.planning import DesignPlan, RunPlan

PRECOMPUTED = "precomputed"
"""In the cache: the results that the check before a run has made, until their jobs take them."""
_ANY_JOB = "*." + "[0-9a-f]" * FINGERPRINT_DIGITS


@dataclass(frozen=True)
class JobPlan:
    config: ConfigFile
    results: Path

    @property
    def cache(self) -> Path:
        return self.results / CACHE

    @cached_property
    def run(self) -> RunPlan:
        return RunPlan(self.config, self.results)

    @property
    def designs(self) -> list[DesignPlan]:
        return self.run.designs

    @property
    def target(self) -> Job:
        """The last job, which puts the results in place."""
        return self.run.last_job

    @cached_property
    def jobs(self) -> dict[str, Job]:
        """By name, each after those that it depends on. This hashes the user's files."""
        jobs = with_ancestors([self.target])
        replaced = [(self.results / folder).resolve() for folder in (DATASETS, DESIGNS, RETURNS)]
        for file in self.run.files.known.values():
            if any(map(file.path.resolve().is_relative_to, replaced)):
                raise InputError(
                    f"the input {file.path} lies among the files that this run replaces. "
                    "Read a copy, such as one in history/, or choose another results folder."
                )
        return {job.name: job for job in jobs}

    def job(self, name: str) -> Job:
        """A cluster's node makes the plan again, and must find its own job in it."""
        if name not in self.jobs:
            raise InputError(CHANGED)
        return self.jobs[name]

    def path(self, job: Job, name: str) -> str:
        """One of a job's files, with forward slashes, as Snakemake writes paths on any system."""
        return (self.cache / job.folder / name).as_posix()

    def record(self, job: Job) -> str:
        return self.path(job, RECORD)

    def log(self, job: Job) -> Path:
        return self.cache / "logs" / job.rule / f"{job.name}.log"

    def stored(self, job: Job) -> Stored:
        return Stored(self.cache / job.folder, job.stage.details)

    def precomputed(self, job: Job) -> Stored:
        return Stored(self.cache / PRECOMPUTED / job.folder, job.stage.details)

    def _is_done(self, job: Job) -> bool:
        stored = self.stored(job)
        if not stored.is_whole() or not all(stored.path(name).exists() for name in job.stage.files):
            return False
        if job is self.target:
            return is_in_place(self.results, stored.details)
        files = stored.record["files"].items()
        return all(has_content(stored.path(name), file["sha256"]) for name, file in files)

    def pending(self) -> list[Job]:
        """The jobs whose results are missing or damaged, and all that depend on them."""
        pending: dict[str, Job] = {}
        for job in self.jobs.values():
            follows_one = any(earlier.name in pending for earlier in job.earlier_jobs())
            if follows_one or not self._is_done(job):
                pending[job.name] = job
        return list(pending.values())

    def forget_precomputed(self) -> None:
        """Remove what an earlier run's check left, which has not been looked over for damage."""
        shutil.rmtree(self.cache / PRECOMPUTED, ignore_errors=True)

    def prune(self) -> None:
        """Remove what the cache holds for other settings, data or code, or from killed jobs."""
        self.forget_precomputed()
        for folder in self.cache.glob(f"*/{_ANY_JOB}"):
            if folder.name not in self.jobs:
                shutil.rmtree(folder, ignore_errors=True)
        logs = self.cache.glob(f"logs/*/{_ANY_JOB}.*")
        unfinished = self.cache.glob(f"*/{_ANY_JOB}/.*.partial*")
        for path in [*(log for log in logs if log.stem not in self.jobs), *unfinished]:
            path.unlink(missing_ok=True)
