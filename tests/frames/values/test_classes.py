"""Columns that a dataset makes from its file's: size classes, and ids of several columns."""

import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.frames.source import Classes, Columns, Range

FIRMS = "id,staff,x\na,9,1\nb,9.5,2\nc,49,3\nd,50,n.a.\ne,-1,5\n"
CLASSES = {"size": Classes("staff", (9, 49))}
SIZE = Columns(texts=("size",))


def test_a_class_includes_its_upper_boundary_and_serves_as_any_column(read):
    frame = read(FIRMS, Columns(("size",), ("size",)), classes=CLASSES, missing_values=("3",))
    assert frame.texts["size"].to_pylist() == ["1", "2", "2", "3", "1"]
    assert frame.numbers["size"].to_pylist() == [1, 2, 2, 3, 1]
    assert read(FIRMS, Columns(keys=("size",)), classes=CLASSES).numbers == frame.numbers


@pytest.mark.parametrize("filters", [{"drop": {"size": ("3",)}}, {"keep": {"size": Range(max=2)}}])
def test_rows_left_out_by_their_class_cannot_fail(read, filters):
    assert read(FIRMS, classes=CLASSES, **filters).ids.to_pylist() == ["a", "b", "c", "e"]


def test_a_row_without_a_number_has_no_class(read):
    with pytest.raises(InputError, match=r"column 'staff' has no value in row 7 \(id 'f'\)"):
        read(FIRMS + "f,,1\n", SIZE, classes=CLASSES)
    frame = read(FIRMS + "f,,1\n", SIZE, classes=CLASSES, on_missing="drop")
    assert frame.dropped["id"].to_pylist() == ["f"]
    with pytest.raises(InputError, match=r"'staff' must hold finite numbers.*'few'"):
        read(FIRMS + "f,few,1\n", Columns(), classes=CLASSES, keep={"size": ("1",)})


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        ({"classes": {"size": {"of": "staff", "boundaries": [9, 9]}}}, "9 follows 9"),
        ({"classes": {"staff": {"of": "staff", "boundaries": 9}}}, "another name"),
        ({"classes": {"size": {"of": "staf", "boundaries": 9}}}, "Did you mean 'staff'"),
        ({"id": ["code", "code"]}, "listed twice"),
        ({"id": []}, "a list of names"),
        ({"id": ["code", "twon"]}, "datasets.frame.id: .*no column 'twon'"),
    ],
)
def test_mistakes_are_named(project, dataset, message):
    within = "size" if "classes" in dataset else "region"
    with pytest.raises(InputError, match=message):
        project.check({"within": within, "budget": {"sample_size": 20}}, dataset=dataset)


@pytest.mark.parametrize("carry", ["all", "size_class"])
def test_size_classes_are_strata_of_psus(project, carry):
    people = [120, 150, 260, 480, 700, 1000, 1001, 2400, 5000, 7000, 9500, 11000]
    project.write_frame(pd.DataFrame({"code": range(12), "people": people}))
    results = project.design(
        {
            "within": "size_class",
            "psu": {"size": "people", "sample": 6},
            "take": 20,
            "carry": carry,
        },
        dataset={"classes": {"size_class": {"of": "people", "boundaries": [1000, 5000]}}},
    )
    strata = results.table("psus").groupby("group")
    assert strata.size().to_dict() == {"1": 6, "2": 3, "3": 3}
    assert (strata["selected"].sum() > 0).all()
    sample = results.table("sample")
    assert sample["size_class"].tolist() == sample["group"].tolist()
    reasons = [decision.reason for decision in results.trail.decisions]
    assert "1: people up to 1000; 2: up to 5000; 3: above 5000." in reasons


def test_an_id_of_several_columns(read):
    towns = "state,town,x\n02,001,1\n01,002,2\n01,001,3\n"
    frame = read(towns, id=("state", "town"))
    assert frame.ids.to_pylist() == ["02 / 001", "01 / 002", "01 / 001"]
    with pytest.raises(InputError, match=r"'01 / 002' in column 'state / town' .* rows 3, 5"):
        read(towns + "01,002,4\n", id=("state", "town"))
    with pytest.raises(InputError, match="column 'town' has no value in row 5"):
        read(towns + "03,,4\n", id=("state", "town"))
    with pytest.raises(InputError, match=r"'x' has no value in row 5 \(id '03 / 001'\)"):
        read(towns + "03,001,\n", id=("state", "town"))


def test_such_an_id_draws_what_its_joined_text_does(project):
    frame, design = project.frame, {"budget": {"sample_size": 10}, "carry": "code"}
    joined = frame.assign(both=frame["region"] + " / " + frame["code"])
    expected = design_survey(joined, design, id="both", seed=1).sample
    in_memory = design_survey(frame, design, id=["region", "code"], seed=1).sample
    pd.testing.assert_frame_equal(in_memory, expected)
    stored = project.design(design | {"diagnostics": False}, dataset={"id": ["region", "code"]})
    pd.testing.assert_frame_equal(stored.table("sample"), expected)
