"""The section on what-ifs: what other budgets, numbers of strata or methods would give."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from stratlib.report.answer import Answer
from stratlib.report.page import Block, Plots
from stratlib.report.plots import canvas
from stratlib.report.summary.roles import cv_label, leading
from stratlib.report.what_if_table import what_if_table
from stratlib.results.design_results import DesignResults
from stratlib.wording import amount, and_list

LINES, ROWS = 4, 30
"""The most lines in a plot, and the most what-ifs that get a row of a plot each."""
_CHOSEN: canvas.Look = {"color": canvas.VERMILION, "ms": 7, "label": "this design", "zorder": 3}


def _measure(results: DesignResults, rows: pd.DataFrame) -> tuple[str, str]:
    """Choose the column on which to compare the what-ifs, and give it with its label."""
    if (rows["minimised"] == "cost").all():
        return "cost", "Cost" if (rows["cost"] != rows["sample_size"]).any() else "Sample size"
    if "worst_ratio" in rows and rows["worst_ratio"].notna().all():
        return "worst_ratio", "Worst ratio to a target"
    if name := leading(results):
        return f"cv_{name}", cv_label(results, name)
    return "sample_size", "Sample size"


def _labels(rows: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """Label each what-if by its values of the varied `keys`, such as "strata 4, cv 0.02"."""

    def word(key: str, value: str | float) -> str:
        text = value if isinstance(value, str) else amount(value).replace("n/a", "none")
        return f"{key.rpartition('.')[2]} {text}"

    return [", ".join(map(word, keys, row)) for row in rows[list(keys)].to_numpy().tolist()]


def _curves(axes: Axes, rows: pd.DataFrame, key: str, column: str, label: str) -> None:
    """Plot `column` against the varied setting `key`, with a curve for each value of `line`."""
    for colour, (line, line_rows) in zip(
        (canvas.BLUE, canvas.ORANGE, canvas.GREEN, canvas.PURPLE),
        rows.sort_values(key).groupby("line", sort=False),
        strict=False,
    ):
        axes.plot(
            line_rows[key],
            line_rows[column],
            "o-",
            color=colour,
            label=str(line)[:18] or "what-ifs",
        )
    chosen = rows[rows["chosen"]]
    axes.plot(chosen[key], chosen[column], "D", **_CHOSEN)
    axes.set_ylim(0, 1.08 * rows[column].max())
    canvas.add_legend(axes)
    canvas.label_axis(axes, "x", key, whole=bool((rows[key] % 1 == 0).all()))
    canvas.label_axis(axes, "y", label, share=column.startswith("cv_"))


def _points(axes: Axes, rows: pd.DataFrame, keys: Sequence[str], column: str, label: str) -> None:
    """Plot `column` with a row for each what-if. The first row is the design as written."""
    axes.plot(rows[column][1:], range(1, len(rows)), "o", color=canvas.BLUE, label="what-ifs")
    axes.plot(rows[column][:1], [0], "D", **_CHOSEN)
    axes.set_xlim(0, 1.08 * rows[column].max())
    canvas.add_legend(axes)
    canvas.label_rows(axes, _labels(rows, keys))
    canvas.label_axis(axes, "x", label, share=column.startswith("cv_"))


def _plot(results: DesignResults) -> Iterator[Plots]:
    """Plot the what-ifs as curves along a numeric setting, if the others make few curves.

    Otherwise each what-if gets a point on a row of its own.
    """
    keys = list(results.design.vary)
    rows = results.table("vary")
    rows = rows[rows["failure"] == ""].reset_index(drop=True)
    column, label = _measure(results, rows)
    if len(rows) < 2 or not rows[column].max() > 0:
        return
    title = f"{label}, by what-if"
    for key in sorted(keys, key=lambda setting: -rows[setting].nunique()):
        rows["line"] = _labels(rows, [setting for setting in keys if setting != key])
        is_numbers = rows[key].dtype.kind in "if" and rows[key].notna().all()
        if is_numbers and rows[key].nunique() > 1 and rows["line"].nunique() <= LINES:
            drawing = partial(_curves, rows=rows, key=key, column=column, label=label)
            yield Plots([canvas.plot(title, drawing, wide=rows["line"].nunique() > 2)])
            return
    caption = f"These are the first {ROWS}." if len(rows) > ROWS else ""
    drawing = partial(_points, rows=rows[:ROWS], keys=keys, column=column, label=label)
    yield Plots([canvas.plot(title, drawing, caption, rows=min(len(rows), ROWS))])


def what_if_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "What-ifs", if the design has `vary`."""
    results = answer.results
    if not results.design.vary:
        return
    yield (
        f"The design was made again for each combination of {and_list(results.design.vary)}, with "
        "the same seed and otherwise the same settings."
    )
    yield from _plot(results)
    yield what_if_table(answer)
