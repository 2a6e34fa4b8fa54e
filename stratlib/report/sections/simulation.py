"""The section that sets simulated precision beside the predicted."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from stratlib.report.answer import Answer
from stratlib.report.page import Block, Caution, Plots
from stratlib.report.plots import sample as draw
from stratlib.report.plots.canvas import plot
from stratlib.report.summary.roles import estimand_word
from stratlib.report.tables import COUNT, PERCENT, Column, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list

MOST_ERRORS = 3
"""A difference of more Monte Carlo errors than this is pointed out."""
PLOTTED_ROWS = 12
_ROUNDING = 1e-9
"""An error below this share of a total comes from floating-point sums."""
_STAGES = {"psus": "PSUs only", "both": "both phases", "units": "units", "stages": "both stages"}


def _with_both_errors(results: DesignResults) -> pd.DataFrame:
    """Read the simulation, widening `variance_error` where the prediction is simulated too.

    With R draws in the simulation and P in the prediction, the error of their difference is the
    simulation's error times √(1 + R / P).
    """
    rows, summary = results.table("simulation"), results.figures
    psus = summary.psu.selection if summary.psu else None
    draws = {"units": summary.selection, "psus": psus, "both": psus, "stages": psus}
    for stage, figures in draws.items():
        if figures and figures.variance_draws:
            widened = rows["variance_error"] * (1 + rows["draws"] / figures.variance_draws) ** 0.5
            rows["variance_error"] = widened.where(rows["stage"] == stage, rows["variance_error"])
    return rows


def _disagreements(rows: pd.DataFrame) -> list[str]:
    """For each row, say whether its bias or its variance is off the prediction, or give ""."""
    rounding = _ROUNDING * rows["total"].abs()
    difference = (rows["variance"] - rows["predicted_variance"]).abs()
    biased = rows["bias"].abs() > MOST_ERRORS * rows["bias_error"] + rounding
    mispredicted = difference > MOST_ERRORS * rows["variance_error"] + rounding**2
    flags = pd.DataFrame({"bias": biased, "variance": mispredicted})
    return [
        f"Off by more than {MOST_ERRORS} Monte Carlo errors: the {and_list(flags.columns[is_off])}."
        if is_off.any()
        else ""
        for is_off in flags.to_numpy()
    ]


def simulation_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Simulation", if the design was simulated."""
    if not answer.results.has("simulation"):
        return
    rows = _with_both_errors(answer.results)
    staged = rows["stage"].nunique() > 1
    remarks = _disagreements(rows)
    totals = rows["total"].abs()
    stages = rows["stage"].map(_STAGES)
    text = f"The design was drawn afresh {rows['draws'].max():,} times."
    if answer.results.figures.nonresponse:
        text += " So was who responds, given that someone in each stratum does."
    if skipped := [name for name in answer.results.figures.cv if name not in set(rows["variable"])]:
        text += f" It leaves out {and_list(skipped)}, for which not every unit has a value to draw."
    if answer.results.kind.plans_takes:
        text += " The prediction is the selection method's own variance."
        if answer.results.design.allocation.response_rate != 1:
            text += " Who responds was drawn too, with one weighting class for the whole sample."
    elif staged:
        text += (
            " Each draw of PSUs got strata and an allocation of its own, so the prediction for "
            "both phases is the mean over those draws."
        )
    if rows["variable"].isin(answer.results.design.ratios).any():
        text += (
            " A ratio is estimated afresh from each draw, so its row also shows the bias and the "
            "variance that the first-order prediction leaves out."
        )
    if any(remarks):
        yield text
        yield Caution(
            f"In {sum(map(bool, remarks))} of {len(rows)} rows the simulation is more than "
            f"{MOST_ERRORS} Monte Carlo errors from the prediction. With skewed values, few draws "
            "can cause that: raise “simulate”, and see whether it stays."
        )
    else:
        yield (
            f"{text} Every bias is within {MOST_ERRORS} Monte Carlo errors of zero, and every "
            "variance as close to its prediction."
        )
    columns = [
        Column("Variable", rows["variable"]),
        Column("Redrawn", stages, on_page=staged),
        Column("Draws", rows["draws"], COUNT, on_page=rows["draws"].nunique() > 1),
        Column("Predicted CV", rows["predicted_cv"], PERCENT),
        Column("Simulated CV", rows["cv"], PERCENT),
        Column("Bias", (rows["bias"] / totals).round(9) + 0.0, PERCENT),
        Column("Error of the bias", (rows["bias_error"] / totals).round(9), PERCENT),
    ]
    word = estimand_word(answer.results)
    note = f"The bias and its Monte Carlo standard error are shares of the frame's {word}."
    title, source = "Simulated and predicted precision", "simulation.parquet"
    yield Table(title, columns, note, remarks=remarks, sheet="Simulation", source=source)
    shown = rows[rows["predicted_variance"] > (_ROUNDING * totals) ** 2].head(PLOTTED_ROWS)
    if len(shown):
        labels = (rows["variable"] + ", " + stages if staged else rows["variable"])[shown.index]
        drawing = partial(draw.variance_ratios, simulation=shown, labels=labels.tolist())
        caption = "By chance, about one line in twenty misses 100%."
        title = "Simulated against predicted variance"
        yield Plots([plot(title, drawing, caption, rows=len(shown))])
