"""Files as statistical packages, databases and spreadsheets leave them."""

import datetime
import uuid
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter
import xlwt

from stratlib.errors import InputError
from stratlib.frames.describe import describe_columns, describe_input
from stratlib.frames.source import Columns, Range, Source
from stratlib.frames.store.parts import input_digest

TEXT = Columns(texts=("t",))


def texts(frame):
    return frame.texts["t"].to_pylist()


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_cut_inside_a_row_is_refused(read, tmp_path, version):
    path = tmp_path / "frame.xpt"
    table = pd.DataFrame({"id": [f"unit{k:03d}" for k in range(100)], "x": 1.0, "y": 2.0})
    pyreadstat.write_xport(table, path, file_format_version=version)
    assert len(read(path).ids) == 100
    whole = path.read_bytes()
    for lost in (80, 160, 1003, 1200):
        with pytest.raises(InputError, match="cut short"):
            read(whole[:-lost])


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_other_cut_files_are_refused(read, tmp_path, kind):
    path = tmp_path / "frame"
    getattr(pyreadstat, f"write_{kind}")(pd.DataFrame({"id": range(500), "x": 1.5}), path)
    with pytest.raises(InputError, match="cut short"):
        read(path.read_bytes()[:-1003])


def old_stata(path, word, encoding):
    disguised = word.encode(encoding).decode("latin-1")
    table = pd.DataFrame({"id": [1, 2], "t": [disguised, "b"]})
    table.to_stata(path, version=114, write_index=False)
    return path


def test_an_old_stata_file_does_not_state_its_encoding(read, tmp_path):
    path = old_stata(tmp_path / "a.dta", "Омск", "cp1251")
    with pytest.raises(InputError, match="cp1251 for Cyrillic"):
        read(path, TEXT)
    assert texts(read(path, TEXT, encoding="cp1251")) == ["Омск", "b"]
    assert texts(read(old_stata(path, "Città", "utf-8"), TEXT)) == ["Città", "b"]
    old_stata(path, "Zürich", "cp1252")
    assert "'Zürich'" in read(path, TEXT).warnings[0]
    for encoding in ("latin-1", "latin_1", "windows-1252"):
        frame = read(path, TEXT, encoding=encoding)
        assert (texts(frame), frame.warnings) == (["Zürich", "b"], ())
    with pytest.raises(InputError, match="not a known encoding"):
        read(path, TEXT, encoding="klingon")


@pytest.mark.parametrize(
    ("kind", "display", "leap_day"),
    [("dta", "%td", 23435), ("sav", "DATE11", 13928544000), ("xport", "DATE9.", 23435)],
)
def test_a_date_out_of_range_matters_only_where_it_is_used(read, tmp_path, kind, display, leap_day):
    path, table = tmp_path / "frame", pd.DataFrame({"id": [1, 2], "x": 3, "t": [leap_day, 1e15]})
    getattr(pyreadstat, f"write_{kind}")(table, path, variable_format={"t": display})
    assert len(read(path).ids) == 2
    assert [column.name for column in describe_columns(Source(path))] == ["id", "x", "t"]
    assert texts(read(path, TEXT))[0] == "2024-02-29"
    with pytest.raises(InputError, match=r"row 2 \('date out of range"):
        read(path, keep={"t": Range("2024-01-01")})


def test_times_beyond_a_day_do_not_wrap(read, tmp_path):
    table = pd.DataFrame({"id": [1, 2], "t": [3600, 90_000]})
    pyreadstat.write_sav(table, tmp_path / "a.sav", variable_format={"t": "TIME8"})
    assert texts(read(tmp_path / "a.sav", TEXT)) == ["01:00:00", "25:00:00"]


@pytest.mark.parametrize(
    ("ids", "kind", "expected"),
    [
        ([10**20 + 1, 10**20 + 2, 0], pa.decimal128(38, 10), None),
        ([Decimal("0.0000001"), Decimal("10")], pa.decimal128(38, 10), ["0.0000001", "10"]),
        ([uuid.UUID(int=2**127 + 5).bytes], pa.uuid(), [str(uuid.UUID(int=2**127 + 5))]),
        ([uuid.UUID(int=2**127 + 5).bytes], pa.binary(16), [str(uuid.UUID(int=2**127 + 5))]),
    ],
)
def test_parquet_ids_keep_every_digit(read, tmp_path, ids, kind, expected):
    pq.write_table(pa.table({"id": pa.array(ids, kind), "x": [1] * len(ids)}), tmp_path / "a")
    assert read(tmp_path / "a").ids.to_pylist() == (expected or list(map(str, ids)))


def test_nan_is_no_group(read, tmp_path):
    pq.write_table(pa.table({"id": [1, 2], "t": [1.0, float("nan")]}), tmp_path / "a")
    with pytest.raises(InputError, match="'t' has no value in row 2"):
        read(tmp_path / "a", TEXT)


def test_a_folder_of_parquet_parts_is_one_frame(read, tmp_path):
    folder = tmp_path / "frame.parquet"
    table = pa.table({"id": [1, 2, 3], "t": ["01", "N W", "01"], "x": [5, 6, 7]})
    pq.write_to_dataset(table, folder, partition_cols=["t"])
    digest = input_digest(folder)
    (folder / "_SUCCESS").touch()
    assert input_digest(folder) == digest
    frame = read(folder, Columns(("x",), ("t",)))
    assert (frame.ids.to_pylist(), texts(frame)) == (["1", "3", "2"], ["01", "01", "N W"])
    pq.write_table(table.drop_columns("x"), folder / "more.parquet")
    assert input_digest(folder) != digest
    with pytest.raises(InputError, match=r"more\.parquet: there is no column 'x'"):
        read(folder)
    (folder / "a.csv").write_text("id,x\n")
    with pytest.raises(InputError, match=r"a\.csv: this is not Parquet"):
        read(folder)


def with_formulas(path, results):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Notes")
        sheet = book.add_worksheet("R&D")
        sheet.write_row(0, 1, ["id", "x", "secret"])
        sheet.set_column(3, 3, options={"hidden": True})
        for row, result in enumerate(results, 1):
            sheet.write_row(row, 1, [row, None, 5])
            sheet.write_formula(row, 2, f"=B{row + 1}-1", value=result)
    return path


def test_formulas_that_were_never_calculated_are_refused(read, tmp_path):
    path = with_formulas(tmp_path / "a.xlsx", [0, 1, 2])
    assert read(path).numbers["x"].to_pylist() == [0, 1, 2]
    with_formulas(path, [0, 0, 0])
    with pytest.raises(InputError, match=r"'x' has formulas with no stored result, in .* 2, 3, 4"):
        read(path)
    seen = describe_input(Source(path))
    assert [(column.name, column.hidden) for column in seen.columns] == [
        ("id", False),
        ("secret", True),
    ]
    assert "no stored result" in seen.notes.warnings[0]

    book = openpyxl.Workbook()
    for row in (["id", "x"], [1, 4], [2, "=B2*2"]):
        book.active.append(row)
    book.save(path)
    with pytest.raises(InputError, match="no stored result"):
        read(path, on_missing="drop")


ROWS = [
    ["id", "t", "x", "day"],
    ["01001", "Zürich", 1.5, datetime.date(2024, 2, 29)],
    [12, "Омск", -3, datetime.date(2024, 3, 1)],
]


def write_xls(path):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Frame"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[dated] * isinstance(cell, datetime.date))
    book.save(path)


def write_ods(path):
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(path, engine="odf", index=False)


@pytest.mark.parametrize(("name", "write"), [("a.xls", write_xls), ("a.ods", write_ods)])
def test_older_and_open_workbooks(read, tmp_path, name, write):
    write(tmp_path / name)
    frame = read(tmp_path / name, Columns(("x",), ("t", "day")))
    assert frame.ids.to_pylist() == ["01001", "12"]
    assert frame.numbers["x"].to_pylist() == [1.5, -3]
    assert frame.texts.to_pydict() == {"t": ["Zürich", "Омск"], "day": ["2024-02-29", "2024-03-01"]}


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_the_row_names_that_r_writes(read, separator):
    text = '"id","x"\n"1",701,31.5\n"2",702,63\n"3",703,94.5\n'.replace(",", separator)
    frame = read(text, Columns(("x",), ("row names",)))
    assert frame.ids.to_pylist() == ["701", "702", "703"]
    assert frame.numbers["x"].to_pylist() == [31.5, 63, 94.5]
    assert frame.texts["row names"].to_pylist() == ["1", "2", "3"]


def test_a_comma_in_every_amount_is_not_taken_for_row_names(read):
    with pytest.raises(InputError, match="has 3 cells"):
        read("id,x\n1,31,5\n2,63,0\n")
    assert "row names" in read("id\tx\n1\t701\t31.5\n2\t702\t63\n").warnings[0]


def test_a_repeated_header_is_named_by_its_number(read):
    text = "id,x,x,\na,1,2,3\nb,4,5,6\n"
    with pytest.raises(InputError, match=r"Name one of them: 'x \(1\)' or 'x \(2\)'"):
        read(text)
    numbers = read(text, Columns(("x (1)", "x (2)", "column 4"))).numbers.to_pydict()
    assert numbers == {"x (1)": [1, 4], "x (2)": [2, 5], "column 4": [3, 6]}


def test_a_setting_for_another_format_is_warned_of(read):
    assert read("id,x\na,1\n", sheet="Frame").warnings == (
        "`sheet` has no effect on a file of this format.",
    )
