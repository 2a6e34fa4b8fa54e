"""The plot over numbers of strata, and where more stop helping."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from stratlib.report.claims import costs_given
from stratlib.report.page import Plot
from stratlib.report.plots import sample as draw
from stratlib.report.plots.canvas import plot
from stratlib.report.summary.roles import STRATIFIER, in_role, leading, role
from stratlib.results.design_results import DesignResults

LEAST_USEFUL_GAIN = 0.03
"""More strata have stopped helping when one more in each group gains less than this share."""


def _diminishing_returns(curve: pd.DataFrame, column: str, group_count: int) -> str:
    """Say from which number of strata one more in each group hardly lowers `column`."""
    values, strata = curve[column].to_numpy(), curve["strata"].to_numpy()
    helps = values[1:] < values[:-1] * (1 - LEAST_USEFUL_GAIN) ** (np.diff(strata) / group_count)
    if helps[-1]:
        return f"More strata still help at {strata[-1]:,}."
    enough = strata[np.flatnonzero(np.append(True, helps))[-1]]
    step = "each further one" if group_count == 1 else "one more in each group"
    return f"From {enough:,} strata on, {step} gains under {LEAST_USEFUL_GAIN:.0%}."


def curve_plots(results: DesignResults) -> Iterator[Plot]:
    """Plot what the design minimises against the number of strata, if that curve was stored."""
    if not results.has("boundary_curve"):
        return
    curve = results.table("boundary_curve")
    name = leading(results) or ""
    column, label, title = f"cv_{name}", f"CV of {name}", "Precision"
    if results.budget.least_cost:
        title = "Cost" if costs_given(results) else "Sample"
        column, label = "cost", f"{title} for the target"
    elif results.budget.targets:
        column, label = "objective", "Worst ratio to a target"
    if len(curve) < 2 or column not in curve or not curve[column].max() > 0:
        return
    groups = results.table("strata", ["group"])["group"].nunique()
    captions = [_diminishing_returns(curve, column, groups)]
    beside = None
    if role(results, name) == STRATIFIER:
        captions.append("That is for the stratifier: a survey's variable stops gaining sooner.")
    elif column.startswith("cv_") and (stratifiers := in_role(results, STRATIFIER)):
        beside = curve.get(f"cv_{stratifiers[0]}")
    if departure := results.design.selection.departure:
        captions.append(f"For a simple random draw, not the {departure} one.")
    drawing = partial(draw.strata_curve, curve=curve, column=column, label=label, beside=beside)
    yield plot(f"{title} against the number of strata", drawing, " ".join(captions))
