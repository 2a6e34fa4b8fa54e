"""The example's designs keep their promises over repeated draws."""

import numpy as np
import pandas as pd
import pytest
import yaml

from stratlib.installation import ROOT
from stratlib.jobs.execute import stage_inputs
from stratlib.stages.draw_sample import draw_sample
from stratlib.stages.select_psus import select_psus
from tests.project import rule_arguments

pytestmark = pytest.mark.slow
EXAMPLE = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())
SEEDS = 400


def example(project, name, **changes):
    design = EXAMPLE["designs"][name]
    dataset = EXAMPLE["datasets"][design["dataset"]]
    dataset = dataset | {"path": str(ROOT / "config" / dataset["path"])}
    design = design | {"dataset": "frame"} | changes
    return project.design(design, dataset=dataset, seed=EXAMPLE["seed"])


def last_job(project, rule):
    plan = project.plan()
    job = next(job for job in plan.jobs.values() if job.rule == rule)
    return job.settings, stage_inputs(rule_arguments(plan, job))


def assert_frequencies(hits, probabilities):
    assert (hits[probabilities == 1] == SEEDS).all()
    open_units = (probabilities < 1) & (probabilities * SEEDS >= 5)
    hits, probabilities = hits[open_units], probabilities[open_units]
    scores = (hits - SEEDS * probabilities) / np.sqrt(SEEDS * probabilities * (1 - probabilities))
    assert len(scores) > 200
    assert abs((scores**2).mean() - 1) < 4 * np.sqrt(2 / len(scores))


@pytest.mark.parametrize("name", EXAMPLE["designs"])
def test_simulated_bias_and_variance_are_as_predicted(project, name):
    simulated = example(project, name, simulate=1500).table("simulation")
    assert (simulated["draws"] == 1500).all()
    assert (simulated["bias"].abs() < 3.5 * simulated["bias_error"]).all()
    difference = simulated["variance"] - simulated["predicted_variance"]
    assert (difference.abs() < 3.5 * simulated["variance_error"]).all()


def test_psus_are_selected_as_often_as_stated(project):
    stated = example(project, "midwest", simulate=None).table("psus")["probability"]
    settings, inputs = last_job(project, "select_psus")
    draws = (
        select_psus(settings.model_copy(update={"seed": seed}), **inputs) for seed in range(SEEDS)
    )
    assert_frequencies(sum(draw.table("psus")["selected"].astype(int) for draw in draws), stated)


def test_units_are_drawn_as_often_as_stated(project):
    results = example(project, "swiss", simulate=None)
    settings, inputs = last_job(project, "draw_sample")
    drawn = []
    for seed in range(SEEDS):
        sampling = settings.last_stage.sampling.model_copy(update={"seed": seed})
        stage = settings.last_stage.model_copy(update={"sampling": sampling})
        result = draw_sample(settings.model_copy(update={"last_stage": stage}), **inputs)
        drawn.append(result.table("sample")["id"])
    units = results.table("units").set_index("id")["stratum"]
    stated = units.map(results.table("sample").groupby("stratum")["probability"].first())
    assert_frequencies(pd.concat(drawn).value_counts().reindex(units.index, fill_value=0), stated)
