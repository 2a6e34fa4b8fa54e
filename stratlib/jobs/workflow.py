"""What the Snakefile needs before its rules: the plan, and the results folder to itself."""

import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from filelock import BaseFileLock, FileLock, Timeout

from stratlib.audit.layout import CACHE
from stratlib.config.loader import load_config
from stratlib.errors import InputError, listed
from stratlib.jobs.execute import ERROR_MARK
from stratlib.jobs.installation import ROOT
from stratlib.jobs.plan import JobPlan

LAUNCHED = "launched_for"
"""The option by which `stratlib run` names the config, percent-encoded to pass through shells.

It also says that the working directory is the results folder, and is locked already.
"""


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
    # Snakemake starts scripts with this path unquoted, which fails in a folder with a space.
    if Path(sys.executable).exists():
        sys.executable = shlex.quote(sys.executable)
    # In a checkout, jobs must import the code that named them, whatever else is installed.
    if (ROOT / "stratlib").is_dir():
        folders = [str(ROOT), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))


def open_plan(workflow: Any, config: Mapping[str, object]) -> JobPlan:
    """Make the plan for Snakemake's `workflow`, or for a module with its own `config`."""
    _prepare_jobs()
    try:
        if workflow.modifier.is_main_snakefile():
            config = workflow.config_settings.config  # without what --configfile holds
            plan = plan_for(config, workflow.overwrite_configfiles)
        else:
            plan = plan_for(config, [])
        if workflow.is_main_process:
            if LAUNCHED not in config:
                _hold_lock(plan.results.resolve())
            plan.forget_damaged()
    except InputError as error:
        print(f"{ERROR_MARK}{error}", file=sys.stderr)
        sys.exit(2)
    return plan
