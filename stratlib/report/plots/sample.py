"""Plots of the boundaries, the allocation and the simulation."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stratlib.report.plots import canvas
from stratlib.report.plots.canvas import BLUE, GREY, INK, ORANGE, SKY, VERMILION, Look
from stratlib.wording import amount

_LABEL_ROOM = 0.045
"""The share of an axis that a boundary's label needs."""


def distribution(axes: Axes, bins: pd.DataFrame, strata: pd.DataFrame, name: str) -> None:
    """Draw a group's histogram, with its boundaries and its take-all strata."""
    log = bool(bins["logarithmic"].iloc[0])
    low, high = bins["lower"].min(), bins["upper"].max()
    edges = bins[["lower", "lower", "upper", "upper"]].to_numpy().ravel()
    axes.fill(edges, np.outer(bins["units"], [0, 1, 1, 0]).ravel(), color=SKY, lw=0, zorder=2)
    axes.set(xlim=(low, high), ylim=(0, 1.3 * bins["units"].max()))
    canvas.label_axis(axes, "x", name, log=log)
    canvas.label_axis(axes, "y", "Units", whole=True)

    full_height = axes.get_xaxis_transform()
    cuts = np.unique(strata["upper"][strata["upper"].between(low, high)])
    if len(cuts):
        width = 0.9 if len(cuts) < 20 else 0.3
        axes.vlines(cuts, 0, 1, INK, transform=full_height, lw=width, label="boundary", zorder=3)
    places = np.log(cuts / low) / np.log(high / low) if log else (cuts - low) / (high - low)
    for cut in cuts[np.diff(places, prepend=0) > _LABEL_ROOM]:
        look: Look = {"rotation": 90, "ha": "right", "va": "top", "size": 8}
        axes.annotate(amount(cut, 4), (cut, 1), (-1, -2), full_height, "offset points", **look)
    take_all = strata[strata["take_all"] & strata["upper"].notna()][["lower", "upper"]]
    if spans := [(start, end - start) for start, end in take_all.clip(low, high).to_numpy()]:
        look = {"color": ORANGE, "alpha": 0.2, "lw": 0, "label": "taken whole"}
        axes.broken_barh(spans, (0, 1), transform=full_height, **look)
    if len(cuts) or spans:
        canvas.add_legend(axes)


def strata_curve(
    axes: Axes,
    curve: pd.DataFrame,
    column: str,
    label: str,
    beside: "pd.Series[float] | None" = None,
) -> None:
    """Plot the cost or the CV against the number of strata. `beside` is the stratifier's CV."""
    values, chosen = curve[column], curve[curve["chosen"]]
    axes.plot(curve["strata"], values, "o-", color=BLUE, label="other numbers")
    if beside is not None:
        axes.plot(curve["strata"], beside, "--", color=GREY, label="the stratifier's CV")
    axes.plot(chosen["strata"], chosen[column], "D", color=VERMILION, ms=7, label="this design")
    log = bool(0 < 8 * values.min() < values.max())
    if not log:
        axes.set_ylim(0, 1.08 * max(values.max(), 0 if beside is None else beside.max()))
    canvas.add_legend(axes)
    canvas.label_axis(axes, "x", "Number of strata", whole=True)
    canvas.label_axis(axes, "y", label, log=log, share=column != "cost")


def allocation_shares(axes: Axes, strata: pd.DataFrame) -> None:
    """Draw a pair of bars for each stratum: its share of the units, and of the sample."""
    for offset, column, colour, label in (
        (-0.2, "population", SKY, "of the units"),
        (0.2, "sample", BLUE, "of the sample"),
    ):
        shares = strata[column] / strata[column].sum()
        axes.bar(strata["stratum"] + offset, shares, 0.4, color=colour, label=f"share {label}")
    canvas.add_legend(axes)
    canvas.label_axis(axes, "x", "Stratum", whole=True)
    canvas.label_axis(axes, "y", "Share", share=True)
    axes.set_xticks(strata["stratum"][:: 1 if len(strata) <= 12 else 2])


def allocation_points(axes: Axes, strata: pd.DataFrame) -> None:
    """Plot each stratum's sample size against its number of units, on log scales."""
    for take_all, marker, colour, label in (
        (False, "o", BLUE, "sampled"),
        (True, "^", ORANGE, "taken whole"),
    ):
        if len(sizes := strata[strata["take_all"] == take_all][["population", "sample"]]):
            points = sizes.drop_duplicates().to_numpy().T
            look: Look = {
                "ms": 4,
                "mew": 0,
                "alpha": 0.7,
                "rasterized": len(sizes) > canvas.VECTOR_POINTS,
            }
            axes.plot(*points, marker, color=colour, label=label, **look)
    canvas.add_legend(axes)
    canvas.label_axis(axes, "x", "Units in the stratum", log=True)
    canvas.label_axis(axes, "y", "Sample", log=True)


def frontier(axes: Axes, points: pd.DataFrame, cost: float, cv: float, name: str) -> None:
    """Kadane's Figure 1: his plan's stopping points, Neyman's curve, and the chosen design."""
    if points["neyman_cv"].notna().any():
        axes.plot(points["cost"], points["neyman_cv"], color=ORANGE, lw=1.3, label="Neyman")
    dots = points.iloc[:: len(points) // 60 + 1]
    axes.plot(dots["cost"], dots["cv"], "o", color=BLUE, ms=2.8, mew=0, label="Kadane's plan")
    axes.plot([cost], [cv], "D", color=VERMILION, ms=7, label="this design", clip_on=False)
    highest = max(points["cv"].max(), cv)
    axes.set_ylim(0, 1.05 * min(highest, 4 * cv or highest) or 0.01)
    canvas.add_legend(axes)
    canvas.label_axis(axes, "x", "Cost")
    canvas.label_axis(axes, "y", f"CV of {name}", share=True)


def variance_ratios(axes: Axes, simulation: pd.DataFrame, labels: list[str]) -> None:
    """Plot the simulated variance over the predicted, with two Monte Carlo errors each way."""
    predicted = simulation["predicted_variance"].to_numpy()
    ratios = simulation["variance"].to_numpy() / predicted
    rows = np.arange(len(labels))
    margins = 2 * simulation["variance_error"].to_numpy() / predicted
    axes.axvline(1, color=GREY, lw=1, label="as predicted")
    axes.hlines(rows, ratios - margins, ratios + margins, BLUE, label="± 2 errors")
    axes.plot(ratios, rows, "o", color=BLUE, ms=6, label="simulated")
    half_width = max(1.3 * (np.abs(ratios - 1) + margins).max(), 0.1)
    axes.set_xlim(max(1 - half_width, 0), 1 + half_width)
    canvas.add_legend(axes)
    canvas.label_rows(axes, labels)
    canvas.label_axis(axes, "x", "Simulated variance against the predicted", share=True)
