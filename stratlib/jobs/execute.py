"""Run one stage for a Snakemake job."""

import gc
import inspect
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError
from stratlib.installation import code_digest
from stratlib.jobs.processes import die_with_parent
from stratlib.results.stored import Stored, store

ERROR_MARK = "stratlib error: "
"""Starts the one line in which a job tells of a mistake that the user can mend."""
CHANGED = "the config, its data or the installation changed during the run. Run again."


def settle_process() -> None:
    """Prepare a process for stages, best before it imports their libraries.

    A threaded BLAS sums in an order that depends on the cores, and the collector would scan the
    objects that imports make again and again.
    """
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1" and "numpy" in sys.modules:
        from threadpoolctl import threadpool_limits

        threadpool_limits(1, "blas")
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    gc.set_threshold(100_000)


def _call(job: Any, stage: Callable[..., StageResult]) -> StageResult:
    parameters = inspect.signature(stage).parameters
    arguments: dict[str, Any] = {
        role: Stored(Path(records).parent)
        if isinstance(records, str)
        else [Stored(Path(record).parent) for record in records]
        for role, records in job.input.items()
        if records
    }
    if "settings" in parameters:
        model = parameters["settings"].annotation
        arguments["settings"] = model.model_validate_json(job.params.settings)
    if "threads" in parameters:
        arguments["threads"] = job.threads
    return stage(**arguments)


def execute(job: Any, stage: Callable[..., StageResult]) -> None:
    """Give `stage` the job's settings and inputs, and store its result beside the job's record."""
    die_with_parent()
    settle_process()
    stored = Stored(Path(job.output.record).parent)
    try:
        result = None if stored.prepared.is_whole() else _call(job, stage)
        if code_digest() != job.params.code:  # the result would go under other code's name
            raise InputError(CHANGED)
        if result is None:
            stored.adopt_prepared()
        else:
            store(stored.folder, job.wildcards.stage, result)
    except Exception as error:
        mendable = isinstance(error, InputError | OSError)
        text = ERROR_MARK + " ".join(str(error).split("\n")) if mendable else traceback.format_exc()
        print(text, file=sys.stderr, flush=True)
        with suppress(OSError):  # the disk may be full
            Path(job.log[0]).write_text(text + "\n", encoding="utf-8")
        sys.exit(2 if mendable else 1)


def run_script(path: Path, job: Any) -> int:
    """In a worker: run a rule's script as Snakemake would, and return its status."""
    try:
        exec(compile(path.read_bytes(), path, "exec"), {"__name__": "__main__", "snakemake": job})
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    finally:
        sys.stdout.flush()
    return 0
