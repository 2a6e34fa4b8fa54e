import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stratlib.errors import InputError
from stratlib.frames.describe import describe_columns
from stratlib.frames.source import Columns, MissingColumnError, Range, Source

EXAMPLES = Path(__file__).parents[2] / "config" / "frames"
FIRMS = "id,kind,x\na,E,5\nb,M,0\nc,H,oops\nd,E,\ne,M,9\n"


def test_codes_stay_as_typed(read):
    frame = read("id,zone,x\n01001,NA,1\n 06037 ,007,2\nNA,null,3\n", Columns(("x",), ("zone",)))
    assert frame.ids.to_pylist() == ["01001", "06037", "NA"]
    assert frame.texts.to_pydict() == {"zone": ["NA", "007", "null"]}
    assert frame.numbers.schema == pa.schema({"x": pa.float64()})
    assert frame.rows.tolist() == [2, 3, 4]
    assert (frame.guesses, frame.warnings, frame.dropped.num_rows) == ((), (), 0)


def test_a_missing_value_code_does_not_touch_the_ids(read):
    assert read("id,x\nNA,1\n", missing_values=("NA",)).ids.to_pylist() == ["NA"]


def test_without_an_id_rows_are_numbered_before_filters_apply(read):
    frame = read("Title\nkind,x\nE,1\n\nM,2\nE,3\n", id=None, keep={"kind": ("E",)})
    assert frame.ids.to_pylist() == ["1", "3"]
    assert frame.rows.tolist() == [3, 6]


def test_one_column_may_be_id_number_and_text(read):
    frame = read("id\n01\n20\n", Columns(("id",), ("id",)))
    assert frame.numbers["id"].to_pylist() == [1, 20]
    assert frame.texts["id"].to_pylist() == frame.ids.to_pylist() == ["01", "20"]


def test_names_match_whatever_their_case_and_spacing(read):
    frame = read("ID, Total  Pop \na,1\n", Columns(("total_pop",)))
    assert frame.numbers.to_pydict() == {"total_pop": [1]}
    assert "'Total  Pop' is taken for 'total_pop'" in frame.guesses[1]


def test_an_exact_name_wins_and_a_repeated_one_is_refused_only_if_used(read):
    assert read("id,X,x,y,y\na,1,2,3,4\n").numbers["x"].to_pylist() == [2]
    with pytest.raises(InputError, match="columns 2, 3 are all called 'x'"):
        read("id,x,x\na,1,2\n")


def test_a_missing_column_is_named_with_the_nearest(read):
    with pytest.raises(MissingColumnError, match=r"^frame\.csv: .*mean 'enrolled'") as caught:
        read("id,enrolled\na,1\n", Columns(("enroled",)))
    assert caught.value.column == "enroled"


@pytest.mark.parametrize("cell", ["inf", "-Infinity", "NaN", "1e999", "ten", "12%", "(5)", "0x1F"])
def test_a_cell_that_is_no_finite_number_is_named_even_if_missing_rows_are_dropped(read, cell):
    with pytest.raises(InputError) as caught:
        read(f"id,x\na,1\nb,{cell}\n", on_missing="drop")
    assert "column 'x'" in str(caught.value)
    assert f"row 3 ('{cell}')" in str(caught.value)


def test_missing_cells_are_refused_dropped_or_kept_as_asked(read):
    text = "id,x,y,t\na,1,,u\nb,,2,v\n,3,3,w\nd,4,4,\n"
    columns = Columns(("x", "y"), ("t",), optional=("y", "t"))
    with pytest.raises(InputError, match=r"'id' has no value in row 4\. .*on_missing: drop"):
        read(text, columns)
    frame = read(text, columns, on_missing="drop")
    assert frame.numbers.to_pydict() == {"x": [1, 4], "y": [None, 4]}
    assert frame.texts.to_pydict() == {"t": ["u", None]}
    assert frame.dropped.to_pylist() == [
        {"row": 3, "id": "b", "reason": "x is missing"},
        {"row": 4, "id": "", "reason": "id is missing"},
    ]


@pytest.mark.parametrize(
    ("check", "message"),
    [
        ("positive", r"above 0, but is not in rows 2 \('0'\), 3 \('-99'\)\..*missing_values"),
        ("non_negative", r"0 or more, but is not in row 3 "),
        ("fractions", r"from 0 to 1, but is not in rows 3 \('-99'\), 5 \('1.5'\)"),
    ],
)
def test_numbers_out_of_range_are_named_by_row(read, check, message):
    with pytest.raises(InputError, match=message):
        read("id,x\na,0\nb,-99\nc,1\nd,1.5\n", Columns(("x",), **{check: ("x",)}))


def test_repeated_ids_are_named_by_row_unless_filtered_out(read):
    text = "id,x\na,1\nb,2\na ,3\nb,4\n"
    with pytest.raises(InputError, match=r"id 'a' .* rows 2, 4, and 1 more id is repeated"):
        read(text)
    assert read(text, keep={"x": Range(max=2)}).ids.to_pylist() == ["a", "b"]


def test_filters_apply_before_the_checks(read, reasons):
    columns = Columns(("x",), positive=("x",))
    frame = read(FIRMS, columns, keep={"x": Range(5, 9), "kind": ("E", "M")})
    assert frame.ids.to_pylist() == ["a", "e"]
    assert reasons(frame) == {
        3: "keep: x is not at least 5 and at most 9",
        4: "keep: kind is not one of E, M",
        5: "keep: x is missing",
    }


def test_any_condition_of_drop_suffices(read):
    frame = read(FIRMS, drop={"id": ("c", "d"), "x": Range(max=0)})
    assert frame.ids.to_pylist() == ["a", "e"]


def test_a_range_does_not_hide_text(read):
    with pytest.raises(InputError, match=r"row 4 \('oops'\)"):
        read(FIRMS, Columns(), keep={"x": Range(min=1)})


def test_a_filter_value_that_no_row_has_is_reported(read):
    [warning] = read(FIRMS, keep={"kind": ("M", "e")}).warnings
    assert "'e', which no row has" in warning
    with pytest.raises(InputError, match=r"every row is left out: keep: kind is not e \(5\).*'E'"):
        read(FIRMS, keep={"kind": ("e",)})


def test_columns_are_described(tmp_path):
    path = tmp_path / "frame.csv"
    path.write_text("Firms\n\nzip;name;x\n01001;A;1.200,5\n99501;A;\n\n10001;;-3\nSource: us\n")
    code, name, x = columns = describe_columns(Source(path))
    assert [(column.rows, column.missing, column.distinct) for column in columns] == [
        (3, 0, 3),
        (3, 1, 1),
        (3, 1, 2),
    ]
    assert (code.leading_zeros, name.values, x.values.tolist()) == (True, None, [1200.5, -3])


@pytest.mark.parametrize(("name", "rows"), [("midwest", 437), ("swiss", 2896), ("schools", 6194)])
def test_each_example_frame_starts_with_an_id(name, rows):
    first = describe_columns(Source(EXAMPLES / f"{name}.csv"))[0]
    assert first.distinct == first.rows == rows


def test_csv_and_parquet_need_no_heavy_library(tmp_path):
    (tmp_path / "a.csv").write_text('id;x\na;"1,5"\n\nb;\n# note\nc;2\n')
    pq.write_table(pa.table({"id": [1.0, 2.5], "x": [1, None]}), tmp_path / "a.parquet")
    script = """
import pathlib, sys
from stratlib.frames import describe, reader, source
from stratlib.frames.values import ordering
for path in pathlib.Path().glob("a.*"):
    file = source.Source(path, id="id", on_missing="drop", drop={"id": ("z",)})
    ordering.rank_ids(reader.read_frame(file, source.Columns(("x",))).ids)
    print(len(describe.describe_columns(file)))
print({"pandas", "numba", "python_calamine", "pyreadstat"} & set(sys.modules))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.split() == ["2", "2", "set()"]
