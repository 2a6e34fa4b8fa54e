import datetime

import openpyxl
import pytest

from stratlib.errors import InputError
from stratlib.frames.describe import describe_columns
from stratlib.frames.source import Columns, Source


@pytest.fixture
def workbook(tmp_path):
    def write(hidden=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "frame.xlsx")
        return tmp_path / "frame.xlsx"

    return write


def test_a_published_table_needs_no_settings(read, workbook, reasons):
    rows = [
        [],
        ["Population by area"],
        ["id", "Census", "Estimate"],
        [None, None, 2018, 2019],
        ["01001", 1, 2, 3.125],
        [],
        [12, 4, 5, "1,5"],
        ["Note: made up."],
    ]
    path = workbook(Table=[[None, *row] for row in rows])
    frame = read(path, Columns(("Census", "2019")))
    assert frame.ids.to_pylist() == ["01001", "12"]
    assert frame.numbers.to_pydict() == {"Census": [1, 4], "2019": [3.125, 1.5]}
    assert frame.rows.tolist() == [5, 7]
    assert reasons(frame) == {1: "empty row", 2: "title", 6: "empty row", 8: "footnote"}
    assert [info.name for info in describe_columns(Source(path))] == [
        "id",
        "Census",
        "2018",
        "2019",
    ]


def test_the_visible_sheet_with_the_columns_is_chosen(read, workbook):
    notes, old, data = [["Read me"]] * 5, [["id", "x"], ["a", 1]], [["id", "x"], ["a", 2]]
    frame = read(workbook(Notes=notes, Empty=[], Old=old, Data=data, hidden=["Old"]))
    assert frame.numbers["x"].to_pylist() == [2]
    assert "sheet 'Data'" in frame.guesses[0]


def test_sheets_with_the_same_columns_need_a_choice(read, workbook):
    path = workbook(**{"2": [["id", "x"], ["a", 1]], "New": [["id", "x"], ["a", 2]]})
    with pytest.raises(InputError, match=r"'2', 'New' have the same columns\. Set `sheet`"):
        read(path)
    chosen = [read(path, sheet=sheet).numbers["x"][0].as_py() for sheet in ("new", "2", 1)]
    assert chosen == [2, 1, 1]
    with pytest.raises(InputError, match=r"no sheet 'Neww'\. Did you mean 'New'"):
        read(path, sheet="Neww")


@pytest.mark.parametrize("cell", [datetime.date(2020, 1, 5), True, "1.234", "#DIV/0!"])
def test_what_is_not_plainly_a_number_is_refused(read, workbook, cell):
    with pytest.raises(InputError, match=r"column 'x' .*row 3"):
        read(workbook(Data=[["id", "x"], ["a", 1], ["b", cell]]))


def test_a_value_in_the_far_corner_is_refused_before_loading(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "x"])
    book.active.append(["a", 1])
    book.active["XFD9000"].number_format = "0.0"
    book.save(tmp_path / "formatted.xlsx")
    assert read(tmp_path / "formatted.xlsx").ids.to_pylist() == ["a"]
    book.active["XFD9000"] = 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="147,456,000 cells"):
        read(tmp_path / "stray.xlsx")


def test_a_damaged_workbook_is_refused(read):
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read(b"\xd0\xcf\x11\xe0" + bytes(600))


def test_the_census_workbook(read, reference_data):
    path, columns = reference_data / "wild" / "co-est2019-annres.xlsx", Columns(("2019",))
    [warning] = read(path, columns, id="Geographic Area").warnings
    assert "Row 5 (id 'United States') equals the sum of the other rows" in warning
    frame = read(path, columns, id="Geographic Area", drop={"Geographic Area": ("United States",)})
    assert (len(frame.ids), frame.warnings) == (3142, ())
    assert sum(frame.numbers["2019"].to_pylist()) == 328_239_523
