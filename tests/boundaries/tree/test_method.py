from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from benchmarks.tree import lognormal_request, swiss_requests, units_needed
from stratlib.allocation.solve import solve
from stratlib.boundaries.optimal import optimal_boundaries
from stratlib.boundaries.problem import Cuts, Group, Request
from stratlib.boundaries.to_allocation import allocation_problem
from stratlib.boundaries.tree import search
from stratlib.boundaries.tree.method import tree
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError, InputError, NotFoundError

NAMES = ("staff", "floor area")
QUICK = 0.02


def random_group(seed, units, strata, options=False):
    generator = np.random.default_rng(seed)
    stratifiers = np.round(generator.lognormal(size=(units, 2)) - 1, 1)
    study_variables = stratifiers + generator.normal(0, 0.3, (units, 2))
    if not options:
        return Group("North", strata, stratifiers, study_variables)
    residual_variances, costs, rates = generator.uniform([0, 1, 0.9], [0.1, 5, 1], (units, 3)).T
    residual_variances = np.outer(residual_variances, np.ones(study_variables.shape[1]))
    return Group("North", strata, stratifiers, study_variables, residual_variances, costs, rates)


def objective(request, cuts):
    strata = allocation_problem(request, cuts)
    try:
        allocation = solve(strata, request.budget)
    except ImpossibleError:
        return np.inf
    return allocation.cost if request.budget.variances else strata.importance @ allocation.variances


def every_partition(values, strata, min_units):
    """The labels of every tree with at most `strata` leaves."""
    partitions = {frozenset([frozenset(range(len(values)))])}
    for _ in range(strata - 1):
        for parts in list(partitions):
            for part, column in product(parts, values.T):
                for unit in part:
                    lower = frozenset(member for member in part if column[member] <= column[unit])
                    if min(len(lower), len(part - lower)) >= min_units:
                        partitions.add(parts - {part} | {lower, part - lower})
    for parts in partitions:
        labels = np.empty(len(values), dtype=int)
        for label, part in enumerate(parts):
            labels[list(part)] = label
        yield labels


def assert_rules_give_the_strata(request, result):
    for group, cuts in zip(request.groups, result.groups, strict=True):
        frame = pd.DataFrame(group.stratifiers, columns=request.names)
        sizes = np.bincount(cuts.labels)
        assert len(sizes) == len(cuts.rules) <= group.strata
        assert sizes.min() >= request.min_units
        for label, rule in enumerate(cuts.rules):
            applies = (
                frame.eval(rule) if len(sizes) > 1 else np.full(len(frame), rule == "all units")
            )
            assert np.array_equal(applies, cuts.labels == label)


@pytest.mark.parametrize(
    "budget", [Budget(variances=(12.0, 16.0)), Budget(sample_size=7), Budget(cost=19.0)]
)
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]
)
def test_small_frames_get_the_best_tree(seed, budget):
    group = random_group(seed, 10, 3, options=seed % 3 > 0)
    request = Request(
        (group,),
        budget,
        NAMES,
        importance=(1.0, 3.0),
        min_per_stratum=1 + seed % 2,
        min_units=2 + seed // 8,
        divisor="n" if seed % 4 == 1 else "n_minus_1",
    )
    partitions = every_partition(group.stratifiers, 3, request.min_units)
    best = min(objective(request, [Cuts(labels)]) for labels in partitions)
    result = tree(request, effort=0.3)
    assert objective(request, result.groups) == pytest.approx(best)
    assert_rules_give_the_strata(request, result)


def test_one_variable_comes_close_to_the_proven_optimum():
    values = np.random.default_rng(1).lognormal(0, 1.2, (1500, 1))
    request = Request((Group("", 5, values, values),), Budget(sample_size=100))
    best = optimal_boundaries(values[:, 0], 5, sample_size=100).variance
    assert objective(request, tree(request, effort=0.2).groups) <= 1.005 * best


def test_groups_under_one_budget_do_better_than_with_equal_parts_of_it():
    groups = (random_group(1, 600, 5), random_group(2, 60, 3), random_group(3, 2, 4))
    request = Request(groups, Budget(variances=(2000.0, 2000.0)), NAMES, min_units=2)
    result = tree(request, effort=QUICK)
    assert_rules_give_the_strata(request, result)
    parts = [Request((group,), Budget(variances=(2000 / 3,) * 2), NAMES) for group in groups]
    assert objective(request, result.groups) < sum(units_needed(part, QUICK) for part in parts)
    assert "optimistic" in result.warnings[0]
    assert result.gap is None


@pytest.mark.slow
def test_a_sampled_search_is_nearly_as_good_and_keeps_the_least_size(monkeypatch):
    request = replace(lognormal_request(4000), min_units=30)
    whole = units_needed(request, 0.1)
    monkeypatch.setattr(search, "SEARCHED_ROWS", 500)
    result = tree(request, effort=0.1)
    assert_rules_give_the_strata(request, result)
    assert objective(request, result.groups) < 1.05 * whole


def test_the_seed_settles_the_strata_and_inputs_stay_unchanged():
    group = random_group(4, 300, 6, options=True)
    for array in (
        group.stratifiers,
        group.study_variables,
        group.residual_variances,
        group.unit_costs,
    ):
        array.setflags(write=False)
    request = Request((group,), Budget(cost=150.0), NAMES, importance=(1.0, 1.0))
    assert (
        tree(request, effort=QUICK).groups[0].rules == tree(request, effort=QUICK).groups[0].rules
    )


def test_a_variable_without_a_target_has_no_say():
    group = random_group(5, 300, 4)
    both = Request((group,), Budget(variances=(np.inf, 900.0)), NAMES)
    single = Request(
        (replace(group, study_variables=group.study_variables[:, 1:]),),
        Budget(variances=(900.0,)),
        NAMES,
    )
    assert tree(both, effort=QUICK).groups[0].rules == tree(single, effort=QUICK).groups[0].rules


@pytest.mark.parametrize("target", [0.0, 1.0])
def test_a_large_offset_and_a_constant_column_do_no_harm(target):
    values = np.column_stack([1e9 + np.repeat([0, 10], 20), np.full(40, 0.1)])
    request = Request((Group("", 4, values, values),), Budget(variances=(target, target)), NAMES)
    assert tree(request, effort=QUICK).groups[0].rules == (
        "staff <= 1000000000",
        "staff > 1000000000",
    )


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"take_all": 1}, InputError, "take_all"),
        ({"min_units": 41}, ImpossibleError, "group North: there are only 40"),
        ({"budget": Budget(sample_size=1)}, ImpossibleError, "sample size of 1 is below"),
        ({"budget": Budget(sample_size=41)}, ImpossibleError, "sample size of 41 is above"),
        ({"budget": Budget(variances=(1.0,))}, InputError, "1 variance target"),
        ({"budget": Budget(variances=(1e-6, 1e-6))}, NotFoundError, "nonresponse"),
    ],
)
def test_requests_that_cannot_be_met_are_refused(change, error, message):
    request = Request((random_group(6, 40, 3, options=True),), Budget(sample_size=9), NAMES)
    with pytest.raises(error, match=message):
        tree(replace(request, **change), effort=QUICK)


@pytest.mark.parametrize("effort", [0, np.nan, np.inf])
def test_effort_must_be_a_positive_number(effort):
    with pytest.raises(InputError, match="effort"):
        tree(lognormal_request(10), effort=effort)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_swiss_case_needs_at_most_66_units(seed, reference_data):
    frame = pd.read_csv(reference_data / "frames" / "swissmunicipalities.csv")
    units = 0
    for request in swiss_requests(frame, seed):
        result = tree(request)
        assert_rules_give_the_strata(request, result)
        allocation = solve(allocation_problem(request, result.groups), request.budget)
        assert np.all(allocation.variances <= request.budget.variances)
        units += allocation.counts.sum()
    assert units <= 66
