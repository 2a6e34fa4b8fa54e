"""The section on the chosen PSU strata: what they look like, and what they gain."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from stratlib.design.psus.problems import TOTAL
from stratlib.report.answer import Answer
from stratlib.report.page import Block, Plot, Plots
from stratlib.report.plots import psus as draw
from stratlib.report.plots.canvas import plot
from stratlib.report.sections.groups import group_column, largest_groups, titled
from stratlib.report.sections.v2_scale import SCALE, unstratified_v2
from stratlib.report.tables import AMOUNT, COUNT, FLAG, PERCENT, SERIAL, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list, counted, percent

MOST_POINTS = 5_000
"""A plot of more PSUs shows an even selection of them."""
SMALL_MAP = 300
"""A map of more PSUs takes the whole width of the page."""
_LIMIT_TOLERANCE = 1e-9
"""A stratum's size may pass a limit by this share, and still count as within it."""


def _thinned(psus: pd.DataFrame) -> pd.DataFrame:
    """Keep evenly spaced rows, no more than a plot can show."""
    return psus.iloc[:: math.ceil(len(psus) / MOST_POINTS)]


def _thinning(count: int) -> str:
    """Give the sentence for the caption of a plot that cannot show all `count` PSUs, or ""."""
    return f" At most {MOST_POINTS:,} PSUs are drawn in a plot." if count > MOST_POINTS else ""


def _components(results: DesignResults, psus: pd.DataFrame) -> Iterator[Block]:
    """Plot the PSUs of the largest groups on the principal components of their variables."""
    frame, scaling = results.table("psu_frame"), results.table("psu_scaling")
    varied = psus["group"].isin(scaling["group"][scaling["factor"] > 0])
    stratified = psus[varied & ~psus["self_representing"]].sort_values("stratum", kind="stable")
    if stratified.empty:
        return
    sizes = stratified.groupby("group", sort=False).size()
    groups, groups_note = largest_groups(sizes, "PSUs")
    plots = []
    for group in groups:
        shown = _thinned(stratified[stratified["group"] == group])
        scales = scaling[scaling["group"] == group]
        totals = frame.loc[shown.index, list(TOTAL + scales["variable"])].to_numpy()
        scaled = totals / shown[["size"]].to_numpy() * np.sqrt(scales["factor"].to_numpy())
        title = titled("PSUs on their components", group)
        plots.append(plot(title, partial(draw.components, psus=shown, proportions=scaled)))
    note = (
        "The axes are the principal components of the scaled shares that the strata are built on. "
        "A stratum has one colour and shape, and lines join its PSUs to their centre. Strata may "
        "overlap here, since V² weighs large PSUs most and the restrictions must hold too."
    )
    yield Plots(plots, note + groups_note + _thinning(sizes.max()))


def _maps(psus: pd.DataFrame) -> Iterator[Block]:
    """Map the PSUs that have coordinates. Those far from the rest get a second map."""
    if (placed := draw.placed(psus)).empty:
        return
    for remote, mapped in draw.projected(placed).groupby("remote"):
        title, caption = "Map of the PSUs", "A stratum has one colour and shape; these repeat."
        if remote:
            title, caption = "PSUs far from the rest", "These lie outside the map above."
        drawing = partial(draw.locations, psus=_thinned(mapped))
        wide = len(mapped) > SMALL_MAP
        yield Plots([plot(title, drawing, caption + _thinning(len(mapped)), wide=wide)])


def _with_limits(results: DesignResults) -> pd.DataFrame:
    """Give the PSU strata with their size limits (NaN for none), and flag those `outside`."""
    strata = results.table("psu_strata")
    if not results.has("psu_limits"):
        return strata.assign(least=np.nan, greatest=np.nan, outside=False)
    strata = strata.merge(results.table("psu_limits"), how="left", on="group")
    for end in ("least", "greatest"):
        applies = strata[end].between(0, np.inf, "neither") & ~strata["self_representing"]
        strata[end] = strata[end].where(applies)
    low = strata["least"] * (1 - _LIMIT_TOLERANCE)
    high = strata["greatest"] * (1 + _LIMIT_TOLERANCE)
    return strata.assign(outside=(strata["size"] < low) | (strata["size"] > high))


def _sizes_plot(strata: pd.DataFrame) -> Plot:
    """Plot the sizes of the strata that are not self-representing, against their limits."""
    sampled = strata[~strata["self_representing"]]
    caption = "The design sets no limits on size."
    if sampled[["least", "greatest"]].notna().any(axis=None):
        outside = counted(int(sampled["outside"].sum()), "stratum is", "strata are")
        caption = f"{outside} outside the limits."
        if not sampled["outside"].any():
            caption = "Every stratum is within its limits."
    if len(sampled) < len(strata):
        caption += " Self-representing PSUs are left out."
    return plot("Stratum sizes", partial(draw.stratum_sizes, strata=sampled), caption)


def _curve_plot(results: DesignResults, groups: pd.DataFrame) -> Iterator[Plot]:
    """Plot V² against the number of strata, unless it is 0 throughout."""
    if ((curve := results.table("psu_curve"))["v2"] > 0).any():
        yield plot(
            "V² against the number of strata",
            partial(draw.v2_curve, curve=curve, chosen=groups),
            "V² as a share of that with one stratum. A line comes from quick climbs that ignore "
            "the restrictions: it helps to choose the number of strata, but is not a bound.",
        )


def _gains(results: DesignResults) -> Table:
    """Build the table of each variable's CV, and its gain over unstratified PPS."""
    rows = results.table("psu_precision")
    rows = rows[rows["group"].isna()]
    note = (
        "The gain is the share of the between-PSU variance that the strata remove, against as "
        "many draws with probability proportional to size from each group unstratified."
    )
    if (psu := results.design.psu) and (psu.per_stratum > 1 or psu.sample):
        note += " Like V², these figures are for one PSU a stratum, though the design selects more."
    sizes = [Column("Measure of size", rows["size"])] if rows["size"].nunique() > 1 else []
    if sizes:
        note += " A row with another measure of size shows how the same strata would do with it."
    columns = [
        Column("Variable", rows["variable"]),
        *sizes,
        Column("CV", rows["cv"], PERCENT),
        Column("Gain over no strata", rows["gain"], PERCENT),
    ]
    return Table("What the strata gain", columns, note, source="psu_precision.parquet")


def _groups_table(groups: pd.DataFrame, unstratified: "pd.Series[float]") -> Table:
    """Build the table of each group's V² and lower bound, as shares of its `unstratified` V²."""
    scale = groups["group"].map(unstratified)
    columns = [
        *group_column(groups),
        Column("PSUs", groups["psus"], COUNT),
        Column("Self-representing", groups["self_representing"], COUNT),
        Column("Strata", groups["strata"], COUNT),
        Column("V² left", groups["v2"] / scale, PERCENT),
        Column("V²", groups["v2"], AMOUNT, on_page=False),
    ]
    if groups["lower_bound"].notna().any():
        columns.append(Column("Lower bound", groups["lower_bound"] / scale, PERCENT))
        columns.append(Column("Gap", groups["gap"], PERCENT))
    return Table(
        "V² in each group" if len(groups) > 1 else "V² and its lower bound",
        columns,
        SCALE,
        remarks=groups["proof"].where(groups["gap"] != 0).fillna(""),
        sheet="PSU groups",
        source="psu_methods.parquet",
    )


def _strata_table(strata: pd.DataFrame, psus: pd.DataFrame) -> Table:
    """Build the table of the PSU strata, with their sizes and their selected PSUs."""
    selected = psus[psus["selected"]].groupby("stratum")["psu"].agg(", ".join)
    columns = [
        Column("Stratum", strata["stratum"], SERIAL),
        *group_column(strata),
        Column("PSUs", strata["psus"], COUNT),
        Column("Size", strata["size"], AMOUNT),
        Column("Least size", strata["least"], AMOUNT, on_page=False),
        Column("Greatest size", strata["greatest"], AMOUNT, on_page=False),
        Column("Selected", strata["stratum"].map(selected)),
        Column("Self-representing", strata["self_representing"], FLAG),
    ]
    return Table("The PSU strata", columns, sheet="PSU strata", source="psu_strata.parquet")


def psu_strata_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "PSU strata", if the design searched for them."""
    results = answer.results
    figures, settings = results.figures.psu, results.design.psu
    if figures is None or settings is None or not settings.searched:
        return
    psus, strata = results.table("psus"), _with_limits(results)
    if not figures.strata:
        yield "Every PSU is self-representing, so there are no strata to choose."
        yield from _maps(psus)
        yield _strata_table(strata, psus)
        return

    scores = results.table("psu_methods")
    groups = results.table("psu_groups").merge(scores[scores["chosen"]], how="left", on="group")
    placed = counted(figures.psus - figures.self_representing + figures.too_large, "PSU")
    unstratified = unstratified_v2(results)
    left = (
        f" These leave {percent((figures.v2 or 0) / unstratified.sum())} of it."
        if unstratified.sum()
        else ""
    )
    yield (
        f"The method “{figures.method}” placed {placed} in "
        f"{counted(figures.strata, 'stratum', 'strata')}, by {and_list(settings.variables)} "
        f"as shares of {settings.size}. Strata are judged by V², the sum of those variables' "
        f"scaled between-PSU variances. {SCALE}{left}"
    )
    yield _gains(results)
    yield from _components(results, psus)
    yield from _maps(psus)
    yield Plots([_sizes_plot(strata), *_curve_plot(results, groups)])
    if len(groups) > 1 or groups["lower_bound"].notna().any():
        yield _groups_table(groups, unstratified)
    yield _strata_table(strata, psus)
