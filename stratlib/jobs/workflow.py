"""What the rules ask of the plan. Nothing is written, and no frame is read, until jobs are due."""

import multiprocessing.spawn  # noqa: F401 (it notes sys.executable, before that is quoted)
import os
import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import unquote

from stratlib.config.loader import load_config
from stratlib.errors import InputError, listed, suggestion
from stratlib.frames.store.files import KNOWN_DIGESTS
from stratlib.installation import ROOT, with_own_code
from stratlib.jobs.execute import ERROR_PREFIX, RuleArguments, can_be_an_input
from stratlib.jobs.failures import Cause, Failure
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.results_folder import recall_digests, snakemake_log, take_lock
from stratlib.jobs.snakemake_internals import SnakemakeWorkflow
from stratlib.jobs.workers import WORKERS, WorkerError
from stratlib.results.design_results import read_manifest
from stratlib.results.layout import DATASETS, DESIGNS, MANIFEST, RETURNS
from stratlib.results.stored import RECORD
from stratlib.stages import DESIGN_STAGES, RETURNS_STAGES, RUN_STAGES
from stratlib.stages.common.declaration import Job, load_stage

LAUNCHED = "launched_for"
"""The option by which `stratlib run` names the config, percent-encoded to pass through shells.

It also says that the working directory is the results folder, and is locked already.
"""

_hold_lock = cache(take_lock)  # each `use rule` of a module reads the Snakefile again


def plan_for(options: Mapping[str, object], configfiles: Sequence[Path]) -> JobPlan:
    """Plan the config that `options` names, or else `--configfile`, or else the example.

    Snakemake's YAML loader reads `010` as 8, so only the config's path is taken from it.
    """
    if unknown := sorted(options.keys() - {"configfile", "results", LAUNCHED}):
        raise InputError(
            f"Snakemake's config may give `configfile` and `results`, but not {listed(unknown)}. "
            "Put a design's settings in its config file."
        )
    if LAUNCHED in options:
        return JobPlan(load_config(Path(unquote(str(options[LAUNCHED])))), Path())
    paths = [str(options["configfile"])] if "configfile" in options else []
    paths += map(str, configfiles)
    if len(paths) > 1:
        raise InputError(f"give one config file, not {len(paths)}: {listed(paths)}.")
    path = Path(paths[0]) if paths else ROOT / "config" / "config.yaml"
    return JobPlan(load_config(path), Path(str(options.get("results", "results"))))


def _prepare_jobs() -> None:
    # Snakemake puts this path unquoted into a cluster's job, which fails in a folder with a space.
    if os.name == "posix" and Path(sys.executable).exists():
        sys.executable = shlex.quote(sys.executable)
    os.environ.update(with_own_code(os.environ))


def _run_script(script: Path, rule: RuleArguments, launched_in: Path | None) -> int:
    """In a worker: run a rule's script as Snakemake's `script:` would, and return its status."""
    if launched_in and KNOWN_DIGESTS.get() is None:
        recall_digests(launched_in)
    try:
        code = compile(script.read_bytes(), script, "exec")
        exec(code, {"__name__": "__main__", "snakemake": rule})
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    finally:
        sys.stdout.flush()
    return 0


class Pipeline:
    """One config's plan, as the Snakefile sees it."""

    was_asked_to_run: ClassVar[bool] = False
    """Whether this process has looked for work to do, and not only drawn a graph or the like."""

    def __init__(self, workflow: Any, config: Mapping[str, object]) -> None:
        self._snakemake = SnakemakeWorkflow(workflow)
        self._is_started = False
        self._is_launched = LAUNCHED in config
        self._is_module = self._snakemake.is_in_module()
        options = (config, []) if self._is_module else self._snakemake.command_line_config()
        with self._ending_on_a_mistake():
            self.plan = plan_for(*options)
        self.results = self.plan.results.as_posix()
        self.cache = self.plan.cache.as_posix()
        self.frames_marker = f"{self.cache}/frames.ready"

    @contextmanager
    def _ending_on_a_mistake(self) -> Iterator[None]:
        """End with one line. Snakemake would bury it in a traceback."""
        try:
            yield
        except (InputError, OSError) as error:
            print(f"{ERROR_PREFIX}{error}", file=sys.stderr, flush=True)
            if self._is_launched:
                Failure.of(error).save(snakemake_log(Path()))
            sys.stdout.flush()
            os._exit(2)

    def _prepare_to_run(self) -> None:
        snakemake = self._snakemake
        results = self.plan.results.absolute()
        snakemake.leave_file_times_alone(lambda path: Path(path).absolute().is_relative_to(results))
        _prepare_jobs()
        if not self._is_module:  # another workflow's settings are left alone
            snakemake.keep_jobs_in_process()
        if snakemake.schedules_jobs() and not self._is_launched:
            _hold_lock(self.plan.results.resolve())
            self.plan.forget_precomputed()

    def _start(self) -> None:
        """Prepare the run once, when Snakemake first asks for an input."""
        if self._is_started:
            return
        self._is_started = True
        if self._is_launched:
            recall_digests(Path())
        Pipeline.was_asked_to_run = self._snakemake.is_asked_to_run()
        if Pipeline.was_asked_to_run and not self._snakemake.is_dry_run():
            with self._ending_on_a_mistake():
                self._prepare_to_run()

    @cached_property
    def _pending(self) -> set[str]:
        """The names of the jobs that must run. Snakemake is told, as it cannot see damage."""
        self._start()
        with self._ending_on_a_mistake():
            jobs = self.plan.jobs.values()
            if not self._snakemake.schedules_jobs():
                return {job.name for job in jobs}
            pending = self.plan.pending()
        self._snakemake.force(map(self.plan.record, pending))
        return {job.name for job in pending}

    def job(self, name: str) -> Job:
        """The job that a rule's wildcard names."""
        _ = self._pending
        with self._ending_on_a_mistake():
            return self.plan.job(name)

    def files(self, job: Job, names: Sequence[str]) -> list[str]:
        """A job's record, and those of these files that its stage has; by default, all."""
        wanted = [name for name in job.stage.files if name in names or not names]
        return [self.plan.path(job, name) for name in [RECORD, *wanted]]

    def is_up_to_date(self, job: Job) -> bool:
        """Whether a job's result is sound, so that its files' times must not rerun later jobs."""
        return job.name not in self._pending and not self._snakemake.forces_jobs()

    def _as_input(self, path: Path) -> list[str]:
        """A user's file as another rule would name it: from the working directory, if typed so."""
        if not can_be_an_input(path):
            return []
        config = self.plan.config
        if path.is_relative_to(config.folder):
            path = config.path.parent / path.relative_to(config.folder)
        shortest = Path(os.path.normpath(path))
        return [(shortest if shortest.resolve() == path.resolve() else path).as_posix()]

    def user_file(self, job: Job, role: str) -> list[str]:
        return self._as_input(job.user_files()[role].path)

    def frames(self) -> list[str]:
        """Every file of the user's that the config names."""
        return [name for path in self.plan.run.input_paths() for name in self._as_input(path)]

    def must_wait_for_frames(self) -> bool:
        """Whether another rule may have to make a frame before the jobs can be named."""
        self._start()
        if not (self._is_module and self._snakemake.schedules_jobs()):
            return False
        if not all(
            path.exists() for path in [Path(self.frames_marker), *self.plan.run.input_paths()]
        ):
            self._snakemake.force([self.frames_marker])
        return True

    def last_job(self) -> Job:
        _ = self._pending
        return self.plan.target

    def published_path(self, name: str) -> str:
        return (self.plan.results / name).as_posix()

    def require_published(self, name: str) -> None:
        published = read_manifest(self.plan.results)["files"]
        if name != MANIFEST and name not in published:
            raise InputError(f"this config gives no {name}. {suggestion(name, published)}")

    def published_pattern(self) -> str:
        """A regular expression for the paths, inside the results, that a run may publish."""

        def any_of(names: Iterable[str]) -> str:
            return f"(?:{'|'.join(map(re.escape, sorted(set(names))))})"

        def outputs(stages: Sequence[str]) -> list[str]:
            return [name for stage in stages for name in load_stage(stage).outputs]

        config = self.plan.config.settings
        patterns = [
            any_of([MANIFEST, *outputs(RUN_STAGES)]),
            rf"{DATASETS}/{any_of(config.datasets)}\.parquet",
            f"{DESIGNS}/{any_of(config.designs)}/{any_of(outputs(DESIGN_STAGES))}",
            f"{RETURNS}/{any_of(config.returns)}/{any_of(outputs(RETURNS_STAGES))}",
        ]
        return "|".join(patterns)

    def run_script(
        self, stage: str, input: Any, output: Any, params: Any, log: Any, threads: int
    ) -> None:
        """Run scripts/STAGE.py on a rule's sections, in a worker that stays for the next job."""
        rule = RuleArguments(
            input={
                role: [str(paths)] if isinstance(paths, str) else list(map(str, paths))
                for role, paths in input.items()
            },
            output=list(map(str, output)),
            params=dict(params.items()),
            log=str(log[0]),
            threads=threads,
        )
        script = ROOT / "scripts" / f"{stage}.py"
        arguments = script, rule, self.plan.results if self._is_launched else None
        topic = load_stage(stage).slow_import or stage
        try:
            status = WORKERS.submit(topic, _run_script, *arguments, threads=threads)()
        except WorkerError as error:
            Failure(Cause.KILLED if error.was_killed else Cause.FAULT, str(error)).save(
                Path(rule.log)
            )
            raise
        if status:
            raise WorkerError(f"{stage} failed. See {rule.log}.")

    def prune(self) -> None:
        """Clear the cache of earlier settings, if this workflow has used the plan."""
        if "_pending" in vars(self):
            self.plan.prune()
