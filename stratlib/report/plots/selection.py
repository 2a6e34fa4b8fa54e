"""Plots of the drawn sample. Each function draws on the axes that it is handed."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stratlib.report.plots import canvas
from stratlib.report.plots.canvas import BLUE, GREY, INK


def sample_map(axes: Axes, places: pd.DataFrame) -> None:
    """Map places by `east` and `north`, with the drawn and the certain ones above the rest."""
    size = float(np.clip(60 / np.sqrt(len(places)), 1.2, 4))
    certain, selected = places["certain"].to_numpy(), places["selected"].to_numpy()
    large = float(np.clip(60 / np.sqrt(selected.sum() + 1), 1.5, 5.5))
    for members, marker, colour, width, label in (
        (~selected, "o", GREY, size, "not drawn"),
        (selected & ~certain, "o", BLUE, max(large, size), "drawn"),
        (certain, "P", INK, max(large, size) + 1, "certain"),
    ):
        if members.any():
            look: canvas.Look = {"color": colour, "ms": width, "mew": 0, "label": label}
            look |= {"alpha": 1 if selected[members].any() else 0.45}
            crowded = members.sum() > canvas.VECTOR_POINTS
            axes.plot(
                places["east"][members],
                places["north"][members],
                marker,
                rasterized=crowded,
                **look,
            )
    canvas.add_legend(axes, 5 / large)
    canvas.frame_map(axes)
