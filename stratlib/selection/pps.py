"""Probabilities proportional to size, and the draw of one or two PSUs a stratum.

PSUs of probability 1 are taken. The others in a stratum share 0, 1 or 2 draws. Two are drawn by
Brewer's method, whose joint probabilities are also Durbin's.
"""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Flags, Floats, Integers, finite_floats
from stratlib.errors import InputError
from stratlib.selection.strata import require_uniform, stratum_members

PROBABILITY_ROUNDING = 1e-9
"""How far arithmetic may leave a probability from 1, or a stratum's sum from a whole number."""
MOST_PAIRS = 20_000_000
"""The most pairs of units whose joint probabilities are listed."""


@dataclass(frozen=True)
class Pairs:
    """Pairs of PSUs by index, the lower first, and the probability that both are drawn."""

    first: Integers
    second: Integers
    probability: Floats


def inclusion_probabilities(sizes: Floats, labels: Integers, counts: int | Integers) -> Floats:
    """Probabilities proportional to size that sum to each stratum's count.

    A unit too large for its draw gets 1, and the others share what is left, until none is too
    large. A unit of size 0 gets 0. A stratum with no more other units than draws is taken whole.
    `counts` is one number, or one a stratum.

    >>> inclusion_probabilities(np.array([15, 30, 150]), np.zeros(3, dtype=int), 2).round(3)
    array([0.333, 0.667, 1.   ])
    """
    sizes = finite_floats("sizes", sizes)
    if sizes.min() < 0:
        raise InputError(f"sizes[{sizes.argmin()}] is {sizes.min():g}; none may be negative.")
    uncertain_sizes = sizes * (
        2.0**-200 if sizes.max() > 1e250 else 1.0
    )  # so that no sum overflows
    stratum_count = max(np.size(counts), labels.max() + 1)
    draws = np.full(stratum_count, counts)
    certain = np.zeros(0, dtype=np.int64)
    while True:
        stratum_totals = np.bincount(labels, uncertain_sizes, stratum_count)
        probabilities: Floats = (
            draws[labels]
            * uncertain_sizes
            / np.where(stratum_totals > 0, stratum_totals, 1)[labels]
        )
        large = np.flatnonzero(probabilities >= 1 - PROBABILITY_ROUNDING)
        # Units that all but fill the last draws stay uncertain, or their neighbours would get 0.
        fills_stratum = np.bincount(labels[large], minlength=stratum_count) >= draws
        capped = large[(probabilities[large] >= 1) | ~fills_stratum[labels[large]]]
        if not (draws[labels[capped]] > 1).any():
            probabilities[np.append(certain, capped)] = 1
            return probabilities
        capped = capped[draws[labels[capped]] > 1]
        uncertain_sizes[capped] = 0
        certain = np.append(certain, capped)
        draws = draws - np.bincount(labels[capped], minlength=stratum_count)


def random_draws(probabilities: Floats, labels: Integers) -> Integers:
    """How many PSUs each stratum draws beside those of probability 1."""
    valid = (probabilities > 0) & (probabilities <= 1)
    if not valid.all():
        psu = valid.argmin()
        raise InputError(
            f"PSU {psu} has probability {probabilities[psu]:g}; it must be above 0 and at most 1."
        )
    sums = np.bincount(labels, probabilities)
    wrong = np.flatnonzero(
        (np.abs(sums - np.rint(sums)) > 10 * PROBABILITY_ROUNDING) | (sums > 2.5)
    )
    if len(wrong):
        raise InputError(
            f"the probabilities in stratum {wrong[0]} sum to {sums[wrong[0]]:.10g}, not 1 or 2."
        )
    return np.asarray(np.rint(sums - np.bincount(labels, probabilities == 1)), dtype=np.int64)


def odds(probabilities: Floats) -> Floats:
    """w = π / (1 − π), and 0 for a PSU that is certain and so takes no part in the draw."""
    return probabilities / np.where(probabilities < 1, 1 - probabilities, np.inf)


def brewer_joint(first: Floats, second: Floats, total_odds: Floats) -> Floats:
    """π_ij = (w_i π_j + π_i w_j) / (2 + Σw), from the probabilities of two uncertain PSUs."""
    return (odds(first) * second + first * odds(second)) / (2 + total_odds)


def joint_probabilities(probabilities: Floats, labels: Integers) -> Pairs:
    """The joint probability of every pair within each stratum that draws two.

    Beside a certain PSU only one other is drawn, so pairs of the others have probability 0.

    >>> joint_probabilities(np.array([0.5, 0.7, 0.8]), np.zeros(3, dtype=int)).probability
    array([0.2, 0.3, 0.5])
    """
    draws = random_draws(probabilities, labels)
    members = stratum_members(labels, len(draws))
    paired = [psus for psus in members if probabilities[psus].sum() > 1.5]
    pair_count = sum(len(psus) * (len(psus) - 1) // 2 for psus in paired)
    if pair_count > MOST_PAIRS:
        raise InputError(
            f"the strata hold {pair_count:,} pairs of PSUs, and joint probabilities are listed "
            f"for at most {MOST_PAIRS:,}. Use more strata, or draw one PSU in each."
        )
    pairs = [psus[np.array(np.triu_indices(len(psus), 1))] for psus in paired]
    first, second = np.concatenate([np.empty((2, 0), dtype=np.int64), *pairs], axis=1)
    first_probability = probabilities[first]
    second_probability = probabilities[second]
    stratum = labels[first]
    uncertain = brewer_joint(
        first_probability, second_probability, np.bincount(labels, odds(probabilities))[stratum]
    )
    with_certain = (
        first_probability
        * second_probability
        * ((first_probability == 1) | (second_probability == 1))
    )
    return Pairs(first, second, np.where(draws[stratum] == 2, uncertain, with_certain))


def select_psus(probabilities: Floats, labels: Integers, numbers: Floats) -> Flags:
    """Select PSUs by one permanent random number each; ties go to the lower index.

    A number u gives its PSU the exponential variate −log(1 − u), which is used up at a rate. The
    PSU whose variate runs out first is drawn. For one draw the rates are π. For two they are
    π (2 − π) / (1 − π) until one PSU is drawn, and then π. What is left of each variate is again
    exponential, so this is Brewer's draw.

    >>> select_psus(np.array([0.2, 0.8, 1]), np.array([0, 0, 1]), np.array([0.3, 0.5, 0.9]))
    array([False,  True,  True])
    """
    draws = random_draws(probabilities, labels)[labels]
    require_uniform(numbers, len(labels), "PSUs")
    variates = -np.log1p(-np.minimum(numbers, np.nextafter(1, 0)))
    selected: Flags = probabilities == 1

    rates = probabilities + odds(probabilities)
    times = variates / rates
    candidates = np.flatnonzero(~selected & (draws == 2))
    first_drawn = _earliest(candidates, labels, times)
    selected[first_drawn] = True
    elapsed = np.zeros(labels.max(initial=0) + 1)
    elapsed[labels[first_drawn]] = times[first_drawn]

    times = (variates - rates * elapsed[labels]) / probabilities
    selected[_earliest(np.flatnonzero(~selected & (draws > 0)), labels, times)] = True
    return selected


def _earliest(candidates: Integers, labels: Integers, times: Floats) -> Integers:
    """The candidate with the least time in each stratum that has candidates."""
    ranked = candidates[np.lexsort((times[candidates], labels[candidates]))]
    return ranked[np.diff(labels[ranked], prepend=-1) > 0]


def first_stage_variances(probabilities: Floats, labels: Integers, totals: Floats) -> Floats:
    """The exact variance of each stratum's Horvitz-Thompson totals, in linear time and memory.

    `totals` has a column a variable, and the result a row a stratum. Let z be total / π less its
    π-weighted mean, over the uncertain PSUs. One draw has variance Σπz². For two, the sum over
    pairs of (π_i π_j − π_ij)(z_i − z_j)² comes to ((4 + Σw) Σπz² − 2 Σwz²) / (2 + Σw).

    >>> first_stage_variances(np.array([0.5, 0.5]), np.array([0, 0]), np.array([[1.0], [3.0]]))
    array([[4.]])
    """
    draws = random_draws(probabilities, labels)
    weights = np.where(probabilities < 1, probabilities, 0)
    psu_odds = odds(probabilities)
    total_odds = np.bincount(labels, psu_odds)
    variances = np.empty((len(draws), totals.shape[1]))
    for column, expanded in enumerate(totals.T / probabilities):
        means = np.bincount(labels, weights * expanded) / np.maximum(draws, 1)
        squares = (expanded - means[labels]) ** 2
        one_draw = np.bincount(labels, weights * squares)
        two_draws = (4 + total_odds) * one_draw - 2 * np.bincount(labels, psu_odds * squares)
        variances[:, column] = np.where(
            draws == 2, np.maximum(two_draws, 0) / (2 + total_odds), one_draw
        )
    return variances
