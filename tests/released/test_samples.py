"""A released config, on the same data, keeps drawing the same sample and giving the same tables.

Every design in configs/ is pinned: the recipes and the example as they were released, and each way
to draw. The largest have `diagnostics: false` added, to save time. The pins use only the public
calls and the command.

To add a pin, add a design or a config there, or call `assert_pinned` in a test. Then run that test
once with STRATLIB_RECORD_PINS=1, which adds its entry to digests.yaml. An entry may change only
where a search has found a better design, or a wrong result is corrected: delete it, record it
again, check that only the expected lines differ, and say why in the commit.
"""

import hashlib
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from stratlib import design_survey, run
from tests.released.frames import command, firms, with_previous, write_frames
from tests.released.pins import assert_design_pinned, assert_pinned, differences, recorded

FOLDER = Path(__file__).with_name("configs")
CONFIGS = {path.stem: yaml.safe_load(path.read_bytes()) for path in sorted(FOLDER.glob("*.yaml"))}
NEED_A_RUN = {"audit", "contacts"}
"""The configs that rely on how a file is read."""
SLOW = {
    "business/regions",
    "example/california",
    "example/midwest",
    "example/swiss",
    "first_business/regions",
    "new/cps",
    "years/one_year",
    "years/three_years",
}
FIRST_SAMPLES = {
    "first_audit/invoices": (200, "c6b8cbbea84f8338"),
    "first_business/regions": (64, "4f641dcfd10db57a"),
    "first_business/totals": (177, "956863cd3f8a357b"),
    "example/california": (300, "afc679c3d8d2d590"),
    "example/midwest": (82, "b46042d59ed1b834"),
    "first_example/swiss": (273, "104ba62b0b0fdb04"),
    "new/cps": (14, "e939d72ef8d8945b"),
    "old/cps": (13, "4aa06ffab46438c3"),
    "survey/survey": (300, "209963ea4e965731"),
}
"""The size and digest of the samples that the first release drew."""
PREVIOUS = {"stratum": "old_stratum", "probability": "old_probability", "selected": "old_selected"}


def cases(pins):
    return [pytest.param(pin, marks=[pytest.mark.slow] * (pin in SLOW)) for pin in pins]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    write_frames(folder)
    return folder


def read_dataset(folder, path, id, keep=None, on_missing=None):
    if path == "wisconsin.csv":
        counties = read_dataset(folder, "frames/midwest.csv", id)
        return with_previous(counties, id, designed(folder, "old/cps"))
    frame = pd.read_csv(folder / path, dtype={id: str, "district": str})
    for column, values in (keep or {}).items():
        frame = frame[frame[column].isin(np.atleast_1d(values))]
    return frame.dropna() if on_missing == "drop" else frame


@cache
def designed(folder, pin):
    config_name, design_name = pin.split("/")
    config = CONFIGS[config_name]
    settings = dict(config["designs"][design_name])
    dataset = config["datasets"][settings.pop("dataset")]
    frame = read_dataset(folder, **dataset)
    return design_survey(frame, settings, id=dataset["id"], seed=config.get("seed", 0))


def run_config(folder, name):
    return run(shutil.copy(FOLDER / f"{name}.yaml", folder), folder / name, cores=1)


@pytest.mark.parametrize(
    "pin",
    cases(
        f"{name}/{design}"
        for name, config in CONFIGS.items()
        if name not in NEED_A_RUN
        for design in config["designs"]
    ),
)
def test_a_design_is_the_released_one(folder, pin):
    assert_design_pinned(pin, designed(folder, pin))


@pytest.mark.parametrize("pin", cases(FIRST_SAMPLES))
def test_the_sample_is_that_of_the_first_release(folder, pin):
    sample = designed(folder, pin).sample
    text = sample[["id", "stratum", "weight"]].to_csv(float_format="%.9g", lineterminator=" ")
    assert (len(sample), hashlib.sha256(text.encode()).hexdigest()[:16]) == FIRST_SAMPLES[pin]


@pytest.mark.slow
@pytest.mark.parametrize("config", sorted(NEED_A_RUN))
def test_a_run_is_the_released_one(folder, config):
    for name, design in run_config(folder, config).items():
        assert_design_pinned(f"{config}/{name}", design)


@pytest.mark.slow
def test_the_households_of_the_recipe_are_the_released_ones(folder):
    design = run_config(folder, "households")["households"]
    assert_design_pinned("households/households", design)
    areas, rows = design.sample, []
    for area in areas.itertuples():
        census = area.psu_units // (areas["psu"] == area.psu).sum()
        segments = max(census // (10 * area.take), 1)
        houses = range(1, round(1.05 * census / segments) + 1)
        rows += [(area.id, segments, f"{house} High Street") for house in houses]
    listing = folder / "listing.csv"
    pd.DataFrame(rows, columns=["psu", "segments", "address"]).to_csv(listing, index=False)
    command("subsample", folder / "households", "households", listing)
    sample = pd.read_csv(folder / "households/subsamples/households/0001/sample.csv")
    assert_pinned("subsample/recipe", {"sample": sample})


def test_the_randomised_last_unit_is_the_released_one():
    """One seed decides only one toss of a coin, so this takes many."""
    settings = {
        "within": "region",
        "allocation": {
            "method": "kadane",
            "variables": "sales",
            "unit_cost": 10,
            "randomise_last_unit": True,
        },
        "budget": {"cost": 205},
    }
    samples = [design_survey(firms(), settings, "code", seed).sample for seed in range(12)]
    assert {len(sample) for sample in samples} == {20, 21}
    assert_pinned("last_unit", {"sample": pd.concat(samples)})


def test_a_chain_of_overlapping_designs_is_the_released_one():
    """It goes to and fro between two designs, so that it comes back to the same step."""
    frame = firms()
    psu = {"unit": "town", "strata": 10, "method": "beale"}
    steps = [{"size": "staff", "variables": "sales"}, {"size": "sales", "variables": "profit"}]
    design, samples = design_survey(frame, {"psu": psu | steps[0]}, "code", seed=3), []
    for step in range(1, 5):
        settings = {"psu": psu | steps[step % 2] | {"previous": PREVIOUS}}
        design = design_survey(with_previous(frame, "town", design), settings, "code", seed=3)
        samples.append(design.sample)
    tables = {"sample": pd.concat(samples), "psus": design.table("psus")}
    assert_pinned("overlap/chain", tables)


@pytest.mark.parametrize("method", [None, "systematic", "overlap", "other"])
def test_overlap_of_two_psus_a_stratum_is_the_released_one(method):
    """The new strata cut across the old ones."""
    frame = firms().query("town < 'T18'")
    psu = {"unit": "town", "size": "staff", "per_stratum": 2}
    old = design_survey(frame, {"within": "region", "psu": psu}, "code", seed=3)
    frame = with_previous(frame, "town", old).assign(block=lambda rows: rows["town"].str[1])
    previous = PREVIOUS | ({"method": method} if method else {})
    settings = {"within": "block", "psu": psu | {"size": "sales", "previous": previous}}
    new = design_survey(frame, settings, "code", seed=3)
    assert_pinned(
        f"overlap/two/{method or 'unstated'}", {"sample": new.sample, "psus": new.table("psus")}
    )


def test_a_pin_notices_a_changed_value_but_no_noise_and_no_added_column(folder):
    sample = designed(folder, "units/simple_random").sample
    entry = {"sample": recorded()["units/simple_random"]["sample"]}

    def faults(changed):
        return " ".join(differences({"sample": changed}, entry))

    assert not faults(sample.assign(weight=sample["weight"] * (1 + 1e-14), added=1))
    assert "['weight']" in faults(sample.assign(weight=sample["weight"] * 1.00001))
    assert "'id'" in faults(sample[::-1])
    assert "gone" in faults(sample.drop(columns="stratum"))
    assert "rows" in faults(sample[1:])
