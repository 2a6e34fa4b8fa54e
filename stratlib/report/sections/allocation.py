"""The section on the allocation: the sample of each stratum, and what other budgets would buy."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from stratlib.report import tables
from stratlib.report.answer import Answer
from stratlib.report.methods_paragraph import budget_phrase
from stratlib.report.page import Block, Caution, Heading, Plot, Plots
from stratlib.report.plots import sample as draw
from stratlib.report.plots.canvas import plot
from stratlib.report.sections.comparison import comparison
from stratlib.report.sections.groups import group_column
from stratlib.report.tables import AMOUNT, COUNT, EXACT, FLAG, PERCENT, SERIAL, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list, counted

BARRED_STRATA = 20
"""An allocation over more strata is drawn as points."""
STOPPING = (
    "Kadane's condition: stopping must not depend on the results. Work down the list in its "
    "order, skip nothing, and stop only for time or money. If the findings, or a look at the "
    "units ahead, decide when to stop, or if a unit's cost depends on its finding, the sample is "
    "no longer valid."
)
_FACTOR = tables.Style(
    lambda factor: "as planned" if factor == 1 else f"× {factor:g}", tables.ADAPTED
)


def allocation_table(results: DesignResults) -> Table:
    strata = results.table("strata")
    costs, rates = strata["unit_cost"], strata["response_rate"]
    columns = [
        Column("Stratum", strata["stratum"], SERIAL),
        *group_column(strata),
        Column("Units", strata["population"], COUNT),
        Column("Sample", strata["sample"], COUNT),
        Column("Fraction", strata["sample"] / strata["population"], PERCENT, bars=True),
        Column("Take-all", strata["take_all"], FLAG),
        Column("Unit cost", costs, AMOUNT, on_page=costs.round(9).nunique() > 1),
        Column("Response rate", rates, PERCENT, on_page=bool((rates < 1).any())),
    ]
    return Table("The sample in each stratum", columns, sheet="Allocation", source="strata.parquet")


def _details(results: DesignResults) -> Table:
    """Build the table of the sample that each compared method gives each stratum."""
    details = results.table("allocation_details")
    methods = results.design.allocation.methods
    rounded = {choice.label for choice in methods if choice.entry.shows_rounding}
    columns = [Column("Stratum", details["stratum"].unique(), SERIAL)]
    for method, method_rows in details.groupby("method", sort=False):
        columns.append(Column(str(method), method_rows["sample"], COUNT))
        if method in rounded:
            columns.append(
                Column(f"{method!s}, before rounding", method_rows["real_sample"], AMOUNT)
            )
    title, source = "Each method's sample in each stratum", "allocation_details.parquet"
    return Table(title, columns, sheet="Other allocations", source=source, aside=True)


def _shares(strata: pd.DataFrame) -> Iterator[Plot]:
    """Plot how the sample is shared among the strata, if there are several."""
    title = "Where the sample goes"
    if len(strata) > BARRED_STRATA:
        yield plot(title, partial(draw.allocation_points, strata=strata), "A point is a stratum.")
    elif len(strata) > 1:
        yield plot(title, partial(draw.allocation_shares, strata=strata))


def _assumptions(results: DesignResults) -> str:
    """Give a sentence on what Kadane's plan assumes and this design does not, or ""."""
    settings = results.design
    departures = {
        "one budget for all groups": (results.budget.each_group or results.budget.rate)
        and settings.within,
        "equal weight on each variable's CV": len(results.design.survey_variables) > 1,
        "no targets, only the whole frame's totals": results.budget.targets,
        "a simple random draw": settings.selection.departure,
    }
    assumed = [phrase for phrase, departs in departures.items() if departs]
    return f" The plan assumes {and_list(assumed)}, so this design may differ." if assumed else ""


def _frontier(results: DesignResults) -> Iterator[Plot]:
    """Plot the CV against the cost along Kadane's plan, if the design stored that frontier."""
    if not results.has("frontier"):
        return
    summary, names = results.figures, results.design.survey_variables
    points = results.table("frontier").dropna(subset="cv")
    cv = summary.cv[names[0]]
    if cv is None or len(points) < 2:
        return
    caption = (
        "Kadane's plan adds one unit at a time, where it removes most variance for its cost. "
        "The dots are places where it can stop, with these strata."
    )
    if points["neyman_cv"].notna().any():
        caption += " Neyman's curve allows fractions of a unit."
    drawing = partial(draw.frontier, points=points, cost=summary.cost, cv=cv, name=names[0])
    yield plot("The cost-variance frontier", drawing, caption + _assumptions(results))


def _stopping(results: DesignResults) -> Iterator[Block]:
    """Show what happens if unit costs are misjudged, and when fieldwork may stop early."""
    errors = results.table("cost_errors")
    name = results.design.survey_variables[0]
    reserve = int(results.table("fieldwork", ["reserve"])["reserve"].sum())
    yield Heading("If costs turn out differently")
    yield (
        "fieldwork.csv lists the sample in the order of work, with the running cost and CV"
        + (f", and then a reserve of {counted(reserve, 'unit')}. " if reserve else ". ")
        + "Fieldwork can stop when the money runs out, and “stratlib truncate” then gives the "
        "weights and the precision of the units that were done."
    )
    note = (
        "A fixed sample keeps its size and changes its cost. Kadane's plan keeps this design's "
        "cost and changes its size; to grow, it needs a long enough “allocation.reserve”."
    ) + _assumptions(results)
    if errors["dynamic_cv"].isna().any():
        note += " There is no CV where the money does not reach every stratum, or the total is 0."
    columns = [
        Column("True unit costs", errors["factor"], _FACTOR),
        Column("Fixed sample: cost", errors["fixed_sample_cost"], EXACT),
        Column("Kadane's plan: sample", errors["dynamic_sample_size"], COUNT),
        Column(f"Kadane's plan: CV of {name}", errors["dynamic_cv"], PERCENT),
    ]
    yield Table("Costs that are off by a factor", columns, note, marked=errors["factor"] == 1)
    yield Caution(STOPPING)


def allocation_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Allocation", if the design allocates units to strata."""
    results = answer.results
    if (figures := results.figures.allocation) is None or not results.kind.allocates:
        return
    strata = results.table("strata")
    text = f"The method “{figures.method}” shared the sample out, for {budget_phrase(answer)}."
    if len(take_all := strata[strata["take_all"]]):
        text += (
            f" It takes {counted(len(take_all), 'stratum', 'strata')} whole, with "
            f"{counted(int(take_all['sample'].sum()), 'unit')}."
        )
    yield text
    if plots := [*_shares(strata), *_frontier(results)]:
        yield Plots(plots)
    yield allocation_table(results)
    if len(methods := comparison(answer, "allocation", "Allocations ranked")) > 1:
        yield methods
        yield _details(results)
    if results.has("cost_errors") and not results.design.selection.departure:
        yield from _stopping(results)
