"""A mistake's message names its cause."""

import re

import pytest

from stratlib import InputError
from stratlib.config.loader import load_config

DATASETS = "datasets: {d: {path: a.csv}}\n"
DESIGN = DATASETS + "designs: {s: {dataset: d, budget: {sample_size: 5}, %s}}"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            DESIGN % "boundaries: {variables: x, strata: 2, budget: {cv: 0.1}}",
            "It belongs under designs.s, beside `boundaries`: indent it less.",
        ),
        (DESIGN % "strata: 3", "It belongs under designs.s.psu or designs.s.boundaries."),
        (DESIGN % "allocation: {sort_by: x}", "It belongs under designs.s.selection."),
        (DESIGN % "seed: 3", "It belongs at the top level, beside `designs`"),
        (DESIGN % "negatives: brackets", "It belongs under datasets.NAME."),
        (DESIGN % "" + "\nsample_size: 5", "It belongs under designs.NAME.budget."),
        (DATASETS + "designs: {budget: {sample_size: 5}}", "between `designs` and `budget`"),
        (DESIGN % "witin: x", "Did you mean 'within'?"),
    ],
)
def test_a_key_at_the_wrong_level_says_where_it_belongs(tmp_path, text, advice):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError, match=re.escape(advice)):
        load_config(tmp_path / "config.yaml")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("within: 'region, town'", r"survey.within: .*write a list: \[region, town\]"),
        ("evaluate: town", "survey.evaluate: .*'town' must hold finite numbers"),
        ("allocation: {unit_cost: region}", "allocation.unit_cost: .*It holds text"),
        ("allocation: {response_rate: price}", "allocation.response_rate: .*from 0 to 1"),
    ],
)
def test_a_wrong_column_names_the_key_that_asked_for_it(project, settings, message):
    with pytest.raises(InputError, match=message):
        project.check(f"{{{settings}, budget: {{sample_size: 30}}}}")
