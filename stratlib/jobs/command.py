"""Snakemake's command line, as `stratlib run` writes it."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from stratlib.errors import InputError
from stratlib.installation import ROOT, SNAKEFILE
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.workflow import LAUNCHED

_SETS_CONFIG = {"--config", "-C", "--configfile", "--configfiles"}
_SETS_PLACE = {"--directory", "-d", "--snakefile", "-s"}
_SETS_CORES = {"--executor", "-e", "--jobs", "-j", "--profile", "--workflow-profile"}
_TAKES_A_PATH = {"--report", "--report-stylesheet", "--report-metadata", "--archive"}


def with_slurm(options: Sequence[str]) -> list[str]:
    """The options of `--slurm`. Our profile comes first, so that any of the site's overrides it."""
    profiles = [str(ROOT / "workflow" / "profiles" / "slurm")]
    names_one = any(option.partition("=")[0] == "--profile" for option in options)
    if not names_one and os.environ.get("SNAKEMAKE_PROFILE", "none") not in {"", "none"}:
        profiles.append(os.environ["SNAKEMAKE_PROFILE"])  # which Snakemake now would ignore
    return ["--executor", "slurm", *(f"--profile={profile}" for profile in profiles), *options]


def _passed_on(options: Sequence[str]) -> list[str]:
    """The user's options, made fit for a Snakemake that works inside the results folder."""
    words: list[str] = []
    for option in options:
        name, _, value = option.partition("=")
        if name in _SETS_CONFIG | _SETS_PLACE:
            raise InputError(f"`stratlib run` sets Snakemake's {name}. Use CONFIG and --results.")
        for word in [name, value] if name in _TAKES_A_PATH and value else [option]:
            is_path = bool(words) and words[-1] in _TAKES_A_PATH and not word.startswith("-")
            words.append(str(Path(word).absolute()) if is_path else word)
    return [*words, "--report-after-run"] if "--report" in words else words


def command(plan: JobPlan, cores: int | None, options: Sequence[str]) -> list[str]:
    """Snakemake's command line."""
    # On a cluster, `--cores all` would hold the jobs to the size of the login node.
    has_cores = any(option.partition("=")[0] in _SETS_CORES for option in options)
    return [
        *(sys.executable, "-P", "-m", "stratlib.jobs.engine"),  # -P: none of the user's modules
        *("--snakefile", str(SNAKEFILE)),
        *("--directory", str(plan.results.absolute())),
        *("--config", f"{LAUNCHED}={quote(str(plan.config.path.absolute()))}"),
        # A job's path holds its fingerprint, so Snakemake's own comparisons have nothing to add.
        *("--rerun-triggers", "mtime"),
        *("--max-checksum-file-size", "0"),
        *("--scheduler", "greedy"),
        "--force-use-threads",
        *("--workflow-profile", "none"),  # or it takes any folder named `default` for one
        *(("--cores", str(cores or "all")) if cores or not has_cores else ()),
        # Snakemake's lock would outlive a killed run. Ours does not. Nor need it doubt the jobs
        # that were running then: a record is written last, and its files are checked.
        *("--nolock", "--ignore-incomplete"),
        *_passed_on(options),
    ]
