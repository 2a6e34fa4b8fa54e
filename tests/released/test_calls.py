"""The library's calls keep their released answers. test_samples.py says how to add a pin."""

import numpy as np
import pandas as pd
import pytest

from stratlib import allocate, select, stratify_psus
from tests.released.frames import command, firms
from tests.released.pins import assert_pinned

FIRMS = firms()
SELECTIONS = {
    "simple_random": {},
    "systematic": {},
    "systematic/sorted": {"order": FIRMS[["sector", "sales"]]},
    "pareto": {},
    "pareto/numbers": {"random_numbers": FIRMS["permanent"]},
    "sampford": {},
    "conditional_poisson": {},
    "cube": {"balance": FIRMS[["sales", "profit"]]},
    "local_pivotal": {"coordinates": FIRMS[["east", "north"]]},
    "local_cube": {"balance": FIRMS["sales"], "coordinates": FIRMS[["east", "north"]]},
}


@pytest.mark.parametrize("case", SELECTIONS)
def test_select_draws_the_released_sample(case):
    method, tables = case.split("/")[0], {}
    sizes = np.ones(len(FIRMS)) if method == "simple_random" else FIRMS["staff"]
    for name, strata in {"whole": None, "stratified": FIRMS["region"]}.items():
        sample = select(sizes, 25, method, strata, seed=4, **SELECTIONS[case])
        chances = sample.probabilities[sample.selected]
        tables[name] = pd.DataFrame({"selected": sample.selected, "probability": chances})
    assert_pinned(f"select/{case}", tables)


def test_select_draws_the_villages_of_the_recipe(tmp_path):
    command("init", tmp_path)
    villages = pd.read_csv(tmp_path / "frames/swiss.csv")
    sample = select(villages["households"], 30, order=villages[["region", "area"]], seed=1)
    assert_pinned("select/villages", {"sample": pd.DataFrame({"selected": sample.selected})})


@pytest.mark.parametrize(
    "method",
    [
        "best",
        "friedman_rubin",
        "friedman_rubin_pps",
        "beale",
        "single_linkage",
        "complete_linkage",
        "average_linkage",
        "centroid_linkage",
        "principal_component",
        "rectangular",
    ],
)
def test_stratify_psus_makes_the_released_strata(method):
    psus = FIRMS[:60]
    result = stratify_psus(psus["staff"], psus[["sales", "profit"]], 6, method, seed=4, starts=2)
    strata = pd.DataFrame({"label": result.labels, "v2": result.v2})
    assert_pinned(f"stratify_psus/{method}", {"strata": strata})


def test_an_allocation_for_twenty_variables_is_the_released_one():
    generator = np.random.default_rng(0)
    sizes, sds = generator.integers(20, 400, 12), generator.lognormal(0, 0.7, (12, 20))
    counts = allocate(sizes, sds, variance=9 * sizes @ sds**2).counts
    assert counts.tolist() == [32, 28, 23, 12, 15, 4, 5, 2, 8, 32, 27, 38]
