"""A mistake's message names its cause."""

import re

import pytest
import yaml

from stratlib import InputError, design_survey
from stratlib.config.loader import load_config
from stratlib.config.misplaced_keys import where_it_belongs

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
        (DESIGN % "psu: {sort_by: x}", "It belongs under designs.s.psu.selection."),
        (DESIGN % "id: code", "It belongs under datasets.NAME."),
        (DESIGN % "witin: x", "Did you mean 'within'?"),
    ],
)
def test_a_key_at_the_wrong_level_says_where_it_belongs(tmp_path, text, advice):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError, match=re.escape(advice)):
        load_config(tmp_path / "config.yaml")


@pytest.mark.parametrize(
    "settings",
    [
        "models: {m: {of: x, fit: {y: y, path: earlier.csv}}}",
        "models: {m: {of: x, fit: {y: y, keep: {year: 2020}}}}",
        "selection: {dataset: earlier}",
        "weights: w",
        "size: 100",
        "take: {rate: 0.1}",
        "selection: {previous: was}",
        "selection: {replacements: 2}",
        "allocation: {cost: 5}",
        "allocation: {per_stratum: 5}",
        "psu: {sample_size: 5}",
        "psu: {min_per_stratum: 2}",
        "psu: {id: town}",
        "psu: {boundaries: [10, 100]}",
        "evaluate: {variables: x, within: region}",
    ],
)
def test_a_key_is_not_sent_where_it_means_something_else(tmp_path, settings):
    (tmp_path / "config.yaml").write_text(DESIGN % settings)
    with pytest.raises(InputError, match=r"unknown key\. Choose from: "):
        load_config(tmp_path / "config.yaml")


@pytest.mark.parametrize(
    ("key", "typed", "home"),
    [
        ("dataset", ("models", "m", "fit"), ()),
        ("rate", ("budget",), ("boundaries", "unknown")),
    ],
)
def test_a_word_that_depends_on_its_section_is_never_moved(key, typed, home):
    assert where_it_belongs(key, ("designs", "s", *typed), [("designs", "NAME", *home)]) == ""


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


def test_groups_of_a_continuous_column_are_named_as_the_cause(project):
    cause = "`within` makes a group of each of the 2.. different values of 'sales'.*`boundaries`"
    with pytest.raises(InputError, match=cause):
        project.check("{within: sales, budget: {sample_size: 30}}")
    checked = project.check("{within: sales, budget: {cv: {staff: 0.1}}}")
    assert re.match(cause, checked["survey"].warnings[0])


CUTS = "boundaries: {variables: staff, strata: 2%s}, "


@pytest.mark.parametrize(
    ("settings", "unused"),
    [
        (CUTS % "" + "jobs: 4, budget: {sample_size: 30}", "`jobs` has no effect: it spreads"),
        (CUTS % "" + "jobs: 2, within: region, budget: {cv: 0.1}", "`jobs` has no effect: groups"),
        (CUTS % "" + "jobs: 2, within: region, budget: {cv: 0.1, each_group: true}", None),
        ("budget: {sample_size: 5, each_group: true}", "`budget.each_group` has no effect"),
        (CUTS % ", certainty: {min_value: 1e9}" + "budget: {cv: 0.1}", "`boundaries.certainty"),
    ],
)
def test_a_setting_without_effect_runs_and_says_so(project, settings, unused):
    warnings = project.check(f"{{{settings}}}")["survey"].warnings
    assert [text.startswith(unused) for text in warnings] == ([True] if unused else [])
    assert (
        design_survey(project.frame, yaml.safe_load(f"{{{settings}}}")).summary["warnings"]
        == warnings
    )
