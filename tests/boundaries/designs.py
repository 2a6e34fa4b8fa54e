"""Random requests for boundaries, and slow, obvious ways to score and solve them."""

from itertools import combinations, product

import numpy as np

from stratlib.boundaries.moments import stratum_means, stratum_moments
from stratlib.boundaries.problem import Group, Request
from stratlib.budget import Budget


def scored(request, group, labels, allocations=None):
    """The size, cost and variance of the given allocations, or of every allowed one."""
    moments = stratum_moments(
        labels, group.study_variables, group.residual_variances, request.divisor
    )
    sizes, spreads = moments.sizes, moments.sizes * moments.sds[:, 0] ** 2
    whole = np.arange(len(sizes)) >= len(sizes) - request.take_all
    limits = group.min_sample or request.min_per_stratum, group.max_sample or sizes
    least, most = (np.where(whole, sizes, np.minimum(sizes, limit)) for limit in limits)
    if allocations is None:
        allocations = list(product(*map(range, least, most + 1)))
    samples = np.array(allocations)
    assert (least <= samples).all()
    assert (samples <= most).all()
    respondents = samples * stratum_means(labels, group.response_rates)
    costs = samples @ stratum_means(labels, group.unit_costs)
    return np.column_stack([samples.sum(axis=1), costs, (sizes / respondents - 1) @ spreads])


def every_design(request):
    totals = np.zeros((1, 3))
    for group in request.groups:
        keys, designs = group.stratifiers[:, 0], [np.empty((0, 3))]
        for boundaries in combinations(np.unique(keys)[:-1], group.strata - 1):
            labels = np.searchsorted(boundaries, keys)
            if np.bincount(labels).min() >= request.min_units:
                designs.append(scored(request, group, labels))
        totals = (totals[:, None] + np.vstack(designs)).reshape(-1, 3)
    return totals


def achieved(request, stratification):
    totals = np.zeros(3)
    for group, cuts in zip(request.groups, stratification.groups, strict=True):
        keys = group.stratifiers[:, 0]
        assert np.array_equal(cuts.labels, np.searchsorted(cuts.boundaries, keys))
        assert np.isin(cuts.boundaries, keys).all()
        assert np.bincount(cuts.labels, minlength=group.strata).min() >= request.min_units
        totals += scored(request, group, cuts.labels, [cuts.allocation])[0]
    return totals


def random_group(random, size, strata, top=12):
    def maybe(option, otherwise):
        return option if random.random() < 0.35 else otherwise

    keys = maybe(random.lognormal(0, 2, size), random.integers(-3, top, size).astype(float))
    study_variables = maybe(np.round(keys + random.normal(0, 3, size)), maybe(-(keys**3), keys))
    return Group(
        "g",
        strata,
        keys[:, None],
        study_variables[:, None],
        maybe(maybe(keys**2 / 9, random.exponential(2, size))[:, None], None),
        maybe(random.choice([1, 1.5, 7], size), random.choice([1, 1, 0.3, 2.5, np.pi])),
        maybe(random.uniform(0.3, 1, size), maybe(0.8, 1.0)),
    )


def random_request(random, groups):
    return Request(
        groups,
        Budget(sample_size=0),
        min_per_stratum=int(random.integers(1, 4)),
        min_units=int(random.integers(1, 3)),
        take_all=int(random.random() < 0.25),
        divisor=random.choice(["n", "n_minus_1"]),
    )


def variance_table(request, group, whole):
    """The variance of each run of distinct values (first, stop) with each sample; inf if barred."""
    keys = group.stratifiers[:, 0]
    places = np.unique(keys, return_inverse=True)[1]
    table = np.full((places.max() + 2, places.max() + 2, len(keys) + 1), np.inf)
    costs = np.zeros(table.shape[:2])
    residual_variances, unit_costs, rates = (
        np.broadcast_to(0.0 if trait is None else trait, keys.shape)
        for trait in (
            None if group.residual_variances is None else group.residual_variances[:, 0],
            group.unit_costs,
            group.response_rates,
        )
    )
    for first, stop in combinations(range(len(table)), 2):
        inside = (places >= first) & (places < stop)
        size = inside.sum()
        if size >= request.min_units:
            lost = int(request.divisor == "n_minus_1" and size > 1)
            spread = size * (
                group.study_variables[inside, 0].var(ddof=lost) + residual_variances[inside].mean()
            )
            most = size if whole else min(size, group.max_sample or size)
            samples = np.arange(size if whole else min(size, request.min_per_stratum), most + 1)
            table[first, stop, samples] = spread * (size / (samples * rates[inside].mean()) - 1)
            costs[first, stop] = unit_costs[inside].mean()
    return table, costs


def least_variances(request):
    """One group's least variance for every sample size, by a recurrence over cuts and sizes."""
    (group,) = request.groups
    tables = [variance_table(request, group, whole)[0] for whole in (False, True)]
    best = np.full(tables[0].shape[1:], np.inf)
    best[0, 0] = 0
    for stratum in range(group.strata):
        table = tables[stratum >= group.strata - request.take_all]
        below, best = best, np.full_like(best, np.inf)
        for sample in range(1, best.shape[1]):
            totals = below[:, None, :-sample] + table[:, :, sample, None]
            best[:, sample:] = np.minimum(best[:, sample:], totals.min(axis=0))
    return best[-1]
