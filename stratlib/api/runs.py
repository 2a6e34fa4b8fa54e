"""Run a config, and open a finished run."""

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

    Tables are read when they are asked for, and stay those of this run after a later one.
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

    Snakemake runs only the jobs that a change affects, on all cores unless `cores` says otherwise.
    """
    cores = None if cores is None else whole_number("cores", cores)
    with running(JobPlan(load_config(Path(config)), Path(results)), cores):
        return open_results(results)
