"""Every job that a config asks for. Snakemake decides which of them run, and in what order."""

import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from stratlib.config.base import Section
from stratlib.config.loader import ConfigFile
from stratlib.errors import InputError
from stratlib.frames.store.files import renew
from stratlib.installation import versions
from stratlib.jobs.design_jobs import DesignJobs
from stratlib.jobs.execute import CHANGED
from stratlib.jobs.ingestion import Ingestion
from stratlib.jobs.job import FINGERPRINT_DIGITS, Job
from stratlib.results.history import has_content
from stratlib.results.layout import CACHE, DATASETS, DESIGNS
from stratlib.results.publish import is_in_place
from stratlib.results.stored import PREPARED, RECORD, Stored
from stratlib.stages.ingest_frame import IngestSettings
from stratlib.stages.publish_results import PublishSettings

_ANY_JOB = "*." + "[0-9a-f]" * FINGERPRINT_DIGITS


@dataclass(frozen=True)
class JobPlan:
    config: ConfigFile
    results: Path

    @property
    def cache(self) -> Path:
        return self.results / CACHE

    @property
    def code(self) -> str:
        """The digest of the code that the jobs are named after."""
        return versions()["code"]

    @cached_property
    def ingestion(self) -> Ingestion:
        return Ingestion(self.config)

    @cached_property
    def designs(self) -> list[DesignJobs]:
        settings = self.config.settings
        return [DesignJobs(name, settings, self.ingestion) for name in settings.designs]

    @cached_property
    def target(self) -> Job:
        """The last job, which puts the results in place."""
        settings = self.config.settings
        with self.config.locating():
            frames = [self.ingestion.for_dataset(name) for name in settings.datasets]
            parts = [(design.name, job) for design in self.designs for job in design.published]
        audits = [job for _, job in parts if job.rule == "record_audit"]
        index = Job("write_index", "all", Section(), {"audits": audits})
        publish = PublishSettings(
            results=str(self.results),
            config=str(self.config.path.absolute()),
            settings=settings,
            owners=tuple(name for name, _ in parts),
        )
        inputs = {"frames": frames, "parts": [job for _, job in parts]}
        return Job("publish_results", "all", publish, {**inputs, "index": index})

    @cached_property
    def jobs(self) -> dict[str, Job]:
        """By name, each after those that it depends on."""
        replaced = [(self.results / top).resolve() for top in (DATASETS, DESIGNS)]
        for path in self._files_behind(self.target):
            if any(map(path.resolve().is_relative_to, replaced)):
                raise InputError(
                    f"the input {path} lies among the files that this run replaces. "
                    "Read a copy, such as one in history/, or choose another results folder."
                )
        return {job.name: job for job in self.target.with_ancestors()}

    def job(self, name: str) -> Job:
        """A cluster's node makes the plan again, and must find its own job in it."""
        if name not in self.jobs:
            raise InputError(CHANGED)
        return self.jobs[name]

    def record(self, job: Job) -> str:
        """With forward slashes, as Snakemake writes the rules' outputs on any system."""
        return (self.cache / job.folder / RECORD).as_posix()

    def log(self, job: Job) -> Path:
        return self.cache / "logs" / job.rule / f"{job.name}.log"

    def inputs(self, name: str, role: str) -> str | list[str]:
        """The files that a job reads in one role, which is the name of its stage's argument."""
        jobs = self.job(name).inputs.get(role) or []
        return self.record(jobs) if isinstance(jobs, Job) else [self.record(job) for job in jobs]

    def _is_done(self, job: Job) -> bool:
        stored = Stored(self.cache / job.folder)
        if not stored.is_whole():
            return False
        if job is self.target:
            return is_in_place(self.results, stored)
        files = stored.record["files"].items()
        return all(has_content(stored.folder / name, file["sha256"]) for name, file in files)

    def pending(self) -> list[Job]:
        """The jobs whose results are missing or damaged, and all that depend on them."""
        pending: dict[str, Job] = {}
        for job in self.jobs.values():
            if any(earlier.name in pending for earlier in job.earlier_jobs()) or not self._is_done(
                job
            ):
                pending[job.name] = job
        return list(pending.values())

    def forget_damaged(self) -> None:
        """Remove the records that Snakemake would otherwise take for finished work."""
        for job in self.pending():
            Stored(self.cache / job.folder).forget()

    def _outputs(self, job: Job) -> list[Path]:
        """The files that Snakemake knows of: the record, and what its `--report` shows."""
        folder = self.cache / job.folder
        return [*folder.glob("[!.]*.html"), *folder.glob("[!.]*.xlsx"), folder / RECORD]

    def _has_misleading_times(self, outputs: dict[str, list[Path]]) -> bool:
        times = {name: [path.stat().st_mtime for path in own] for name, own in outputs.items()}
        return max(map(max, times.values()), default=0) > time.time() or any(
            times[earlier.name][-1] > min(own)
            for name, own in times.items()
            for earlier in self.jobs[name].earlier_jobs()
        )

    def date_records(self) -> None:
        """Leave Snakemake nothing to conclude from file times, which a copy or a clock can upset.

        It reruns a job whose input is newer, and fails one whose input lies in the future. Outputs
        are written anew, in the order of the jobs, so that the file system's own clock dates them.
        """
        done = (job for job in self.jobs.values() if Path(self.record(job)).exists())
        outputs = {job.name: self._outputs(job) for job in done}
        if len(outputs) < len(self.jobs) or self._has_misleading_times(outputs):
            for paths in outputs.values():
                for path in paths:
                    renew(path, path)

    def forget_prepared(self) -> None:
        """What the check of an earlier run left has not been looked over for damage."""
        for path in self.cache.glob(f"*/{_ANY_JOB}/{PREPARED}"):
            path.unlink()

    def prune(self) -> None:
        """Remove what the cache holds for other settings, data or code, or from killed jobs."""
        for folder in self.cache.glob(f"*/{_ANY_JOB}"):
            if folder.name not in self.jobs:
                shutil.rmtree(folder, ignore_errors=True)
        logs = self.cache.glob(f"logs/*/{_ANY_JOB}.log")
        unfinished = self.cache.glob(f"*/{_ANY_JOB}/.*.partial*")
        for path in [*(log for log in logs if log.stem not in self.jobs), *unfinished]:
            path.unlink(missing_ok=True)

    def _files_behind(self, last: Job) -> Iterator[Path]:
        for job in last.with_ancestors():
            if isinstance(job.settings, IngestSettings):
                yield job.settings.source.path
