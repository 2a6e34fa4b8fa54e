"""A histogram of the stratifier, so that a report need not read every unit."""

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, blocks
from stratlib.boundaries.intervals import label_values
from stratlib.design.frame.population import LastStageFrame

BINS = 60
SKEWED = 20
"""Bins are logarithmic when the greatest value is this many times the median positive one."""


def distribution(last_stage_frame: LastStageFrame, values: Floats) -> pd.DataFrame:
    """Count each group's values in bins that all groups share.

    On a logarithmic scale the first bin also holds the values that are not positive.
    """
    known = ~(last_stage_frame.unknown | np.isnan(values))
    values, group = (
        (values, last_stage_frame.group)
        if known.all()
        else (values[known], last_stage_frame.group[known])
    )
    groups = last_stage_frame.population.groups
    positive = values[values > 0]
    greatest = values.max(initial=-np.inf)
    mostly_positive = 2 * len(positive) > len(values)
    logarithmic = mostly_positive and greatest > SKEWED * np.median(positive, overwrite_input=True)
    if logarithmic:
        edges = np.geomspace(positive.min(), greatest, BINS + 1)
    else:
        edges = np.histogram_bin_edges(values, BINS)
    counts = np.zeros(len(groups) * BINS, np.int64)
    for block in blocks(len(values)):
        np.add.at(counts, group[block] * BINS + label_values(values[block], edges[1:-1]), 1)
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
