"""Designs with `psu`."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError

PSU = {
    "unit": "town",
    "size": "staff",
    "variables": ["sales", "exports"],
    "strata": 3,
    "method": "friedman_rubin_pps",
    "starts": 5,
}


def first_stage(within="region", **psu):
    return {"within": within, "psu": PSU | psu}


def test_one_psu_a_stratum_with_probability_proportional_to_size(project):
    results = project.design(first_stage())
    psus, sample = results.table("psus"), results.table("sample")
    sizes = project.frame.groupby("town")["staff"].sum()
    assert psus["size"].tolist() == sizes[psus["psu"]].tolist()
    by_stratum = psus.groupby("stratum")
    assert by_stratum["selected"].sum().tolist() == [1] * 6
    assert by_stratum["group"].nunique().max() == 1
    assert np.allclose(psus["probability"], psus["size"] / by_stratum["size"].transform("sum"))
    chosen = project.frame[project.frame["town"].isin(psus["psu"][psus["selected"]])]
    assert sorted(sample["id"]) == sorted(chosen["code"])
    staff = project.frame.set_index("code")["staff"][sample["id"]].to_numpy()
    assert sample["weight"] @ staff == pytest.approx(project.frame["staff"].sum())


@pytest.mark.parametrize(
    ("strata", "joined"), [({"North": 5, "South": 2}, [2, 2, 3]), ({"North": 1, "South": 1}, [2])]
)
def test_strata_are_collapsed_in_pairs_for_estimating_variance(project, strata, joined):
    sample = project.design(first_stage(strata=strata, method="best", min_psus=2)).table("sample")
    assert sorted(sample.groupby("collapsed_stratum")["psu"].nunique()) == joined


def test_v2_and_cv_follow_the_formula(project):
    results = project.design(first_stage())
    towns = project.frame.groupby("town")[["staff", "sales", "exports"]].sum()
    towns = towns.join(results.table("psus").set_index("psu")[["group", "stratum"]])
    v2, variances = 0, {"sales": 0, "exports": 0}
    for _, group in towns.groupby("group"):
        for name in variances:
            shares = group[name] / group["staff"]
            sums = group.groupby("stratum")[["staff", name]].transform("sum")
            part = (
                group["staff"] / sums["staff"] * (sums["staff"] * shares - sums[name]) ** 2
            ).sum()
            variances[name] += part
            v2 += part / ((shares - shares.mean()) ** 2).sum()
    assert results.summary["psu"]["v2"] == pytest.approx(v2)
    precision = results.table("psu_precision")
    for name, variance in variances.items():
        assert results.summary["cv"][name] == pytest.approx(variance**0.5 / towns[name].sum())
        overall = precision[precision["group"].isna() & (precision["variable"] == name)]
        assert overall["variance"].item() == pytest.approx(variance)


def test_self_representing_by_size_by_list_and_automatically(project):
    frame = project.frame
    frame.loc[frame["town"] == "T00", "staff"] *= 100
    frame.loc[frame["town"] == "T13", "staff"] *= 20
    project.write_frame(frame)
    wanted = {"min_size": 8000, "ids": "T01"}
    results = project.design(
        first_stage(self_representing=wanted, size_tolerance=0.4, method="best")
    )
    psus = results.table("psus").set_index("psu")
    alone = psus[psus["self_representing"]]
    assert alone.index.tolist() == ["T00", "T01", "T13"]
    assert alone["selected"].all()
    assert psus["stratum"].nunique() == 9
    reasons = {entry.subject: entry.reason for entry in results.trail.decisions}
    assert "min_size" in reasons["PSU T00"]
    assert "listed" in reasons["PSU T01"]
    assert "greatest size" in reasons["PSU T13"]
    assert any("T13" in warning for warning in results.summary["warnings"])
    with pytest.raises(InputError, match="T13"):
        project.check(
            first_stage(self_representing=wanted | {"automatic": False}, size_tolerance=0.4)
        )


def test_best_keeps_restrictions_that_a_compared_method_is_shown_to_break(project):
    ring = pd.DataFrame({"a": range(24), "b": np.roll(range(24), 1)}).map("T{:02d}".format)
    ring.to_csv(project.folder / "ring.csv", index=False)
    design = first_stage(
        method="best",
        compare="friedman_rubin_pps",
        prove=True,
        min_psus=3,
        together=[["T03", "T04"]],
        apart=[["T15", "T16"]],
        adjacency={"path": "ring.csv", "psu": "a", "neighbour": "b"},
    )
    results = project.design(design)
    strata = results.table("psus").set_index("psu")["stratum"]
    assert strata["T03"] == strata["T04"]
    assert strata["T15"] != strata["T16"]
    assert strata.value_counts().min() >= 3
    assert (strata.diff() != 0).sum() == 6
    methods = results.table("psu_methods").groupby("method")["violations"].sum()
    assert not methods["best"]
    assert methods["friedman_rubin_pps"]
    assert 0 < results.summary["psu"]["lower_bound"] <= results.summary["psu"]["v2"]
    decision = next(entry for entry in results.trail.decisions if entry.subject == "PSU strata")
    assert "breaks the restrictions" in decision.alternatives[0].remark


def test_given_strata_are_used_as_they_are(project):
    project.write_frame(project.frame.assign(old=project.frame["town"].str[-1].astype(int) % 2))
    results = project.design(first_stage(strata=None, method={"name": "given", "column": "old"}))
    psus = results.table("psus")
    keys = psus["group"] + (psus["psu"].str[-1].astype(int) % 2).astype(str)
    assert psus.groupby(keys)["stratum"].nunique().tolist() == [1] * 4
    assert psus["stratum"].nunique() == 4


def test_the_four_analyses_are_tables(project):
    passes = {"name": "friedman_rubin", "forcing": True, "reassignment": True}
    results = project.design(first_stage(starts=20, compare=[passes, "beale", "single_linkage"]))
    assert len(results.table("psu_methods")) == 2 * 4
    assert len(results.table("psu_starts")) == 2 * 3 * 20
    assert len(results.table("psu_tests")) == 2 * 3
    gains = results.table("psu_passes")
    assert gains["best_of"].value_counts().to_dict() == {1: 40, 5: 8, 10: 4, 20: 2}
    assert (gains["percent_reduction"] >= 0).all()
    for _, curve in results.table("psu_curve").groupby("group"):
        assert curve["v2"].is_monotonic_decreasing


def test_a_later_year_is_scored_with_its_own_size(project):
    project.write_frame(project.frame.assign(later=project.frame["price"] * 2))
    design = first_stage() | {"evaluate": ["later", {"variables": "later", "size": "price"}]}
    precision = project.design(design).table("psu_precision")
    later = precision[precision["group"].isna() & (precision["variable"] == "later")]
    variances = later.set_index("size")["variance"]
    assert variances["staff"] > 1
    assert variances["price"] == pytest.approx(0, abs=1e-12)


def test_two_psus_a_stratum_have_joint_probabilities(project):
    results = project.design(first_stage(per_stratum=2, method="best") | {"simulate": 1500})
    psus, pairs = results.table("psus").set_index("psu"), results.table("psu_pairs")
    assert psus.groupby("stratum")["selected"].sum().tolist() == [2] * 6
    margins = pairs.melt("probability", ["first", "second"]).groupby("value")["probability"].sum()
    assert np.allclose(margins, psus["probability"][margins.index])
    simulated = results.table("simulation")
    assert (simulated["bias"].abs() < 4 * simulated["bias_error"]).all()
    difference = simulated["variance"] - simulated["predicted_variance"]
    assert (difference.abs() < 4 * simulated["variance_error"]).all()


def test_an_unchanged_design_keeps_its_whole_previous_sample(project):
    old = project.design(first_stage(), seed=5).table("psus")
    past = old.set_index("psu")[["stratum", "probability", "selected"]].add_prefix("old_")
    project.write_frame(project.frame.join(past, on="town"))
    previous = {name: f"old_{name}" for name in ("stratum", "probability", "selected")}
    given = {"name": "given", "column": "old_stratum"}
    design = first_stage(previous=previous, method=given) | {"simulate": 300}
    results = project.design(design, seed=6)
    assert results.table("psus")["selected"].tolist() == old["selected"].tolist()
    simulated = results.table("simulation")
    assert (simulated["bias"].abs() < 4 * simulated["bias_error"]).all()
    fresh = project.design(first_stage(method=given), seed=6).table("psus")
    assert fresh["selected"].tolist() != old["selected"].tolist()


def test_a_group_of_one_psu_and_a_constant_variable(project):
    frame = project.frame.assign(tenth=project.frame["staff"] * 0.1)
    frame.loc[frame["town"] == "T00", "region"] = "Isle"
    project.write_frame(frame)
    strata = {"Isle": 1, "North": 3, "South": 3}
    plain = project.design(first_stage(strata=strata)).table("psus")
    results = project.design(first_stage(strata=strata, variables=["sales", "exports", "tenth"]))
    assert results.table("psus")["stratum"].tolist() == plain["stratum"].tolist()
    assert results.table("psu_methods").set_index("group")["v2"]["Isle"] == 0
    assert any("tenth" in warning for warning in results.summary["warnings"])


def test_stratum_size_gives_the_nearest_number_that_the_limits_allow(project):
    project.write_frame(pd.DataFrame({"code": list("abcd"), "size": 10, "x": [1, 2, 7, 8]}))
    psu = {"size": "size", "variables": "x", "stratum_size": 14}
    assert project.design({"psu": psu}).summary["psu"]["strata"] == 3
    limited = project.design({"psu": psu | {"size_tolerance": 0.1}}).summary
    assert limited["psu"]["strata"] == 4
    assert "4, not 3" in limited["warnings"][0]


def test_every_psu_may_be_self_representing(project):
    design = first_stage(strata=None, stratum_size=100, self_representing={"min_size": 1})
    results = project.design(design)
    assert results.summary["sample_size"] == len(project.frame)
    assert results.summary["cv"]["sales"] == results.summary["psu"]["v2"] == 0


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (first_stage(strata=13), r"psu\.strata: 13 strata asked for group North, which has 12"),
        (first_stage(strata={"Nort": 2, "South": 2}), "no group 'Nort'. Did you mean 'North'"),
        (first_stage(strata={"North": 2}), "have none: South"),
        (first_stage(within="price"), "PSU T.. has the group '...' in row .* but"),
        (first_stage(self_representing={"ids": "T99"}), "no PSU with the id 'T99'"),
        (first_stage(together=[["T00", "T20"]]), "lie in the groups North, South"),
        (first_stage(min_psus=5), "psu in group North"),
        (first_stage(size="staf"), r"line \d+: designs.survey.psu.size: .*'staff'"),
    ],
)
def test_faults_are_refused_before_any_search(project, design, message):
    with pytest.raises(InputError, match=message):
        project.check(design)
