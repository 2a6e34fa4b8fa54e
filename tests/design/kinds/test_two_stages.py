"""Designs with PSUs and a budget, and what no design may depend on."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError
from stratlib.fieldwork.truncation import truncate
from tests.project import Project

DESIGN = {
    "within": "region",
    "psu": {
        "unit": "town",
        "size": "staff",
        "variables": "sales",
        "strata": 4,
        "method": "friedman_rubin_pps",
        "compare": "beale",
        "starts": 3,
    },
    "boundaries": {"variables": "sales", "strata": 2, "compare": "quantile"},
    "budget": {"sample_size": 24},
    "evaluate": "exports",
}


def test_weights_and_both_parts_of_the_variance(project):
    results = project.design(DESIGN)
    psus, strata = results.table("psus").set_index("psu"), results.table("strata")
    units = results.table("units").join(project.frame.set_index("code"), on="id")
    assert set(units["town"]) == set(psus.index[psus["selected"]])
    units["first"] = psus["probability"][units["town"]].to_numpy()
    units["expanded"] = units["sales"] / units["first"]
    assert np.allclose(strata["mean"], units.groupby("stratum")["expanded"].mean())

    sample = results.table("sample").join(units.set_index("id")["first"], on="id")
    fractions = (strata["sample"] / strata["population"]).to_numpy()[sample["stratum"] - 1]
    assert np.allclose(sample["weight"], 1 / (sample["first"] * fractions))
    precision = results.table("precision").iloc[0]
    sizes = strata["population"]
    within = (sizes**2 * strata["sd"] ** 2 * (1 / strata["sample"] - 1 / sizes)).sum()
    assert precision["within_variance"] == pytest.approx(within)
    between = results.table("psu_precision")["variance"][0]
    total = project.frame["sales"].sum()
    assert results.summary["cv"]["sales"] == pytest.approx((within + between) ** 0.5 / total)


def test_a_cv_target_counts_the_between_psu_part(project):
    floor = project.design(DESIGN).summary["between_psu_cv"]["sales"]
    met = project.design(DESIGN | {"budget": {"cv": 1.5 * floor}}).summary["cv"]["sales"]
    assert floor < met <= 1.5 * floor
    with pytest.raises(InputError, match=rf"CV of 0\.001 for sales is impossible.*{floor:.4g}"):
        project.design(DESIGN | {"budget": {"cv": 0.001}})


def test_simulation_redraws_both_stages(project):
    simulated = project.design(DESIGN | {"simulate": 150}).table("simulation")
    assert simulated["stage"].tolist() == ["psus", "psus", "both", "both"]
    assert (simulated["bias"].abs() < 4 * simulated["bias_error"]).all()
    difference = simulated["variance"] - simulated["predicted_variance"]
    assert (difference.abs() < 4 * simulated["variance_error"]).all()


def test_tables_do_not_depend_on_row_order_folder_jobs_or_other_designs(project, tmp_path):
    design = DESIGN | {"budget": {"sample_size": 12, "each_group": True}}
    plain = project.design(design)
    other = Project(tmp_path / "elsewhere", project.frame.sample(frac=1, random_state=1))
    designs = {"survey": design | {"jobs": 3}, "another": {"budget": {"cv": {"price": 0.1}}}}
    changed = other.design(None, designs=designs)
    assert plain.files.keys() == changed.files.keys()
    for name, path in plain.files.items():
        if name != "audit.json":
            assert path.read_bytes() == changed.files[name].read_bytes(), name


def test_a_missing_value_drops_a_row_only_where_its_column_is_used(project):
    project.frame.loc[:9, "exports"] = np.nan
    project.write_frame(project.frame)
    drop = {"on_missing": "drop"}
    served = DESIGN | {"allocation": DESIGN.get("allocation", {}) | {"variables": "exports"}}
    results = project.design(served, dataset=drop)
    assert results.table("dropped")["row"].tolist() == list(range(2, 12))
    assert results.summary["warnings"][0].startswith(
        "10 of 240 rows are left out for a missing value (exports in 10)."
    )
    assert project.design(DESIGN, dataset=drop).summary["population"] == 240
    with pytest.raises(InputError, match="exports"):
        project.check(served)


@pytest.mark.parametrize("unit", ["town", None])
def test_a_truncated_sample_keeps_its_psus(project, unit):
    psu = DESIGN["psu"] | {"unit": unit, "strata": 4 if unit else 20}
    results = project.publish(DESIGN | {"psu": psu, "allocation": {"reserve": 6}})
    planned = results.table("sample").drop(columns=["sales", "exports"])
    pd.testing.assert_frame_equal(truncate(results, 24).sample, planned)
    longer = truncate(results, 30).sample
    towns = project.frame.set_index("code")["town"]
    assert longer["psu"].tolist() == (towns[longer["id"]] if unit else longer["id"]).tolist()
    psus = results.table("psus").set_index("psu").loc[longer["psu"]]
    assert longer["collapsed_stratum"].tolist() == psus["collapsed_stratum"].tolist()
