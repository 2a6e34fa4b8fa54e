import numpy as np
import pytest

from stratlib.boundaries.problem import Group, Request
from stratlib.boundaries.to_allocation import allocation_problem
from stratlib.boundaries.tree.layout import UNITS, UNUSED, VARIABLES, stump
from stratlib.boundaries.tree.rows import (
    descend,
    sampled_rows,
)
from stratlib.boundaries.tree.scaling import scaled_group, scaling_for
from stratlib.boundaries.tree.search import Annealer
from stratlib.boundaries.tree.wording import roundest, worded
from stratlib.budget import Budget


@pytest.mark.parametrize("divisor", ["n", "n_minus_1"])
@pytest.mark.parametrize("seed", range(4))
def test_running_sums_agree_with_the_strata_after_many_hot_moves(seed, divisor):
    generator = np.random.default_rng(seed)
    values = generator.integers(-5, 20, (200, 3)).astype(float)
    costs, rates = generator.uniform(0.5, 1, (2, 200))
    residual_variances = generator.uniform(0, 500, (200, 2))
    group = Group("", 8, values, values[:, :2] ** 2, residual_variances, costs, rates)
    request = Request((group,), Budget(variances=(1e6, 2e6)), ("a", "b", "c"), divisor=divisor)
    scaling = scaling_for(request)
    rows, criteria = scaled_group(request, group, scaling)
    annealer = Annealer([rows], [criteria], scaling.limited, generator, np.ones(3))
    annealer.run([stump(8)], np.full(30, 2.0), np.array([2e6]))

    (nodes,), (amounts,) = annealer.ends[0]
    leaves = [node for node, _ in descend(nodes, values) if node < 8]
    assert sorted(leaves) == np.flatnonzero(nodes["parent"][:8] != UNUSED).tolist()
    strata = allocation_problem(request, [worded(nodes, values, request.names)])
    counts = nodes["sample"][leaves]
    assert np.all((strata.minimum <= counts) & (counts <= strata.sizes))
    assert amounts[0] == pytest.approx(strata.cost(counts) * scaling.cost)
    assert amounts[1:] == pytest.approx(strata.variances(counts) * scaling.variances)


def test_a_sample_of_rows_stands_for_every_unit_and_keeps_the_outliers():
    values = np.random.default_rng(1).lognormal(0, 1.5, (50_000, 1))
    group = Group("", 5, values, values)
    request = Request((group,), Budget(sample_size=50))
    rows, _ = scaled_group(request, group, scaling_for(request))
    sample, summands = sampled_rows(rows, 2000), rows.summands
    assert 1800 < len(sample.values) <= 2001
    assert sample.summands[:, UNITS].sum() == 50_000
    assert np.array_equal(sample.sorted_values[0, -20:], np.sort(values[:, 0])[-20:])
    np.testing.assert_allclose(
        sample.summands[:, VARIABLES:].sum(0), summands[:, VARIABLES:].sum(0), 0.01
    )


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (1187, 1234, 1200),
        (99, 100, 99),
        (-1234, -1187, -1200),
        (-3, 0, -3),
        (0.1 + 0.2, 0.31, 0.301),
    ],
)
def test_thresholds_are_round_numbers(low, high, expected):
    assert roundest(low, high) == expected


def test_a_threshold_separates_neighbouring_floats():
    for low in np.random.default_rng(1).normal(size=200).tolist():
        assert roundest(low, np.nextafter(low, np.inf)) == low
