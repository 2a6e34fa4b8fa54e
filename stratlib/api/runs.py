"""Run a config, and open a finished run."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from stratlib.api.results import SurveyResults
from stratlib.arrays import whole_number
from stratlib.config.loader import load_config
from stratlib.jobs.launch import running
from stratlib.jobs.plan import JobPlan
from stratlib.results.design_results import DesignResults, read_manifest
from stratlib.results.history import run_folder


def open_results(folder: str | PathLike[str]) -> dict[str, SurveyResults]:
    """Each design's results, by name, from a results folder or a run in its history/.

    Args:
        folder: Such as `results`, or `results/history/0001`.

    Returns:
        A `SurveyResults` for each design. Its tables are read when they are asked for, and stay
        those of this run after a later one.

    Raises:
        InputError: The folder holds no finished run.

    Example::

        sample = stratlib.open_results("results")["survey"].sample
    """
    results = Path(folder).absolute()
    manifest = read_manifest(results)
    if (kept := run_folder(results, manifest["run"])).is_dir():
        results = kept
    names = manifest["settings"]["designs"]
    return {name: SurveyResults(DesignResults.in_folder(results, name)) for name in names}


def run(
    config: str | PathLike[str], results: str | PathLike[str] = "results", cores: int | None = None
) -> dict[str, SurveyResults]:
    """Make every design of a config file, as `stratlib run` does, and return them by name.

    Args:
        config: The YAML file. The paths in it start at its folder.
        results: The folder for the results. Only the jobs that a change affects run again.
        cores: How many to use; by default, all.

    Returns:
        A `SurveyResults` for each design.

    Raises:
        InputError: The config or the data has a mistake. The message names its line.
        RunError: The run failed for another reason, such as a job that was killed.

    Example::

        designs = stratlib.run("survey.yaml")
        print(designs["survey"].summary["cv"])
    """
    cores = None if cores is None else whole_number("cores", cores)
    with running(JobPlan(load_config(Path(config)), Path(results)), cores):
        return open_results(results)
