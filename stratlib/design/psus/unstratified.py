"""The plain design that a selection of PSUs is set against: PPS with no strata."""

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.selection.pps import inclusion_probabilities
from stratlib.selection.variances import hajek_variances


def _pooled_in_groups(psus: pd.DataFrame, totals: Floats) -> tuple[float, Floats]:
    """The same self-representing PSUs, and in each group as many draws with replacement."""
    free = ~psus["self_representing"].to_numpy() & (psus["size"].to_numpy() > 0)
    group = pd.factorize(psus["group"][free])[0]
    sizes, own = psus["size"].to_numpy()[free], totals[free]
    draws = np.rint(np.bincount(group, psus["probability"][free]))[group]
    shares = sizes / np.bincount(group, sizes)[group]
    variance = np.sum(shares * (own / shares - np.bincount(group, own)[group]) ** 2 / draws)
    factors = np.zeros(len(psus))
    factors[free] = (1 / shares - 1) / draws
    return float(variance), factors


def _whole_frame(psus: pd.DataFrame, totals: Floats) -> tuple[float, Floats]:
    """As many PSUs from the whole frame, without replacement, by Hájek's variance."""
    labels, count = np.zeros(len(psus), np.int64), int(psus["selected"].sum())
    chances = inclusion_probabilities(psus["size"].to_numpy(), labels, count)
    variance = hajek_variances(chances, labels, totals[:, None]).sum()
    return float(variance), 1 / np.where(chances > 0, chances, 1) - 1


def unstratified_variance(
    psus: pd.DataFrame, totals: Floats, noise: Floats | None, searched: bool
) -> float:
    """Of one variable's total, from each PSU's total and its residual variance, if modelled.

    Strata that were `searched` for are credited with what they gain within the groups, as
    `psu_precision` counts it. A PPS sample is credited with its groups, sorting and balance.
    """
    variance, factors = (_pooled_in_groups if searched else _whole_frame)(psus, totals)
    return variance if noise is None else variance + float(factors @ noise)
