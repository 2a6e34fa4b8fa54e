"""Targets for domains, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from stratlib import budget
from stratlib.allocation.many_targets import local_search
from stratlib.allocation.many_targets import search as several
from stratlib.allocation.many_targets.multipliers import target_multipliers
from stratlib.allocation.problem import Strata
from stratlib.allocation.solve import solve
from stratlib.budget import Budget, VarianceLimits
from stratlib.errors import ImpossibleError
from tests.allocation.small_cases import everything, random_strata


def random_case(seed):
    """Crossing domains, with limits at or a little above what some allocation gives."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 7)
    strata = random_strata(random, count, most_strata=6, largest=7)
    strata = replace(strata, sds=strata.sds * (random.random(strata.sds.shape) < 0.5))
    fixed = random.uniform(0.01, 20, count)
    reached = strata.variances(random.integers(strata.minimum, strata.maximum + 1)) + fixed
    limits = reached * (1 + random.integers(2) * random.uniform(0, 0.3, count))
    every = everything(strata)
    ratios = np.sqrt(((every.variances + fixed) / limits).max(axis=1))
    return strata, VarianceLimits(csr_array(strata.sds.T**2), limits, fixed), every, ratios


def assert_least_cost(seed):
    strata, targets, every, ratios = random_case(seed)
    allocation, least = (
        solve(strata, Budget(targets=targets)),
        every.costs[ratios <= 1 + 5e-13].min(),
    )
    assert targets.met(strata, allocation.counts)
    assert ((strata.minimum <= allocation.counts) & (allocation.counts <= strata.maximum)).all()
    assert allocation.lower_bound <= least * (1 + 1e-9)
    assert allocation.gap > 0 or allocation.cost == pytest.approx(least, rel=1e-9)
    return allocation.gap, allocation.cost / least - 1


def test_least_cost_is_that_of_enumeration():
    assert max(assert_least_cost(seed)[0] for seed in range(120)) < 1e-9


@pytest.mark.parametrize("nodes", [8, 10_000])
def test_the_search_for_many_targets_has_a_true_bound(monkeypatch, nodes):
    monkeypatch.setattr(budget, "FEW_TARGETS", 0)
    monkeypatch.setattr(several, "_PROGRAMME_TARGETS", 0)
    monkeypatch.setattr(local_search, "_DOMAIN_NODES", nodes)
    monkeypatch.setattr(local_search, "_SWEEPS", 500)
    gaps, excesses = np.array([assert_least_cost(seed) for seed in range(150)]).T
    assert np.mean(gaps == 0) > 0.6
    assert np.mean(excesses < 1e-9) > 0.95


def test_overlapping_domains_raise_the_bound_no_higher_than_the_optimum(monkeypatch):
    """Too large to enumerate, so the integer programme gives the optimum."""
    for seed in range(4):
        random, places = np.random.default_rng(seed), np.arange(24)
        sds = random.lognormal(0, 0.5, (2, 24))
        domains = np.concatenate([places // 3, 8 + random.permutation(24) // 3])
        stratum_variances = csr_array((sds.ravel() ** 2, (domains, np.tile(places, 2))))
        strata = Strata(random.integers(20, 60, 24), np.ones(24))
        limits = stratum_variances @ strata.factors(random.uniform(3, 6, 24))
        wanted = Budget(targets=VarianceLimits(stratum_variances, limits, np.zeros(16)))
        best = solve(strata, wanted)
        with monkeypatch.context() as patch:
            patch.setattr(budget, "FEW_TARGETS", 0)
            patch.setattr(several, "_PROGRAMME_TARGETS", 0)
            allocation = solve(strata, Budget(targets=replace(wanted.targets)))
        assert best.gap == 0
        assert (
            best.cost - 2 <= allocation.lower_bound <= best.cost <= allocation.cost <= best.cost + 1
        )


@pytest.mark.parametrize("kind", ["sample_size", "cost"])
def test_least_worst_ratio_is_that_of_enumeration(kind):
    for seed in range(15):
        strata, targets, every, ratios = random_case(seed)
        spent = every.counts.sum(axis=1) if kind == "sample_size" else every.costs
        ceiling = np.random.default_rng(seed).choice(spent).item()
        allocation = solve(strata, Budget(**{kind: ceiling}, targets=targets))
        least = ratios[spent <= ceiling * (1 + 1e-12)].min()
        assert (
            allocation.counts.sum() == ceiling
            if kind == "sample_size"
            else allocation.cost <= ceiling + 1e-9
        )
        assert targets.worst_ratio(strata, allocation.counts) == pytest.approx(least, rel=1e-8)
        assert allocation.gap == 0


def separate(sizes, limits, **settings):
    strata = Strata(sizes, np.ones(len(sizes)), **settings)
    stratum_variances = csr_array(np.eye(len(sizes)))
    return strata, VarianceLimits(stratum_variances, np.array(limits, float), np.zeros(len(sizes)))


def test_a_target_that_is_stuck_leaves_the_rest_of_the_sample_to_the_others():
    strata, targets = separate([1000] * 3, [1e3, 1e4, 4e4], maximum=[10, 1000, 1000])
    allocation = solve(strata, Budget(sample_size=125, targets=targets))
    assert allocation.counts.tolist() in ([10, 90, 25], [10, 91, 24])
    assert allocation.gap == 0


def test_a_target_out_of_reach_is_refused_unless_it_is_made_reachable():
    strata, targets = separate([50, 50], [10, 200], response_rates=0.5)
    with pytest.raises(ImpossibleError, match="for target 0 is below the 50"):
        solve(strata, Budget(targets=targets))
    assert solve(strata, Budget(targets=targets.reachable(strata))).counts.tolist() == [50, 20]


@pytest.mark.parametrize("method", ["kadane", "neyman", "proportional", "equal", "power"])
def test_the_rules_grow_until_every_target_is_met(method):
    for seed in range(20):
        strata, targets, *_ = random_case(seed)
        assert targets.met(strata, solve(strata, Budget(targets=targets), method).counts)


def test_a_price_is_what_loosening_saves():
    random = np.random.default_rng(0)
    sds = random.lognormal(0, 1, (30, 8)) * (random.random((30, 8)) < 0.4)
    strata = Strata(np.full(30, 10**7), sds, random.uniform(1, 3, 30))
    limits = strata.variances(np.full(30, 20_000)) * [1, 1, 1, 1, 1, 1, 1, 1000]
    targets = VarianceLimits(csr_array(sds.T**2), limits, np.zeros(8))
    multipliers, cost = (
        target_multipliers(strata, targets),
        solve(strata, Budget(targets=targets), effort=0.02).cost,
    )
    assert multipliers[-1] == 0
    for target in np.argsort(-multipliers * limits)[:2]:
        looser = replace(targets, limits=limits * (1 + 0.01 * (np.arange(8) == target)))
        saved = cost - solve(strata, Budget(targets=looser), effort=0.02).cost
        assert saved == pytest.approx(multipliers[target] * limits[target] * 0.01, rel=0.03)
