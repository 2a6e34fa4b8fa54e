from dataclasses import replace

import numpy as np
import pytest

from stratlib.boundaries.optimal import optimal
from stratlib.boundaries.problem import Group, Request
from stratlib.boundaries.tree.layout import stump
from stratlib.boundaries.tree.method import tree
from stratlib.boundaries.tree.rows import descend
from stratlib.boundaries.tree.scaling import scaled_group, scaling_for
from stratlib.boundaries.tree.search import Annealer
from stratlib.boundaries.tree.wording import worded
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError
from tests.boundaries.domains import achieved, figures, random_domains, with_limits


@pytest.mark.parametrize("seed", range(4))
def test_running_sums_give_each_domains_variance(seed):
    random = np.random.default_rng(seed)
    request = replace(random_domains(random, (60, 80), 4), take_all=0)
    scaling = scaling_for(request)
    rows, all_criteria = zip(
        *(scaled_group(request, group, scaling) for group in request.groups), strict=True
    )
    annealer = Annealer(rows, all_criteria, scaling.limited, random, np.ones(len(scaling.limited)))
    annealer.run([stump(4)] * 2, np.full(10, 2.0), np.full(2, 2e5))
    for group, nodes, amounts in zip(request.groups, *annealer.ends[0], strict=True):
        counts = [
            nodes["sample"][node] for node, _ in descend(nodes, group.stratifiers) if node < 4
        ]
        labels = worded(nodes, group.stratifiers, request.names).labels
        expected = figures(request, group, labels, [counts])[0, 1:]
        assert amounts == pytest.approx(expected * np.r_[scaling.cost, scaling.variances])


@pytest.mark.parametrize("budget", [Budget(variances=(np.inf,)), Budget(sample_size=60)])
def test_on_one_stratifier_trees_come_near_the_best_intervals(budget):
    request = random_domains(np.random.default_rng(3), (300, 200), 4)
    groups = tuple(replace(group, max_sample=20, response_rates=1.0) for group in request.groups)
    request = replace(request, groups=groups, take_all=0, budget=Budget(sample_size=60))
    limits = 1.01 * achieved(request, optimal(request, effort=0.1))[2:]
    request = replace(with_limits(request, limits), budget=budget)
    best, by_tree = (
        achieved(request, by_tree) for by_tree in (optimal(request), tree(request, effort=0.2))
    )
    if budget.least_cost:
        assert (by_tree[2:] <= limits).all()
        assert by_tree[1] <= 1.1 * best[1]
    else:
        assert by_tree[0] == 60
        assert max(by_tree[2:] / limits) <= 1.1 * max(best[2:] / limits)


def test_a_tree_leaves_room_for_the_whole_sample_within_its_cap():
    values = np.random.default_rng(0).lognormal(0, 2, (1500, 1))
    request = Request((Group("", 4, values, values, max_sample=50),), Budget(sample_size=200))
    (by_tree,), (best,) = tree(request, effort=0.2).groups, optimal(request).groups
    assert by_tree.allocation.tolist() == [50] * 4
    assert np.bincount(by_tree.labels) == pytest.approx(np.bincount(best.labels), rel=0.2)
    with pytest.raises(ImpossibleError, match="201 is above the 200 units"):
        tree(replace(request, budget=Budget(sample_size=201)))
