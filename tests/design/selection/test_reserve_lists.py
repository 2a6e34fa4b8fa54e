"""Designs with reserves for samples that are not simple random, and with nearest replacements."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist

from stratlib import InputError, design_survey, weight_returns
from stratlib.audit.explain import explain
from stratlib.design.psus.replacements import nearest_replacements
from stratlib.fieldwork.truncation import truncate

POINTS = np.random.default_rng(4).random((60, 2))
SITES = pd.DataFrame(POINTS, columns=["x", "y"]).assign(
    code=[f"u{row:02d}" for row in range(60)], zone=np.repeat(["N", "S"], 30), people=10
)
SPREAD = {"method": "local_pivotal", "coordinates": {"x": "x", "y": "y"}}
DESIGN = {"within": "zone", "selection": SPREAD, "budget": {"sample_size": 5, "each_group": True}}
RESERVE = {"allocation": {"reserve": {"per_stratum": 4}}}


def test_a_spread_sample_has_a_reserve_in_each_zone(project):
    project.write_frame(SITES)
    results = project.publish(DESIGN | RESERVE)
    work = results.table("fieldwork")
    assert work["order"].tolist() == list(range(1, 19))
    assert work.groupby("group")["reserve"].agg(list).tolist() == [[False] * 5 + [True] * 4] * 2
    assert work["id"].is_unique
    without = design_survey(SITES, DESIGN, id="code", seed=1).sample
    assert set(results.table("sample")["id"]) == set(without["id"]) == set(work["id"][:10])
    for after in (4, 10, 13, 18):
        done = truncate(results, after).sample
        counts = done.groupby("group")["id"].transform("size")
        assert done["weight"].to_numpy() == pytest.approx(30 / counts.to_numpy())


@pytest.mark.slow
def test_the_listed_sites_lie_further_apart_than_random_ones():
    def least_distance(selection, seed):
        settings = DESIGN | RESERVE | {"selection": selection}
        work = design_survey(SITES, settings, id="code", seed=seed).table("fieldwork")
        sites = SITES[SITES["code"].isin(work["id"])]
        return np.mean([pdist(zone[["x", "y"]]).min() for _, zone in sites.groupby("zone")])

    spread, random = ([least_distance(keys, seed) for seed in range(5)] for keys in (SPREAD, {}))
    assert np.mean(spread) > 1.3 * np.mean(random)


TOWNS = SITES.assign(town=[f"T{row // 10}" for row in range(60)])
CLUSTERS = {"within": "zone", "psu": {"unit": "town", "sample": 4}, "take": 4}


@pytest.mark.parametrize("selection", [{}, {"method": "systematic", "sort_by": "x"}, SPREAD])
def test_a_take_goes_on_with_a_reserve_in_each_psu(selection):
    settings = CLUSTERS | {"selection": selection}
    without = design_survey(TOWNS, settings, id="code").sample
    results = design_survey(
        TOWNS, settings | {"allocation": {"reserve": {"share": 0.5}}}, id="code"
    )
    work, sample = results.table("fieldwork"), results.sample
    assert dict(sample[["id", "weight"]].values) == dict(without[["id", "weight"]].values)
    assert work[["order", "id", "stratum", "psu"]][:16].equals(
        sample[["order", "id", "stratum", "psu"]]
    )
    assert work.groupby("psu")["reserve"].agg(list).tolist() == [[False] * 4 + [True] * 2] * 4
    assert work["psu"].tolist() == TOWNS.set_index("code")["town"][work["id"]].tolist()
    assert work["id"].is_unique


def test_the_released_reserves_of_a_take_are_weighted_within_their_psu():
    results = design_survey(TOWNS, CLUSTERS | RESERVE, id="code")
    work = results.table("fieldwork")
    first = work["psu"][0]
    released = work[~work["reserve"] | (work["psu"] == first)]
    weights = weight_returns(results, released[["id"]], {"replicates": 20}, id="id").weights
    weights = weights.set_index("id")["weight"][released["id"]].to_numpy()
    assert weights == pytest.approx(1.5 * 10 / np.where(released["psu"] == first, 8, 4))


def test_a_takes_reserve_is_carried_explained_and_warned_of_where_short(project):
    project.write_frame(TOWNS)
    reserve = {"allocation": {"reserve": {"per_stratum": {"N": 7, "S": 1}}}, "carry": "x"}
    results = project.publish(CLUSTERS | reserve)
    work = results.table("fieldwork")
    assert work.groupby("group")["reserve"].sum().to_dict() == {"N": 12, "S": 2}
    assert work["x"].notna().all()
    assert "short in 2 PSU(s)" in " ".join(results.summary["warnings"])
    assert "in the reserve" in " ".join(explain(project.results, "survey", work["id"].iloc[-1]))
    with pytest.raises(InputError, match="PSU by PSU"):
        truncate(results, 20)


def test_a_rotating_take_states_its_real_share():
    selection = {"rotate": {"share": 0.1, "period": 1}}
    summary = design_survey(TOWNS, CLUSTERS | {"selection": selection}, id="code").summary
    assert summary["unit_rotation"] == {"share": 0, "next_share": 0.25}


def test_units_that_are_listed_later_can_have_no_reserve():
    with pytest.raises(InputError, match="no row for each"):
        design_survey(SITES, {"psu": {"size": "people", "sample": 4}, "take": 2} | RESERVE)


def test_a_spread_samples_replacements_are_its_nearest():
    psu = {"size": "people", "sample": 8, "replacements": 2, "selection": SPREAD}
    results = design_survey(SITES, {"within": "zone", "psu": psu}, id="code")
    spares, sites = results.table("replacements"), SITES.set_index("code")
    assert len(spares) == spares["replacement"].nunique() == 16
    free = sites.drop([*results.sample["id"], *spares["replacement"]])
    for row in spares.itertuples():
        origin, spare = sites.loc[row.psu], sites.loc[row.replacement]
        others = free[free["zone"] == origin["zone"]]
        assert spare["zone"] == origin["zone"]
        distance = np.hypot(spare["x"] - origin["x"], spare["y"] - origin["y"])
        assert distance <= cdist([[origin["x"], origin["y"]]], others[["x", "y"]]).min()


@pytest.mark.parametrize(("selected_count", "listed_count"), [(2, 4), (4, 2), (6, 0)])
def test_replacements_run_out_also_where_psus_share_a_place(selected_count, listed_count):
    spares = nearest_replacements(np.zeros((6, 2)), np.arange(6) < selected_count, 3)
    assert sorted(spares[spares >= 0]) == list(range(6 - listed_count, 6))
