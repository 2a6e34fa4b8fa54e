"""The section on targets: which are met, which bind, and what loosening each would save."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stratlib.report.answer import Answer
from stratlib.report.page import Block, Plots
from stratlib.report.plots import canvas
from stratlib.report.summary.targets import standing
from stratlib.report.tables import OPEN_ROWS
from stratlib.report.target_tables import extremes, listing, overview, target_rows, target_sets

DEAREST = 10
PLOTTED_SETS = 12
_PRICES = (
    "A target binds if loosening it alone would save something. The saving is for a limit that is "
    "greater by 1% of itself, as from a CV of 5% to 5.05%, with these strata and with fractions of "
    "a unit. It holds for small changes: another target may soon bind in its place, and “vary” "
    "tries larger ones."
)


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
    rows = target_rows(results.table("targets"))
    sets = target_sets(rows)
    priced = figures.binding is not None
    yield standing(results).replace("It ", "The design ", 1)
    if priced:
        yield _PRICES + (
            ""
            if results.budget.least_cost
            else " Here it is budget set free for the other targets."
        )
    if len(rows) > OPEN_ROWS:
        yield overview(rows)
        yield from extremes(rows, DEAREST)
    if len(sets) < len(rows) and len(sets) <= PLOTTED_SETS:
        drawing, caption = partial(_ratios, sets=sets), "A point is a domain."
        yield Plots(
            [canvas.plot("Each error against its target", drawing, caption, rows=len(sets))]
        )
    levels = rows["confidence"][rows["measure"] != "cv"].unique()
    note = f"Margins are at {' or '.join(f'{level:.4g}%' for level in 100 * levels)} confidence."
    yield listing("Every target", rows, note * bool(len(levels)), sheet="Targets")
