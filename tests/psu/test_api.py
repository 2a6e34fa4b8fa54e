import inspect
import re
from dataclasses import fields
from itertools import combinations

import numpy as np
import pytest

from stratlib.errors import InputError
from stratlib.psu.api import stratify_psus
from stratlib.psu.methods import METHODS
from stratlib.psu.results import PsuStrata, Runs
from stratlib.psu.solve import solve
from tests.psu.cases import plain_v2, random_problem

SEARCHES = [name for name in METHODS if name != "given"]


@pytest.mark.parametrize("method", SEARCHES)
class TestEveryMethod:
    def test_scores_its_labels_and_leaves_the_inputs_alone(self, method):
        problem = random_problem(0, 20, 4)
        sizes, totals = problem.sizes.copy(), problem.totals.copy()
        result = stratify_psus(sizes, totals, 4, method)
        assert result.v2 == pytest.approx(plain_v2(problem, result.labels))
        assert list(dict.fromkeys(result.labels)) == [0, 1, 2, 3]
        assert (result.lower_bound, result.gap) == (None, None)
        assert (sizes == problem.sizes).all()
        assert (totals == problem.totals).all()

    def test_one_psu_is_one_stratum_without_variance(self, method):
        result = stratify_psus([7], [[3, 1]], 1, method, size_tolerance=0.1, prove=True)
        assert (result.labels.tolist(), result.v2, result.gap) == ([0], 0, 0)

    def test_a_constant_variable_changes_nothing_and_is_warned_of(self, method):
        problem = random_problem(1, 15, 3)
        totals = np.column_stack([problem.totals, 0.1 * problem.sizes])
        with pytest.warns(UserWarning, match=r"Columns \[3\]"):
            result = stratify_psus(problem.sizes, totals, 3, method)
        assert result.labels.tolist() == solve(problem, method).labels.tolist()

    def test_tied_psus_still_fill_the_strata_or_the_shortfall_is_told(self, method):
        result = stratify_psus([1] * 6, [1, 1, 1, 2, 2, 2], 4, method)
        assert result.v2 == 0
        if method == "rectangular":
            assert result.violations == ("The number of strata is 2, not the 4 asked for.",)
        else:
            assert result.labels.max() == 3

    def test_a_large_offset_costs_no_digits(self, method):
        totals = 1e9 + np.array([0, 1, 2, 10, 11, 12])
        result = stratify_psus([1] * 6, totals, 2, method, "none", prove=True)
        assert result.labels.tolist() == [0, 0, 0, 1, 1, 1]
        assert (result.v2, result.gap) == (pytest.approx(12), 0)


@pytest.mark.parametrize(
    ("method", "totals"),
    [("single_linkage", [0, 1, 2, 3]), ("centroid_linkage", [[0, 0], [2, 0], [1, 1.8]])],
)
def test_trees_with_tied_or_inverted_heights_are_cut_by_merge_order(method, totals):
    assert stratify_psus([1] * len(totals), totals, 2, method, "none").labels.max() == 1


@pytest.mark.parametrize("distance", ["euclidean", "correlation"])
@pytest.mark.parametrize("rule", ["single", "complete", "average", "centroid"])
def test_linkage_equals_plain_merging(rule, distance):
    problem = random_problem(2, 16, 4, variables=4)
    points = problem.totals / problem.sizes[:, None] * np.sqrt(problem.factors)
    apart = np.square(points[:, None] - points).sum(axis=2)
    if distance == "correlation":
        apart = 1 - np.corrcoef(points)

    def between(pair):
        across = apart[np.ix_(*pair)]
        inside = sum(apart[np.ix_(members, members)].mean() for members in pair)
        rules = across.min(), across.max(), across.mean(), across.mean() - inside / 2
        return rules[["single", "complete", "average", "centroid"].index(rule)]

    strata = [[psu] for psu in range(16)]
    while len(strata) > 4:
        pair = min(combinations(strata, 2), key=between)
        strata = [members for members in strata if members not in pair] + [pair[0] + pair[1]]
    labels = solve(problem, f"{rule}_linkage", distance=distance).labels
    members = [np.flatnonzero(labels == label).tolist() for label in range(4)]
    assert members == sorted(map(sorted, strata))


def test_principal_component_follows_the_long_axis():
    along, across = np.array([0, 1, 10, 11, 20, 21]), np.array([2, -2] * 3)
    totals = np.column_stack([along + across, along - across])
    result = stratify_psus([1] * 6, totals, 3, "principal_component")
    assert result.labels.tolist() == [0, 0, 1, 1, 2, 2]


def test_rectangular_cuts_both_variables():
    corners = np.array([[0, 0], [0, 9], [9, 0], [9, 9]])
    result = stratify_psus([1] * 8, np.concatenate([corners, corners + 1]), 4, "rectangular")
    assert result.labels.tolist() == [0, 1, 2, 3] * 2


def test_given_strata_are_scored_and_checked():
    result = stratify_psus([1, 1, 2], [1, 3, 5], 2, "given", "none", given=list("bba"))
    assert (result.labels.tolist(), result.v2) == ([0, 0, 1], pytest.approx(4))
    broken = stratify_psus([1, 1, 2], [1, 3, 5], 2, "given", given=list("bba"), apart=[[0, 1]])
    assert "kept apart" in broken.violations[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sizes": [1, 0, 2]}, r"sizes\[1\] is 0"),
        ({"totals": [1, np.inf, 2]}, r"totals\[1\] is inf"),
        ({"totals": [1, 2]}, "3 sizes but 2 rows"),
        ({"totals": [1, 1e200, 2]}, "change their units"),
        ({"strata": 4}, "4 strata asked for.* only 3"),
        ({"strata": 1.5}, "whole number"),
        ({"method": "beal"}, "Did you mean 'beale'"),
        ({"scaling": "total"}, "Did you mean 'total_ss'"),
        ({"size_tolerance": -0.1}, "at least 0"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"effort": 0}, "effort must be above 0"),
        ({"forcing": True}, "no option 'forcing'"),
        ({"method": "friedman_rubin", "criterion": "det"}, "no criterion"),
        ({"method": "friedman_rubin", "forcing": "no"}, "true or false"),
        ({"method": "single_linkage", "distance": "cosine"}, "no distance"),
        ({"method": "single_linkage", "distance": "correlation"}, "at least 2 variables"),
        ({"method": "given"}, "existing stratum"),
        ({"given": [1, np.nan, 2]}, "none missing"),
        ({"given": [1, 2]}, "one value for each"),
        ({"together": [0, 1]}, "list of lists"),
        ({"apart": [[0, 3]]}, "names PSU 3"),
        ({"adjacency": [[0, 1, 2]]}, "two PSUs in each row"),
        ({"adjacency": [[0.5, 1]]}, "whole numbers"),
        ({"importance": [1, 2]}, "one for each variable"),
        ({"sizes": np.ones(5001), "totals": np.arange(5001), "method": "single_linkage"}, "5,000"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        stratify_psus(**{"sizes": [1, 1, 2], "totals": [1, 3, 5], "strata": 2, **change})


def help_entries(documented, heading):
    """The text of each `name: text` entry under a heading of a docstring."""
    section = re.search(rf"^{heading}:\n(.*?)(?=^\S|\Z)", inspect.getdoc(documented), re.M | re.S)
    return dict(re.findall(r"^    \**(\w+): (.*(?:\n {8}.*)*)", section[1], re.M))


class TestHelp:
    def test_lists_every_argument(self):
        arguments = inspect.signature(stratify_psus).parameters
        assert list(help_entries(stratify_psus, "Args")) == list(arguments)

    def test_lists_the_table_of_methods_with_their_options(self):
        entries = help_entries(stratify_psus, "Methods")
        assert list(entries) == list(METHODS)
        for name, method in METHODS.items():
            assert all(f"`{option}`" in entries[name] for option in method.options), name

    @pytest.mark.parametrize(
        ("documented", "heading", "result"),
        [
            (stratify_psus, "Returns", PsuStrata),
            (PsuStrata, "Attributes", PsuStrata),
            (Runs, "Attributes", Runs),
        ],
    )
    def test_lists_the_fields_of_the_result(self, documented, heading, result):
        assert list(help_entries(documented, heading)) == [field.name for field in fields(result)]

    def test_shows_a_short_signature(self):
        assert len(str(inspect.signature(stratify_psus))) < 700
