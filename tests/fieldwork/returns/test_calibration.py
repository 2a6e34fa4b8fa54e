import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog, minimize
from scipy.sparse import csr_array

from stratlib import ImpossibleError, InputError
from stratlib.fieldwork.returns.calibration import Calibrator
from stratlib.fieldwork.returns.controls import Controls
from tests.fieldwork.returns.surveys import FRAME, design, returns_of, weigh

TO_FRAME = {"counts": ["region", "price"], "totals": "staff"}


@pytest.mark.parametrize("seed", range(25))
def test_the_factors_are_those_of_a_general_solver_and_exist_when_it_finds_any(seed):
    generator = np.random.default_rng(seed)
    weights = generator.uniform(1, 9, 16)
    values = np.vstack([np.eye(3)[:, np.arange(16) % 3], generator.lognormal(size=16)])
    totals = values @ weights * generator.uniform(0.75, 1.3, 4)
    bounds = (0.7, 1.4)
    controls = Controls(list("abcd"), totals, csr_array(values))
    solved = Calibrator(controls, weights, weights > 0).solve(weights, bounds)
    feasible = linprog(np.zeros(16), A_eq=values * weights, b_eq=totals, bounds=bounds)
    assert solved.is_met == feasible.success
    if solved.is_met:
        best = minimize(
            lambda factors: weights @ (factors - 1) ** 2,
            feasible.x,
            jac=lambda factors: 2 * weights * (factors - 1),
            bounds=[bounds] * 16,
            constraints={
                "type": "eq",
                "fun": lambda factors: values @ (weights * factors) - totals,
            },
            tol=1e-12,
        )
        assert solved.factors == pytest.approx(best.x, abs=1e-5)


@pytest.mark.parametrize("bounds", [None, [0.7, 1.5]])
def test_the_weights_and_every_replicate_meet_the_frames_figures(bounds):
    weighted = weigh("regions", calibration=TO_FRAME | {"bounds": bounds})
    weights = weighted.weights
    all_weights = weighted.replicates.drop(columns="id").assign(weight=weights["weight"])
    for column in TO_FRAME["counts"]:
        counts = FRAME[column].value_counts().sort_index().to_numpy()
        assert np.allclose(all_weights.groupby(weights[column]).sum().T, counts, rtol=1e-9)
    assert np.allclose(weights["staff"] @ all_weights, FRAME["staff"].sum(), rtol=1e-9)
    assert (weights["weight"][weights["outcome"] == "ineligible"] > 0).all()
    assert (all_weights[weights["outcome"].isin(["nonrespondent", "unknown"])] == 0).all(axis=None)
    if bounds:
        assert weights["calibration_factor"].between(*bounds).all()


def test_stated_figures_are_of_eligible_units():
    stated = {"counts": {"region": {"North": 250, "South": 280}}, "totals": {"exports": 12000}}
    weights = weigh("regions", calibration=stated).weights.query("outcome == 'respondent'")
    assert weights.groupby("region")["weight"].sum().tolist() == pytest.approx([250, 280])
    assert weights["weight"] @ weights["exports"] == pytest.approx(12000)


def test_certain_units_can_keep_their_weight():
    sample = design("pps").sample
    returns = returns_of(sample["id"], (1, 0, 0, 0))
    weighted = weigh("pps", returns, calibration=TO_FRAME | {"keep_certain": True})
    is_certain = sample["probability"] == 1
    assert is_certain.any()
    assert (weighted.weights["weight"][is_certain] == 1).all()
    assert (weighted.replicates.drop(columns="id")[is_certain] == 1).all(axis=None)
    assert weighted.weights["weight"].sum() == pytest.approx(len(FRAME))


@pytest.mark.parametrize(
    ("calibration", "cause"),
    [
        ({"counts": {"region": {"North": 900, "South": 280}}}, "count of region North must go"),
        (
            {"counts": {"region": {"North": 200, "South": 200}}, "totals": {"staff": 8500}},
            "not all together.*the total of staff",
        ),
    ],
)
def test_bounds_that_cannot_be_kept_get_a_cause_and_bounds_that_do(calibration, cause):
    with pytest.raises(ImpossibleError, match=cause) as error:
        weigh("regions", calibration=calibration | {"bounds": [0.65, 1.3]})
    offered = re.search(r"Bounds of \[(.+), (.+)\] would do", str(error.value)).groups()
    weights = weigh("regions", calibration=calibration | {"bounds": offered}).weights
    assert weights["calibration_factor"].between(*map(float, offered)).all()


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({"region": {"North": 1, "South": 1, "West": 7}}, r"no respondent adds to .* West \(7\)"),
        ({"region": {"North": 300}}, "region 'South', for which no count is stated"),
        (
            {"region": {"North": 300, "South": 300}, "price": dict.fromkeys("1234", 100)},
            "the other counts and totals fix it at",
        ),
        ("colour", "colour"),
    ],
)
def test_counts_that_no_weights_can_meet_are_named(counts, message):
    with pytest.raises(InputError, match=f"^calibration: .*{message}"):
        weigh("regions", calibration={"counts": counts})


def test_crossed_columns_are_counted_together():
    weights = weigh("regions", calibration={"counts": [["region", "price"]]}).weights
    sums = weights.groupby(["region", "price"])["weight"].sum()
    assert sums.tolist() == pytest.approx(
        pd.crosstab(FRAME["region"], FRAME["price"]).stack().tolist()
    )
