"""Weights for the units that were released, and what is refused on the way."""

import numpy as np
import pandas as pd
import pytest

import stratlib
from stratlib import InputError
from tests.fieldwork.returns.surveys import DESIGNS, FRAME, OUTCOME, design, returns_of, weigh

ALL_DONE = (1, 0, 0, 0)


def test_reserves_that_are_used_in_one_stratum_change_only_its_weights():
    frame = pd.DataFrame({"id": range(60), "zone": ["N", "S"] * 30})
    settings = {
        "within": "zone",
        "allocation": {"reserve": {"per_stratum": 2}},
        "budget": {"sample_size": 5, "each_group": True},
    }
    drawn = stratlib.design_survey(frame, settings, id="id", seed=1)
    work = drawn.table("fieldwork")
    returns = work.loc[~work["reserve"] | (work["group"] == "N"), ["id"]]
    weighted = stratlib.weight_returns(drawn, returns, {"replicates": 5})
    by_zone = weighted.weights.groupby("zone")["weight"]
    assert by_zone.size().to_dict() == {"N": 7, "S": 5}
    assert by_zone.min().tolist() == by_zone.max().tolist() == pytest.approx([30 / 7, 6])
    assert weighted.summary["warnings"] == []


def test_a_reserve_out_of_order_is_named():
    work = design("regions").table("fieldwork")
    second = work["id"][work["reserve"] & (work["stratum"] == 1)].iloc[1]
    weighted = weigh("regions", returns_of([*design("regions").sample["id"], second]))
    assert f"out of order, ahead of others on their list: {second} (" in repr(weighted)


@pytest.mark.parametrize("name", ["towns", "pps", "cluster", "replaceable"])
def test_with_full_response_the_weights_are_the_designs(name):
    sample = design(name).sample
    weights = weigh(name, returns_of(sample["id"][::-1], ALL_DONE)).weights
    assert weights["id"].tolist() == sample["id"].tolist()
    assert weights["weight"].to_numpy() == pytest.approx(sample["weight"], rel=1e-14)


def test_each_class_shares_out_unknown_units_and_then_nonrespondents():
    weighted = weigh("pps", nonresponse={"by": "region"})
    weights = weighted.weights
    for _, units in weights.groupby("region"):
        sums = units.groupby("outcome")["design_weight"].sum()
        known = sums.sum() / (sums.sum() - sums["unknown"])
        responding = 1 + sums["nonrespondent"] / sums["respondent"]
        factors = {"respondent": known * responding, "ineligible": known}
        expected = units["design_weight"] * units["outcome"].map(factors).fillna(0)
        assert units["weight"].to_numpy() == pytest.approx(expected)
    product = weights.filter(regex="_factor$").prod(axis=1) * weights["design_weight"]
    assert weights["weight"].to_numpy() == pytest.approx(product)
    assert weighted.estimates["estimate"].item() == pytest.approx(
        (weights["weight"] * weights["sales"]).sum()
    )


def test_a_class_with_no_respondent_joins_a_neighbour_that_shares_its_first_column():
    returns = returns_of(design("towns").sample["id"], ALL_DONE)
    returns.loc[returns["id"].isin(FRAME["code"][FRAME["town"] == "T12"]), "status"] = "refused"
    weighted = weigh("towns", returns, nonresponse={"by": ["region", "town"]})
    assert "South / T12 joins South / T13" in repr(weighted)
    sums = weighted.weights.groupby("town")["weight"].sum()
    assert sums[["T11", "T12", "T13"]].tolist() == pytest.approx([25, 0, 50])


def test_a_replacement_psu_stands_in_with_its_own_probability():
    drawn = design("replaceable")
    spare = drawn.table("replacements").iloc[0]
    sample, spare_ids = drawn.sample, FRAME["code"][FRAME["town"] == spare["replacement"]]
    kept_ids = sample["id"][sample["psu"] != spare["psu"]]
    weighted = weigh("replaceable", returns_of([*kept_ids, *spare_ids], ALL_DONE))
    weights = weighted.weights.set_index("id")["weight"]
    assert weights[spare_ids].to_numpy() == pytest.approx(1 / spare["probability"])
    assert weights[kept_ids].tolist() == pytest.approx(sample["weight"][kept_ids.index].tolist())
    assert weighted.summary["replaced_psus"] == 1
    with pytest.raises(InputError, match="only one can stand for"):
        weigh("replaceable", returns_of([*sample["id"], *spare_ids], ALL_DONE))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.replace({"id": {table["id"][0]: "x9"}}), "1 id in neither.*'x9'"),
        (lambda table: pd.concat([table, table[:1]]), "{first}"),
        (lambda table: table[1:], "no outcome for 1 of the 96 sampled units: '{first}'"),
        (lambda table: table.replace({"status": {"closed": "gone"}}), "not listed: 'gone'"),
        (lambda table: table.assign(status="refused"), "no unit is a respondent"),
        (lambda table: table.assign(status="held"), "no unit was released in stratum"),
    ],
)
def test_returns_that_do_not_match_the_sample_are_named(spoil, message):
    returns = returns_of(design("towns").sample["id"])
    with pytest.raises(InputError, match=message.format(first=returns["id"][0])):
        weigh("towns", spoil(returns))


def test_means_ratios_and_missing_answers():
    returns = returns_of(design("regions").sample["id"])
    returns.loc[returns.index[returns["status"] == "done"][0], "exports"] = np.nan
    wanted = [
        {"variables": "exports", "by": "region", "mean": True},
        {"variables": "exports", "denominator": "sales"},
    ]
    weighted = weigh("regions", returns, estimates=wanted)
    answered = weighted.weights.dropna(subset="exports")
    sums = answered[["exports", "sales"]].assign(units=1).mul(answered["weight"], axis=0)
    by_region = sums.groupby(answered["region"]).sum()
    expected = [
        *by_region["exports"] / by_region["units"],
        sums["exports"].sum() / sums["sales"].sum(),
    ]
    assert weighted.estimates["estimate"].tolist() == pytest.approx(expected)
    assert "exports is missing for 1 respondent" in repr(weighted)


def test_the_advised_reserves_restore_the_planned_cv():
    drawn = design("regions")
    returns = returns_of(drawn.sample["id"], (0.85, 0.15, 0, 0))[["id", "status"]]
    weighted = weigh("regions", returns)
    outlook, release = weighted.table("outlook").iloc[0], weighted.table("release")
    assert outlook["cv_after"] <= drawn.summary["cv"]["sales"] < outlook["cv_now"]
    assert outlook["cv_after"] > 0.99 * outlook["limit"]

    both = pd.concat([returns, release[["id"]].assign(status="done")])
    later = weigh("regions", both)
    assert later.summary["reserves_to_release"] == 0
    assert later.summary["warnings"] == []
    by_stratum = later.table("response")["respondents"].to_numpy()
    sizes, sds = drawn.strata[["population", "sd"]].to_numpy().T
    variance = (sizes * sds) ** 2 @ (1 / by_stratum - 1 / sizes)
    assert later.table("outlook")["cv_now"].item() == pytest.approx(
        variance**0.5 / FRAME["sales"].sum()
    )


def test_the_effects_lead_from_the_planned_cv_to_the_achieved_one():
    row = weigh("regions", calibration={"totals": "staff"}).estimates.iloc[0]
    assert row["planned_cv"] == design("regions").summary["cv"]["sales"]
    assert row["planned_cv"] * row.filter(like="_effect").prod() == pytest.approx(row["cv"])
    assert row["response_effect"] > 1 > row["weighting_effect"]


def test_a_code_has_one_meaning():
    with pytest.raises(InputError, match="outcome: the code 'done' is under both"):
        weigh("towns", outcome=OUTCOME | {"unknown": "done"})


def test_a_takes_reserves_count_in_their_psu_and_base_weights_come_through():
    frame = FRAME.assign(base=FRAME["price"] * 10)
    settings = DESIGNS["cluster"] | {"allocation": {"reserve": {"per_stratum": 2}}}
    drawn = stratlib.design_survey(frame, settings | {"base_weights": "base"}, id="code")
    work, sample = drawn.table("fieldwork"), drawn.sample
    reserve = work[work["reserve"]].iloc[0]
    returns = pd.DataFrame({"id": [*sample["id"], reserve["id"]]})
    weights = stratlib.weight_returns(drawn, returns, {"replicates": 5}).weights
    is_beside = sample["psu"] == reserve["psu"]
    expected = sample["weight"].mask(
        is_beside, sample["weight"] * sample["take"] / (sample["take"] + 1)
    )
    assert weights["weight"][:-1].tolist() == pytest.approx(expected.tolist())
    of_draw = (weights["weight"] / weights["base"])[weights["psu"] == reserve["psu"]]
    assert of_draw.min() == pytest.approx(of_draw.max())
