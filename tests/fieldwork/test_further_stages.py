"""A take in each unit of an earlier sample."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey, subsample
from tests.clusters.frames import areas, households

HOMES = households(12)
PEOPLE = HOMES.loc[HOMES.index.repeat(1 + HOMES.index % 4), ["code", "village", "income"]]
PEOPLE = PEOPLE.assign(person=PEOPLE.groupby("code").cumcount() + 1).reset_index(drop=True)
PEOPLE["age"] = 60 / PEOPLE["person"]


def villages(seed=0):
    settings = {"psu": {"size": "households", "sample": 5}, "take": 4}
    return design_survey(areas(12), settings, id="code", seed=seed)


def homes_of(design, **options):
    listing = HOMES[HOMES["village"].isin(design.sample["psu"])]
    return subsample(design, listing[["village", "code"]], psu="village", id="code", **options)


def roster(earlier):
    return PEOPLE[PEOPLE["code"].isin(earlier.sample["id"])]


@pytest.fixture(scope="module")
def homes():
    return homes_of(villages())


def test_one_adult_in_each_household_keeps_every_stage(homes):
    adults = subsample(homes, roster(homes), take=1, id="person").sample
    earlier = homes.sample
    members = earlier["id"].map(PEOPLE["code"].value_counts())
    assert adults["parent"].tolist() == adults["stage_2_id"].tolist() == earlier["id"].tolist()
    assert adults["id"].tolist() == (adults["parent"] + "-" + adults["person"]).tolist()
    assert adults["stage_1_id"].tolist() == earlier["psu"].tolist()
    expected = {
        "stage_1_probability": earlier["psu_probability"],
        "stage_2_probability": earlier["unit_probability"],
        "stage_3_probability": 1 / members,
        "weight": earlier["weight"] * members,
        "collapsed_stratum": earlier["collapsed_stratum"],
    }
    for name, values in expected.items():
        assert adults[name].tolist() == pytest.approx(values.tolist()), name
    counts = pd.DataFrame({"parent": earlier["id"], "count": members})
    assert subsample(homes, counts, take=1).sample["id"].tolist() == adults["id"].tolist()


def test_a_draw_by_size_and_a_fourth_stage(homes):
    adults = subsample(homes, roster(homes), take=1, size="age")
    drawn = adults.sample
    shares = drawn["age"].astype(float) / drawn["parent"].map(PEOPLE.groupby("code")["age"].sum())
    assert drawn["stage_3_probability"].tolist() == pytest.approx(shares.tolist())
    days = subsample(adults, pd.DataFrame({"parent": drawn["id"], "count": 7}), take=2).sample
    stages = days[[f"stage_{stage}_probability" for stage in (1, 2, 3, 4)]]
    assert (days["weight"] * stages.prod(axis=1)).tolist() == pytest.approx([1] * 2 * len(drawn))
    assert days["weight"].sum() == pytest.approx(7 * drawn["weight"].sum())


@pytest.mark.parametrize(
    "settings",
    [
        {"budget": {"sample_size": 20}},
        {"psu": {"size": "one", "sample": 20}},
        {"psu": {"unit": "village", "size": "one", "sample": 5}, "take": 4},
    ],
)
def test_the_units_of_a_designs_own_sample_can_be_listed(settings):
    design = design_survey(HOMES, settings, id="code")
    adults = subsample(design, roster(design), take=1).sample
    weights = design.sample["weight"] * design.sample["id"].map(PEOPLE["code"].value_counts())
    assert adults["weight"].tolist() == pytest.approx(weights.tolist())
    stages = adults.filter(regex=r"stage_\d_probability")
    assert stages.prod(axis=1).tolist() == pytest.approx(adults["probability"].tolist())


def test_parents_that_are_numbered_within_their_psus():
    design = villages()
    listing = design.sample[["psu"]].merge(pd.DataFrame({"home": range(1, 7)}), how="cross")
    homes = subsample(design, listing, id="home")
    counts = homes.sample[["psu", "home"]].assign(count=3)
    adults = subsample(homes, counts, take=1).sample
    assert adults["id"].is_unique
    assert adults["weight"].tolist() == pytest.approx((3 * homes.sample["weight"]).tolist())
    with pytest.raises(InputError, match="name the column of PSUs too, with `psu`"):
        subsample(homes, counts.drop(columns="psu"), take=1)


def test_an_absent_parent_changes_no_other_draw(homes):
    listing, absent = roster(homes), homes.sample["id"][0]
    rest = listing[listing["code"] != absent]
    with pytest.raises(InputError, match=f"lacks 1 of the .* drawn: {absent}"):
        subsample(homes, rest, take=1)
    partial = subsample(homes, rest, take=1, partial=True)
    assert (
        partial.sample["id"].tolist() == subsample(homes, listing, take=1).sample["id"][1:].tolist()
    )
    assert "totals are too low" in partial.warnings[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda rows: rows, {}, "how many units to draw in each parent, with `take`"),
        (lambda rows: PEOPLE, {"take": 1}, "unit.s. that were not drawn"),
        (lambda rows: rows.drop(columns="code"), {"take": 1}, "with `parent`"),
        (lambda rows: rows.assign(age=0), {"take": 1, "size": "age"}, "age"),
        (lambda rows: rows.assign(count=2), {"take": 1}, "may be units, or parts"),
        (lambda rows: rows.drop_duplicates("code"), {"take": 1}, "one row for each parent"),
    ],
)
def test_a_faulty_roster_is_refused(homes, change, options, message):
    with pytest.raises(InputError, match=message):
        subsample(homes, change(roster(homes)), **options)


@pytest.mark.slow
def test_three_stages_give_unbiased_totals():
    """Each of many copies of the population is a group, and so gets a sample of its own."""
    copies = pd.DataFrame({"copy": np.arange(200).astype(str)})
    frame = copies.merge(areas(12), how="cross").rename(columns={"code": "village"})
    frame["code"] = frame["copy"] + frame["village"]
    settings = {"within": "copy", "psu": {"size": "households", "sample": {"*": 5}}, "take": 4}
    design = design_survey(frame, settings, id="code")
    selected = frame.loc[frame["code"].isin(design.sample["psu"]), ["code", "copy", "village"]]
    listing = selected.rename(columns={"code": "psu"}).merge(HOMES[["village", "code"]])
    listing["members"] = listing["code"].map(PEOPLE["code"].value_counts())
    listing["home"] = listing["copy"] + listing["code"]
    people = PEOPLE[["code", "age"]].assign(earnings=PEOPLE["income"] / PEOPLE["person"] ** 2)
    for home_size, person_size in ((None, None), ("members", "age")):
        homes = subsample(design, listing, id="home", size=home_size)
        rows = homes.sample[["home", "code"]].merge(people)
        drawn = subsample(homes, rows, take=1, size=person_size).sample
        totals = (drawn["weight"] * drawn["earnings"].astype(float)).groupby(drawn["group"]).sum()
        ratios = totals / people["earnings"].sum()
        assert ratios.sem() < 0.022
        assert abs(ratios.mean() - 1) < 3 * ratios.sem()
