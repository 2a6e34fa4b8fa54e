"""A stage's declaration, its function, its script and its rule agree."""

import inspect
import re
import sys

import pytest

from stratlib.installation import PACKAGE, ROOT
from stratlib.results.stored import RECORD
from stratlib.stages import DESIGN_STAGES, RETURNS_STAGES, RUN_STAGES
from stratlib.stages.common.declaration import load_stage
from tests.project import rule_inputs, rules
from tests.workflow.commands import succeed

STAGES = [*DESIGN_STAGES, *RETURNS_STAGES, *RUN_STAGES]


def test_every_stage_has_a_file_a_script_and_a_rule_of_its_name():
    assert {load_stage(name).name for name in STAGES} == set(STAGES)
    assert {path.stem for path in (PACKAGE / "stages").glob("[a-z]*.py")} == set(STAGES)
    assert {path.stem for path in ROOT.glob("scripts/*.py")} == set(STAGES)
    assert rules().keys() == set(STAGES)


@pytest.mark.parametrize("name", STAGES)
def test_a_rule_names_the_inputs_and_the_outputs_of_its_stage(name):
    stage, rule = load_stage(name), rules()[name]
    roles = {*rule_inputs(name), *re.findall(r"(\w+)=users_file", rule)}
    assert roles == inspect.signature(stage.function).parameters.keys() - {"settings", "threads"}
    assert re.findall(rf"/{name}/{{{{job}}}}/([\w.]+)", rule) == [RECORD, *stage.files]
    assert f'run_script("{name}", ' in rule
    assert "**needs(minutes=" in rule


def test_the_code_that_runs_jobs_names_no_stage():
    text = "".join(path.read_text("utf-8") for path in (PACKAGE / "jobs").glob("*.py"))
    assert [name for name in STAGES if name in text] == []


def test_planning_a_run_loads_no_numpy():
    """With NumPy loaded the launcher cannot fork, and a small run takes half as long again."""
    program = (
        "import sys, stratlib.cli.main, stratlib.jobs.workflow as workflow\n"
        "workflow.plan_for({}, []).jobs\n"
        "assert 'numpy' not in sys.modules"
    )
    succeed(sys.executable, "-c", program, cwd=ROOT)
