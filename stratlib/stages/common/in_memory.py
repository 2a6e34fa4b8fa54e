"""Run jobs in this process, with nothing stored. `design_survey`, `check` and `vary` do."""

from collections.abc import Iterable, Mapping
from typing import Any

from stratlib.stages.common.declaration import Job
from stratlib.stages.common.user_files import ReadSettings


def file_digests(jobs: Iterable[Job]) -> dict[str, str]:
    """The digests of the user's files that these jobs read, by path.

    With them a stage can plan the same jobs again, under the same fingerprints.
    """
    return {
        job.settings.reading.path: file.digest
        for job in jobs
        if isinstance(job.settings, ReadSettings)
        for file in job.user_files().values()
    }


class InMemoryResults:
    """Computes a job's result when it is first asked for, after those of its inputs."""

    def __init__(self, known: Mapping[str, Any] | None = None, threads: int = 1) -> None:
        self.by_fingerprint: dict[str, Any] = dict(known or {})
        self.threads = threads

    def has(self, job: Job) -> bool:
        return job.fingerprint in self.by_fingerprint

    def of(self, job: Job) -> Any:
        if job.fingerprint not in self.by_fingerprint:
            result = job.stage.call(job.settings, self.inputs(job), self.threads)
            self.by_fingerprint[job.fingerprint] = result
        return self.by_fingerprint[job.fingerprint]

    def inputs(self, job: Job) -> dict[str, Any]:
        """The arguments of the job's function, by role. A role that nothing fills is left out."""
        inputs: dict[str, Any] = dict(job.user_files())
        for role, source in job.inputs.items():
            if earlier := [self.of(input_job) for input_job in job.input_jobs(role)]:
                inputs[role] = earlier if isinstance(source, list) else earlier[0]
        return inputs
