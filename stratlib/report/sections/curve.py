"""The plot over numbers of strata, and where more stop helping."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from stratlib.audit.results import DesignResults
from stratlib.report.opening.roles import STRATIFIER, in_role, leading, role
from stratlib.report.page import Plot
from stratlib.report.plots import sample as draw
from stratlib.report.plots.canvas import plot

SLIGHT = 0.05
"""More strata have stopped helping when no greater number gains more than this share."""


def _levelling(curve: pd.DataFrame, column: str) -> str:
    values, most = curve[column], curve["strata"].iloc[-1]
    enough = curve["strata"][values * (1 - SLIGHT) <= values.min()].iloc[0]
    if enough == most:
        return f"More strata still help at {most:,}."
    return f"From {enough:,} strata on, going up to {most:,} gains under {SLIGHT:.0%}."


def curve_plots(results: DesignResults) -> Iterator[Plot]:
    if not results.has("boundary_curve"):
        return
    curve, name = results.table("boundary_curve"), leading(results) or ""
    column, label, title = f"cv_{name}", f"CV of {name}", "Precision"
    if results.budget.least_cost:
        column, label, title = "cost", "Cost for the target", "Cost"
    elif results.budget.targets:
        column, label = "objective", "Worst ratio to a target"
    if len(curve) < 2 or column not in curve or not curve[column].max() > 0:
        return
    captions, beside = [_levelling(curve, column)], None
    if role(results, name) == STRATIFIER:
        captions.append("That is for the stratifier: a survey's variable stops gaining sooner.")
    elif column.startswith("cv_") and (stratifiers := in_role(results, STRATIFIER)):
        beside = curve.get(f"cv_{stratifiers[0]}")
    if other := results.design.selection.departure:
        captions.append(f"For a simple random draw, not the {other} one.")
    if "units_searched" in curve and (searched := curve["units_searched"]).nunique() > 1:
        captions.append(
            f"The other designs' boundaries were sought on {searched.min():,} of the "
            f"{searched.max():,} units, and then scored on all. The best may gain a little."
        )
    drawing = partial(draw.strata_curve, curve=curve, column=column, label=label, beside=beside)
    yield plot(f"{title} against the number of strata", drawing, " ".join(captions))
