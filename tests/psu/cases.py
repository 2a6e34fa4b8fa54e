"""Small random problems, and their answers by the plain formulas and by enumeration."""

from itertools import combinations

import numpy as np

from stratlib.psu.problem import Problem, Restrictions
from stratlib.psu.scaling import scale_factors

KINDS = ("none", "tolerance", "min_size", "max_size", "min_psus", "together", "apart", "map", "all")


def random_problem(seed, psus, strata, variables=3, **restrictions):
    generator = np.random.default_rng(seed)
    sizes = np.ceil(generator.lognormal(3, 0.5, psus))
    totals = sizes[:, None] * generator.random((psus, variables))
    factors = scale_factors(sizes, totals).factors
    return Problem(sizes, totals, factors, strata, Restrictions(**restrictions))


def restricted_problem(seed, kind):
    """Some of these have no solution, and every third has tied PSUs and negative totals."""
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    psus, strata = int(generator.integers(6, 10)), int(generator.integers(2, 5))
    base = random_problem(seed, psus, strata)
    mean = base.sizes.sum() / strata
    order = generator.permutation(psus).tolist()
    links = [pair for pair in combinations(range(psus), 2) if generator.random() < 0.4]
    choices = {
        "tolerance": {"size_tolerance": generator.choice([0.05, 0.15, 0.4])},
        "min_size": {"min_size": round(mean * 0.8)},
        "max_size": {"max_size": round(mean * 1.15)},
        "min_psus": {"min_psus": int(generator.integers(2, 4))},
        "together": {"together": [order[:2], order[1:3], order[4:6]]},
        "apart": {"apart": [order[:strata], order[2:4], order[-2:]]},
        "map": {"adjacency": np.array(links, dtype=int)},
        "none": {},
        "all": {
            "size_tolerance": 0.6,
            "min_psus": 2,
            "together": [order[:2]],
            "apart": [order[1:3]],
            "adjacency": np.array(links, dtype=int),
        },
    }
    totals = base.totals
    if seed % 3 == 0:
        totals = base.sizes[:, None] * generator.integers(-1, 2, totals.shape)
    return Problem(base.sizes, totals, base.factors, strata, Restrictions(**choices[kind]))


def stratum_v2(problem, members):
    sizes, totals = problem.sizes[members], problem.totals[members]
    errors = sizes.sum() * totals / sizes[:, None] - totals.sum(axis=0)
    return sizes / sizes.sum() @ errors**2 @ problem.factors


def plain_v2(problem, labels):
    return sum(stratum_v2(problem, np.flatnonzero(labels == label)) for label in set(labels))


def allowed(problem, members):
    rules, inside = problem.restrictions, set(members)
    least, greatest = problem.size_limits
    reached = inside if rules.adjacency is None else {members[0]}
    for _ in members if rules.adjacency is not None else ():
        for pair in map(set, rules.adjacency.tolist()):
            if pair <= inside and pair & reached:
                reached |= pair
    return (
        least - 1e-9 <= problem.sizes[list(members)].sum() <= greatest + 1e-9
        and len(members) >= rules.min_psus
        and all(len(inside & set(tied)) in (0, len(tied)) for tied in rules.together)
        and all(len(inside & set(rivals)) < 2 for rivals in rules.apart)
        and reached == inside
    )


def feasible_partitions(problem):
    """Every partition that meets the restrictions, as (V², labels), cheapest first."""
    costs = {
        members: stratum_v2(problem, list(members))
        for count in range(1, problem.psus + 1)
        for members in combinations(range(problem.psus), count)
        if allowed(problem, members)
    }

    def extend(left, strata):
        if strata == 1:
            yield from [(left,)] if left in costs else []
            return
        for count in range(len(left) - 1):
            for others in combinations(left[1:], count):
                if (first := (left[0], *others)) in costs:
                    rest = tuple(psu for psu in left if psu not in first)
                    yield from ((first, *more) for more in extend(rest, strata - 1))

    scored = []
    for partition in extend(tuple(range(problem.psus)), problem.strata):
        labels = [0] * problem.psus
        for label, members in enumerate(partition):
            for psu in members:
                labels[psu] = label
        scored.append((sum(costs[members] for members in partition), labels))
    return sorted(scored)
