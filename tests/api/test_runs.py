import pytest

import stratlib

DESIGN = "{boundaries: {variables: staff, strata: 2, method: quantile}, budget: {sample_size: %d}}"


def test_a_run_returns_each_designs_results(project, capfd):
    project.configure(designs={"small": DESIGN % 10, "large": DESIGN % 20})
    designs = stratlib.run(str(project.config), results=project.results, cores=2)
    assert {name: len(design.sample) for name, design in designs.items()} == {
        "small": 10,
        "large": 20,
    }
    opened = stratlib.open_results(str(project.results))["large"]
    assert opened.summary == designs["large"].summary
    assert opened.strata["sample"].sum() == 20
    assert len(opened.units) == 240
    assert opened.precision["cv"].tolist() == [opened.summary["cv"]["staff"]]
    assert "20 of the frame" in opened._repr_html_()
    assert capfd.readouterr() == ("", "")


def test_opened_results_stay_those_of_their_run(project):
    project.publish(DESIGN % 10)
    first = stratlib.open_results(project.results)["survey"]
    project.publish(DESIGN % 12)
    assert len(first.sample) == first.summary["sample_size"] == 10
    assert len(stratlib.open_results(project.results / "history" / "0001")["survey"].sample) == 10
    assert len(stratlib.open_results(project.results)["survey"].sample) == 12


def test_mistakes_are_input_errors(project):
    project.configure(DESIGN % 999)
    with pytest.raises(stratlib.InputError, match=r"line \d+: designs.survey.budget: a sample"):
        stratlib.run(project.config, project.results)
    with pytest.raises(stratlib.InputError, match="holds no finished run"):
        stratlib.open_results(project.results)
