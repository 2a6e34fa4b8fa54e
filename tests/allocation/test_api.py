from math import log, sqrt

import numpy as np
import pytest

from stratlib import ImpossibleError, InputError, allocate, dynamic_plan
from stratlib.allocation import methods

METHODS = [name for name, method in methods.METHODS.items() if not method.given]
BY_VARIANCE = ["optimal", "kadane", "neyman"]


@pytest.mark.parametrize("method", METHODS)
def test_rounding_keeps_the_sample_size(method):
    allocation = allocate([10, 10, 10], [1, 1, 1], sample_size=10, method=method)
    assert allocation.counts.tolist() == [4, 3, 3]


@pytest.mark.parametrize("method", BY_VARIANCE)
def test_a_full_stratum_passes_its_share_on(method):
    assert allocate([5, 100], [100, 1], sample_size=20, method=method).counts.tolist() == [5, 15]


@pytest.mark.parametrize("method", [*BY_VARIANCE, "proportional"])
def test_rounding_is_not_by_largest_remainders(method):
    allocation = allocate([145, 855], [1, 1], sample_size=10, min_per_stratum=1, method=method)
    assert allocation.counts.tolist() == [2, 8]


@pytest.mark.parametrize("method", [*BY_VARIANCE, "power"])
def test_one_unit_and_no_spread(method):
    allocation = allocate([1, 10, 10], [0, 0, 4], sample_size=8, method=method)
    assert (allocation.counts.tolist(), allocation.variance) == ([1, 2, 5], 160)


@pytest.mark.parametrize("method", METHODS)
def test_no_spread_anywhere(method):
    allocation = allocate([900, 900], [0, 0], sample_size=701, method=method)
    assert (allocation.counts.tolist(), allocation.variance) == ([351, 350], 0)


@pytest.mark.parametrize("method", METHODS)
def test_decimal_costs_fit_their_sum(method):
    arguments = {"unit_costs": [0.1, 0.2], "min_per_stratum": 1, "method": method}
    assert allocate([2, 2], [1, 1], cost=0.3, **arguments).counts.tolist() == [1, 1]
    assert allocate([2, 2], [1, 1], cost=0.6, **arguments).counts.tolist() == [2, 2]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_of_measure_change_nothing(method, scale):
    sizes, sds, costs = [300, 5000, 70], np.array([3, 0.7, 19]), np.array([1.3, 2.9, 11])
    plain = allocate(sizes, sds, variance=4e4, unit_costs=costs, method=method)
    scaled = allocate(
        sizes, sds * scale, variance=4e4 * scale**2, unit_costs=costs * scale**0.2, method=method
    )
    assert scaled.counts.tolist() == plain.counts.tolist()


def test_the_variance_keeps_its_digits_near_a_census():
    size = 10**12
    assert allocate([size], [1], sample_size=size - 1).variance == size / (size - 1)


def test_results_follow_the_shape_of_sds_and_inputs_stay_unchanged():
    sizes, sds = np.array([40.0, 60.0]), np.array([[1.0, 5.0], [4.0, 1.0]])
    assert isinstance(allocate(sizes, sds[:, 0], 20).variance, float)
    allocation = allocate(sizes, sds, variance=[2000, np.inf])
    assert allocation.variance.shape == (2,)
    assert allocation.counts.tolist() == allocate(sizes, sds[:, 0], variance=2000).counts.tolist()
    assert dynamic_plan(sizes, sds[:, 0]).variances.shape == (100,)
    assert dynamic_plan(sizes, sds, length=7).variances.shape == (7, 2)
    assert (sizes.tolist(), sds.tolist()) == ([40, 60], [[1, 5], [4, 1]])
    assert sizes.flags.writeable
    assert sds.flags.writeable


def test_targets_put_the_variables_on_one_scale():
    allocation = allocate([90, 90], [[1, 0], [0, 1e3]], variance=[180, 180e6], method="kadane")
    assert allocation.counts.tolist() == [30, 30]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sample_size": 3}, "sample size of 3 is below the 4 units"),
        ({"sample_size": 31}, "31 is above the 30 units that the strata hold"),
        ({"sample_size": 11, "max_per_stratum": 5}, "above the 10 units that the maximums allow"),
        ({"cost": 7.9, "unit_costs": [1, 3]}, "cost of 7.9 is below the 8 "),
        ({"variance": 89, "response_rates": 0.5}, "variance of 89 is below the 90 "),
        ({"sample_size": 9, "min_per_stratum": 4, "max_per_stratum": [9, 3]}, "stratum 1 has a"),
    ],
)
def test_impossible_budgets_are_refused_with_the_numbers(arguments, message):
    with pytest.raises(ImpossibleError, match=message):
        allocate([10, 20], [1, 2], **arguments)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sizes": [10, 0]}, r"sizes\[1\] is 0"),
        ({"sizes": [10.5, 20]}, r"sizes\[0\] is 10.5"),
        ({"sizes": [1e20, 20]}, "the limit is"),
        ({"sizes": []}, "sizes is empty"),
        ({"sds": [1, np.nan]}, r"sds\[1\] is nan"),
        ({"sds": [1, -2]}, r"sds\[1\] is -2"),
        ({"sds": [1, 1e200]}, "change its unit"),
        ({"sds": [1, 2, 3]}, r"3 row\(s\) for 2 strata"),
        ({"totals": [[1, 2], [3, 4]]}, r"2 column\(s\), but sds has 1"),
        ({"unit_costs": [1, 0]}, r"unit_costs\[1\] is 0"),
        ({"unit_costs": [1, 2, 3]}, r"3 value\(s\) for 2 strata"),
        ({"travel_costs": [1, -1]}, r"travel_costs\[1\] is -1"),
        ({"response_rates": 80}, "at most 1"),
        ({"min_per_stratum": 0}, "at least 1"),
        ({"importance": 0}, "0 for every variable"),
        ({"importance": 1e308}, "overflow"),
        ({"sample_size": 9.5}, "whole number"),
        ({"sample_size": None}, "exactly one"),
        ({"cost": 10}, "exactly one"),
        ({"sample_size": None, "cost": np.inf}, "must be finite"),
        ({"sample_size": None, "variance": np.nan}, "0 or more"),
        ({"sample_size": None, "variance": "low"}, "must be a number"),
        ({"sample_size": None, "variance": [1, 2]}, r"2 variance target\(s\) for 1"),
        ({"method": "neymann"}, "Did you mean 'neyman'"),
        ({"exponent": 0.5}, "no option 'exponent'"),
        ({"effort": 0}, "effort must be above 0"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        allocate(**{"sizes": [10, 20], "sds": [1, 2], "sample_size": 10} | change)


def test_the_usual_formulas_given_as_functions_give_the_usual_plan():
    sizes, sds, travel = [9, 14, 6], [2.0, 1.1, 0.0], [3.0, 1.0, 7.0]

    def gain(stratum, unit):
        return (sizes[stratum] * sds[stratum]) ** 2 / (unit * (unit - 1))

    def added_cost(stratum, unit):
        return travel[stratum] * (sqrt(unit) - sqrt(unit - 1))

    usual = dynamic_plan(sizes, sds, travel_costs=travel)
    for given in (
        {"gain": gain, "added_cost": added_cost},
        {"gain": gain, "travel_costs": travel},
        {"added_cost": added_cost},
    ):
        plan = dynamic_plan(sizes, sds, length=27, **given)
        assert plan.order.tolist() == usual.order[:27].tolist()
        assert np.allclose(plan.costs, usual.costs[:27])
        assert np.allclose(plan.variances, usual.variances[:27])


def test_another_gain_gives_another_plan():
    def gain(stratum, unit):
        return [1, 2.1][stratum] * log(unit / (unit - 1))

    plan = dynamic_plan([4, 6], [9, 1], min_per_stratum=1, gain=gain)
    assert plan.order.tolist() == [0, 1, 1, 1, 0, 1, 1, 0, 1, 0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"gain": lambda _, unit: abs(unit - 8)}, "rises in stratum 0, from 0 for unit 8 to 1"),
        ({"added_cost": lambda _, unit: unit**-3}, "rises in stratum 0"),
        ({"gain": lambda *_: -1}, r"gain\(0, 3\) is -1"),
        ({"added_cost": lambda *_: 0}, r"added_cost\(0, 1\) is 0"),
        ({"gain": lambda *_: "much"}, "one real number"),
        ({"gain": [1, 2]}, "must be a function"),
        ({"added_cost": lambda *_: 1, "unit_costs": 2}, "replaces unit_costs"),
    ],
)
def test_unfit_functions_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        dynamic_plan([10, 20], [1, 2], length=5, **given)
