"""The plain design that a selection of PSUs is set against: PPS with no strata."""

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.selection.pps import inclusion_probabilities
from stratlib.selection.variances import hajek_variances


def _pooled_in_groups(psus: pd.DataFrame, totals: Floats) -> tuple[float, Floats]:
    """Give the variance of as many PPS draws with replacement in each group, with no strata.

    The self-representing PSUs stay so. Also returns the factor on each PSU's residual variance.
    """
    sampled = ~psus["self_representing"].to_numpy() & (psus["size"].to_numpy() > 0)
    group = pd.factorize(psus["group"][sampled])[0]
    sizes, sampled_totals = psus["size"].to_numpy()[sampled], totals[sampled]
    draws = np.rint(np.bincount(group, psus["probability"][sampled]))[group]
    shares = sizes / np.bincount(group, sizes)[group]
    variance = np.sum(
        shares * (sampled_totals / shares - np.bincount(group, sampled_totals)[group]) ** 2 / draws
    )
    factors = np.zeros(len(psus))
    factors[sampled] = (1 / shares - 1) / draws
    return float(variance), factors


def _whole_frame(psus: pd.DataFrame, totals: Floats) -> tuple[float, Floats]:
    """Give Hájek's variance of as many PSUs drawn from the whole frame without replacement.

    Also returns the factor on each PSU's residual variance, 1 / π − 1.
    """
    labels, count = np.zeros(len(psus), np.int64), int(psus["selected"].sum())
    probabilities = inclusion_probabilities(psus["size"].to_numpy(), labels, count)
    variance = hajek_variances(probabilities, labels, totals[:, None]).sum()
    return float(variance), 1 / np.where(probabilities > 0, probabilities, 1) - 1


def unstratified_variance(
    psus: pd.DataFrame, totals: Floats, residual_variances: Floats | None, searched: bool
) -> float:
    """Give a variable's between-PSU variance under PPS with no strata.

    It comes from each PSU's total and, for a modelled variable, its residual variance. Strata that
    were `searched` for are credited with what they gain within the groups, as `psu_precision`
    counts it. A PPS sample is credited with its groups, sorting and balance.
    """
    if not (covered := psus["probability"].to_numpy() > 0).all():
        psus, totals = psus[covered], totals[covered]
        residual_variances = None if residual_variances is None else residual_variances[covered]
    variance, factors = (_pooled_in_groups if searched else _whole_frame)(psus, totals)
    return (
        variance if residual_variances is None else variance + float(factors @ residual_variances)
    )
