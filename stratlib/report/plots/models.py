"""Plots of a fitted model beside its earlier data."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stratlib.report.plots import canvas
from stratlib.report.plots.canvas import BLUE, GREY, SKY, VERMILION


def _spans_decades(values: "pd.Series[float]") -> bool:
    """Whether values suit a log scale: none is negative, and they vary over 30-fold."""
    positive = values[values > 0]
    return bool(values.min() >= 0 and len(positive) and positive.max() > 30 * positive.min())


def mean(axes: Axes, points: pd.DataFrame, size: str, study_variable: str) -> None:
    """Plot the earlier rows, with the fitted mean and two standard deviations on either side."""
    log_x = _spans_decades(points["x"])
    log_y = log_x and _spans_decades(points["y"])
    floor = points["y"][points["y"] > 0].min() / 2 if log_y else -np.inf
    low, middle, high = (
        (points["mean"] + steps * points["sd"]).clip(lower=floor) for steps in (-2, 0, 2)
    )
    axes.fill_between(points["x"], low, high, color=SKY, alpha=0.3, lw=0, label="± 2 SD")
    dots = points["y"].clip(lower=floor)
    axes.plot(points["x"], dots, "o", color=GREY, ms=2, mew=0, alpha=0.7, label="earlier rows")
    axes.plot(points["x"], middle, color=BLUE, lw=1.4, label="fitted mean")
    canvas.add_legend(axes)
    canvas.label_axis(axes, "x", size, log=log_x)
    canvas.label_axis(axes, "y", study_variable, log=log_y)


def spread(axes: Axes, points: pd.DataFrame, bins: pd.DataFrame, size: str) -> None:
    """Plot the fitted standard deviation, and that of the residuals in bins of size."""
    log_x = _spans_decades(points["x"])
    axes.plot(points["x"], points["sd"], color=BLUE, lw=1.4, label="fitted")
    axes.plot(bins["x"], bins["residual_sd"], "o", color=VERMILION, ms=4, label="rows, in bins")
    canvas.add_legend(axes)
    canvas.label_axis(axes, "x", size, log=log_x)
    log_y = log_x and bins["residual_sd"].min() > 0 and _spans_decades(points["sd"])
    canvas.label_axis(axes, "y", "Residual SD", log=log_y)
