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
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from stratlib.config.loader import load_config
from stratlib.errors import InputError
from stratlib.jobs.execute import ERROR_MARK
from stratlib.jobs.job import Job
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.processes import die_with_parent, end_after, stay_interruptible, usable_cores
from stratlib.jobs.workers import WORKERS, Role, WorkerError
from stratlib.jobs.workflow import CHECK_MARK, recall_digests

_MOST_EARLY_WORKERS = 16
_DRY_RUN = {"-n", "--dry-run", "--dryrun"}


def _private_input() -> BinaryIO:
    """Standard input under another number. On Windows, waiting on it would block imports."""
    own = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return own


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _find_a_home(cache: Path) -> None:
    """Snakemake, numba and matplotlib keep files in the user's cache folder, if there is one."""
    from platformdirs import user_cache_path

    with suppress(RuntimeError):  # the user has no home at all
        if _is_writable(user_cache_path("snakemake", "snakemake")):
            return
    home = cache / "home"
    os.environ["XDG_CACHE_HOME"] = str(home)
    os.environ.setdefault("NUMBA_CACHE_DIR", str(home / "numba"))
    os.environ.setdefault("MPLCONFIGDIR", str(home / "matplotlib"))


def check_first(config: Path, results: Path, pending: set[str], keep: bool) -> str | None:
    """In a worker: check the designs that have work to do, and word the first mistake."""
    from stratlib.jobs.check import check_designs
    from stratlib.jobs.early import EarlyResults

    try:
        recall_digests(results)
        plan = JobPlan(load_config(config), results)
        changed = [own for own in plan.designs if own.published[-2].name in pending]
        readings = [job for job in plan.jobs.values() if keep and job.rule == "ingest_frame"]
        check_designs(changed, EarlyResults(plan.cache, pending, keep), readings)
    except InputError as error:
        return CHECK_MARK + json.dumps([type(error).__name__, str(error)])
    except OSError as error:
        return f"{ERROR_MARK}{error}"
    return None


def _start_work(plan: JobPlan, pending: list[Job], cores: int | None) -> Callable[[], str | None]:
    """Start the workers, and set one to check. Snakemake loads meanwhile."""
    has_checks = any(job.rule == "record_audit" for job in pending)
    count = min(cores or usable_cores(), len(pending), _MOST_EARLY_WORKERS)
    WORKERS.start_early(count, cores, ["stratlib.jobs.check"] * has_checks)
    if not has_checks:
        return lambda: None
    names, keep = {job.name for job in pending}, _DRY_RUN.isdisjoint(sys.argv)
    return WORKERS.submit("check", check_first, plan.config.path, plan.results, names, keep)


def _roles(pending: list[Job]) -> list[Role]:
    """Compiled loops are loaded once, in the worker that checked, and matplotlib beside them."""
    rules = {job.rule for job in pending}
    searches = ["cut_boundaries", "allocate_sample", "compare_designs"]
    plots = ["stratlib.report.document"] * ("write_report" in rules)
    return [
        Role(searches, ["stratlib.compiled"] * ("cut_boundaries" in rules)),
        Role(["draw_sample", "write_report"], plots),
    ]


def _load_snakemake() -> None:
    """Keep its PuLP from loading HiGHS, and NumPy with it, for a scheduler that we do not use."""
    modules: dict[str, Any] = sys.modules
    modules["highspy"] = None
    try:
        import_module("snakemake.cli")
    finally:
        del modules["highspy"]


def _spare_file_times() -> None:
    """Snakemake stops if it cannot set an output's time, and some shares refuse that."""
    import snakemake.io

    set_time = snakemake.io.lutime

    def set_if_allowed(*arguments: Any) -> None:
        try:
            set_time(*arguments)
        except FileNotFoundError:
            raise
        except OSError:
            return

    snakemake.io.lutime = set_if_allowed


def _run(request: dict[str, Any], caller: BinaryIO) -> int:
    results = Path(request["results"])
    recall_digests(results)
    plan = JobPlan(load_config(Path(request["config"])), results)
    _find_a_home(plan.cache)
    plan.forget_prepared()
    pending = plan.pending()
    checked = _start_work(plan, pending, request["cores"])
    end_after(caller.read)
    stay_interruptible()

    _load_snakemake()
    from snakemake.cli import args_to_api, parse_args

    _spare_file_times()
    parser, arguments = parse_args(sys.argv[1:])
    if not arguments.dryrun:
        arguments.quiet = None  # the user does not see the log, and progress is read from it
    if mistake := checked():
        print(mistake, file=sys.stderr)
        return 2
    WORKERS.assign(_roles(pending))
    return 0 if args_to_api(arguments, parser) else 1


def main(options: Sequence[str]) -> None:
    sys.argv[:] = ["snakemake", *options]
    die_with_parent()
    gc.set_threshold(100_000)
    caller = _private_input()
    try:
        status = _run(json.loads(caller.readline()), caller)
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else 1
    except (InputError, OSError) as error:
        print(f"{ERROR_MARK}{error}", file=sys.stderr)
        status = 2
    except WorkerError as error:
        print(error, file=sys.stderr)
        status = 1
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
        status = 1
    WORKERS.stop()
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)  # a timer of Snakemake's would hold the process for another second


if __name__ == "__main__":
    main(sys.argv[1:])
