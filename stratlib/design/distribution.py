"""A histogram of the stratifier, so that a report need not read every unit."""

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.design.population import Pool

BINS = 60
SKEWED = 20
"""Bins are logarithmic when the greatest value is this many times the median positive one."""


def distribution(pool: Pool, values: Floats) -> pd.DataFrame:
    """Count each group's values in bins that all groups share.

    On a logarithmic scale the first bin also holds the values that are not positive.
    """
    known = ~(pool.unknown | np.isnan(values))
    values = values if known.all() else values[known]
    groups = pool.population.groups
    rising = np.sort(values)
    positive = rising[np.searchsorted(rising, 0, side="right") :]
    middle = positive[(len(positive) - 1) // 2 : len(positive) // 2 + 1]
    logarithmic = 2 * len(positive) > len(values) and rising[-1] > SKEWED * middle.mean()
    if logarithmic:
        edges = np.geomspace(positive[0], positive[-1], BINS + 1)
    else:
        edges = np.histogram_bin_edges(values, BINS)
    if len(groups) == 1:
        ends = np.searchsorted(rising, edges[1:-1], side="right")
        counts = np.diff(ends, prepend=0, append=len(rising))
    else:
        bins = np.searchsorted(edges[1:-1], values)
        counts = np.bincount(pool.group[known] * BINS + bins, minlength=len(groups) * BINS)
    table = pd.DataFrame(
        {
            "group": np.repeat(groups, BINS),
            "lower": np.tile(edges[:-1], len(groups)),
            "upper": np.tile(edges[1:], len(groups)),
            "units": counts,
            "logarithmic": logarithmic,
        }
    )
    return table[table["units"] > 0].reset_index(drop=True)
