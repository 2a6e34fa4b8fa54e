"""The command `allocate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stratlib.allocation.methods import METHODS
from stratlib.budget import Budget
from stratlib.cli.output import print_warnings
from stratlib.errors import InputError
from stratlib.frames.source import Source


def _column(text: str) -> object:
    """An option that names a column of the file, with `text` as its help."""
    return Option(metavar="COLUMN", help=text)


def allocate(
    strata_file: Annotated[Path, Argument(help="A table with a row for each stratum.")],
    sample_size: Annotated[int | None, Option(min=1, help="Budget: the units to draw.")] = None,
    cost: Annotated[float | None, Option(help="Budget: the most to spend on units.")] = None,
    cv: Annotated[
        list[str] | None,
        Option(
            metavar="[COLUMNS=]CV",
            help="Budget: the greatest CV, as 0.02, or in each domain, as region=0.05. Repeat it "
            "for other domains, or for each sd.",
        ),
    ] = None,
    margin: Annotated[
        list[str] | None,
        Option(metavar="[COLUMNS=]MARGIN", help="Budget: the greatest margin of a proportion."),
    ] = None,
    proportion: Annotated[
        float | None,
        Option(help="The anticipated proportion.", show_default="the column proportion, or 0.5"),
    ] = None,
    confidence: Annotated[float, Option(help="The level of its margin.")] = 0.95,
    variance: Annotated[
        list[float] | None,
        Option(metavar="<float>", help="Budget: the greatest variance of the total."),
    ] = None,
    method: Annotated[str, Option(help=f"One of {', '.join(METHODS)}.")] = "optimal",
    min_per_stratum: Annotated[
        int | None, Option(min=1, help="The least sample a stratum.", show_default="2")
    ] = None,
    output: Annotated[Path | None, Option(help="Write the allocation as CSV.")] = None,
    plan: Annotated[
        Path | None, Option(help="Write the order of work, with a reserve, as CSV.")
    ] = None,
    targets: Annotated[
        Path | None, Option(help="Write what each target gets, and its price, as CSV.")
    ] = None,
    size: Annotated[str | None, _column("Sizes. Default: population, size or N.")] = None,
    sd: Annotated[list[str] | None, _column("Spreads. Default: sd, S or every sd_*.")] = None,
    mean: Annotated[list[str] | None, _column("Means. Default: mean, or mean_*.")] = None,
    unit_cost: Annotated[str | None, _column("Unit costs. Default: unit_cost or cost.")] = None,
    encoding: Annotated[str | None, Option(help="The file's text encoding.")] = None,
    decimal: Annotated[str | None, Option(help="Its decimal mark.")] = None,
    sheet: Annotated[str | None, Option(help="Its sheet.")] = None,
) -> None:
    """Allocate a sample from a table of sizes, standard deviations and costs alone.

    With --sample-size or --cost as well, the worst ratio to a target is minimised.
    Columns named stratum, response_rate, min_sample and max_sample are used too.
    """
    from stratlib.allocation.problem import Strata
    from stratlib.allocation.solve import solve
    from stratlib.cli.strata_file import (
        read_strata,
        show_allocation,
        variance_targets,
        write_allocation,
    )
    from stratlib.cli.strata_targets import StrataTargets, parse_limits, stated_targets
    from stratlib.design.core.groups import net_sum
    from stratlib.design.targets.budgets import relative_importance

    if strata_file.resolve() in {path.resolve() for path in (output, plan, targets) if path}:
        raise InputError(f"{strata_file} is the input. Write to another file.")
    if sample_size is None and cost is None and not (cv or variance or margin):
        raise InputError(
            "give exactly one of --sample-size, --cost, --cv, --margin and --variance."
        )
    cvs, margins = parse_limits("--cv", cv or []), parse_limits("--margin", margin or [])
    if variance and (cvs or margins):
        raise InputError(f"give {'--cv' if cvs else '--margin'} or --variance, not both.")
    if targets and not (cvs or margins):
        raise InputError("--targets needs --cv or --margin.")
    named = {"size": [size] if size else [], "unit_cost": [unit_cost] if unit_cost else []}
    source = Source(strata_file, encoding=encoding, decimal=decimal, sheet=sheet)
    named |= {"sd": sd or [], "mean": mean or []}
    domain_columns = (column for columns in (*cvs, *margins) for column in columns)
    file = read_strata(
        source,
        named,
        domain_columns,
        needs_sd=bool(cvs or not margins),
        with_proportions=bool(margins) and proportion is None,
    )
    if min_per_stratum and "minimum" in file.columns:
        raise InputError("give --min-per-stratum or the column min_sample, not both.")
    stratum_totals = file.values["size"] * file.values["mean"] if "mean" in file.values else None
    totals = None if stratum_totals is None else net_sum(stratum_totals)
    strata = Strata(
        sizes=file.values["size"][:, 0],
        sds=file.values.get("sd", [1.0] * len(file.names)),
        unit_costs=file.single("unit_cost", 1.0),
        response_rates=file.single("response_rate", 1.0),
        minimum=file.single("minimum", min_per_stratum or 2),
        maximum=file.single("maximum", file.values["size"].max()),
        importance=None if totals is None else relative_importance(totals),
        totals=stratum_totals,
    )
    has_budget = sample_size is not None or cost is not None
    only_overall_targets = not margins and set(cvs) <= {()} and not (cvs and has_budget)
    stated = None
    if targets or not only_overall_targets:
        stated = StrataTargets.of(file, stated_targets(file, cvs, margins, proportion, confidence))
    if stated is None or only_overall_targets:
        limits = variance_targets(file, totals, cvs.get((), []), variance or [])
        budget = Budget(sample_size, cost, limits)
    else:
        budget = Budget(sample_size, cost, targets=stated.limits)
        if budget.least_cost:
            stated.refuse_out_of_reach(strata)
    allocation = solve(strata, budget, method)
    write_allocation(file.names, strata, allocation, output, plan)
    show_allocation(file, strata, allocation, totals)
    if stated:
        stated.report(strata, budget, allocation.counts, METHODS[method].has_multipliers, targets)
    print_warnings(strata_file.name, file.warnings)
