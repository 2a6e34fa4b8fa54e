"""Categories to balance on, for units, PSUs, takes and `select`."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey, select, weight_returns
from stratlib.audit.explain import explain

DISTRICTS = np.repeat([*"abcd"], [60, 40, 70, 30])
FRAME = pd.DataFrame(
    {
        "code": [f"u{row:03d}" for row in range(200)],
        "state": np.where(DISTRICTS < "c", "P", "Q"),
        "district": DISTRICTS,
        "town": np.arange(200) % 10,
        "people": np.random.default_rng(0).integers(20, 60, 200),
    }
)
SHARES = {"a": 6, "b": 4, "c": 7, "d": 3}
CUBE = {"method": "cube", "balance": ["state", "district"]}


def districts_of(ids):
    return FRAME.set_index("code")["district"][ids].value_counts().to_dict()


def test_each_category_gets_its_share_of_the_sample(project):
    project.write_frame(FRAME)
    results = project.publish(
        designs={
            "survey": {"budget": {"sample_size": 20}, "selection": CUBE},
            "sorted": "{budget: {sample_size: 9}, selection: {method: systematic, sort_by: state}}",
        }
    )
    assert districts_of(results.table("sample")["id"]) == SHARES
    balance = results.table("balance").set_index("variable")
    assert balance.index[1:3].tolist() == ["state: Q", "district: a"]
    assert balance["estimate"].to_numpy() == pytest.approx([100, 100, 60, 40, 70, 30])
    assert "state = P, district = a" in " ".join(explain(project.results, "survey", "u001"))


def test_categories_go_with_numbers_and_with_groups():
    selection = {"method": "cube", "balance": ["state", "district", "people"]}
    settings = {"within": "state", "budget": {"sample_size": 20}, "selection": selection}
    results = design_survey(FRAME, settings, id="code")
    assert districts_of(results.sample["id"]) == SHARES
    assert results.table("balance")["variable"].iloc[-1] == "people"


def test_size_classes_are_categories(project):
    project.write_frame(FRAME.assign(people=range(200)))
    classes = {"classes": {"band": {"of": "people", "boundaries": [59, 99, 169]}}}
    design = {"budget": {"sample_size": 20}, "selection": {"method": "cube", "balance": "band"}}
    assert districts_of(project.design(design, dataset=classes).table("sample")["id"]) == SHARES


def test_returns_are_estimated_by_a_category_that_was_balanced_on():
    results = design_survey(FRAME, {"budget": {"sample_size": 20}, "selection": CUBE}, id="code")
    answers = results.sample[["id"]].assign(one=1)
    settings = {"replicates": 20, "estimates": [{"variables": "one", "by": "district"}]}
    estimates = weight_returns(results, answers, settings, id="id").estimates
    assert estimates["estimate"].tolist() == pytest.approx([60, 40, 70, 30])


def test_psus_are_balanced_on_their_rows_in_each_category():
    psu = {"size": "people", "sample": 60, "selection": CUBE}
    balance = design_survey(FRAME, {"psu": psu}, id="code").table("psu_balance")
    assert balance["total"].tolist() == [100, 100, 60, 40, 70, 30]
    assert (balance["error"].abs() < balance["unbalanced_cv"]).all()


def test_a_take_is_balanced_on_a_column_that_also_sorts_the_psus():
    psu = {"unit": "town", "sample": 4, "selection": {"sort_by": "district"}}
    settings = {"psu": psu, "take": 10, "selection": {"method": "cube", "balance": "district"}}
    sample = design_survey(FRAME, settings, id="code").sample
    assert districts_of(sample["id"]) == {name: 2 * count for name, count in SHARES.items()}


@pytest.mark.parametrize(
    "balance", [DISTRICTS, list(DISTRICTS), FRAME[["state", "district"]].astype("category")]
)
def test_select_balances_on_categories(balance):
    drawn = select(np.ones(200), 20, "cube", balance=balance).selected
    assert districts_of(FRAME["code"][drawn]) == SHARES


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["1"] * 299 + ["none"], "must hold finite numbers"),
        (["a"] * 299 + [None], "has no value"),
        ([f"n{row}" for row in range(300)], "300 categories"),
    ],
)
def test_a_column_that_is_neither_is_refused(cells, words):
    selection = {"method": "cube", "balance": "kind"}
    with pytest.raises(InputError, match=words):
        design_survey(
            pd.DataFrame({"kind": cells}), {"budget": {"sample_size": 9}, "selection": selection}
        )
