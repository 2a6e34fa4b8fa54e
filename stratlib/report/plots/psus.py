"""Plots of the first stage. Each function draws on the axes that it is handed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stratlib.arrays import Floats
from stratlib.report.plots import canvas
from stratlib.report.plots.canvas import BLUE, COLOURS, GREY, INK, SKY, VERMILION, Look

_MARKERS = "o^sDv"
_LEAST_COMPONENT_SHARE = 1e-9
"""A principal component with a smaller share of the variance is only rounding error."""


def _scatter(
    axes: Axes, horizontal: Floats, vertical: Floats, psus: pd.DataFrame, spokes: bool
) -> None:
    """Plot PSUs with a colour and a shape for their stratum, and a ring if they are selected.

    With `spokes`, a line joins each PSU to the centre of its stratum.
    """
    crowded = len(psus) > canvas.VECTOR_POINTS
    size = float(np.clip(70 / np.sqrt(len(psus)), 2.2, 5))
    stratified = ~psus["self_representing"].to_numpy()
    strata = psus["stratum"].to_numpy()
    symbols = (strata - 1) % (len(COLOURS) * len(_MARKERS))
    points = np.column_stack([horizontal, vertical])
    centres = pd.DataFrame(points).groupby(strata).transform("mean").to_numpy()
    for symbol in np.unique(symbols[stratified]):
        members = stratified & (symbols == symbol)
        colour = COLOURS[symbol % len(COLOURS)]
        if spokes:
            lines = np.stack(
                [points[members], centres[members], np.full_like(points[members], np.nan)], 1
            )
            axes.plot(*lines.reshape(-1, 2).T, color=colour, lw=0.5, alpha=0.5, zorder=1)
        marker = _MARKERS[symbol % len(_MARKERS)]
        axes.plot(*points[members].T, marker, color=colour, ms=size, mew=0, zorder=2)
    selected = stratified & psus["selected"].to_numpy()
    if selected.any():
        ring: Look = {"mfc": "none", "mec": INK, "mew": size / 6}
        axes.plot(*points[selected].T, "o", ms=1.7 * size, label="selected", zorder=2, **ring)
    if not stratified.all():
        axes.plot(
            *points[~stratified].T, "P", color=INK, ms=size + 1.5, mew=0, label="self-representing"
        )
    if crowded:
        for line in axes.lines:
            line.set_rasterized(True)
    if selected.any() or not stratified.all():
        canvas.add_legend(axes, 4 / size)
    axes.grid(False)


def components(axes: Axes, psus: pd.DataFrame, proportions: Floats) -> None:
    """A group's PSUs on the first two principal components of their scaled proportions.

    Where the proportions vary in one direction only, the PSUs' sizes take the second's place.
    """
    centred = proportions - proportions.mean(axis=0)
    variances, directions = (part[..., ::-1] for part in np.linalg.eigh(centred.T @ centred))
    # An eigenvector's sign is arbitrary. Making its largest loading positive fixes the plot.
    largest = np.abs(directions).argmax(axis=0)
    scores = centred @ (directions * np.sign(directions[largest, np.arange(len(largest))]))
    shares = variances / (variances.sum() or 1)
    flat = len(shares) < 2 or shares[1] < _LEAST_COMPONENT_SHARE
    _scatter(
        axes, scores[:, 0], psus["size"].to_numpy() if flat else scores[:, 1], psus, spokes=True
    )
    canvas.label_axis(axes, "x", f"First component, {shares[0]:.0%} of the spread")
    canvas.label_axis(
        axes, "y", "Size of the PSU" if flat else f"Second component, {shares[1]:.0%}"
    )


def placed(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows that have both coordinates."""
    axes = rows.filter(items=["longitude", "latitude", "x", "y"])
    return rows[axes.notna().sum(axis=1) == 2]


def projected(psus: pd.DataFrame) -> pd.DataFrame:
    """Add `east` and `north` on one scale, and mark the PSUs that are `remote` from the rest.

    The globe is cut at the widest gap between longitudes. Coordinates that cannot be degrees are
    taken as they are.
    """
    east, north = psus[["x", "y"] if "x" in psus else ["longitude", "latitude"]].to_numpy().T
    if "x" not in psus and np.abs(north).max() <= 90 and np.abs(east).max() <= 360:
        longitudes = np.sort(east % 360)
        start = longitudes[
            (np.diff(longitudes, append=longitudes[0] + 360).argmax() + 1) % len(longitudes)
        ]
        east = (east % 360 - start) % 360 * max(np.cos(np.radians(np.median(north))), 0.2)
    points = np.column_stack([east, north])
    low, high = np.quantile(points, [0.02, 0.98], axis=0)
    margin = (high - low).max() / 6
    remote = ((points < low - margin) | (points > high + margin)).any(axis=1)
    return psus.assign(east=east, north=north, remote=remote)


def locations(axes: Axes, psus: pd.DataFrame) -> None:
    """Map PSUs that have the columns `east` and `north`, as `projected` gives them."""
    _scatter(axes, psus["east"].to_numpy(), psus["north"].to_numpy(), psus, spokes=False)
    canvas.frame_map(axes)


def stratum_sizes(axes: Axes, strata: pd.DataFrame) -> None:
    """Plot the strata's sizes and limits. With several groups, both are over the group's mean."""
    grouped = strata["group"].nunique() > 1
    scale = strata.groupby("group")["size"].transform("mean") if grouped else 1.0
    numbers, sizes = strata["stratum"].to_numpy(), (strata["size"] / scale).to_numpy()
    outside = strata["outside"].to_numpy()
    crowded = len(strata) > canvas.VECTOR_POINTS
    size = float(np.clip(50 / np.sqrt(len(strata)), 2.5, 6))
    for members, marker, colour, label in (
        (~outside, "o", BLUE, "stratum"),
        (outside, "X", VERMILION, "outside its limits"),
    ):
        if members.any():
            look: Look = {"color": colour, "ms": size, "mew": 0, "rasterized": crowded}
            axes.plot(numbers[members], sizes[members], marker, label=label, **look)
    by_group = strata.assign(unit=scale).groupby("group", sort=False)
    first, last = by_group.first(), by_group["stratum"].max()
    ends = pd.concat([first[end] / first["unit"] for end in ("least", "greatest")]).to_numpy()
    if (limited := np.isfinite(ends)).any():
        left, right = np.tile(first["stratum"] - 0.5, 2), np.tile(last + 0.5, 2)
        lines = ends[limited], left[limited], right[limited]
        axes.hlines(*lines, color=GREY, label="limit", zorder=1, rasterized=crowded)
    axes.set_ylim(0, 1.12 * np.nanmax([*sizes, *ends]))
    canvas.add_legend(axes, 5 / size)
    canvas.label_axis(axes, "x", "Stratum", whole=True)
    canvas.label_axis(axes, "y", "Size, against group's mean" if grouped else "Size", share=grouped)


def v2_curve(axes: Axes, curve: pd.DataFrame, chosen: pd.DataFrame) -> None:
    """Each group's V² by the number of strata, as a share of that with one stratum.

    `chosen` has each group's `strata` and `v2` in the design.
    """
    unstratified = curve.groupby("group")["v2"].max()
    shown = curve[curve["v2"] > 0]
    lines = [
        np.vstack(
            [
                np.column_stack(
                    [group_curve["strata"], group_curve["v2"] / group_curve["v2"].max()]
                ),
                [np.nan] * 2,
            ]
        )
        for _, group_curve in shown.groupby("group")
    ]
    one_group = len(lines) == 1
    crowded = len(shown) > canvas.VECTOR_POINTS
    look: Look = {"lw": 1.5, "marker": "o"} if one_group else {"lw": 0.7, "rasterized": crowded}
    axes.plot(*np.vstack(lines).T, color=BLUE, label="without restrictions", **look)
    shares = chosen["v2"] / chosen["group"].map(unstratified)
    size = 7 if len(lines) < 10 else 4
    points = chosen["strata"][shares > 0], shares[shares > 0]
    axes.plot(*points, "D", color=VERMILION, ms=size, label="this design", rasterized=crowded)
    canvas.add_legend(axes)
    canvas.label_axis(
        axes, "x", "Number of strata" + ("" if one_group else " in the group"), whole=True
    )
    canvas.label_axis(axes, "y", "Share of V² that is left", log=True, share=True)


def ranking(axes: Axes, methods: pd.DataFrame, starts: Mapping[str, Floats]) -> None:
    """Plot each method's V², and the range and the middle half of its single starts."""
    all_v2 = np.concatenate([methods["v2"].to_numpy(), *starts.values()])
    for row, method in enumerate(methods["method"]):
        if method in starts:
            least, lower, upper, most = np.quantile(starts[method], [0, 0.25, 0.75, 1])
            axes.plot([least, most], [row, row], color=GREY, lw=1)
            axes.plot([lower, upper], [row, row], color=SKY, lw=7, solid_capstyle="butt")
    rows = np.arange(len(methods))
    broken = methods["broken"].to_numpy()
    for members, marker, colour, label in (
        (~broken, "D", BLUE, "result"),
        (broken, "X", VERMILION, "breaks a restriction"),
    ):
        if members.any():
            axes.plot(
                methods["v2"][members], rows[members], marker, color=colour, ms=7, label=label
            )
    if starts:
        axes.plot([], [], color=SKY, lw=7, solid_capstyle="butt", label="single starts")
    canvas.add_legend(axes)
    canvas.label_rows(axes, methods["method"].tolist())
    canvas.label_axis(
        axes, "x", "Share of V² left", log=bool(0 < 5 * all_v2.min() < all_v2.max()), share=True
    )
