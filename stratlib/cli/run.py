"""The commands `run` and `check`."""

from collections import Counter
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stratlib.cli.headlines import print_headlines, print_returns
from stratlib.cli.output import errors, out, print_warnings, progress_bar
from stratlib.config.loader import load_config
from stratlib.errors import InputError
from stratlib.jobs.command import with_slurm
from stratlib.jobs.launch import running
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.windows import refuse_for_windows, reserved_names
from stratlib.results.design_results import DesignResults
from stratlib.results.returns_results import ReturnsResults
from stratlib.stages.common.checks import check_returns
from stratlib.stages.common.in_memory import InMemoryResults

ConfigPath = Annotated[Path, Argument(metavar="CONFIG", help="The YAML file.")]
ResultsPath = Annotated[Path, Option(metavar="DIR", help="The results folder.")]


def _print_headlines(plan: JobPlan) -> None:
    if names := plan.config.settings.designs:
        print_headlines({name: DesignResults.in_folder(plan.results, name) for name in names})
    for name in plan.config.settings.returns:
        print_returns(name, ReturnsResults.in_folder(plan.results, name))
    out.print(f"Report: {plan.results / 'index.html'}")


def run(
    config: ConfigPath,
    results: ResultsPath = Path("results"),
    cores: Annotated[
        int | None, Option(min=1, metavar="N", help="Cores to use.", show_default="all")
    ] = None,
    slurm: Annotated[bool, Option("--slurm", help="Submit the jobs to Slurm.")] = False,
    snakemake_options: Annotated[
        list[str] | None, Argument(help="After --, options that go to Snakemake.")
    ] = None,
) -> None:
    """Make every design of a config: strata, allocation, sample and report."""
    options = snakemake_options or []
    if slurm and find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError("--slurm needs the package snakemake-executor-plugin-slurm. Install it.")
    plan = JobPlan(load_config(config), results)
    with ExitStack() as locked:
        with progress_bar() as watch:
            options = with_slurm(options) if slurm else options
            launched = locked.enter_context(running(plan, cores, options, watch, may_fork=True))
        if launched.finished:
            out.print(f"Ran {launched.finished} of {len(plan.jobs)} jobs.")
        elif launched.is_up_to_date:
            out.print("Nothing to be done: the results are up to date.")
        else:  # an option asked for something else than a run
            errors.print(launched.log, end="")
        if launched.is_up_to_date:
            if launched.finished:
                print_warnings(str(results), plan.stored(plan.target).warnings)
            print_warnings(str(results), reserved_names(plan))
            _print_headlines(plan)


def check(config: ConfigPath, results: ResultsPath = Path("results")) -> None:
    """Check a config against its data, and say what would run. Nothing is written."""
    from stratlib.jobs.check import check_designs

    plan = JobPlan(load_config(config), results)
    refuse_for_windows(plan)
    pending = plan.pending()
    with plan.config.locating():
        checked = check_designs(plan.designs)
        weighted = {part.name: check_returns(part, InMemoryResults()) for part in plan.run.returns}
    for name, design in checked.items():
        out.print(f"{name}: {design.rows:,} rows in {design.groups:,} group(s).")
        print_warnings(name, design.warnings)
    for name, warnings in weighted.items():
        out.print(f"{name}: the returns match their sample, and can be weighted.")
        print_warnings(name, warnings)
    print_warnings(str(results), reserved_names(plan))
    out.print(f"{config} is valid. {len(pending)} of {len(plan.jobs)} jobs would run.")
    by_owner: dict[str, Counter[str]] = {}
    for job in pending:
        by_owner.setdefault(job.owner, Counter())[job.rule] += 1
    for owner, rules in by_owner.items():
        names = (rule if count == 1 else f"{rule} × {count}" for rule, count in rules.items())
        out.print(f"  {owner}: {', '.join(names)}")
