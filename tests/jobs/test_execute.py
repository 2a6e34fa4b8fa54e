"""A job reads and writes just what its rule hands it."""

from dataclasses import replace
from pathlib import Path

import pytest

from stratlib.errors import InputError
from stratlib.jobs import execute as executing
from stratlib.jobs.failures import Cause, Failure
from tests.project import rule_arguments

DESIGNS = {
    "survey": "{within: region, budget: {sample_size: 9}}",
    "other": "{within: town, budget: {sample_size: 48}}",
}


@pytest.fixture
def plan(project, monkeypatch):
    """Two designs, with all that their draws need."""
    monkeypatch.setattr(executing, "die_with_parent", lambda: None)
    plan = project.configure(designs=DESIGNS)
    earlier = ("ingest_frame", "arrange_units", "allocate_sample")
    project.execute(plan, [job for job in plan.jobs.values() if job.rule in earlier])
    return plan


@pytest.fixture
def draw(plan):
    return plan.designs[0].job("draw_sample")


def failure(rule, stage):
    with pytest.raises(SystemExit) as stop:
        executing.execute(rule, stage)
    return stop.value.code, Path(rule.log).read_text()


def test_a_result_is_stored_with_an_empty_table_for_each_that_it_lacks(plan, draw):
    rule = rule_arguments(plan, draw)
    executing.execute(rule, draw.stage)
    stored = plan.stored(draw)
    assert len(stored.table("sample")) == 9
    assert all(Path(path).exists() for path in rule.output)
    assert stored.table("targets").empty
    assert "targets.parquet" not in stored.record["files"]


def test_a_users_mistake_is_one_marked_line(plan, draw):
    def draw_sample(units, allocated):
        raise InputError("too few\nunits.")

    stage = replace(draw.stage, function=draw_sample)
    assert failure(rule_arguments(plan, draw), stage) == (2, "stratlib error: too few units.\n")
    assert Failure.saved_for(plan.log(draw)) == Failure(Cause.INPUT, "too few units.")
    assert not Path(plan.record(draw)).exists()


def test_a_fault_of_ours_keeps_its_traceback(plan, draw):
    stage = replace(draw.stage, function=lambda units, allocated: 1 / 0)
    status, log = failure(rule_arguments(plan, draw), stage)
    assert status == 1
    assert log.startswith("Traceback")


def test_nothing_is_stored_under_the_name_of_other_code(plan, draw, monkeypatch):
    monkeypatch.setattr(executing, "package_digests", lambda: {"design": "edited since"})
    assert "changed during the run" in failure(rule_arguments(plan, draw), draw.stage)[1]
    assert not Path(plan.record(draw)).exists()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("another design's", "the input `units` must come from"),
        ("the raw frame", "the input `units` must come from"),
        ("nothing", "the input `units` must come from"),
        ("the record alone", "population.arrow, which its rule's input lacks"),
    ],
)
def test_a_wrong_input_fails(project, plan, draw, wrong, message):
    rule = rule_arguments(plan, draw)
    units = {
        "another design's": rule_arguments(plan, plan.designs[1].job("draw_sample")).input["units"],
        "the raw frame": [str(project.folder / "frame.csv")],
        "nothing": [],
        "the record alone": rule.input["units"][:1],
    }
    wired = replace(rule, input={**rule.input, "units": units[wrong]})
    assert message in failure(wired, draw.stage)[1]
    assert not Path(plan.record(draw)).exists()


def test_another_frame_than_the_one_that_was_hashed_fails(project, plan):
    job = plan.designs[0].job("ingest_frame")
    project.frame[:100].to_csv(project.folder / "part.csv", index=False)
    rule = replace(rule_arguments(plan, job), input={"file": [str(project.folder / "part.csv")]})
    assert "part.csv changed during the run" in failure(rule, job.stage)[1]


def test_an_output_that_the_stage_does_not_declare_fails(plan, draw):
    rule = rule_arguments(plan, draw)
    assert "the output must be" in failure(replace(rule, output=rule.output[:2]), draw.stage)[1]
