"""In any config that is accepted, the weights are unbiased and the stated variances are true.

Faults hide where features meet, so each case joins a kind of design with a random handful of
`FEATURES`. random_configs.py makes the cases, and lists the columns of their frames. judge.py
judges them.

To add a feature, add a line to `FEATURES`. It is tried with every kind of design whose config takes
it. `pytest tests/design/test_random_configs.py -k NAME` then runs the case that is built round
it. A failing case prints its settings and its seed.
"""

from dataclasses import replace

import pytest

from stratlib.allocation.methods import METHODS as ALLOCATIONS
from stratlib.boundaries.methods import METHODS as BOUNDARIES
from stratlib.psu.methods import METHODS as PSU_STRATIFICATIONS
from stratlib.selection.methods import METHODS as SELECTIONS
from tests.design.judge import judge
from tests.design.random_configs import (
    AllRefusedError,
    Feature,
    OneOf,
    accepted_case,
    config_keys,
    keys_set,
    kinds_for,
    nested,
)

REPORT = {"evaluate": [{"variables": ["trait", "profit"]}], "diagnostics": False}
CUTS = {"boundaries.variables": "size", "boundaries.strata": 2}
PPS = REPORT | {"psu.unit": "town", "psu.size": "size", "psu.sample": 6}
SEARCH = {"psu.sample": None, "psu.variables": "trait", "psu.strata": 3}
QUICK_SEARCH = {"psu.method": {"name": "best", "effort": 0.01}}
KINDS = {
    "groups": REPORT | {"within": "district", "budget.sample_size": 24},
    "boundaries": REPORT | CUTS | {"budget.sample_size": 24},
    "pps": PPS,
    "psu_strata": PPS | SEARCH | QUICK_SEARCH,
    "two_phase": PPS | CUTS | {"budget.sample_size": 16},
    "cluster": PPS | {"take.units": 3},
    "counted_rows": PPS | {"psu.unit": None, "psu.sample": 12, "take.units": 2},
}

NO_SIZE = {"budget.sample_size": None}
NESTED = {"within": ["region", "district"]}
DECIDED = NO_SIZE | {"psu.sample": None}
PLACES = OneOf({"x": "east", "y": "north"}, {"longitude": "east", "latitude": "north"})
PREVIOUS = {"stratum": "old_stratum", "probability": "old_probability", "selected": "old_selected"}
OLD_DRAWS = ("systematic", "conditional_poisson", "other")
LINEAR = {"name": "guess", "intercept": 1, "slope": 2, "variance": 1, "power": 1}
FIT = {"y": "earlier", "x": "active", "weights": "price"}
TARGETS = OneOf(
    [{"variables": "trait", "cv": 0.2}],
    [{"variables": ["trait", "active"], "by": "region", "cv": 0.3}],
    [{"variables": "trait", "by": "sector", "relative_margin": 0.6, "confidence": 0.9}],
    [{"variables": "active", "cv": 0.15}, {"variables": "trait", "by": "sector", "cv": 0.4}],
)
RATE = {"variables": "trait", "denominator": "active"}
RATIOS = OneOf(
    [RATE | {"margin": 0.15}],
    [RATE | {"by": "sector", "cv": 0.25}, {"variables": "trait", "cv": 0.3}],
    [RATE | {"by": "region", "denominator": "1", "relative_margin": 0.6}],
)


def plain(methods):
    """The methods of a family that need no other setting."""
    return OneOf(*(name for name, entry in methods.items() if not entry.given and name != "tree"))


def draws_under(key):
    """The features of a draw, for `selection` and for `psu.selection` alike."""
    needed = {
        "balance": OneOf("active", ["size", "price"], ["sector", "size"]),
        "coordinates": PLACES,
    }
    drawn = {
        name: {"method": name} | {need: needed[need] for need in entry.needs}
        for name, entry in SELECTIONS.items()
        if entry.unequal
    }
    rotation = {"share": OneOf(0.25, 0.5), "period": OneOf(1, 3)}
    drawn |= {
        "sort_by": {"method": "systematic", "sort_by": OneOf("earlier", ["district", "east"])},
        "start": {"start": 0.7},
        "stream": {"stream": "second"},
        "numbers": {"random_numbers": "number" if key == "selection" else "town_number"},
        "rotate": {f"rotate.{name}": value for name, value in rotation.items()},
    }
    if key != "selection":
        drawn["rotate"]["method"] = drawn["numbers"]["method"] = "pareto"
    return {
        f"{key.replace('.', '_')}_{name}": Feature(
            {f"{key}.{part}": value for part, value in settings.items()}
        )
        for name, settings in drawn.items()
    }


FEATURES = {
    # The frame and its variables
    "within": Feature({"within": OneOf("region", ["region", "district"])}),
    "reduce": Feature({"small_groups": "reduce"}),
    "variables": Feature({"allocation.variables": OneOf("trait", ["trait", "active"])}),
    "models": Feature({"models": {"later": {"of": "size", "fit": FIT}}}),
    # Budgets
    "sample_size": Feature({"psu.sample": None, "budget.sample_size": OneOf(18, 30)}),
    "cost": Feature(DECIDED | {"budget.cost": 45, "budget.fixed_cost": 5}),
    "cv": Feature(DECIDED | {"budget.cv": {"trait": 0.2}}),
    "each_group": Feature({"within": "region", "budget.each_group": True}),
    "targets": Feature(DECIDED | {"budget.targets": TARGETS}),
    "targets_and_size": Feature({"budget.targets": TARGETS}),
    "assurance": Feature(
        DECIDED
        | {"models": {"later": {"of": "size", "fit": FIT}}}
        | {"budget.targets": [{"variables": "later", "cv": 0.2}], "budget.assurance": 0.8}
    ),
    "proportion": Feature({"budget.targets": [{"proportion": 0.4, "margin": 0.25}]}),
    "icc": Feature(DECIDED | {"budget.targets": [{"proportion": 0.4, "icc": 0.1, "cv": 0.3}]}),
    "ratio_targets": Feature(DECIDED | {"budget.targets": RATIOS}),
    "ratios_and_size": Feature({"budget.targets": RATIOS}),
    "evaluated_ratios": Feature({"evaluate": [RATE, {"variables": "trait", "denominator": "1"}]}),
    "base_weights": Feature({"base_weights": OneOf("price", "town_weight")}),
    # Boundaries
    "strata": Feature({"boundaries.strata": OneOf(3, 4), "boundaries.min_units": OneOf(2, 4)}),
    "boundary_method": Feature({"boundaries.method": plain(BOUNDARIES)}),
    "given_cuts": Feature({"boundaries.method": {"name": "given", "boundaries": [6]}}),
    "tree": Feature(
        {
            "boundaries.variables": ["size", "east"],
            "boundaries.method": {"name": "tree", "effort": 0.01},
        }
    ),
    "fisher": Feature(
        {
            "boundaries.method": "fisher",
            "boundaries.weights": "price",
            "boundaries.order_by": "east",
        }
    ),
    "absolute": Feature({"boundaries.variables": "profit", "boundaries.absolute": True}),
    "take_all": Feature({"boundaries.take_all": 1}),
    "certain_size": Feature({"boundaries.certainty.min_value": 17}),
    "certain_ids": Feature({"boundaries.certainty.ids": ["u003", "u040"]}),
    "cut_off": Feature(
        {"boundaries.variables": "active", "boundaries.cut_off": 2}, covers="active >= 2"
    ),
    "unknown": Feature({"boundaries.variables": "known_size", "boundaries.unknown.rate": 0.3}),
    "stated_model": Feature({"boundaries.model": OneOf(LINEAR, {"form": "loglinear"})}),
    # Allocation
    "allocation_method": Feature({"allocation.method": plain(ALLOCATIONS)}),
    "given_counts": Feature(
        NO_SIZE | {"within": "region", "allocation.method": {"name": "given", "counts": {"*": 9}}}
    ),
    "rate": Feature(NO_SIZE | NESTED | {"budget.rate": OneOf(0.3, {"North": 0.5, "*": 0.25})}),
    "parents_counts": Feature(
        NO_SIZE | NESTED | {"allocation.method": {"name": "given", "counts": {"North": 13, "*": 7}}}
    ),
    "response_by_group": Feature(NESTED | {"allocation.response_rate": {"North": 0.6, "*": 0.9}}),
    "no_count": Feature(
        NO_SIZE
        | {
            "within": "district",
            "allocation.method": {"name": "given", "counts": {"*": 6, "D1": 0}},
        },
        covers="district != 'D1'",
    ),
    "least_sample": Feature({"allocation.min_per_stratum": OneOf(1, 3)}),
    "greatest_sample": Feature({"allocation.max_per_stratum": 14}),
    "unit_cost": Feature({"allocation.unit_cost": OneOf("price", 1.5)}),
    "travel_cost": Feature(
        {"allocation.method": "kadane", "allocation.travel_cost": 2, "allocation.reserve": 0}
    ),
    "response_rate": Feature({"allocation.response_rate": OneOf("rate", 0.8)}),
    "risk": Feature({"allocation.response_rate": 0.7, "allocation.nonresponse_risk": 0.2}),
    # Dividing by N makes a variance (N − 1) / N of the true one, in strata of 2 units or more.
    "divisor": Feature({"allocation.divisor": "n"}, band=2),
    "reserve": Feature({"allocation.reserve": OneOf(5, {"per_stratum": 2}, {"share": 0.3})}),
    "last_unit": Feature(NO_SIZE | {"budget.cost": 40.5, "allocation.randomise_last_unit": True}),
    # PSUs
    "rows_as_size": Feature({"psu.size": None}),
    "rows_as_psus": Feature({"psu.unit": None}),
    "psu_sample": Feature({"psu.sample": OneOf(4, 9, {"*": 3})}),
    "per_stratum": Feature({"psu.sample": None, "psu.per_stratum": OneOf(2, 3)}),
    "small_psus": Feature({"psu.min_size": {"size": 20, "action": "merge"}}),
    "raised_psus": Feature({"psu.min_size.size": 20, "psu.min_size.action": "raise"}),
    "certain_psus": Feature({"psu.self_representing": OneOf({"ids": "T03"}, {"min_size": 60})}),
    "replacements": Feature({"psu.replacements": 1}),
    "psu_numbers": Feature({"psu.random_numbers": "town_number"}),
    "psu_places": Feature({"psu.coordinates": PLACES, "psu.selection.method": "local_pivotal"}),
    "previous": Feature({"psu.unit": "town", "psu.previous": PREVIOUS | {"by_group": False}}),
    "previous_method": Feature(
        {"psu.unit": "town", "psu.sample": None, "psu.per_stratum": 2}
        | {"psu.previous": OneOf(*(PREVIOUS | {"method": name} for name in OLD_DRAWS))}
    ),
    # PSU strata
    "search": Feature(SEARCH | QUICK_SEARCH),
    "search_method": Feature({"psu.method": plain(PSU_STRATIFICATIONS), "psu.starts": 2}),
    "given_strata": Feature(
        SEARCH | {"psu.strata": None, "psu.method": {"name": "given", "column": "district"}}
    ),
    "stratum_size": Feature({"psu.strata": None, "psu.stratum_size": 150}),
    "scaling": Feature({"psu.variables": {"trait": 1, "profit": 2}, "psu.scaling": "relvariance"}),
    "tolerance": Feature({"psu.size_tolerance": 0.5, "psu.self_representing.automatic": False}),
    "size_limits": Feature({"psu.min_stratum_size": 40, "psu.max_stratum_size": 400}),
    "min_psus": Feature({"psu.min_psus": 3}),
    "pairs": Feature({"psu.together": [["T00", "T01"]], "psu.apart": [["T02", "T03"]]}),
    # Takes
    "chosen_take": Feature(
        DECIDED
        | {"take.units": None, "take.min": 2, "take.max": 5, "psu.cost": 4}
        | {"budget.targets": TARGETS}
    ),
    "self_weighting": Feature({"take.self_weighting": True}),
    "draws": Feature({"psu.sample": None, "psu.draws": OneOf(20, {"*": 9})}),
    "optimal_draws": Feature(DECIDED | {"psu.draws": "optimal", "budget.targets": TARGETS}),
    "equal_psus": Feature(
        {"psu.unit": "town", "psu.size": None, "psu.sample": 6}
        | {"psu.selection.method": "simple_random"}
    ),
    "no_psus": Feature(
        {"within": "district", "psu.sample": {"*": 2, "D1": 0}}, covers="district != 'D1'"
    ),
    "no_hits": Feature({"take.hits": False}),
    "count": Feature({"take.count": "size", "psu.unit": "town", "psu.sample": 6}),
    "domain_floor": Feature(
        {"within": ["region", "district"], "psu.sample": 9}
        | {"allocation.min_per_domain": {"by": "region", "psus": 4}}
    ),
    # Draws
    **draws_under("selection"),
    **draws_under("psu.selection"),
}

EXEMPT = {
    "dataset": "`design_survey` is given its frame, so the keys for reading one are left out too",
    "psu.adjacency": "it names a file; like `together`, it only limits which strata are formed",
    **dict.fromkeys(
        ("note", "carry", "simulate", "vary", "jobs", "evaluate.size", "export"),
        "it changes no draw",
    ),
    **dict.fromkeys(
        ("psu.compare", "boundaries.compare", "allocation.compare"),
        "only the chosen method's design is drawn",
    ),
    **dict.fromkeys(("psu.prove", "psu.proof_effort"), "it only adds a bound"),
}
"""The keys and sections that need no feature, each with its reason."""


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_a_random_config_states_the_truth(kind, number):
    judge(*accepted_case(f"{kind} {number}", KINDS[kind], FEATURES), draws=150)


@pytest.mark.slow
def test_counts_from_a_column_state_the_truth_among_other_features():
    given = {"within": "region", "allocation.method": {"name": "given", "counts": "planned"}}
    features = FEATURES | {"column_counts": Feature(NO_SIZE | given)}
    kind, *_ = kinds_for(features["column_counts"], KINDS)
    judge(*accepted_case("column_counts", KINDS[kind], features, "column_counts"), draws=150)


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_states_the_truth_among_others(feature):
    kinds = kinds_for(FEATURES[feature], KINDS)
    first = sum(feature.encode()) % len(kinds)
    for kind in kinds[first:] + kinds[:first]:
        try:
            accepted = accepted_case(f"{feature} {kind}", KINDS[kind], FEATURES, feature)
        except AllRefusedError as error:  # such as a town's random number, where rows are PSUs
            print(error)
        else:
            return judge(*accepted, draws=200)
    pytest.fail("It was refused with every kind of design.")


def test_every_feature_fits_some_kind_of_design():
    assert [name for name, feature in FEATURES.items() if not kinds_for(feature, KINDS)] == []


def test_every_key_that_can_change_a_draw_is_in_some_feature():
    tables = [*KINDS.values(), *(feature.settings for feature in FEATURES.values())]
    tried = keys_set([nested(dotted) for dotted in tables])
    exempt = tuple(f"{key}." for key in EXEMPT)
    assert {key for key in config_keys() - tried if not f"{key}.".startswith(exempt)} == set()


@pytest.mark.parametrize(
    ("kind", "table", "column", "factor"),
    [
        ("boundaries", "precision", "within_variance", 1.001),
        ("boundaries", "sample", "weight", 1.001),
        ("pps", "precision", "between_psu_variance", 0.999),
        ("cluster", "precision", "method_variance", 1.001),
    ],
)
def test_the_judge_notices_a_slightly_wrong_figure(monkeypatch, kind, table, column, factor):
    case, results = accepted_case(kind, KINDS[kind], {})
    published = results.table

    def altered(name):
        rows = published(name)
        return rows.assign(**{column: rows[column] * factor}) if name == table else rows

    monkeypatch.setattr(results, "table", altered)
    with pytest.raises(AssertionError, match=column):
        judge(case, results, draws=100)


def test_the_judge_notices_a_draw_that_favours_some_units(monkeypatch):
    from stratlib.selection.algorithms import ordered

    def unfair(frame, numbers, fair=ordered.simple_random):
        powers = 1 + 3 * (frame.labels.cumsum() % 2)
        return fair(frame, replace(numbers, units=numbers.units**powers))

    case, results = accepted_case("unfair", KINDS["groups"], {})
    monkeypatch.setattr(ordered, "simple_random", unfair)
    with pytest.raises(AssertionError, match="is weighted for"):
        judge(case, results, draws=300)
