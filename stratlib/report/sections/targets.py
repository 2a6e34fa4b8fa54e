"""The section on targets: which are met, which bind, and what loosening each would save."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stratlib.report.answer import Answer
from stratlib.report.page import Block, Plots
from stratlib.report.plots import canvas
from stratlib.report.summary.targets import chances_sentence, targets_sentence
from stratlib.report.tables import OPEN_ROWS
from stratlib.report.target_tables import extremes, overview, target_rows, target_sets, target_table

EXTREME_ROWS = 10
PLOTTED_SETS = 12
_CHANCES_NOTE = (
    "An anticipated error is an average over the values that the model allows. A chance is the "
    "share of simulated frames in which the target holds."
)
_SAVINGS_NOTE = (
    "A target binds if loosening it alone would save something. The saving is for a limit that is "
    "greater by 1% of itself, as from a CV of 5% to 5.05%, with these strata and with fractions of "
    "a unit. It holds for small changes: another target may soon bind in its place, and “vary” "
    "tries larger ones."
)


def _ratios(axes: Axes, sets: list[pd.DataFrame]) -> None:
    """Plot each domain's error over its target, in a row for each set of targets."""
    rows = pd.concat([target_set.assign(row=position) for position, target_set in enumerate(sets)])
    state = np.select([~rows["met"], rows["price"] > 0], ["missed", "binds"], "within")
    axes.axvline(1, color=canvas.GREY, lw=1)
    looks = {
        "within": (canvas.SKY, "o"),
        "binds": (canvas.BLUE, "D"),
        "missed": (canvas.VERMILION, "X"),
    }
    for label, (colour, marker) in looks.items():
        if len(points := rows[state == label]):
            many = len(points) > canvas.VECTOR_POINTS
            look: canvas.Look = {"color": colour, "alpha": 0.7, "mew": 0, "rasterized": many}
            axes.plot(points["ratio"], points["row"], marker, label=label, ms=5.5, **look)
    axes.set_xlim(0, 1.05 * max(rows["ratio"].max(), 1))
    canvas.add_legend(axes)
    canvas.label_rows(
        axes,
        [f"{target_set['variable'].iloc[0]}, {target_set['by'].iloc[0]}" for target_set in sets],
    )
    canvas.label_axis(axes, "x", "Error, as a share of its target", share=True)


def target_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Targets", unless the design has none or only a single `budget.cv`."""
    results = answer.results
    figures = results.figures.targets
    if figures is None or (figures.count == 1 and not results.budget.targets):
        return
    rows = target_rows(results.table("targets"))
    sets = target_sets(rows)
    has_savings = figures.binding is not None
    yield targets_sentence(results, subject="The design")
    if chances := chances_sentence(results):
        yield f"{chances} {_CHANCES_NOTE}"
    if has_savings:
        yield _SAVINGS_NOTE + (
            ""
            if results.budget.least_cost
            else " Here it is budget set free for the other targets."
        )
    if len(rows) > OPEN_ROWS:
        yield overview(rows)
        yield from extremes(rows, EXTREME_ROWS)
    if len(sets) < len(rows) and len(sets) <= PLOTTED_SETS:
        drawing, caption = partial(_ratios, sets=sets), "A point is a domain."
        yield Plots(
            [canvas.plot("Each error against its target", drawing, caption, rows=len(sets))]
        )
    levels = rows["confidence"][rows["measure"] != "cv"].unique()
    confidence = " or ".join(f"{level:.4g}%" for level in 100 * levels)
    note = f"Margins are at {confidence} confidence." if confidence else ""
    yield target_table("Every target", rows, note, sheet="Targets")
