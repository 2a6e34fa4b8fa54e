"""The section on the strata of units: their boundaries, and the other methods' and numbers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from stratlib.report.answer import Answer
from stratlib.report.claims import last_stage_name
from stratlib.report.page import Block, Plot, Plots
from stratlib.report.plots import sample as draw
from stratlib.report.plots.canvas import plot
from stratlib.report.sections.comparison import comparison
from stratlib.report.sections.curve import curve_plots
from stratlib.report.sections.groups import group_column, largest_groups, titled
from stratlib.report.tables import AMOUNT, COUNT, EXACT, SERIAL, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list, counted


def _rules(strata: pd.DataFrame) -> "pd.Series[str]":
    """Give the strata's rules with the signs ≤ and ≥."""
    return strata["rule"].str.replace(" <= ", " ≤ ").str.replace(" >= ", " ≥ ")


def strata_table(results: DesignResults) -> Table:
    """Build the table of the strata: their rules, bounds, sizes, means and SDs."""
    strata = results.table("strata")
    has_rules = bool(results.design.boundaries)
    columns = [
        Column("Stratum", strata["stratum"], SERIAL),
        *group_column(strata),
        Column("Rule", _rules(strata), on_page=has_rules),
        *(
            Column(heading, strata[end], EXACT, on_page=False)
            for end, heading in (("lower", "Above"), ("upper", "Up to"))
            if strata[end].notna().any()
        ),
        Column("Units", strata["population"], COUNT),
        *(
            Column(end.capitalize(), strata[end], EXACT, on_page=False)
            for end in ("least", "greatest")
            if end in strata and strata[end].notna().any()
        ),
    ]
    note = ""
    if strata["mean"].notna().any():
        columns += [Column("Mean", strata["mean"], AMOUNT), Column("SD", strata["sd"], AMOUNT)]
        name = last_stage_name(results, first := next(iter(results.figures.cv)))
        if first in results.design.ratios:
            name = f"the linearised variable of {name}, whose total has the ratio's error"
        note = f"The mean and the standard deviation (SD) are those of {name}."
    return Table("The strata", columns, note, sheet="Strata", source="strata.parquet")


def _distributions(results: DesignResults) -> tuple[list[Plot], str]:
    """Plot the stratifier's histogram and boundaries in the largest groups, with a note."""
    if not (results.design.boundaries and results.has("distribution")):
        return [], ""
    bins, strata = results.table("distribution"), results.table("strata")
    name = last_stage_name(
        results, results.design.boundaries.label(results.design.boundaries.variables[0])
    )
    groups, note = largest_groups(bins.groupby("group", sort=False)["units"].sum(), "units")
    if bins["lower"].nunique() == 1:
        return [], ""
    title = "Distribution and boundaries" if np.isfinite(strata["upper"]).any() else "Distribution"
    plots = []
    for group in groups:
        group_bins, group_strata = bins[bins["group"] == group], strata[strata["group"] == group]
        drawing = partial(draw.distribution, bins=group_bins, strata=group_strata, name=name)
        plots.append(plot(titled(title, group), drawing))
    if bins["logarithmic"].any():
        note = (
            f"In a histogram on a log scale, any values of 0 or less count in the lowest bin.{note}"
        )
    return plots, note.strip()


def _details(details: pd.DataFrame) -> Table:
    """Build the table of the strata that each compared method gives."""
    columns = [
        Column("Method", details["method"]),
        *group_column(details),
        Column("Rule", _rules(details)),
        Column("Units", details["population"], COUNT),
        Column("Sample", details["sample"], COUNT),
    ]
    return Table("Each method's strata", columns, source="boundary_details.parquet", aside=True)


def strata_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Strata", if the design allocates units to strata."""
    results = answer.results
    summary, settings = results.figures, results.design
    if not results.kind.allocates:
        return
    if summary.boundaries is None or settings.boundaries is None:
        within = and_list(settings.within) if settings.within else ""
        yield f"The strata are the groups by {within}." if within else "There is one stratum."
        yield strata_table(results)
        return

    text = (
        f"The units lie in {counted(summary.strata, 'stratum', 'strata')}, cut on "
        f"{and_list(map(settings.boundaries.label, settings.boundaries.variables))} by the method "
        f"“{summary.boundaries.method}”."
    )
    if results.kind.expands:
        text += (
            " These are the units of the selected PSUs, and each value is expanded: divided by "
            "its PSU's probability of selection."
        )
    if settings.base_weights:
        text += f" Values are multiplied by {settings.base_weights}."
    yield text
    plots, note = _distributions(results)
    if plots := [*plots, *curve_plots(results)]:
        yield Plots(plots, note)
    yield strata_table(results)
    if len(methods := comparison(answer, "boundary", "Boundary methods ranked")) > 1:
        yield methods
        yield _details(results.table("boundary_details"))
