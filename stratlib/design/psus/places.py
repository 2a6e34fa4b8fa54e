"""Where each PSU lies: on the map, and in the order of a list."""

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.config.selection import Coordinates
from stratlib.design.frame.sorted_frame import Psus
from stratlib.selection.strata import sort_ranks


def centres(coordinates: Coordinates, psus: Psus) -> dict[str, Floats]:
    """The mean place of each PSU's rows, also where they straddle the 180th meridian."""
    means = {name: psus.means(column) for name, column in coordinates.columns.items()}
    if coordinates.longitude and len(psus.ids) < len(psus.of_row):
        east = psus.frame.numbers(coordinates.longitude)
        rows = pd.Series(east).groupby(psus.of_row)
        if np.nanmax(np.abs(east), initial=0) <= 360:
            around = np.where(rows.transform("max") - east > 180, 360, 0)
            means["longitude"] = means["longitude"] + (
                np.bincount(psus.of_row, around) / np.maximum(rows.count().to_numpy(), 1)
            )
    return means


def sort_order(names: tuple[str, ...], psus: Psus) -> Floats:
    """Rank the PSUs by the columns `names`. A PSU sorts where the first of its rows would."""
    ranks = pd.Series(sort_ranks([psus.frame.numbers(name) for name in names]))
    return np.asarray(ranks.groupby(psus.of_row).min().rank(method="first"), np.float64)
