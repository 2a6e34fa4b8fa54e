"""Plots of a cluster design. Each function draws on the axes that it is handed."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stratlib.report.plots import canvas
from stratlib.report.plots.canvas import BLUE, VERMILION

_BINS = 30


def against_take(axes: Axes, curve: pd.DataFrame, column: str, label: str) -> None:
    """Plot a column of the take curve against the mean take, and mark the chosen design."""
    others, chosen = curve[~curve["chosen"]].sort_values("take"), curve[curve["chosen"]]
    axes.plot(others["take"], others[column], "o-", color=BLUE, lw=1.5, label="other takes")
    axes.plot(chosen["take"], chosen[column], "D", color=VERMILION, ms=7, label="this design")
    axes.set_ylim(0, 1.08 * curve[column].max())
    canvas.add_legend(axes)
    canvas.label_axis(axes, "x", "Mean take", log=True)
    canvas.label_axis(axes, "y", label, share=column == "error")


def weights(axes: Axes, psus: pd.DataFrame) -> None:
    """Draw a histogram of the sampled units' weights, on a log scale if they vary widely."""
    least, greatest = psus["unit_weight"].min(), psus["unit_weight"].max()
    wide = bool(greatest > 20 * least)
    edges = (
        np.geomspace(least, greatest, _BINS + 1)
        if wide
        else np.linspace(0, 1.1 * greatest, _BINS + 1)
    )
    counts, _ = np.histogram(psus["unit_weight"].clip(*edges[[0, -1]]), edges, weights=psus["take"])
    axes.stairs(counts, edges, fill=True, color=BLUE)
    canvas.label_axis(axes, "x", "Weight of a unit", log=wide)
    canvas.label_axis(axes, "y", "Sampled units", whole=True)
