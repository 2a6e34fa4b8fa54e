"""What keeps the code readable, and a new method to one function and one entry."""

import ast
from collections import Counter
from pkgutil import resolve_name

import numpy as np
import pytest

from stratlib import InputError
from stratlib.installation import PACKAGE
from stratlib.selection.methods import METHODS, SelectionMethod

SOURCES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
FAMILIES = ("psu", "boundaries", "allocation", "selection")


def greatest_numbers(frame, numbers):
    members = (np.flatnonzero(frame.labels == stratum) for stratum in range(len(frame.counts)))
    ranked = (units[np.argsort(-numbers.units[units])] for units in members)
    return np.concatenate(
        [units[:count] for units, count in zip(ranked, frame.counts, strict=True)]
    )


def test_a_selection_method_is_one_function_and_one_entry(project, monkeypatch):
    design = {"within": "region", "budget": {"sample_size": 60}, "evaluate": "price"}
    usual = project.design(design)
    sample, cv = set(usual.table("sample")["id"]), usual.summary["cv"]["price"]
    design |= {"selection": {"method": "greatest"}, "simulate": 400}
    with pytest.raises(InputError, match="no method 'greatest'"):
        project.check(design)

    entry = SelectionMethod(f"{__name__}:greatest_numbers", "taking the greatest random numbers")
    monkeypatch.setitem(METHODS, "greatest", entry)
    assert project.check(design)["survey"].rows == 240
    results = project.publish(design)
    drawn = results.table("sample")
    assert drawn["id"].nunique() == 60
    assert not sample & set(drawn["id"])
    assert drawn["weight"].sum() == pytest.approx(240)
    assert results.summary["cv"]["price"] == pytest.approx(cv, rel=0.1)
    simulated = results.table("simulation").iloc[0]
    assert abs(simulated["bias"]) < 4 * simulated["bias_error"]
    assert f"drawn by {entry.summary}" in results.files["report.html"].read_text("utf-8")


@pytest.mark.parametrize("family", FAMILIES)
def test_no_code_outside_a_methods_package_tests_its_name(family):
    names = set(resolve_name(f"stratlib.{family}.methods:METHODS"))
    places = [
        f"{path}:{node.lineno}"
        for path, tree in SOURCES.items()
        if path.relative_to(PACKAGE).parts[0] not in FAMILIES
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare | ast.MatchValue)
        and any(isinstance(part, ast.Constant) and part.value in names for part in ast.walk(node))
    ]
    assert places == []


def test_no_two_classes_share_a_name():
    nodes = (node for tree in SOURCES.values() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
