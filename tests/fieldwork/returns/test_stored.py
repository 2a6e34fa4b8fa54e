"""The config's `returns`: its stages, its audit trail and its files."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml

import stratlib
from stratlib import InputError
from stratlib.audit import verify
from stratlib.audit.explain import explain
from stratlib.audit.subsamples import subsample
from stratlib.config.loader import load_config
from stratlib.fieldwork.listing import ListingOptions
from stratlib.frames.store.files import file_digest
from stratlib.jobs.plan import JobPlan
from stratlib.results.returns_results import ReturnsResults
from tests.fieldwork.returns.surveys import DESIGNS, FRAME, OUTCOME, returns_of
from tests.project import Project

SETTINGS = {
    "outcome": OUTCOME,
    "calibration": {"frame": "frame", "counts": ["region", "price"], "totals": "staff"},
    "replicates": 120,
    "estimates": [{"variables": "sales"}, {"variables": "sales", "by": "region"}],
}


def plan_of(project, results="weights", **settings):
    """Plan a config that has returns and no designs."""
    sample = {"results": "results/history/0001", "design": "survey"}
    config = {
        "datasets": {
            "frame": {"path": "frame.csv", "id": "code"},
            "answers": {"path": "answers.csv", "id": "id"},
        },
        "returns": {"wave": {"sample": sample, "dataset": "answers"} | SETTINGS | settings},
    }
    path = project.folder / "returns.yaml"
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    return JobPlan(load_config(path), project.folder / results)


def published(project, results, **settings):
    plan = plan_of(project, results, **settings)
    project.execute(plan, plan.pending())
    return ReturnsResults.in_folder(plan.results, "wave")


@pytest.fixture(scope="module")
def fielded(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("survey"), FRAME)
    drawn = project.publish(DESIGNS["regions"] | {"diagnostics": False})
    returns_of(drawn.table("sample")["id"]).to_csv(project.folder / "answers.csv", index=False)
    return project


@pytest.fixture(scope="module")
def wave(fielded):
    return published(fielded, "weights")


def test_a_run_stores_what_the_call_gives(fielded, wave):
    drawn = stratlib.open_results(fielded.results)["survey"]
    returns = returns_of(drawn.sample["id"])
    called = stratlib.weight_returns(drawn, returns, SETTINGS, frame=FRAME)
    for name in ("weights", "replicates", "estimates"):
        pd.testing.assert_frame_equal(wave.table(name), called.table(name), check_dtype=False)
    as_text = pd.read_csv(wave.files["replicates.csv"], dtype={"id": "str"})
    pd.testing.assert_frame_equal(as_text, called.replicates)
    assert f"{wave.figures.respondents} responded" in wave.files["report.html"].read_text("utf-8")
    assert "returns/wave/report.html" in (fielded.folder / "weights/index.html").read_text("utf-8")


def test_the_trail_pins_the_stored_run_and_only_a_change_reruns(fielded, wave):
    manifest = "results/history/0001/manifest.json"
    assert {file.path: file.sha256 for file in wave.trail.inputs} == {
        path: file_digest(fielded.folder / path) for path in ("answers.csv", "frame.csv", manifest)
    }
    assert plan_of(fielded).pending() == []
    assert "weight_returns" in [job.rule for job in plan_of(fielded, replicates=9).pending()]
    assert "weight_returns" not in [job.rule for job in plan_of(fielded, note="Late").pending()]


def test_a_replay_reproduces_the_weights(fielded, wave, tmp_path):
    stored = fielded.folder / "weights"
    assert verify.find_faults(stored) == verify.input_faults(stored, fielded.folder) == []
    config = tmp_path / "config.yaml"
    config.write_text(yaml.safe_dump(verify.replay_config(stored, fielded.folder)))
    plan = JobPlan(load_config(config), tmp_path / "results")
    fielded.execute(plan, plan.pending())
    assert verify.replay_faults(stored, plan.results)[0] == []
    published(fielded, "other", nonresponse={"by": "price"})
    faults, _ = verify.replay_faults(stored, fielded.folder / "other")
    assert "not reproduced: returns/wave/weights.parquet" in faults


def test_explain_gives_each_factor_of_a_final_weight(fielded, wave):
    row = wave.table("weights").query("outcome == 'respondent'").iloc[0]
    story = "\n".join(explain(fielded.folder / "weights", "wave", row["id"]))
    assert f"× {row['calibration_factor']:.6g} for calibration" in story
    assert f"= {row['weight']:.6g}, its final weight" in story


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        ({"results": "results", "design": "survey"}, "such as results/history/0001"),
        ({"results": "results/history/0009", "design": "survey"}, "holds no finished run"),
        ({"results": "results/history/0001", "design": "surve"}, "Did you mean 'survey'"),
        ({"results": "results/history/0001", "design": "survey", "subsample": 1}, "no subsample 1"),
    ],
)
def test_a_sample_that_is_not_stored_for_good_is_refused(fielded, sample, message):
    with pytest.raises(InputError, match=rf"line \d+: returns.wave.sample\.\w+: .*{message}"):
        plan_of(fielded, "results", sample=sample).pending()


def test_an_altered_stored_sample_is_refused(fielded, tmp_path):
    project = Project(tmp_path, FRAME)
    shutil.copytree(fielded.results / "history", project.results / "history")
    shutil.copy(fielded.folder / "answers.csv", tmp_path)
    (project.results / "history/0001/designs/survey/sample.parquet").write_bytes(b"edited")
    with pytest.raises(InputError, match=r"damaged \(altered: .*sample.parquet"):
        published(project, "weights")


IN_R = """
suppressMessages(library(survey))
read <- function(name) read.csv(name, colClasses = c(id = "character"))
units <- read("weights.csv")
frame <- read.csv("../../../frame.csv")
units$n <- ave(units$stratum, units$stratum, FUN = length)
design <- svydesign(~1, strata = ~stratum, weights = ~I(300 / n), data = units)
by_stratum <- function(design) as.data.frame(svytable(~stratum, design))
known <- postStratify(subset(design, outcome != "unknown"), ~stratum, by_stratum(design))
eligible <- subset(known, outcome != "ineligible")
answered <- postStratify(subset(eligible, outcome == "respondent"), ~stratum, by_stratum(eligible))
kept <- units[units$outcome != "unknown", ]
kept$adjusted <- weights(answered) + weights(known) * (kept$outcome == "ineligible")
kept <- kept[kept$adjusted > 0, ]
model <- ~ region + factor(price) + staff
totals <- colSums(model.matrix(model, frame))
calibrated <- calibrate(svydesign(~1, weights = ~adjusted, data = kept), model, totals,
                        bounds = BOUNDS, epsilon = 1e-12)
replicated <- svrepdesign(data = units, weights = ~weight, type = "bootstrap",
                          repweights = read("replicates.csv")[-1])
respondents <- subset(replicated, outcome == "respondent")
errors <- c(SE(svytotal(~sales, respondents)), SE(svyby(~sales, ~region, respondents, svytotal)))
for (part in list(kept$adjusted, weights(calibrated), errors)) cat(sprintf("%.17g", part), "\\n")
"""


@pytest.mark.slow
@pytest.mark.parametrize("bounds", [None, (0.85, 1.2)])
def test_r_gives_the_same_weights_and_standard_errors(fielded, bounds):
    if not shutil.which("Rscript"):
        pytest.skip("this needs R, with the package survey")
    results = published(fielded, "for_r", calibration=SETTINGS["calibration"] | {"bounds": bounds})
    script = IN_R.replace("BOUNDS", f"c{bounds}" if bounds else "c(-Inf, Inf)")
    folder = results.files["weights.csv"].parent
    done = subprocess.run(
        ["Rscript", "-"], input=script, cwd=folder, capture_output=True, text=True
    )
    if "no package called" in done.stderr:
        pytest.skip("this needs R's packages survey and MASS")
    assert done.returncode == 0, done.stderr
    adjusted, calibrated, errors = (
        np.array(line.split(), float) for line in done.stdout.splitlines()
    )
    kept = results.table("weights").query("weight != 0")
    assert (kept["weight"] / kept["calibration_factor"]).tolist() == pytest.approx(
        adjusted, rel=1e-8
    )
    assert kept["weight"].tolist() == pytest.approx(calibrated, rel=1e-8)
    assert results.table("estimates")["se"].tolist() == pytest.approx(errors, rel=1e-8)
    assert kept["calibration_factor"].isin(bounds or ()).any() == bool(bounds)


@pytest.mark.slow
def test_svy_gives_the_same_standard_error(wave):
    svy, polars = pytest.importorskip("svy"), pytest.importorskip("polars")
    units, replicates = (
        polars.read_csv(wave.files[name], schema_overrides={"id": polars.String})
        for name in ("weights.csv", "replicates.csv")
    )
    respondents = units.join(replicates, on="id").filter(outcome="respondent")
    columns = svy.RepWeights(method="bootstrap", prefix="replicate_", n_reps=120, scale=1 / 119)
    sample = svy.Sample(respondents, svy.Design(wgt="weight", rep_wgts=columns))
    total = sample.estimation.total("sales", method="replication").estimates[0]
    expected = wave.table("estimates").iloc[0]
    assert [total.est, total.se] == pytest.approx([expected["estimate"], expected["se"]], rel=1e-8)


@pytest.mark.slow
def test_a_stored_subsample_is_weighted_and_set_against_a_proportions_target(tmp_path):
    project = Project(tmp_path, FRAME)
    target = {"proportion": 0.2, "icc": 0.05, "by": "region", "margin": 0.1}
    psu = {"size": "staff", "min_size": {"size": 3}, "replacements": 1}
    design = {"within": "region", "psu": psu, "take": 3, "budget": {"targets": [target]}}
    drawn = project.publish(design | {"diagnostics": False})
    listing = drawn.table("sample")[["psu"]].drop_duplicates().assign(count=9, segments=2)
    listing.to_csv(tmp_path / "listing.csv", index=False)
    sample = subsample(project.results, "survey", tmp_path / "listing.csv", ListingOptions())
    answers = sample.table("sample")[["id"]].assign(status="done")
    answers.assign(rents=(answers.index % 5 == 0) * 1).to_csv(tmp_path / "answers.csv", index=False)
    results = published(
        project,
        "weights",
        sample={"results": "results/history/0001", "design": "survey", "subsample": 1},
        calibration=None,
        estimates=[{"variables": "rents", "mean": True, "by": "region"}],
    )
    weights, estimates = results.table("weights"), results.table("estimates")
    assert weights["weight"].tolist() == pytest.approx(sample.table("sample")["weight"].tolist())
    margins = 1.96 * estimates["target_cv"] * estimates["estimate"]
    assert margins.tolist() == pytest.approx([0.1, 0.1], rel=1e-3)
    assert results.trail.inputs[-1].path == "results/subsamples/survey/0001/record.json"
