"""The command `allocate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stratlib.allocation.methods import METHODS
from stratlib.audit.wording import amount, percent
from stratlib.budget import Budget
from stratlib.cli.output import out, print_table, print_warnings
from stratlib.errors import InputError, listed
from stratlib.frames.source import Source

if TYPE_CHECKING:
    from stratlib.allocation.problem import Strata
    from stratlib.allocation.result import Allocation
    from stratlib.arrays import Floats
    from stratlib.cli.strata_file import StrataFile

ROWS_SHOWN = 40


def _column(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="COLUMN", help=text)
    return option


def _targets(
    file: "StrataFile", totals: "Floats | None", cv: list[float], variance: list[float]
) -> tuple[float, ...] | None:
    given, sds = cv or variance, file.columns["sd"]
    if cv and variance:
        raise InputError("give --cv or --variance, not both.")
    if len(given) not in {0, 1, len(sds)}:
        raise InputError(f"give one target, or one for each of {listed(sds)}.")
    each = given * len(sds) if len(given) == 1 else given
    if not all(target >= 0 for target in each):
        raise InputError(f"a target must be 0 or more, not {listed(given)}.")
    if not cv:
        return tuple(each) or None
    if totals is None or not totals.all():
        raise InputError("--cv needs each stratum's mean, and a total other than 0. See --mean.")
    return tuple(float(target * total) ** 2 for target, total in zip(each, totals, strict=True))


def _show(
    file: "StrataFile", strata: "Strata", found: "Allocation", totals: "Floats | None"
) -> None:
    used = (f"{role} from {listed(names)}" for role, names in file.columns.items())
    out.print(f"Read {len(file.names):,} strata: {'; '.join(used)}.")
    rows = [
        (name, f"{size:,}", f"{count:,}", amount(size / count, 5))
        for name, size, count in zip(file.names, strata.sizes, found.counts, strict=True)
    ]
    print_table(["Stratum", "Population", "Sample", "Weight"], rows[:ROWS_SHOWN])
    if len(rows) > ROWS_SHOWN:
        out.print(f"... and {len(rows) - ROWS_SHOWN:,} more; --output writes them all.")
    out.print(f"Sample size {found.counts.sum():,}, cost {amount(found.cost)}.")
    for at, (name, variance) in enumerate(zip(file.columns["sd"], found.variances, strict=True)):
        cv = (
            f", CV {percent(variance**0.5 / abs(totals[at]))}"
            if totals is not None and totals[at]
            else ""
        )
        out.print(f"{name}: variance of the total {variance:.8g}{cv}.")
    if found.gap is not None:
        out.print(
            "Proven optimal." if found.gap == 0 else f"Within {percent(found.gap)} of the best."
        )


def _write(
    names: list[str], strata: "Strata", found: "Allocation", output: Path | None, plan: Path | None
) -> None:
    import numpy as np
    import pandas as pd

    from stratlib.allocation.kadane import work_order
    from stratlib.frames.export import write_csv

    if output:
        columns = {"population": strata.sizes, "sample": found.counts}
        weights = {"weight": strata.sizes / found.counts}
        write_csv(output, pd.DataFrame({"stratum": names} | columns | weights))
    if plan:
        size = int(found.counts.sum())
        work = work_order(strata, length=2 * size, through=found.counts)
        order = np.arange(len(work.order)) + 1
        steps = {"order": order, "stratum": np.array(names)[work.order], "reserve": order > size}
        write_csv(
            plan, pd.DataFrame(steps | {"cost": work.costs, "variance": work.variances[:, 0]})
        )


def allocate(
    strata_file: Annotated[Path, typer.Argument(help="A table with a row for each stratum.")],
    sample_size: Annotated[
        int | None, typer.Option(min=1, help="Budget: the units to draw.")
    ] = None,
    cost: Annotated[float | None, typer.Option(help="Budget: the most to spend on units.")] = None,
    cv: Annotated[
        list[float] | None,
        typer.Option(metavar="<float>", help="Budget: the greatest CV; repeat it for each sd."),
    ] = None,
    variance: Annotated[
        list[float] | None,
        typer.Option(metavar="<float>", help="Budget: the greatest variance of the total."),
    ] = None,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "optimal",
    min_per_stratum: Annotated[
        int | None, typer.Option(min=1, help="The least sample a stratum.", show_default="2")
    ] = None,
    output: Annotated[Path | None, typer.Option(help="Write the allocation as CSV.")] = None,
    plan: Annotated[
        Path | None, typer.Option(help="Write the order of work, with a reserve, as CSV.")
    ] = None,
    size: Annotated[str | None, _column("Sizes. Default: population, size or N.")] = None,
    sd: Annotated[list[str] | None, _column("Spreads. Default: sd, S or every sd_*.")] = None,
    mean: Annotated[list[str] | None, _column("Means. Default: mean, or mean_*.")] = None,
    unit_cost: Annotated[str | None, _column("Unit costs. Default: unit_cost or cost.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's text encoding.")] = None,
    decimal: Annotated[str | None, typer.Option(help="Its decimal mark.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Its sheet.")] = None,
) -> None:
    """Allocate a sample from a table of sizes, standard deviations and costs alone.

    Columns named stratum, response_rate, min_sample and max_sample are used too.
    """
    from stratlib.allocation.problem import Strata
    from stratlib.allocation.solve import solve
    from stratlib.cli.strata_file import read_strata
    from stratlib.design.targets import relative_importance

    if strata_file.resolve() in {path.resolve() for path in (output, plan) if path}:
        raise InputError(f"{strata_file} is the input. Write to another file.")
    if sample_size is None and cost is None and not cv and not variance:
        raise InputError("give exactly one of --sample-size, --cost, --cv and --variance.")
    named = {"size": [size] if size else [], "unit_cost": [unit_cost] if unit_cost else []}
    source = Source(strata_file, encoding=encoding, decimal=decimal, sheet=sheet)
    file = read_strata(source, named | {"sd": sd or [], "mean": mean or []})
    if min_per_stratum and "minimum" in file.columns:
        raise InputError("give --min-per-stratum or the column min_sample, not both.")
    by_stratum = file.values["size"] * file.values["mean"] if "mean" in file.values else None
    totals = None if by_stratum is None else by_stratum.sum(axis=0)
    strata = Strata(
        sizes=file.values["size"][:, 0],
        sds=file.values["sd"],
        unit_costs=file.single("unit_cost", 1.0),
        response_rates=file.single("response_rate", 1.0),
        minimum=file.single("minimum", min_per_stratum or 2),
        maximum=file.single("maximum", file.values["size"].max()),
        importance=None if totals is None else relative_importance(totals),
        totals=by_stratum,
    )
    budget = Budget(sample_size, cost, _targets(file, totals, cv or [], variance or []))
    found = solve(strata, budget, method)
    _write(file.names, strata, found, output, plan)
    _show(file, strata, found, totals)
    print_warnings(strata_file.name, file.warnings)
