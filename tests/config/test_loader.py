# ruff: noqa: E501 (a case is easiest to read on one line)
import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from stratlib import InputError
from stratlib.config import reference
from stratlib.config.loader import load_config
from stratlib.config.model import Config

ROOT = Path(__file__).parents[2]
START = """\
datasets:
  frame: {path: frame.csv}
designs:
  survey:
    dataset: frame
"""
BOUNDARIES = "boundaries: {variables: x, strata: 3}\n"
BUDGET = "budget: {sample_size: 30}\n"


def load(tmp_path, design):
    path = tmp_path / "config.yaml"
    path.write_text(START + "".join(f"    {line}\n" for line in design.splitlines()))
    return load_config(path).settings


def test_values_mean_what_was_typed(tmp_path):
    design = load(
        tmp_path,
        "within: NO\n"
        "psu: {size: 2019, variables: {a: 2}, strata: {010: 010}, self_representing: {ids: 01001}}\n"
        "budget: {cv: {x: 1e-6}}\n"
        "allocation: {unit_cost: 2.5, response_rate: rate}",
    ).designs["survey"]
    assert design.within == ("NO",)
    assert (design.psu.size, design.psu.strata) == ("2019", {"010": 10})
    assert design.psu.self_representing.ids == ("01001",)
    assert design.budget.cv == {"x": 1e-6}
    assert (design.allocation.unit_cost, design.allocation.response_rate) == (2.5, "rate")


def test_methods_take_typed_options_and_are_listed_once(tmp_path):
    compare = "[best, {name: friedman_rubin, forcing: yes}, beale, beale]"
    config = load(tmp_path, f"psu: {{size: s, variables: a, strata: 2, compare: {compare}}}")
    labels = [choice.label for choice in config.designs["survey"].psu.methods]
    assert labels == ["best", "friedman_rubin (forcing=true)", "beale"]


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (BUDGET + "boundaries:\n  variables: x\n  stratta: 3", "line 9: designs.survey.boundaries.stratta: unknown key. Did you mean 'strata'?"),
        ("budgett: {cv: 0.1}", "line 6: designs.survey.budgett: unknown key. Did you mean 'budget'?"),
        (BUDGET + "evaluate: [{variables: a, sise: b}]", "Did you mean 'size'?"),
        (BUDGET + BUDGET, "line 7"),
        (BOUNDARIES, "`budget` is missing"),
        (BUDGET + "boundaries: {strata: 3}", "the key 'variables' is missing"),
        (BUDGET + "boundaries: {variables: x, strata: 2.5}", "should be a whole number, not '2.5'"),
        (BUDGET + "boundaries: {variables: x, strata: 0}", "greater than or equal to 1"),
        (BUDGET + "boundaries: {variables: [x, x], strata: 2}", "'x' is listed twice"),
        (BUDGET + "boundaries: {variables: [x, y], strata: 2}", "Use `method: tree`"),
        (BUDGET + "boundaries: {variables: x, strata: 2, method: fischer}", "Did you mean 'fisher'?"),
        (BUDGET + "boundaries: {variables: x, strata: 2, method: {name: ekman, refin: 1}}", "Did you mean 'refine'?"),
        (BUDGET + "boundaries: {variables: x, strata: 2, method: {name: ekman, refine: 7}}", "option 'refine'"),
        (BUDGET + "boundaries: {variables: x, method: given}", "list the boundaries"),
        (BOUNDARIES + "budget: {cv: 0.1, cost: 5}", "not cost and cv together"),
        (BOUNDARIES + "budget: {cv: 2%}", "designs.survey.budget.cv: should be a number, not '2%'"),
        (BOUNDARIES + "budget: {cv: 2.5%}", "Write a share: 0.025."),
        (BOUNDARIES + "budget: {sample_size: 1,000}", "write numbers without one"),
        (BOUNDARIES + "budget:\n  sample_size: 1,000", "without commas"),
        (BOUNDARIES + "budget: {sample_size:1000}", "Put a space after the colon"),
        (BOUNDARIES + "budget: {cv: nan}", "finite"),
        (BOUNDARIES + "budget: {cost: 5, fixed_cost: 5}", "leaves nothing"),
        ("budget: {cv: 0.1}", "say which variable"),
        (BUDGET + "allocation: {response_rate: 80}", "at most 1"),
        (BUDGET + "allocation: {unit_cost: -1}", "above 0"),
        ("psu: {size: s, variables: a}", "either `strata` or `stratum_size`"),
        ("psu: {size: s, variables: a, strata: 2, scaling: totalss}", "Did you mean 'total_ss'?"),
        ("psu: {size: s, variables: a, strata: 2}\nallocation: {unit_cost: 3}", "no effect"),
        ("psu: {size: s, variables: a, strata: 2, proof_effort: 5}", "needs `prove: true`"),
        ("psu: {size: s, variables: a, strata: 2, random_numbers: u, previous: {stratum: h, probability: p, selected: d}}", "cannot steer"),
        (BUDGET + "selection: {method: systematic, random_numbers: u}", "needs `method: simple_random`"),
        (BUDGET + "psu: {size: s, variables: a, strata: 2, random_numbers: u}\nselection: {random_numbers: u}", "would bias"),
        (BUDGET + "boundaries: {variables: x, strata: 2, method: tree, take_all: 1}", "no highest strata"),
    ],
)  # fmt: skip
def test_a_fault_names_its_place_and_its_mend(tmp_path, design, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        load(tmp_path, design)
    assert re.match(r".*config\.yaml, line \d+: ", str(caught.value))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dataset: frame", "dataset: fram", "line 5: .*Did you mean 'frame'"),
        ("survey:", "../up:", "cannot name a folder"),
        ("{path: frame.csv}", "{path: f.csv, keep: {x: {mn: 1}}}", "Did you mean 'min'"),
    ],
)
def test_faults_outside_a_design(tmp_path, old, new, message):
    path = tmp_path / "config.yaml"
    path.write_text(START.replace(old, new) + "    " + BUDGET)
    with pytest.raises(InputError, match=message):
        load_config(path)


def test_resolved_settings_load_as_a_config():
    settings = load_config(ROOT / "config" / "config.yaml").settings
    assert Config.model_validate_json(settings.model_dump_json()) == settings


def test_the_schema_and_the_reference_follow_the_model():
    advice = "run `make reference`"
    assert (ROOT / reference.SCHEMA).read_text("utf-8") == reference.schema_text(), advice
    assert (ROOT / reference.REFERENCE).read_text("utf-8") == reference.reference_text(), advice


def test_the_schema_accepts_the_example_and_refuses_a_misspelt_key():
    schema = json.loads(reference.schema_text())
    example = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())
    jsonschema.validate(example, schema)
    example["designs"]["swiss"]["boundaries"]["stratta"] = 3
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(example, schema)
