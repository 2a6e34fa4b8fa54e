"""Small seeded cluster problems, and their figures by the plain formulas."""

from itertools import product

import numpy as np

from stratlib.clusters.problem import ClusterPlan, ClusterProblem, Measures


def problem_of(
    labels, sizes, totals, *, units=None, costs=(40, 3), rate=1.0, residual_share=0.0, **rule
):
    """`totals` count the units with each trait."""
    units, ones = sizes if units is None else units, np.ones(len(sizes))
    psu, variable = np.nonzero(totals)
    counts = totals[psu, variable]
    within_squares = counts * (units[psu] - counts) / np.maximum(units[psu] - 1, 1)
    measures = Measures(
        psu, variable, counts, within_squares, residual_share * counts, totals.shape[1]
    )
    return ClusterProblem(
        labels, sizes, units, costs[0] * ones, costs[1] * ones, rate * ones, measures, **rule
    )


def small_case(seed):
    """Two or three skewed strata; a trait in all, one in a stratum, and one across strata."""
    generator = np.random.default_rng(seed)
    strata = 2 + seed % 2
    labels = np.repeat(np.arange(strata), generator.integers(3, 9 - strata, strata))
    units = np.ceil(generator.lognormal(2.5, 1.1, len(labels)))
    traits = generator.binomial(units.astype(int), generator.uniform(0.2, 0.7, (3, len(labels)))).T
    totals = traits * np.column_stack([labels >= 0, labels == 0, np.arange(len(labels)) % 2 == 0])
    rule = [{}, {"hits": False}, {"weight_groups": np.arange(strata)}][seed % 3]
    return problem_of(
        labels,
        np.maximum(units, 6 * (seed % 4 == 0)),
        totals.astype(float),
        units=units,
        costs=(generator.uniform(5, 60, len(labels)), 3),
        rate=0.8 if seed % 5 == 0 else 1.0,
        residual_share=0.3 * (seed % 7 == 0),
        **rule,
    ), totals.sum(axis=0) + 1.0


def by_formula(problem, stratum, count, take):
    """One stratum's cost, units and variances, one PSU at a time."""
    psus = np.flatnonzero(problem.labels == stratum)
    sizes, units = problem.sizes[psus], problem.units[psus]
    certain = np.full(len(psus), count == len(psus))
    while not certain.all():
        interval = sizes[~certain].sum() / (count - certain.sum())
        if not (large := ~certain & (sizes >= interval * (1 - 1e-9))).any():
            break
        certain |= large
    else:
        interval = sizes.min()
    probabilities = np.where(certain, 1, sizes / interval)
    wanted = take * np.maximum(count * sizes // sizes.sum() * problem.hits, 1)
    if problem.weight_groups is not None:
        wanted = np.floor(take * units / probabilities / interval + 0.5 + 1e-8)
    takes = np.minimum(np.maximum(wanted, 1), units)
    tables = np.zeros((3, len(problem.labels), problem.measures.variables))
    tables[:, problem.measures.psu, problem.measures.variable] = problem.measures[2:5]
    totals, within_squares, residual_variances = tables[:, psus]
    responding = problem.response_rates[psus] * takes
    variances = ((units - responding) / responding / probabilities) @ within_squares
    if not certain.all():
        weights = probabilities * ~certain * (1 - probabilities if count - certain.sum() > 1 else 1)
        expanded = totals / probabilities[:, None]
        variances += weights @ (expanded - np.average(expanded, 0, weights)) ** 2
        variances += (~certain / probabilities) @ residual_variances
    cost = probabilities @ (problem.psu_costs[psus] + problem.unit_costs[psus] * takes)
    return np.array([count, cost, probabilities @ takes, *variances])


def every_plan(problem, constraints):
    """The count, cost, units and variances of each stratum in every plan: (plans, strata, ...)."""
    by_stratum = []
    for stratum, (low, high) in enumerate(
        zip(np.transpose(constraints.least), np.transpose(constraints.most), strict=True)
    ):
        pairs = product(range(low[0], high[0] + 1), range(low[1], high[1] + 1))
        by_stratum.append(np.array([by_formula(problem, stratum, *pair) for pair in pairs]))
    picks = np.indices([len(figures) for figures in by_stratum]).reshape(len(by_stratum), -1)
    return np.stack(
        [figures[pick] for figures, pick in zip(by_stratum, picks, strict=True)], axis=1
    )


def bounds(problem, least, takes):
    ones = np.ones(len(problem.psus), dtype=np.int64)
    return ClusterPlan(least * ones, takes[0] * ones), ClusterPlan(problem.psus, takes[1] * ones)
