"""Run one stage for a Snakemake job."""

import ctypes
import gc
import inspect
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from stratlib.audit.stored import Stored, store
from stratlib.design.result import StageResult
from stratlib.errors import InputError
from stratlib.jobs.installation import code_digest

ERROR_MARK = "stratlib error: "
"""Starts the one line in which a job tells of a mistake that the user can mend."""
CHANGED = "the config, its data or the installation changed during the run. Run again."

_SET_PARENT_DEATH_SIGNAL = 1  # for Linux's prctl


def die_with_parent() -> None:
    """Do not stay behind to work on a folder whose lock went with a killed run."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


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
    # A stage imports its libraries only now. A threaded BLAS sums in an order that depends on the
    # cores, and the collector would scan the objects that imports make again and again.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    gc.set_threshold(100_000)
    try:
        result = _call(job, stage)
        if code_digest() != job.params.code:  # the result would go under other code's name
            raise InputError(CHANGED)
        store(Path(job.output.record).parent, job.wildcards.stage, result)
    except Exception as error:
        mendable = isinstance(error, InputError | OSError)
        text = ERROR_MARK + " ".join(str(error).split("\n")) if mendable else traceback.format_exc()
        print(text, file=sys.stderr, flush=True)
        with suppress(OSError):  # the disk may be full
            Path(job.log[0]).write_text(text + "\n", encoding="utf-8")
        sys.exit(2 if mendable else 1)
    gc.freeze()  # spares the collection at exit
