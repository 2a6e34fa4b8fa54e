"""What the Snakefile needs before its rules: the plan, and the results folder to itself."""

import multiprocessing.spawn  # noqa: F401 (it notes sys.executable, before that is quoted)
import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from urllib.parse import unquote

from filelock import BaseFileLock, FileLock, Timeout

from stratlib.config.loader import load_config
from stratlib.errors import InputError, listed
from stratlib.frames.store.files import KNOWN_DIGESTS, read_json
from stratlib.installation import ROOT, SNAKEFILE, with_own_code
from stratlib.jobs.execute import ERROR_MARK, run_script
from stratlib.jobs.job import Job
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.workers import WORKERS, WorkerError
from stratlib.results.layout import CACHE

LAUNCHED = "launched_for"
"""The option by which `stratlib run` names the config, percent-encoded to pass through shells.

It also says that the working directory is the results folder, and is locked already.
"""
CHECK_MARK = "stratlib check: "
"""Starts the line that has the class and message of a mistake found before any job."""
DIGESTS = "digests.json"
"""In the cache: the files that `stratlib run` has hashed, for the other processes of that run."""


def recall_digests(results: Path) -> None:
    with suppress(InputError):
        KNOWN_DIGESTS.set(read_json(results / CACHE / DIGESTS)["files"])


def take_lock(results: Path) -> BaseFileLock:
    """Claim a results folder. The system frees it when the process ends, however that happens."""
    (results / CACHE).mkdir(parents=True, exist_ok=True)
    lock = FileLock(results / CACHE / "run.lock", thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another run is using {results}. Wait for it, or choose another results folder."
        ) from None
    return lock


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


def open_plan(workflow: Any, config: Mapping[str, object]) -> JobPlan:
    """Make the plan for Snakemake's `workflow`, or for a module with its own `config`."""
    _prepare_jobs()
    try:
        if LAUNCHED in config:
            recall_digests(Path())
        if workflow.modifier.is_main_snakefile():
            config = workflow.config_settings.config  # without what --configfile holds
            plan = plan_for(config, workflow.overwrite_configfiles)
        else:
            plan = plan_for(config, [])
        if workflow.is_main_process:
            if LAUNCHED not in config:
                _hold_lock(plan.results.resolve())
                plan.forget_prepared()
            plan.forget_damaged()
            plan.date_records()
    except (InputError, OSError) as error:
        print(f"{ERROR_MARK}{error}", file=sys.stderr)
        sys.exit(2)
    return plan


def keep_jobs_in_process(workflow: Any) -> None:
    """Spare each job a Snakemake of its own, as `--force-use-threads` does.

    Snakemake has these settings only once it looks at jobs. Another workflow's are left alone.
    """
    if workflow.execution_settings and Path(workflow.main_snakefile) == SNAKEFILE:
        workflow.execution_settings.use_threads = True


def _work(script: Path, job: SimpleNamespace, results: Path | None) -> int:
    if results and KNOWN_DIGESTS.get() is None:
        recall_digests(results)
    return run_script(script, job)


def script_view(plan: JobPlan, job: Job, threads: int) -> SimpleNamespace:
    """What a script finds under the name `snakemake`."""
    return SimpleNamespace(
        input={role: plan.inputs(job.name, role) for role in job.inputs},
        output=SimpleNamespace(record=plan.record(job)),
        log=[plan.log(job)],
        params=SimpleNamespace(settings=job.settings.model_dump_json(), code=plan.code),
        wildcards=SimpleNamespace(stage=job.rule),
        threads=threads,
    )


def run_job(plan: JobPlan, name: str, threads: int) -> None:
    """Run a job's script in a warm worker, and wait for it."""
    own = plan.job(name)
    script, launched = ROOT / "scripts" / f"{own.rule}.py", plan.results == Path()
    arguments = script, script_view(plan, own, threads), plan.results if launched else None
    if WORKERS.submit(own.rule, _work, *arguments, threads=threads)():
        raise WorkerError(f"the job {own} failed")
