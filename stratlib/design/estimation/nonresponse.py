"""Nonresponse is random: of n sampled units, m respond, and m is binomial with the rate r.

A stratum's total is estimated from its respondents' mean. With none it has no estimate, so each
variance is that given m ≥ 1, and the probability of the other case is stated beside it.
"""

from dataclasses import replace

import numpy as np

from stratlib.allocation.one_constraint.kadane import DynamicPlan
from stratlib.allocation.problem import Strata
from stratlib.allocation.respondents import NEGLIGIBLE, effective_respondents
from stratlib.arrays import Floats, Integers

_GREATEST_NONRESPONSE = 1 - 1e-12
"""Keeps the logarithm of a rate of nonresponse, which is a divisor, away from 0."""


def no_respondent_probabilities(counts: Integers, rates: Floats) -> Floats:
    """Give each stratum's probability of having no respondent, (1 − r)ⁿ."""
    return np.asarray((1 - rates) ** counts)


def no_respondent_risk(counts: Integers, rates: Floats) -> float:
    """Give the probability that at least one stratum has no respondent."""
    return float(1 - np.prod(1 - no_respondent_probabilities(counts, rates)))


def safe_samples(risk: float, stratum_count: int, rates: Floats) -> Integers:
    """The least sample that keeps a stratum to its even share of the risk.

    >>> safe_samples(0.05, 28, np.array([0.7, 1.0]))
    array([6, 1])
    """
    share = 1 - (1 - risk) ** (1 / stratum_count)
    needed = np.log(share) / np.log(np.clip(1 - rates, NEGLIGIBLE, _GREATEST_NONRESPONSE))
    return np.asarray(np.maximum(np.ceil(needed.round(9)), 1), np.int64)


def with_random_response(plan: DynamicPlan, strata: Strata) -> DynamicPlan:
    """Correct the running variances of an order of work for the random number of respondents.

    The plan counts on r·n respondents in each stratum. After each unit of the list, the exact
    variance is greater by the sum over strata of N² S² (E[1/m] − 1 / (r·n)).
    """
    if (strata.response_rates == 1).all():
        return plan
    order, sorting = plan.order, np.argsort(plan.order, kind="stable")
    sample_so_far = np.empty_like(order)
    sample_so_far[sorting] = (
        np.arange(len(order)) - np.searchsorted(order[sorting], order[sorting]) + 1
    )
    rates = strata.response_rates[order]
    excess = (1 / effective_respondents(sample_so_far, rates) - 1 / (rates * sample_so_far))[
        sorting
    ]
    steps = np.empty(len(order))
    steps[sorting] = np.where(sample_so_far[sorting] == 1, excess, np.diff(excess, prepend=0))
    squared_totals = (strata.sizes[:, None] * strata.sds)[order] ** 2
    exact = plan.variances + np.cumsum(steps[:, None] * squared_totals, axis=0)
    return replace(plan, variances=np.maximum(exact, 0))


def draw_respondents(
    counts: Integers, rates: Floats, draws: int, generator: np.random.Generator
) -> Integers:
    """Numbers of respondents, given at least one: a row a draw, and a column a stratum.

    The first respondent's place is a geometric number cut off at n; the units after it are free.
    """
    uniforms = generator.random((draws, len(counts))) * (
        1 - no_respondent_probabilities(counts, rates)
    )
    before = np.log1p(-uniforms) / np.log(np.clip(1 - rates, NEGLIGIBLE, _GREATEST_NONRESPONSE))
    after = counts - 1 - np.minimum(before.astype(np.int64), counts - 1)
    return 1 + generator.binomial(after, rates)
