"""The field list keeps to the rules that each program's documentation states."""

import csv
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.config.export import ExportSettings
from stratlib.fieldwork.field_list import field_list, named_columns
from stratlib.fieldwork.hand_over import hand_over
from stratlib.frames.store.files import storable
from tests.project import businesses

PLACE = {"longitude": "lon", "latitude": "lat"}
FRAME = pd.DataFrame(
    {
        "id": ["01", "02", "03"],
        "row": [2, 3, 4],
        "shop": ['Café "Zoë", Ltd', None, "=Best\tbuy"],
        "team": ["t1", "t2", "t1"],
        "lon": [0.00001, 8.5, -70.25],
        "lat": [46.5, np.nan, -33.0],
    }
)
WORK = pd.DataFrame({"order": [1, 2, 3], "id": ["03", "02", "01"], "reserve": [False, False, True]})
CARRIED = pd.DataFrame(
    {
        "id": FRAME["id"],
        "Name": ["a", "b", None],
        "__Tél no.": ["+41 1", "2", "3"],
        "2nd visit": ["25/03/2024", None, "01/02/2024"],
        "ward": ["01-02-03", "01-02-04", "13-02-05"],
    }
)
CARRIED_NAMES = ["frame_Name", "Tél_no", "column_2nd_visit", "ward"]


def exported(work=WORK, carried=CARRIED, frame=FRAME, rows_count_units=False, **keys):
    settings = ExportSettings(**{"label": "shop", "coordinates": PLACE} | keys)
    named = named_columns(storable(frame), settings)
    return hand_over(field_list(work, rows_count_units, named, carried, None), settings)


def rows_of(content, **dialect):
    return list(csv.DictReader(io.StringIO(content.decode()), **dialect))


def test_a_csv_file_to_attach_to_a_form():
    result = exported(format="odk")
    rows = rows_of(result.files["odk_units.csv"])
    assert list(rows[0]) == ["name", "label", "geometry", "id", "order", "reserve", *CARRIED_NAMES]
    assert [list(row.values()) for row in rows] == [
        ["03", "=Best\tbuy", "-33 -70.25 0 0", "03", "1", "0", "", "3", "2024-02-01", "13-02-05"],
        ["02", "02", "", "02", "2", "0", "b", "2", "", "01-02-04"],
        [
            "01",
            FRAME["shop"][0],
            "46.5 0.00001 0 0",
            "01",
            "3",
            "1",
            "a",
            "+41 1",
            "2024-03-25",
            "01-02-03",
        ],
    ]
    assert [re.search(r"no (\w+).*: (.*)\.", text).groups() for text in result.warnings] == [
        ("label", "02"),
        ("coordinates", "02"),
    ]


def test_an_entity_list_has_labels_and_no_name():
    rows = rows_of(exported(format="odk_entities", label=None).files["odk_entities.csv"])
    assert list(rows[0]) == ["label", "geometry", "id", "order", "reserve", *CARRIED_NAMES]
    assert [row["label"] for row in rows] == ["03", "02", "01"]


def test_assignments_leave_the_reserve_for_later():
    files = exported(
        format="survey_solutions", responsible="team", carried=CARRIED.iloc[:, [0, 2]]
    ).files
    assert files["assignments.tab"].decode().splitlines() == [
        "unit_id\tTel_no\tshop\tgps__Latitude\tgps__Longitude\t_responsible\t_quantity",
        "03\t3\t=Best buy\t-33\t-70.25\tt1\t1",
        "02\t2\t02\t\t\tt2\t1",
    ]
    (spare,) = rows_of(files["reserve_assignments.tab"], delimiter="\t")
    assert spare["unit_id"] == "01"
    with pytest.raises(InputError, match="'shop' is empty for 02"):
        exported(format="survey_solutions", responsible="shop")


def test_geojson_has_the_longitude_first():
    collection = json.loads(exported(format="geojson").files["units.geojson"])
    first, second, _ = collection["features"]
    assert (collection["type"], first["type"], first["id"]) == (
        "FeatureCollection",
        "Feature",
        "03",
    )
    assert first["geometry"] == {"type": "Point", "coordinates": [-70.25, -33]}
    assert (first["properties"]["title"], first["properties"]["frame_Name"]) == ("=Best\tbuy", None)
    assert second["geometry"] is None


def test_psus_get_their_takes_and_a_repeated_one_a_name_for_each_visit():
    work = pd.DataFrame({"id": ["01", "01", "02", "03"], "psu": [*"aabb"], "take": [6, 6, 9, 9]})
    tables = (
        exported(work, None, rows_count_units=True, format=name).table("export")
        for name in ("odk", "survey_solutions")
    )
    assert next(tables)["name"].tolist() == ["01#1", "01#2", "02", "03"]
    assert next(tables)["_quantity"].tolist() == [6, 6, -1, -1]


def test_dates_of_unknown_order_stay_as_typed():
    result = exported(format="odk", carried=CARRIED[["id"]].assign(day="03/04/2024"))
    assert set(result.table("export")["day"]) == {"03/04/2024"}
    assert "`dates: day_first`" in result.warnings[-1]


@pytest.mark.parametrize(
    ("export", "message"),
    [
        ("geojson", "needs `coordinates"),
        ("kobo", "Choose from: odk,"),
        ({"format": "odk", "label": "twon"}, "export.label: .*Did you mean 'town'"),
        ({"format": "odk", "coordinates": {"x": "a", "y": "b"}}, "`latitude` only"),
        (
            {"format": "odk", "coordinates": PLACE | {"longitude": "sales", "latitude": "price"}},
            "export: a longitude is from -180 to 180",
        ),
    ],
)
def test_mistakes_show_before_the_draw(project, export, message):
    with pytest.raises(InputError, match=message):
        project.check({"budget": {"sample_size": 10}, "export": export})


def test_a_stored_design_and_one_in_memory_export_their_field_list(project):
    design = {
        "budget": {"sample_size": 10},
        "allocation": {"reserve": 3},
        "carry": "region",
        "diagnostics": False,
        "export": {"format": "odk", "label": "town"},
        "vary": {"budget.sample_size": [12]},
    }
    results = project.design(design)
    rows = pd.read_csv(results.files["odk_units.csv"], dtype="str")
    assert rows["name"].tolist() == results.table("fieldwork")["id"].tolist()
    assert rows["reserve"].tolist() == ["0"] * 10 + ["1"] * 3
    assert rows["label"].tolist() == project.frame.set_index("code")["town"][rows["name"]].tolist()
    assert "odk_units.csv" in results.trail.outputs
    assert "assignments.tab" not in results.files
    assert (results.table("vary")["failure"] == "").all()
    in_memory = design_survey(project.frame, design, id="code", seed=1)
    pd.testing.assert_frame_equal(in_memory.table("export"), results.table("export"))


def test_a_cluster_design_assigns_its_takes():
    frame = businesses().assign(homes=lambda table: table["staff"] + 20)
    design = {"psu": {"size": "homes", "sample": 5}, "take": 7, "export": "survey_solutions"}
    drawn = design_survey(frame, design, id="code")
    assert drawn.table("export").to_dict("list") == {
        "unit_id": drawn.sample["id"].tolist(),
        "_quantity": [7] * 5,
    }
