"""The section on targets: which are met, which bind, and what loosening each would save."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stratlib.report.answer import Answer
from stratlib.report.opening.targets import standing, worded
from stratlib.report.page import Block, Plots
from stratlib.report.plots import canvas
from stratlib.report.tables import AMOUNT, COUNT, FLAG, OPEN_ROWS, PERCENT, Column, Table

DEAREST = 10
PLOTTED_SETS = 12
SOURCE = "targets.parquet"
PRICE = "Saved by loosening 1%"
_PRICES = (
    "A target binds if loosening it alone would save something. The saving is for a limit that is "
    "greater by 1% of itself, as from a CV of 5% to 5.05%, with these strata and with fractions of "
    "a unit. It holds for small changes: another target may soon bind in its place, and “vary” "
    "tries larger ones."
)


def _each(rows: pd.DataFrame, column: str) -> list[str]:
    return list(map(worded, rows["measure"], rows[column]))


def _span(rows: pd.DataFrame) -> str:
    limits = _each(rows.sort_values("target").iloc[[0, -1]], "target")
    measure = "CV " if rows["measure"].iloc[0] == "cv" else ""
    return measure + " to ".join(dict.fromkeys(limits))


def _overview(sets: list[pd.DataFrame], priced: bool) -> Table:
    worst = pd.concat([own.nlargest(1, "ratio") for own in sets])
    columns = [
        Column("Variable", worst["variable"]),
        Column("By", worst["by"]),
        Column("Target", list(map(_span, sets))),
        Column("Domains", list(map(len, sets)), COUNT),
        Column("Met", [own["met"].sum() for own in sets], COUNT),
        Column("Worst domain", worst["domain"]),
        Column("It has", _each(worst, "achieved")),
    ]
    if priced:
        columns += [
            Column("Binding", [(own["price"] > 0).sum() for own in sets], COUNT),
            Column(PRICE, [own["price"].sum() for own in sets], AMOUNT, bars=True),
        ]
    note = "The saving is for loosening all the targets of a row together." * priced
    return Table("The targets, by variable and kind of domain", columns, note, source=SOURCE)


def _listing(title: str, rows: pd.DataFrame, note: str = "", sheet: str = "") -> Table:
    columns = [
        Column("Variable", rows["variable"]),
        Column("By", rows["by"], on_page=rows["by"].nunique() > 1 or rows["domain"].nunique() > 1),
        Column("Domain", rows["domain"]),
        Column("Units", rows["population"], COUNT),
        Column("Expected respondents", rows["sample"].round(), COUNT),
        Column("Target", _each(rows, "target")),
        Column("Achieved", _each(rows, "achieved")),
        Column("CV", rows["cv"], PERCENT, on_page=False),
        Column("Target as a CV", rows["target_cv"], PERCENT, on_page=False),
        Column("Missed", ~rows["met"], FLAG),
        Column(PRICE, rows["price"], AMOUNT, bars=True, on_page=bool(rows["price"].notna().any())),
    ]
    return Table(title, columns, note, marked=~rows["met"], sheet=sheet, source=SOURCE)


def _ratios(axes: Axes, sets: list[pd.DataFrame]) -> None:
    """A row of points for each variable and kind of domain."""
    rows = pd.concat([own.assign(row=at) for at, own in enumerate(sets)])
    state = np.select([~rows["met"], rows["price"] > 0], ["missed", "binds"], "met")
    axes.axvline(1, color=canvas.GREY, lw=1)
    looks = {
        "met": (canvas.SKY, "o"),
        "binds": (canvas.BLUE, "D"),
        "missed": (canvas.VERMILION, "X"),
    }
    for label, (colour, marker) in looks.items():
        if len(own := rows[state == label]):
            many = len(own) > canvas.VECTOR_POINTS
            look: canvas.Look = {"color": colour, "alpha": 0.7, "mew": 0, "rasterized": many}
            axes.plot(own["ratio"], own["row"], marker, label=label, ms=5.5, **look)
    axes.set_xlim(0, 1.05 * max(rows["ratio"].max(), 1))
    canvas.add_legend(axes)
    canvas.label_rows(axes, [f"{own['variable'].iloc[0]}, {own['by'].iloc[0]}" for own in sets])
    canvas.label_axis(axes, "x", "Error, as a share of its target", share=True)


def target_blocks(answer: Answer) -> Iterator[Block]:
    results = answer.results
    figures = results.figures.targets
    if figures is None or (figures.count == 1 and not results.budget.targets):
        return
    rows = results.table("targets").fillna({"by": "whole frame"})
    rows["ratio"] = rows["cv"] / rows["target_cv"]
    rows["achieved"] = rows["ratio"] * rows["target"]
    sets = [own for _, own in rows.groupby(["variable", "by", "measure"], sort=False)]
    priced = figures.binding is not None
    yield standing(results).replace("It ", "The design ", 1)
    if priced:
        yield _PRICES + (
            ""
            if results.budget.least_cost
            else " Here it is budget set free for the other targets."
        )
    if len(rows) > OPEN_ROWS:
        yield _overview(sets, priced)
        if len(missed := rows[~rows["met"]]):
            yield _listing("The targets missed by most", missed.nlargest(DEAREST, "ratio"))
        if len(binding := rows[rows["price"] > 0]):
            yield _listing("The dearest targets", binding.nlargest(DEAREST, "price"))
    if len(sets) < len(rows) and len(sets) <= PLOTTED_SETS:
        drawing, caption = partial(_ratios, sets=sets), "A point is a domain."
        yield Plots(
            [canvas.plot("Each error against its target", drawing, caption, rows=len(sets))]
        )
    levels = rows["confidence"][rows["measure"] != "cv"].unique()
    note = f"Margins are at {' or '.join(f'{level:.4g}%' for level in 100 * levels)} confidence."
    yield _listing("Every target", rows, note * bool(len(levels)), sheet="Targets")
