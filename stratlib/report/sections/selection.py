"""The section on the draw: the certain PSUs, how well the sample is balanced, and where it lies."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from stratlib.design.psus.hits import EXPECTED_HITS
from stratlib.report.answer import Answer
from stratlib.report.page import Block, Plots
from stratlib.report.plots.canvas import plot
from stratlib.report.plots.psus import placed, projected
from stratlib.report.plots.selection import sample_map
from stratlib.report.sections.groups import group_column
from stratlib.report.sections.psu_strata import MOST_POINTS, SMALL_MAP
from stratlib.report.summary.draw import draw_phrase, probability_phrase, variance_phrase
from stratlib.report.tables import AMOUNT, COUNT, PERCENT, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import counted


def _balance(results: DesignResults, name: str, title: str) -> Iterator[Table]:
    """Yield the table of how well the sample meets its balancing totals, if `name` is stored."""
    if not results.has(name):
        return
    rows = results.table(name)
    columns = [
        Column("Variable", rows["variable"]),
        Column("Total", rows["total"], AMOUNT),
        Column("Estimate", rows["estimate"], AMOUNT),
        Column("Error", rows["error"].round(9) + 0.0, PERCENT),
        Column("Typical error without balance", rows["unbalanced_cv"].round(9), PERCENT),
    ]
    note = (
        "The error is this sample's, as a share of the total. Whole units can seldom meet a total "
        "exactly, and the last variables give way first. The typical error is the CV, by Hájek's "
        "approximation, of a sample with the same probabilities and strata but no balance."
    )
    yield Table(title, columns, note, sheet=title, source=f"{name}.parquet")


def _maps(rows: pd.DataFrame, what: str, count: int) -> Iterator[Plots]:
    """Map the sample among the rest. `what` is "PSU" or "unit", and the frame has `count`."""
    if (rows := placed(rows)).empty:
        return
    shown = pd.concat(
        [places.iloc[:: len(places) // MOST_POINTS + 1] for _, places in rows.groupby("selected")]
    )
    for remote, places in projected(shown).groupby("remote"):
        title, caption = "Map of the sample", ""
        if remote:
            title, caption = (
                f"{what[0].upper()}{what[1:]}s far from the rest",
                "These lie outside the map above.",
            )
        elif len(shown) < count:
            caption = f"It shows {len(shown):,} of {counted(count, what)}."
        yield Plots(
            [plot(title, partial(sample_map, places=places), caption, wide=len(places) > SMALL_MAP)]
        )


def _groups(psus: pd.DataFrame) -> Table:
    """Build the table of each group's PSUs, its certain PSUs and its sampling interval."""
    noncertain_size = psus["size"].mask(psus["self_representing"], 0)
    rows = psus.assign(noncertain_size=noncertain_size).sort_values("stratum")
    groups = rows.groupby("group", sort=False, as_index=False).agg(
        psus=("psu", "size"),
        size=("size", "sum"),
        selected=("selected", "sum"),
        certain=("self_representing", "sum"),
        noncertain_size=("noncertain_size", "sum"),
    )
    drawn = groups["selected"] - groups["certain"]
    nominal = "nominal " if "nominal_probability" in psus else ""
    note = (
        "The interval is the size of the PSUs that are not certain, over the number drawn from "
        f"them. A PSU's {nominal}probability is its size over the interval."
    )
    if EXPECTED_HITS in psus:
        drawn = groups["group"].map(psus.groupby("group")["hits"].sum())
        groups["noncertain_size"] = groups["size"]
        note = "The interval is the size over the draws. A PSU expects one hit for each interval."
    columns = [
        *group_column(groups),
        Column("PSUs", groups["psus"], COUNT),
        Column("Size", groups["size"], AMOUNT),
        Column("Selected", groups["selected"], COUNT),
        Column("Certain", groups["certain"], COUNT),
        Column("Sampling interval", groups["noncertain_size"] / drawn.where(drawn > 0), AMOUNT),
    ]
    return Table("The sample of PSUs", columns, note, sheet="PSU groups", source="psus.parquet")


def _psu_blocks(results: DesignResults) -> Iterator[Block]:
    """Describe the draw of PSUs, unless it is the default draw from searched strata."""
    figures, settings = results.figures.psu, results.design.psu
    if not (
        figures
        and figures.selection
        and settings
        and (settings.draw.method or not settings.searched)
    ):
        return
    text = (
        f"{figures.selected:,} of {counted(figures.psus, 'PSU')} were selected with "
        f"{probability_phrase(settings)}, by {draw_phrase(settings.draw, settings.draw.method)}."
    )
    if settings.draws:
        text += " A large PSU can be hit several times, and gets a take for each hit."
    elif large := figures.too_large:
        text += (
            f" For {large:,} that probability would be 1 or more. Such a PSU is certain, with a "
            "weight of 1, and the others share the rest of the sample."
        )
    yield f"{text} The variance of this draw is {variance_phrase(figures.selection)}."
    psus = results.table("psus")
    if not psus["probability"].equals(psus.get("nominal_probability", psus["probability"])):
        yield (
            "Where few PSUs are drawn, this method is not quite proportional to size. The weights "
            "and variances there come from its true probabilities."
        )
    if not settings.searched:
        yield _groups(psus)
    yield from _balance(results, "psu_balance", "Balance of the PSUs")
    if not settings.searched:
        yield from _maps(psus.assign(certain=psus["self_representing"]), "PSU", len(psus))


def selection_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Selection". A simple random draw of units needs no description."""
    results = answer.results
    yield from _psu_blocks(results)
    settings, figures = results.design.selection, results.figures.selection
    if figures is None or not settings.departure:
        return
    yield (
        f"Within each stratum the units had equal probabilities, and were drawn by "
        f"{draw_phrase(settings, settings.method)}. The variance of this draw is "
        f"{variance_phrase(figures)}."
    )
    yield from _balance(results, "balance", "Balance of the sample")
    if results.has("locations"):
        count = int(results.table("strata", ["population"])["population"].sum())
        yield from _maps(results.table("locations").assign(certain=False), "unit", count)
