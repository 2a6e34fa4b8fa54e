from dataclasses import replace

import numpy as np
import pytest

from stratlib.boundaries.many_targets import refinement
from stratlib.boundaries.many_targets.grid import SortedGroup
from stratlib.boundaries.many_targets.objective import GROUP_UNITS, VARIANCES
from stratlib.boundaries.many_targets.response_loops import (
    exact_inverses,
    inverse_table,
    least_with_random_response,
)
from stratlib.boundaries.one_target.graph import Work
from stratlib.boundaries.optimal import optimal
from stratlib.boundaries.problem import Group, Request
from stratlib.budget import Budget
from tests.boundaries.domains import achieved, random_domains, with_limits


def priced_group(seed, size):
    random = np.random.default_rng(seed)
    request = random_domains(random, (size,), 4)
    (group,) = request.groups
    if seed % 3 == 2:
        group = replace(group, response_rates=random.uniform(0.1, 1))
        request = replace(request, random_response=True)
    prepared = SortedGroup.of(group, request, request.targets, group.unit_costs)
    multipliers = 10 ** random.uniform(-5, 0, VARIANCES + len(prepared.domain_variables.targets))
    multipliers[GROUP_UNITS] = random.choice([0, -1])
    return random, prepared, multipliers


@pytest.mark.parametrize("seed", range(30))
def test_no_design_with_a_cut_in_a_block_is_below_its_bound(seed):
    random, group, multipliers = priced_group(seed, 60)
    places, work = np.arange(len(group.candidates)), Work(0)
    fine, coarse = group.grid_at(places), group.grid_at(np.append(random.choice(places, 8), 1))
    exact, bounds = fine.bounds(multipliers, work), coarse.bounds(multipliers, work)
    value, design = fine.cheapest(multipliers, work)
    assert exact[-1, -1] == pytest.approx(value) == multipliers @ design.amounts
    assert (bounds[:, coarse.blocks_of(places)] <= exact + 1e-9 * abs(value)).all()


@pytest.mark.parametrize("seed", range(12))
def test_ever_finer_blocks_find_the_least_value_over_all_cuts(seed, monkeypatch):
    monkeypatch.setattr(refinement, "_KEPT_POINTS", 20)
    _, group, multipliers = priced_group(seed, 700)
    work, grid = Work(1e12), group.first_grid()
    least = group.grid_at(np.arange(len(group.candidates))).cheapest(multipliers, work)[0]
    refined = refinement.refined(grid, multipliers, grid.cheapest(multipliers, work)[0], 0.0, work)
    assert (refined.least, refined.grid.cheapest(multipliers, work)[0]) == pytest.approx(
        (least, least)
    )


def test_threads_change_nothing():
    request = random_domains(np.random.default_rng(1), (150, 100, 80, 50), 3)
    groups = tuple(replace(group, max_sample=None, response_rates=1.0) for group in request.groups)
    request = replace(request, groups=groups, take_all=0)
    limits = achieved(request, optimal(replace(request, budget=Budget(90)), effort=0.01))[2:]
    one_thread, three_threads = (
        optimal(replace(with_limits(request, limits / 2), threads=threads), effort=0.1)
        for threads in (1, 3)
    )
    assert one_thread.lower_bound == three_threads.lower_bound
    assert np.array_equal(achieved(request, one_thread), achieved(request, three_threads))


def test_the_first_variables_strata_stand_unless_others_are_cheaper():
    random = np.random.default_rng(2)
    sizes = random.lognormal(0, 1, (500, 1))
    study_variables = np.column_stack([sizes, sizes * random.lognormal(0, 0.5, (500, 1))])
    first, second = (0.03 * study_variables.sum(axis=0)) ** 2

    def boundaries(*limits):
        group = Group("", 4, sizes, study_variables[:, : len(limits)])
        return optimal(Request((group,), Budget(variances=limits))).groups[0].boundaries.tolist()

    assert boundaries(first, 100 * second) == boundaries(first)
    assert boundaries(first, second) != boundaries(first)


@pytest.mark.parametrize("rate", [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999])
def test_the_best_sample_for_random_response_equals_trying_them_all(rate):
    random, samples = np.random.default_rng(0), np.arange(1.0, 801)
    table = inverse_table(np.array([rate]), 800)
    inverses = exact_inverses(samples[:, None], np.array([rate]))[:, 0]
    assert table[0, 1:] == pytest.approx(inverses, rel=1e-13)
    for _ in range(300):
        units = int(800 ** random.random())
        low, high = np.sort(random.integers(1, random.choice([units, 800]) + 1, 2))
        sample_multiplier, guess = (
            10 ** random.uniform(-3, 3),
            float(random.integers(low, high + 1)),
        )
        values = (np.maximum(units, samples) * inverses - 1 + sample_multiplier * samples)[
            low - 1 : high
        ]
        limits = float(low), guess, float(high)
        least, short = (
            least_with_random_response(tabled, rate, float(units), 1.0, sample_multiplier, limits)[
                0
            ]
            for tabled in (table, table[:, :700].copy())
        )
        assert short <= least * (1 + 1e-12) <= values.min() * (1 + 2e-12)
        assert high > units or least == pytest.approx(values.min())
