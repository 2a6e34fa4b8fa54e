"""A released config, on the same data, keeps drawing the same sample and giving the same tables.

Every design in configs/ is pinned: the recipes and the example as they were released, and each way
to draw. The largest have `diagnostics: false` added, to save time. The pins use only the public
calls and the command.

To add a pin, add a design or a config there, or call `assert_pinned` in a test. Then run that test
once with STRATLIB_RECORD_PINS=1, which adds its entry to digests.yaml. An entry may change only
where a search has found a better design, or a wrong result is corrected: delete it, record it
again, check that only the expected lines differ, and say why in the commit.
"""

import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from stratlib import design_survey, run
from tests.released.frames import firms, with_previous, write_frames
from tests.released.pins import assert_design_pinned, assert_pinned, differences, recorded

FOLDER = Path(__file__).with_name("configs")
CONFIGS = {path.stem: yaml.safe_load(path.read_bytes()) for path in sorted(FOLDER.glob("*.yaml"))}
NEED_A_RUN = {"audit", "contacts"}
"""The configs that rely on how a file is read."""
SLOW = set()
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
