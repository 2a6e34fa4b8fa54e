"""Repeated draws of a stratified sample, to set achieved precision beside the predicted."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers, whole_number
from stratlib.selection.strata import require_samples, stratum_members
from stratlib.selection.units import systematic_errors

_BLOCK = 1 << 18
"""About how many sampled units are held at a time."""


@dataclass(frozen=True)
class Simulated:
    """What repeated draws show, with an entry a variable. The errors are Monte Carlo ones."""

    bias: Floats
    bias_error: Floats
    variance: Floats
    variance_error: Floats
    predicted: Floats
    """The mean of the predicted variances."""


def simulate_totals(
    labels: Integers,
    counts: Integers,
    values: Floats,
    draws: int,
    seed: int | np.random.Generator,
    keys: Floats | None = None,
) -> Floats:
    """Estimated totals from repeated samples of counts[h] units: a row a draw, a column a variable.

    Samples are simple random, or systematic in the order of `keys`. After one pass over the frame,
    a draw takes time in proportion to the sample.

    >>> values = np.array([[1.0], [3.0], [10.0]])
    >>> np.unique(simulate_totals(np.array([0, 0, 1]), np.array([1, 1]), values, 50, seed=1))
    array([12., 16.])
    """
    draws = whole_number("draws", draws)
    require_samples(labels, counts, least=1)
    generator = np.random.default_rng(seed)
    errors = np.zeros((draws, values.shape[1]))
    for units, count in zip(stratum_members(labels, len(counts), keys), counts, strict=True):
        if count == len(units):
            continue
        if keys is None:
            errors += _simple_random_errors(values[units], count, draws, generator)
        else:
            starts = generator.integers(len(units), size=draws)
            errors += systematic_errors(values[units], count)[starts]
    estimates: Floats = values.sum(axis=0) + errors
    return estimates


def _simple_random_errors(
    values: Floats, count: int, draws: int, generator: np.random.Generator
) -> Floats:
    """The error of one stratum's estimated totals in each of many simple random samples."""
    size = len(values)
    deviations = values - values.mean(axis=0)
    # Deviations sum to zero, so a large sample's sum is minus that of the few units left out.
    chosen, sign = (count, 1) if 2 * count <= size else (size - count, -1)
    sums = np.empty((draws, values.shape[1]))
    step = max(_BLOCK // chosen, 1)
    for start in range(0, draws, step):
        block = sums[start : start + step]
        block[:] = deviations[_subsets(size, chosen, len(block), generator)].sum(axis=1)
    return sums * (sign * size / count)


def _subsets(size: int, count: int, draws: int, generator: np.random.Generator) -> Integers:
    """`draws` simple random samples of `count` out of `size` units, a row each.

    Units are drawn with replacement and repeats are drawn again, which favours no unit.
    """
    subsets = generator.integers(size, size=(draws, count))
    unfinished = np.arange(draws)
    while len(unfinished):
        rows = np.sort(subsets[unfinished], axis=1)
        repeats = rows[:, 1:] == rows[:, :-1]
        rows[:, 1:][repeats] = generator.integers(size, size=np.count_nonzero(repeats))
        subsets[unfinished] = rows
        unfinished = unfinished[repeats.any(axis=1)]
    return subsets


def summarise(estimates: Floats, truth: Floats, predicted_variances: Floats) -> Simulated:
    """The bias and variance of estimates with a row a draw, beside the mean predicted variance.

    Over R draws the bias has standard error s / √R, and the variance s² has √((m₄ − s⁴ (R − 3) /
    (R − 1)) / R), where m₄ is the fourth central moment: skewed estimates are not taken as normal.

    >>> summarise(np.array([[9.0], [13.0]]), np.array([10.0]), np.array([4.0])).bias
    array([1.])
    """
    draws = whole_number("the number of draws", len(estimates), least=2)
    errors = estimates - truth
    bias = errors.mean(axis=0)
    squares = (errors - bias) ** 2
    variance = squares.sum(axis=0) / (draws - 1)
    variance_of_squares = np.mean(squares**2, axis=0) - variance**2 * (draws - 3) / (draws - 1)
    return Simulated(
        bias=bias,
        bias_error=np.sqrt(variance / draws),
        variance=variance,
        variance_error=np.sqrt(np.maximum(variance_of_squares, 0) / draws),
        predicted=np.atleast_2d(predicted_variances).mean(axis=0),
    )
