"""A histogram of the stratifier, so that a report need not read every unit."""

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, blocks
from stratlib.boundaries.intervals import label_values
from stratlib.design.frame.population import LastStageFrame

BINS = 60
SKEWED = 20
"""Bins are logarithmic when the greatest value is this many times the median positive one."""


def distribution(pool: LastStageFrame, values: Floats) -> pd.DataFrame:
    """Count each group's values in bins that all groups share.

    On a logarithmic scale the first bin also holds the values that are not positive.
    """
    known = ~(pool.unknown | np.isnan(values))
    values, group = (values, pool.group) if known.all() else (values[known], pool.group[known])
    groups = pool.population.groups
    positive, greatest = values[values > 0], values.max(initial=-np.inf)
    mostly = 2 * len(positive) > len(values)
    logarithmic = mostly and greatest > SKEWED * np.median(positive, overwrite_input=True)
    if logarithmic:
        edges = np.geomspace(positive.min(), greatest, BINS + 1)
    else:
        edges = np.histogram_bin_edges(values, BINS)
    counts = np.zeros(len(groups) * BINS, np.int64)
    for at in blocks(len(values)):
        np.add.at(counts, group[at] * BINS + label_values(values[at], edges[1:-1]), 1)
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
