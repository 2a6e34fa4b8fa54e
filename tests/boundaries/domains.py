"""Random requests with crossing domains and caps, and all their designs, by the definitions."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
from scipy.stats import binom

from stratlib.boundaries.problem import Breakdown, Group, Request, TargetTable
from stratlib.budget import Budget


def random_domains(random, sizes, strata):
    """Targets for the whole frame, for each group, and for domains that cut across the groups."""

    def maybe(option, otherwise):
        return option if random.random() < 0.35 else otherwise

    breakdowns = (Breakdown(0), Breakdown(1), maybe(Breakdown(None, 0.21), Breakdown(0)))
    groups = []
    for number, size in enumerate(sizes):
        keys = maybe(random.lognormal(0, 1, size), random.integers(1, 30, size).astype(float))
        study_variables = np.column_stack([keys, keys * random.lognormal(0, 0.7, size)])
        crossing = random.choice([1, 2, maybe(-1, 2)], size)
        domains = np.column_stack([np.zeros(size, int), np.full(size, 3 + number), crossing])
        least = int(random.integers(1, 3))
        groups.append(
            Group(
                f"g{number}",
                strata,
                keys[:, None],
                study_variables,
                maybe(random.exponential(1, (size, 2)), None),
                maybe(random.choice([1, 1.5, 7], size), random.choice([1, 1, 2.5])),
                maybe(maybe(random.uniform(0.6, 1, size), 0.8), 1.0),
                domains=domains,
                min_sample=least,
                max_sample=maybe(None, least + int(random.integers(1, 3))),
            )
        )
    count = 3 + len(sizes)
    return Request(
        tuple(groups),
        Budget(variances=(np.inf, np.inf)),
        min_units=int(random.integers(1, 3)),
        take_all=int(random.random() < 0.15),
        divisor=random.choice(["n", "n_minus_1"]),
        targets=TargetTable(
            breakdowns, np.ones(count), maybe(random.random(count), np.zeros(count))
        ),
    )


def figures(request, group, labels, allocations=None):
    """Rows of size, cost and each target's variance: of the given allocations, or all allowed."""
    table, strata = request.targets, labels.max() + 1
    sizes, spreads = np.bincount(labels), np.zeros((strata, len(table.limits)))
    for stratum, (column, breakdown) in product(range(strata), enumerate(table.breakdowns)):
        units, size = labels == stratum, sizes[stratum]
        divisor = size if request.divisor == "n" else max(size - 1, 1)
        for target in set(group.domains[:, column]) - {-1}:
            inside = group.domains[units, column] == target
            spread = breakdown.squares * inside.sum() / divisor
            if breakdown.study_variable is not None:
                spread += (
                    np.var(group.study_variables[units, breakdown.study_variable] * inside)
                    * size
                    / divisor
                )
                if group.residual_variances is not None:
                    spread += np.mean(
                        group.residual_variances[units, breakdown.study_variable] * inside
                    )
            spreads[stratum, target] = size * spread
    whole = np.arange(strata) >= strata - request.take_all
    least = np.where(whole, sizes, np.minimum(sizes, group.min_sample or request.min_per_stratum))
    most = np.where(whole, sizes, np.minimum(sizes, group.max_sample or sizes))
    samples = np.array(allocations or list(product(*map(range, least, most + 1))))
    assert ((least <= samples) & (samples <= most)).all()
    costs, rates = (
        np.bincount(labels, np.broadcast_to(trait, labels.shape)) / sizes
        for trait in (group.unit_costs, group.response_rates)
    )
    respondents = samples * rates
    if request.random_response:
        numbers = np.arange(1, samples.max() + 1)
        chances = binom.pmf(numbers, samples[..., None], np.minimum(rates, 1)[:, None])
        respondents = chances.sum(axis=-1) / (chances / numbers).sum(axis=-1)
    variances = (sizes / respondents - 1) @ spreads
    return np.column_stack([samples.sum(axis=1), samples @ costs, variances])


def every_design(request):
    totals = np.r_[0, 0, request.targets.spent][None]
    for group in request.groups:
        keys, designs = group.stratifiers[:, 0], [totals[:0]]
        for boundaries in combinations(np.unique(keys)[:-1], group.strata - 1):
            labels = np.searchsorted(boundaries, keys)
            if np.bincount(labels).min() >= request.min_units:
                designs.append(figures(request, group, labels))
        totals = (totals[:, None] + np.vstack(designs)).reshape(-1, totals.shape[1])
    return totals


def achieved(request, stratification):
    pairs = zip(request.groups, stratification.groups, strict=True)
    group_figures = [
        figures(request, group, cuts.labels, [cuts.allocation])[0] for group, cuts in pairs
    ]
    return np.r_[0, 0, request.targets.spent] + np.sum(group_figures, axis=0)


def with_limits(request, limits):
    return replace(request, targets=replace(request.targets, limits=limits))
