from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from stratlib.boundaries.fisher import fisher, least_squares_groups
from stratlib.boundaries.intervals import label_values
from stratlib.boundaries.one_target import least_squares
from stratlib.boundaries.problem import Group, Request
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError, InputError

# Fisher (1958), Table 794: D × 100, and the last year of each epoch but the last.
TABLE_794 = [
    (16614, []),
    (8673, [31]),
    (7400, [30, 61]),
    (4969, [30, 63, 83]),
    (4463, [30, 63, 71, 82]),
    (3580, [30, 63, 68, 71, 82]),
    (3080, [30, 63, 68, 71, 82, 91]),
    (2857, [23, 29, 63, 68, 71, 82, 91]),
    (2559, [3, 23, 29, 63, 68, 71, 82, 91]),
    (2359, [3, 23, 29, 63, 68, 71, 78, 82, 91]),
]


def exact_squares(values, weights):
    values, weights = [list(map(Fraction, map(float, part))) for part in (values, weights)]
    mean = sum(w * a for w, a in zip(weights, values, strict=True)) / sum(weights)
    return sum(weight * (value - mean) ** 2 for weight, value in zip(weights, values, strict=True))


def enumerated(values, keys, weights, groups, min_size, max_size, forced_cuts, barred_cuts):
    """Every partition as (D, boundaries), in exact arithmetic and in the order of the tie rule."""
    partitions = []
    for boundaries in combinations(np.unique(keys)[:-1].tolist(), groups - 1):
        labels = np.searchsorted(boundaries, keys)
        sizes = np.bincount(labels)
        if sizes.min() < min_size or sizes.max() > max_size:
            continue
        if set(forced_cuts) - set(boundaries) or set(barred_cuts) & set(boundaries):
            continue
        parts = (
            exact_squares(values[labels == group], weights[labels == group])
            for group in range(groups)
        )
        partitions.append((sum(parts), list(boundaries)))
    return sorted(partitions)


def plain_recurrence(values, weights, groups, min_size=1, max_size=np.inf, allowed=None):
    """The least D for each number of groups, trying every start for every end."""
    best = np.full((groups + 1, len(values) + 1), np.inf)
    best[0, 0] = 0
    for end in range(1, len(values) + 1):
        if allowed is not None and not allowed[end]:
            continue
        back, mass = values[:end][::-1] - values[end - 1], weights[:end][::-1]
        squares = np.cumsum(mass * back**2) - np.cumsum(mass * back) ** 2 / np.cumsum(mass)
        sizes = np.arange(1, end + 1)
        squares[(sizes < min_size) | (sizes > max_size)] = np.inf
        best[1:, end] = (best[:-1, :end] + squares[::-1]).min(axis=1)
    return best[1:, -1]


def request(values, strata, name="", min_units=2, **columns):
    column = np.array(values, dtype=float)[:, None]
    group = Group(name, strata, column, column, **columns)
    return Request((group,), Budget(sample_size=1), min_units=min_units)


@pytest.fixture(params=["single candidates", "blocks"])
def _either_route(request, monkeypatch):
    """Small cases skip the blocks, unless the first grid is made coarser than they are."""
    if request.param == "blocks":
        grid = least_squares.first_grid
        monkeypatch.setattr(
            least_squares,
            "first_grid",
            lambda tree, candidates, _, power: grid(tree, candidates, 2, power),
        )


def test_table_794(reference_data):
    path = reference_data / "frames" / "lake_michigan_huron.csv"
    levels = np.loadtxt(path, delimiter=",", skiprows=1, usecols=2)
    table = least_squares_groups(levels, 10, ordered=True, table=True).table
    assert [row.boundaries.tolist() for row in table] == [years for _, years in TABLE_794]
    assert [round(100 * row.sum_of_squares) for row in table] == [
        squares for squares, _ in TABLE_794
    ]


@pytest.mark.usefixtures("_either_route")
@pytest.mark.parametrize("ordered", [False, True])
def test_the_best_partitions_equal_enumeration_with_every_restriction(ordered):
    random = np.random.default_rng(794)
    feasible = 0
    for _ in range(150):
        size, groups = random.integers(3, 12), random.integers(1, 5)
        values = random.integers(-6, 7, size).astype(float)
        weights = random.integers(1, 4, size) if random.random() < 0.5 else np.ones(size)
        keys = np.arange(1, size + 1) if ordered else values
        limits = {
            "min_size": random.choice([1, 1, 2]),
            "max_size": random.choice([size, size, 4]),
            "forced_cuts": random.choice(keys, random.choice([0, 0, 1])).tolist(),
            "barred_cuts": random.choice(keys, random.choice([0, 1, 2])).tolist(),
        }
        expected = enumerated(values, keys, weights, groups, **limits)[:5]
        if not expected:
            with pytest.raises(ImpossibleError):
                least_squares_groups(values, groups, weights, ordered, **limits)
            continue
        feasible += 1
        best = least_squares_groups(
            values, groups, weights, ordered, alternatives=4, table=True, **limits
        )
        ranked = [best, *best.alternatives]
        assert [partition.boundaries.tolist() for partition in ranked] == [
            cuts for _, cuts in expected
        ]
        assert [partition.sum_of_squares for partition in ranked] == pytest.approx(
            [squares for squares, _ in expected]
        )
        assert best.labels.tolist() == np.searchsorted(expected[0][1], keys).tolist()
        rows = [enumerated(values, keys, weights, fewer + 1, **limits) for fewer in range(groups)]
        assert [row.boundaries.tolist() for row in best.table] == [
            ranking[0][1] for ranking in rows if ranking
        ]
    assert feasible > 50


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_pruning_loses_nothing_against_the_plain_recurrence(seed, ordered):
    random = np.random.default_rng(seed)
    values = [random.lognormal(0, 2, 1500), random.normal(size=1500).cumsum().round(2)][seed % 2]
    weights = random.lognormal(size=1500)
    limits = [{}, {"min_size": 150}, {"max_size": 230}][seed % 3]
    ranks = np.arange(1500) if ordered else np.argsort(values)
    allowed = None if ordered else np.r_[True, np.diff(values[ranks]) > 0, True]
    expected = plain_recurrence(values[ranks], weights[ranks], 7, allowed=allowed, **limits)
    grouping = least_squares_groups(values, 7, weights, ordered, table=True, **limits)
    assert grouping.sum_of_squares == pytest.approx(expected[-1], rel=1e-10)
    rows = [row.sum_of_squares for row in grouping.table]
    assert rows == pytest.approx(expected[expected < np.inf], rel=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_a_noisy_series_equals_the_plain_recurrence(seed):
    random = np.random.default_rng(seed)
    values = [random.normal(size=1200), random.lognormal(0, 2, 1200).round()][seed % 2]
    weights, min_size = random.lognormal(size=1200), [1, 1, 25, 25][seed % 4]
    expected = plain_recurrence(values, weights, 9, min_size)[-1]
    grouping = least_squares_groups(values, 9, weights, ordered=True, min_size=min_size)
    assert grouping.sum_of_squares == pytest.approx(expected, rel=1e-10)


def test_pruning_keeps_the_runners_up(monkeypatch):
    values = np.random.default_rng(3).lognormal(size=5000)
    pruned = least_squares_groups(values, 5, alternatives=30).alternatives
    monkeypatch.setattr(least_squares, "first_grid", lambda *_: np.arange(1, 5000))
    whole = least_squares_groups(values, 5, alternatives=30).alternatives
    assert len(pruned) == 30
    assert [partition.boundaries.tolist() for partition in pruned] == [
        partition.boundaries.tolist() for partition in whole
    ]


def test_a_lone_extreme_unit_is_its_own_group():
    assert least_squares_groups([-7, 3, 4], 2).labels.tolist() == [0, 1, 1]


def test_equal_values_stay_together():
    assert least_squares_groups([4, 6, 6, 6, 7, 9, 80], 4).labels.tolist() == [0, 1, 1, 1, 1, 2, 3]


def test_of_equal_optima_the_lowest_boundaries_win():
    assert least_squares_groups([0.1, 0.2, 0.3], 2).boundaries.tolist() == [0.1]
    assert least_squares_groups(np.arange(1001), 4).boundaries.tolist() == [249, 499, 749]


def test_a_large_offset_costs_no_digits():
    grouping = least_squares_groups(1e9 + np.array([0, 1, 2, 10, 11, 12]), 2)
    assert grouping.labels.tolist() == [0, 0, 0, 1, 1, 1]
    assert grouping.sum_of_squares == 4


def test_outliers_and_distant_clusters_cost_no_digits():
    small = np.random.default_rng(0).integers(0, 2000, 3000).astype(float)
    alone = least_squares_groups(small, 3).sum_of_squares
    together = least_squares_groups(np.r_[-1e40, small, small + 1e15, 1e40], 8)
    assert together.sum_of_squares == pytest.approx(2 * alone, rel=1e-13)


def test_weights_equal_repeated_values_and_inputs_are_unchanged():
    random = np.random.default_rng(1)
    values, counts = random.normal(size=700), random.integers(1, 5, 700).astype(float)
    before = values.copy(), counts.copy()
    weighted = least_squares_groups(values, 6, counts)
    repeated = least_squares_groups(np.repeat(values, counts.astype(int)), 6)
    assert weighted.boundaries.tolist() == repeated.boundaries.tolist()
    assert np.array_equal((values, counts), before)


def test_a_barred_range_stays_in_one_group():
    values = [1, 2, 3, 10, 11, 12, 14]
    assert least_squares_groups(values, 2, barred_cuts=[5]).boundaries.tolist() == [10]
    assert least_squares_groups(values, 2, barred_cuts=[(3, 11)]).boundaries.tolist() == [2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": [1, np.nan, 3]}, r"values\[1\] is nan"),
        ({"values": [0, 1, 1e200]}, "span 1e\\+200"),
        ({"groups": 0}, "groups must be at least 1"),
        ({"weights": [1, 1]}, "2 weights for 3 values"),
        ({"weights": [1, 0, 1]}, r"weights\[1\] is 0"),
        ({"forced_cuts": [1, 2]}, "2 forced cuts make more than the 2 groups"),
        ({"forced_cuts": [3]}, "forced cut at 3 leaves an empty group"),
        ({"forced_cuts": [1.5], "barred_cuts": [(1, 2)]}, "also forced"),
        ({"barred_cuts": [(2, 1)]}, "a number or a pair"),
        ({"barred_cuts": 2}, "barred_cuts must be a list"),
        ({"forced_cuts": [1, (2, 3)]}, "forced_cuts must hold real numbers"),
        ({"ordered": "false"}, "ordered must be true or false"),
        ({"max_size": 1}, "no 2 groups of 1 to 1 units"),
        ({"alternatives": 5000}, "at most 1,000"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        least_squares_groups(**{"values": [1, 2, 3], "groups": 2} | arguments)


def test_a_search_past_its_limits_is_refused(monkeypatch):
    with pytest.raises(InputError, match="places for cuts"):
        least_squares_groups(np.arange(10_000), 5_000)
    monkeypatch.setattr(least_squares, "MOST_COMPARISONS", 100)
    with pytest.raises(InputError, match="pairs of cuts"):
        least_squares_groups(np.arange(20), 3, ordered=True)


def test_too_few_distinct_values_names_the_group_and_the_numbers():
    with pytest.raises(ImpossibleError, match=r"group North: 5 strata .* only 3 distinct"):
        fisher(request([1, 1, 2, 2, 3], 5, "North"))


def test_the_method_keeps_the_least_size_and_reports_its_runners_up():
    values = np.array([80.0, 4, 6, 6, 7, 9])
    (cuts,) = fisher(request(values, 2), alternatives=3).groups
    assert cuts.boundaries.tolist() == [7]
    assert cuts.labels.tolist() == label_values(values, cuts.boundaries).tolist()
    assert cuts.notes == (
        "Runner-up 1 has boundaries 6; its sum of squares exceeds the best, 2525.25, by 935.",
        "There are no more partitions than these 2.",
    )


def test_units_with_equal_order_stay_together():
    years = np.array([2003.0, 2001, 2002, 2002, 2004])
    (cuts,) = fisher(request([9, 0, 0, 8, 9], 2, min_units=1, order=years)).groups
    assert cuts.boundaries.tolist() == [2002]
    assert cuts.labels.tolist() == [1, 0, 0, 0, 1]
