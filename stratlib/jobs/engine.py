"""The process that `stratlib run` starts: it checks the designs that changed, and is Snakemake.

Its arguments are Snakemake's. A line of standard input has the rest, and the end of that input
means that the run was killed.
"""

import gc
import json
import os
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from stratlib.config.loader import load_config
from stratlib.errors import InputError
from stratlib.jobs.failures import Cause, Failure, is_full
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.processes import die_with_parent, end_after, stay_interruptible, usable_cores
from stratlib.jobs.results_folder import recall_digests, snakemake_log
from stratlib.jobs.snakemake_internals import parse_command_line
from stratlib.jobs.workers import WORKERS, WorkerError
from stratlib.jobs.workflow import Pipeline
from stratlib.stages.common.declaration import Job, Part

SHOWED_ONLY = 3
"""The status after an option such as `--dag`, which succeeded and asked for no run."""
_MOST_EARLY_WORKERS = 16
_SHARED_MODULES = ["stratlib.jobs.check", "stratlib.design.kinds.draw"]
"""These import pandas and most of design/, which every worker needs."""
_DRY_RUN = {"-n", "--dry-run", "--dryrun"}


def _private_input() -> BinaryIO:
    """Standard input under another number. On Windows, waiting on it would block imports."""
    duplicate = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return duplicate


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return not is_full(folder)


def _find_a_home(cache: Path) -> None:
    """Snakemake, numba and matplotlib keep files in the user's cache folder, if it has room."""
    from platformdirs import user_cache_path

    with suppress(RuntimeError):  # the user has no home at all
        if _is_writable(user_cache_path("snakemake", "snakemake")):
            return
    home = cache / "home"
    os.environ["XDG_CACHE_HOME"] = str(home)
    os.environ.setdefault("NUMBA_CACHE_DIR", str(home / "numba"))
    os.environ.setdefault("MPLCONFIGDIR", str(home / "matplotlib"))


def check_first(config: Path, results: Path, pending: set[str], is_dry: bool) -> Failure | None:
    """In a worker: check the designs that have work to do, and return the first mistake."""
    from stratlib.jobs.check import changed_designs, check_and_precompute, check_designs

    try:
        recall_digests(results)
        plan = JobPlan(load_config(config), results)
        if is_dry:
            check_designs(changed_designs(plan, pending))
        else:
            check_and_precompute(plan, pending)
    except (InputError, OSError) as error:
        return Failure.of(error)
    return None


def _start_workers(
    plan: JobPlan, pending: list[Job], cores: int | None
) -> Callable[[], Failure | None]:
    """Start the workers, and set one to check. Call the result to wait for that."""
    count = min(cores or usable_cores(), len(pending), _MOST_EARLY_WORKERS)
    if all(job.stage.part is Part.DOCUMENT for job in pending):
        WORKERS.start_early(count, cores, [])
        return lambda: None
    WORKERS.start_early(count, cores, _SHARED_MODULES)
    names = {job.name for job in pending}
    is_dry = not _DRY_RUN.isdisjoint(sys.argv)
    return WORKERS.submit("check", check_first, plan.config.path, plan.results, names, is_dry)


def _run(request: dict[str, Any], caller: BinaryIO) -> int | Failure:
    results = Path(request["results"])
    recall_digests(results)
    plan = JobPlan(load_config(Path(request["config"])), results)
    _find_a_home(plan.cache)
    plan.forget_precomputed()
    pending = plan.pending()
    wait_for_check = _start_workers(plan, pending, request["cores"])
    end_after(caller.read)
    stay_interruptible()

    try:
        run_snakemake = parse_command_line(sys.argv[1:])  # which loads while the check runs
    except SystemExit as stop:
        return Failure(Cause.OPTIONS) if stop.code else SHOWED_ONLY
    if mistake := wait_for_check():
        return mistake
    slow_imports = (job.stage.slow_import for job in pending)
    WORKERS.preload(list(dict.fromkeys(filter(None, slow_imports))))
    if not run_snakemake():
        return 1
    return 0 if Pipeline.was_asked_to_run else SHOWED_ONLY


def main(options: Sequence[str]) -> None:
    sys.argv[:] = ["snakemake", *options]
    die_with_parent()
    gc.set_threshold(100_000)
    caller = _private_input()
    request = json.loads(caller.readline())
    try:
        outcome = _run(request, caller)
    except SystemExit as stop:
        outcome = stop.code if isinstance(stop.code, int) else 1
    except (InputError, OSError) as error:
        outcome = Failure.of(error)
    except WorkerError as error:
        outcome = Failure(Cause.KILLED if error.was_killed else Cause.FAULT, str(error))
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
        outcome = 1
    if isinstance(outcome, Failure):
        outcome.save(snakemake_log(Path(request["results"])))
        outcome = 2
    WORKERS.stop()
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(outcome)  # a timer of Snakemake's would hold the process for another second


if __name__ == "__main__":
    main(sys.argv[1:])
