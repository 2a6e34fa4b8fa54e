import numpy as np
import pytest

from stratlib.boundaries.one_target.summaries import build_sum_tree, summarise


@pytest.mark.parametrize("size", [1, 7, 8, 17, 45])
def test_every_run_is_summarised_whatever_lies_outside_it(size):
    values, weights, residual_variances, costs, rates = np.random.default_rng(size).random(
        (5, size + 1)
    )
    values[0] = residual_variances[0] = costs[0] = 1e60
    tree = build_sum_tree(
        values,
        weights=weights,
        residual_variances=residual_variances,
        costs=costs,
        response_rates=rates,
    )
    for start in range(1, size + 1):
        for end in range(start + 1, size + 2):
            run, masses = values[start:end], weights[start:end]
            mean = np.average(run, weights=masses)
            assert summarise(tree, start, end) == summarise(tree, -end, -start)
            assert summarise(tree, start, end) == pytest.approx(
                (
                    masses.sum(),
                    run.min(),
                    run.max(),
                    mean - run.min(),
                    masses @ (run - mean) ** 2,
                    residual_variances[start:end].sum(),
                    residual_variances[start:end].min(),
                    np.average(costs[start:end], weights=masses),
                    np.average(rates[start:end], weights=masses),
                ),
                rel=1e-11,
            )
