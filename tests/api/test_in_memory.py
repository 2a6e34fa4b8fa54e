"""`design_survey` gives what a run stores."""

import numpy as np
import pandas as pd
import pytest
import yaml

import stratlib
from stratlib.design.core.kinds import KINDS
from stratlib.design.diagnostics import comparison
from tests.project import Project, businesses
from tests.report.pages import DESIGNS, MARKUP, frame

SETTINGS = {
    name: yaml.safe_load(keys) if isinstance(keys, str) else keys for name, keys in DESIGNS.items()
}
SETTINGS["pps"] = {
    "psu": {"size": "staff", "sample": 20, "selection": {"method": "cube", "balance": "sales"}},
    "evaluate": "exports",
    "simulate": 10,
}
SIMPLE = {"boundaries": {"variables": "staff", "strata": 3}, "budget": {"sample_size": 30}}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("stored"), frame())
    project.frame.to_parquet(project.folder / "frame.parquet")
    return lambda name: project.design(SETTINGS[name], dataset={"path": "frame.parquet"}, seed=5)


@pytest.mark.parametrize("name", SETTINGS)
def test_the_tables_and_the_summary_are_those_of_a_run(stored, name):
    run, data = stored(name), frame()
    design = stratlib.design_survey(data, SETTINGS[name], id="code", seed=5)
    assert len(run.table_names()) > 5
    for table in run.table_names():
        pd.testing.assert_frame_equal(design.table(table), run.table(table), check_exact=True)
    assert design.summary == run.summary
    pd.testing.assert_frame_equal(data, frame())


def test_those_designs_are_of_every_kind(stored):
    assert {stored(name).summary["kind"] for name in SETTINGS} == set(KINDS)


def test_comparisons_and_simulations_wait_until_they_are_asked_for(monkeypatch):
    calls, compare = [], comparison.compare_with
    monkeypatch.setattr(
        comparison, "compare_with", lambda *given: calls.append(1) or compare(*given)
    )
    design = stratlib.design_survey(businesses(), SIMPLE | {"simulate": 20})
    assert design.summary["sample_size"] == len(design.sample) == 30
    assert design.table("simulation")["draws"].tolist() == [20]
    assert calls == []
    assert len(design.table("frontier")) > 1
    assert design.table("allocation_methods")["chosen"].sum() == 1
    assert calls == [1]


def test_nothing_is_stored_and_tables_are_the_callers_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    design = stratlib.design_survey(businesses(), SIMPLE)
    sample = design.sample
    sample.loc[:, "weight"] = 0
    design.summary["cv"].clear()
    assert design.sample["weight"].sum() == pytest.approx(240)
    assert design.summary["cv"]
    assert not list(tmp_path.iterdir())


def test_ids_in_the_index_and_groups_that_are_numbers():
    data = businesses().assign(code=np.arange(240) + 7, zone=np.arange(240) % 2)
    boundaries = {
        "variables": "staff",
        "strata": {0: 2, 1: np.int64(3)},
        "certainty": {"ids": data["code"][:2]},
    }
    settings = SIMPLE | {"within": "zone", "boundaries": boundaries}
    design = stratlib.design_survey(data.set_index("code"), settings, id="code")
    assert design.strata["group"].value_counts().to_dict() == {"0": 3, "1": 4}
    assert design.sample.set_index("id")["weight"][["7", "8"]].tolist() == [1, 1]


@pytest.mark.parametrize("dtype", ["Int64", "float32", "category", "object", "str"])
def test_a_columns_type_does_not_change_the_sample(dtype):
    data = businesses().astype({"staff": int})
    typed = stratlib.design_survey(data.astype({"staff": dtype}), SIMPLE)
    pd.testing.assert_frame_equal(typed.sample, stratlib.design_survey(data, SIMPLE).sample)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settings": SIMPLE | {"budgt": 1}}, "^budgt: unknown key. Did you mean 'budget'"),
        ({"settings": SIMPLE | {"within": "regio"}}, "^within: .*no column 'regio'"),
        ({"settings": SIMPLE | {"budget": {"sample_size": 999}}}, "^budget: a sample of 999"),
        ({"settings": SIMPLE | {"dataset": "mine"}}, "^dataset: leave it out"),
        ({"settings": "survey.yaml"}, "must be a mapping"),
        ({"id": "key"}, "^id: .*no column 'key'"),
        ({"id": "town"}, "^the frame: .*T00"),
        ({"frame": businesses().replace({"staff": {1.0: np.nan}})}, "^the frame: .*staff"),
        ({"frame": businesses()[:0]}, "no rows"),
        ({"frame": "frame.csv"}, "must be a pandas DataFrame"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_a_mistake_is_named(change, message):
    with pytest.raises(stratlib.InputError, match=message):
        stratlib.design_survey(**{"frame": businesses(), "settings": SIMPLE} | change)


def test_an_unknown_table_is_refused_with_the_nearest():
    with pytest.raises(stratlib.InputError, match=r"no table 'samples'\. Did you mean 'sample'"):
        stratlib.design_survey(businesses(), SIMPLE).table("samples")


def test_a_notebook_shows_the_headline_figures_and_no_markup_of_the_users():
    design = stratlib.design_survey(frame(), SETTINGS["markup"], id="code")
    page, cv = design._repr_html_(), f"{design.summary['cv'][MARKUP]:.2%}"
    assert cv in page
    assert cv in repr(design)
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
