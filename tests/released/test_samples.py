"""A released config, on the same data, keeps drawing the same sample.

The configs beside this file are the example and the recipes as they were released. A digest may
change only where a search has found a better design.
"""

import hashlib
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from stratlib.audit.stored import Stored

from stratlib import allocate
from stratlib.installation import ROOT

SAMPLES = {
    ("audit", "invoices"): (200, "c6b8cbbea84f8338"),
    ("business", "regions"): (64, "4f641dcfd10db57a"),
    ("business", "totals"): (177, "956863cd3f8a357b"),
    ("example", "california"): (300, "afc679c3d8d2d590"),
    ("example", "midwest"): (82, "b46042d59ed1b834"),
    ("example", "swiss"): (273, "104ba62b0b0fdb04"),
    ("new", "cps"): (14, "e939d72ef8d8945b"),
    ("old", "cps"): (13, "4aa06ffab46438c3"),
    ("survey", "survey"): (300, "209963ea4e965731"),
}


def drawn(project, config, design, rules=("draw_sample", "list_sample")):
    """Run just the jobs that a design's sample needs."""
    shutil.copy(Path(__file__).with_name(f"{config}.yaml"), project.config)
    plan = project.plan()
    (job,) = (job for job in plan.jobs.values() if job.owner == design and job.rule in rules)
    project.execute(plan, job.with_ancestors())
    return Stored(plan.cache / job.folder)


@pytest.fixture
def project(project):
    shutil.copytree(ROOT / "config" / "frames", project.folder / "frames")
    amounts = np.random.default_rng(0).lognormal(6, 1.4, 5000).round(2)
    ledger = pd.DataFrame({"invoice": range(1, 5001), "amount": amounts})
    ledger.to_csv(project.folder / "ledger.csv", index=False)
    return project


@pytest.mark.parametrize(("config", "design"), SAMPLES)
def test_the_sample_is_the_released_one(project, config, design):
    if config == "new":
        old = drawn(project, "old", "cps", ["select_psus"]).table("psus").set_index("psu")
        frame = pd.read_csv(project.folder / "frames/midwest.csv", dtype={"county_id": str})
        past = old[["stratum", "probability", "selected"]].add_prefix("old_")
        frame = frame.join(past, on="county_id", how="inner")
        frame.to_csv(project.folder / "wisconsin.csv", index=False)
    sample = drawn(project, config, design).table("sample")
    text = sample[["id", "stratum", "weight"]].to_csv(float_format="%.9g", lineterminator=" ")
    assert (len(sample), hashlib.sha256(text.encode()).hexdigest()[:16]) == SAMPLES[config, design]


def test_an_allocation_for_twenty_variables_is_the_released_one():
    generator = np.random.default_rng(0)
    sizes, sds = generator.integers(20, 400, 12), generator.lognormal(0, 0.7, (12, 20))
    counts = allocate(sizes, sds, variance=9 * sizes @ sds**2).counts
    assert counts.tolist() == [32, 28, 23, 12, 15, 4, 5, 2, 8, 32, 27, 38]
