"""The R code of docs/analysis.md gives the right standard errors, whatever the ids look like."""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from stratlib import design_survey
from stratlib.frames.store.export import write_csv
from tests.clusters.frames import households
from tests.test_docs import ROOT, blocks

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R, with survey and jsonlite"),
]


def save(design, folder):
    write_csv(folder / "sample.csv", design.sample)
    (folder / "summary.json").write_text(json.dumps(design.summary))


def standard_error_in_r(folder, words):
    """Run the page's block that has these words, and give the standard error of its `total`."""
    (code,) = (text for _, text in blocks(ROOT / "docs" / "analysis.md") if words in text)
    (folder / "block.r").write_text(code + 'cat(sprintf("\\n%.15g", SE(total)))\n')
    done = subprocess.run(["Rscript", "block.r"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return float(done.stdout.split()[-1])


def standard_error(totals, factors):
    """From the weighted totals of the clusters, indexed by stratum first."""
    by_stratum = totals.groupby(level=0)
    counts = by_stratum.transform("size")
    squares = (totals - by_stratum.transform("mean")) ** 2 * counts / np.maximum(counts - 1, 1)
    return np.sqrt((factors * squares).sum())


def test_brewers_variance_with_ids_that_do_not_sort_as_text(tmp_path):
    generator = np.random.default_rng(3)
    frame = pd.DataFrame(generator.lognormal(3, 1, (120, 3)), columns=["size", "area", "noise"])
    frame["id"] = [f"V{number}" for number in range(1, 121)]
    frame["building_area"] = frame["size"] * frame["noise"]
    psu = {"size": "size", "sample": 30, "selection": {"method": "sampford"}}
    design = design_survey(frame, {"psu": psu, "evaluate": ["building_area", "area"]}, id="id")
    for name in ("plain", "balanced"):
        save(design, tmp_path / "pps" / "designs" / name)
    assert not design.sample["psu"].is_monotonic_increasing
    drawn = design.sample.set_index(["collapsed_stratum", "psu"])
    right = standard_error(drawn["weight"] * drawn["building_area"], 1 - drawn["probability"])
    assert standard_error_in_r(tmp_path, 'pps = "brewer"') == pytest.approx(right, rel=1e-9)


def test_a_cluster_sample_whose_units_and_psus_are_both_numbered_from_1(tmp_path):
    frame = households().rename(columns={"rents": "meals"})
    frame["code"], frame["village"] = frame.index + 1, pd.factorize(frame["village"])[0] + 1
    psu = {"unit": "village", "size": "one", "sample": 20}
    design = design_survey(frame, {"psu": psu, "take": 10, "evaluate": "meals"}, id="code")
    save(design, tmp_path / "results" / "designs" / "pupils")
    save(design, tmp_path / "results" / "subsamples" / "pupils" / "0001")
    drawn = design.sample
    certain = drawn["psu_probability"] == 1
    assert set(drawn["id"][certain]) & set(drawn["psu"][~certain])
    clusters = [drawn["collapsed_stratum"], drawn["id"].where(certain, drawn["psu"])]
    right = standard_error((drawn["weight"] * drawn["meals"]).groupby(clusters).sum(), 1)
    assert standard_error_in_r(tmp_path, "drawn$cluster <-") == pytest.approx(right, rel=1e-9)
