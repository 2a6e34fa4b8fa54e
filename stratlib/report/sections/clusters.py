"""The section on a cluster design: its takes, the parts of its variance, and its weights."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from stratlib.design.core.summary import ClusterFigures
from stratlib.report.answer import Answer
from stratlib.report.page import Block, Plot, Plots
from stratlib.report.plots import clusters as draw
from stratlib.report.plots.canvas import plot
from stratlib.report.sections.groups import group_column
from stratlib.report.summary.cluster import span
from stratlib.report.tables import AMOUNT, COUNT, PERCENT, SERIAL, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import amount, counted


def _takes(strata: pd.DataFrame, psus: pd.DataFrame, has_costs: bool) -> Table:
    """Build the table of each stratum's PSUs, take and weights. `psus` are the selected ones."""
    weights = psus[psus["take"] > 0].groupby("stratum")["unit_weight"]
    rates = strata["response_rate"]
    columns = [
        Column("Stratum", strata["stratum"], SERIAL),
        *group_column(strata),
        Column("PSUs", strata["psus"], COUNT),
        *([Column("Draws", strata["draws"], COUNT)] if "draws" in strata else []),
        Column("Selected", strata["selected_psus"], COUNT),
        Column("Take", strata["take"], COUNT),
        Column("Sample", strata["sample"], COUNT, bars=True),
        Column("Response rate", rates, PERCENT, on_page=bool((rates < 1).any())),
        Column("Least weight", strata["stratum"].map(weights.min()), AMOUNT),
        Column("Greatest weight", strata["stratum"].map(weights.max()), AMOUNT),
    ]
    if has_costs:
        columns.append(Column("Expected cost", strata["cost"], AMOUNT))
    note = (
        "The take is that of an ordinary PSU. A smaller PSU is taken whole, and a certain one may "
        "get more. The sheet “PSUs” and psus.parquet have each PSU's own."
    )
    return Table("PSUs and takes", columns, note, sheet="Takes", source="strata.parquet")


def _effects(rows: pd.DataFrame, figures: ClusterFigures) -> Table:
    """Build the table of each variable's between- and within-PSU CV, and its design effect."""
    between, within = rows["between_psu_variance"], rows["within_variance"]
    totals = rows["total"].abs()
    columns = [
        Column("Variable", rows["variable"]),
        Column("CV from PSUs", np.sqrt(between) / totals, PERCENT),
        Column("CV from units", np.sqrt(within) / totals, PERCENT),
        Column("CV in all", rows["cv"], PERCENT),
        Column("Method's own CV", rows["method_cv"], PERCENT),
        Column("Design effect", rows["design_effect"].round(2), AMOUNT),
        Column("Intraclass correlation", rows["icc"].round(3), AMOUNT),
    ]
    note = (
        "The squares of the two parts add up, and both are means over all samples. They count on "
        "no gain from sorting, balance or spread, but on any loss. The method's own CV is what "
        "this way of drawing gives on the frame's values, and is "
        f"{figures.method_variance}. The design effect is the "
        "variance over that of a simple random sample with as many respondents. The intraclass "
        "correlation is the share of the units' variance that lies between PSUs"
        + ("; a proportion's is assumed." if rows["assumed"].any() else ".")
    )
    title, source = "The two parts of the variance", "design_effects.parquet"
    return Table(title, columns, note, sheet="Design effects", source=source)


def _curves(curve: pd.DataFrame, has_costs: bool) -> Iterator[Plot]:
    """Plot the cost against the take, and the error too if it is not held constant."""
    if curve["take"].nunique() < 3:
        return
    label, title = (
        ("Expected cost", "Cost against take") if has_costs else ("Units", "Units against take")
    )
    drawing = partial(draw.against_take, curve=curve, column="cost", label=label)
    if curve["same_precision"].all():
        caption = (
            "Each point is as precise as this design. It has one take for all strata, and its PSUs "
            "are shared by a rule, so a search with that take may do a little better."
        )
        yield plot(title, drawing, caption)
        return
    yield plot(title, drawing, "The PSUs stay, and all takes grow or shrink in step.")
    if curve["error"].notna().all():
        drawing = partial(draw.against_take, curve=curve, column="error", label="Relative error")
        caption = "The standard error, as a share of this design's. Of targets, the worst counts."
        yield plot("Error against take", drawing, caption)


def _departures(psus: pd.DataFrame, strata: pd.DataFrame) -> str:
    """Count, in sentences, the selected PSUs whose take is far from that of their stratum."""
    stratum_takes = strata["take"].to_numpy()[psus["stratum"] - 1]
    findings = {
        "smaller than the take, and taken whole": (psus["units"] < stratum_takes)
        & (psus["take"] == psus["units"]),
        "large enough for at least twice the take": psus["take"] >= 2 * stratum_takes,
    }
    return "".join(
        f" Of the selected PSUs, {counted(int(applies.sum()), 'is', 'are')} {description}."
        for description, applies in findings.items()
        if applies.any()
    )


def cluster_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Takes", if this is a cluster design."""
    results = answer.results
    if (figures := results.figures.cluster) is None:
        return
    has_costs = answer.kind_summary.has_costs
    strata, psus = results.table("strata"), results.table("psus")
    psus = psus[psus["selected"]]
    yield (
        f"The units' weights are {span(figures.least_weight, figures.greatest_weight, 4)}. Their "
        f"spread alone multiplies a variance by about {amount(figures.weighting_effect, 3)}, which "
        f"is Kish's factor.{_departures(psus, strata)}"
    )
    if figures.listed_later:
        yield (
            "The frame has counts, and no row for each unit, so sample.csv lists the selected "
            f"PSUs. Once their units are listed, “stratlib subsample RESULTS {answer.name} "
            "LISTING” draws them and gives their final weights."
        )
    yield _takes(strata, psus, has_costs)
    if len(effects := results.table("design_effects")):
        yield _effects(effects, figures)
    plots = list(_curves(results.table("take_curve"), has_costs))
    if psus["take"].any():
        plots.append(
            plot("The spread of weights", partial(draw.weights, psus=psus[psus["take"] > 0]))
        )
    yield Plots(plots)


def _small(results: DesignResults) -> Iterator[Block]:
    """List the PSUs below the minimum size, and say what was done with them."""
    rows = results.table("small_psus")
    (decision,) = (entry for entry in results.trail.decisions if entry.subject == "small PSUs")
    yield f"{decision.reason} No PSU was dropped."
    columns = [
        Column("PSU", rows["psu"]),
        *group_column(rows),
        Column("Size in the frame", rows["size"], AMOUNT),
        Column("Now part of", rows["into"], on_page=bool((rows["into"] != rows["psu"]).any())),
    ]
    title = f"PSUs that were {rows['action'].iloc[0]}"
    yield Table(title, columns, sheet="Small PSUs", source="small_psus.csv", aside=True)


def fieldwork_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section on small PSUs and replacement PSUs, if the design has either."""
    results = answer.results
    if results.has("small_psus") and len(results.table("small_psus", ["psu"])):
        yield from _small(results)
    if results.has("replacements") and len(rows := results.table("replacements")):
        yield (
            "A replacement is no part of the sample. Use one only where its PSU cannot be surveyed "
            "at all: it keeps the sample's size, but does not remove the bias of that loss."
        )
        columns = [
            Column("Selected PSU", rows["psu"]),
            Column("Rank", rows["rank"], SERIAL),
            Column("Replacement", rows["replacement"]),
            *group_column(rows),
            Column("Size", rows["size"], AMOUNT),
        ]
        yield Table("Replacement PSUs", columns, sheet="Replacements", source="replacements.csv")
