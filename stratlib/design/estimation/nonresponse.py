"""Nonresponse is random: of n sampled units, m respond, and m is binomial with the rate r.

A stratum's total is estimated from its respondents' mean. With none it has no estimate, so each
variance is that given m ≥ 1, and the chance of the other case is stated beside it.
"""

from dataclasses import replace

import numpy as np

from stratlib.allocation.one_constraint.kadane import DynamicPlan
from stratlib.allocation.problem import Strata
from stratlib.allocation.respondents import NEGLIGIBLE, effective_respondents
from stratlib.arrays import Floats, Integers


def empty_chances(counts: Integers, rates: Floats) -> Floats:
    """The chance that each stratum has no respondent."""
    return np.asarray((1 - rates) ** counts)


def empty_risk(counts: Integers, rates: Floats) -> float:
    """The chance that some stratum has none."""
    return float(1 - np.prod(1 - empty_chances(counts, rates)))


def safe_samples(risk: float, strata: int, rates: Floats) -> Integers:
    """The least sample that keeps a stratum to its even share of the risk.

    >>> safe_samples(0.05, 28, np.array([0.7, 1.0]))
    array([6, 1])
    """
    share = 1 - (1 - risk) ** (1 / strata)
    needed = np.log(share) / np.log(np.clip(1 - rates, NEGLIGIBLE, 1 - 1e-12))
    return np.asarray(np.maximum(np.ceil(needed.round(9)), 1), np.int64)


def with_random_response(plan: DynamicPlan, strata: Strata) -> DynamicPlan:
    """An order of work whose variances, which count r·n respondents, are made exact."""
    if (strata.response_rates == 1).all():
        return plan
    order, sorting = plan.order, np.argsort(plan.order, kind="stable")
    places = np.empty_like(order)
    places[sorting] = np.arange(len(order)) - np.searchsorted(order[sorting], order[sorting]) + 1
    rates = strata.response_rates[order]
    excess = (1 / effective_respondents(places, rates) - 1 / (rates * places))[sorting]
    steps = np.empty(len(order))
    steps[sorting] = np.where(places[sorting] == 1, excess, np.diff(excess, prepend=0))
    spreads = (strata.sizes[:, None] * strata.sds)[order] ** 2
    exact = plan.variances + np.cumsum(steps[:, None] * spreads, axis=0)
    return replace(plan, variances=np.maximum(exact, 0))


def draw_respondents(
    counts: Integers, rates: Floats, draws: int, generator: np.random.Generator
) -> Integers:
    """Numbers of respondents, given at least one: a row a draw, and a column a stratum.

    The first respondent's place is a geometric number cut off at n; the units after it are free.
    """
    chances = generator.random((draws, len(counts))) * (1 - empty_chances(counts, rates))
    before = np.log1p(-chances) / np.log(np.clip(1 - rates, NEGLIGIBLE, 1 - 1e-12))
    after = counts - 1 - np.minimum(before.astype(np.int64), counts - 1)
    return 1 + generator.binomial(after, rates)
