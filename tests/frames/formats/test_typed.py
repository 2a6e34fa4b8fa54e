import datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from stratlib.errors import InputError
from stratlib.frames.describe import describe_columns
from stratlib.frames.source import Columns, Source


@pytest.fixture
def parquet(tmp_path):
    def write(**columns):
        pq.write_table(pa.table(columns), tmp_path / "frame.parquet", row_group_size=2)
        return tmp_path / "frame.parquet"

    return write


@pytest.mark.parametrize(
    ("ids", "texts"),
    [
        ([12.0, 123456789012345.0, 0.5], ["12", "123456789012345", "0.5"]),
        ([2**62, 2**62 + 1, -1], [str(2**62), str(2**62 + 1), "-1"]),
        ([Decimal("12.00"), Decimal("1.50")], ["12", "1.5"]),
        ([Decimal(10**20 + 1)], [str(10**20 + 1)]),
        (pa.array(["01", " NA", "b"]).dictionary_encode(), ["01", "NA", "b"]),
        (pa.array(["01"], pa.large_string()), ["01"]),
        ([datetime.date(2020, 1, 5)], ["2020-01-05"]),
    ],
)
def test_typed_ids_become_the_text_that_a_person_would_type(read, parquet, ids, texts):
    frame = read(parquet(id=ids), Columns())
    assert frame.ids.to_pylist() == texts
    assert frame.rows.tolist() == list(range(1, len(texts) + 1))
    assert not frame.warnings


def test_ids_too_long_for_their_type_draw_a_warning(read, parquet):
    frame = read(parquet(id=pa.array([123456789.0], pa.float32())), Columns())
    assert "lost their last digits" in frame.warnings[0]


@pytest.mark.parametrize(
    "values",
    [
        pa.array([0.1, None, -99.9], pa.float32()),
        [0.1, None, -99.9],
        [Decimal("0.1"), None, Decimal("-99.9")],
        ["0.1", None, "-99.9"],
    ],
)
def test_numbers_of_any_type_are_the_same(read, parquet, values):
    path = parquet(id=[1, 2, 3], x=values)
    frame = read(path, Columns(("x",), optional=("x",)), missing_values=("-99.9",))
    assert frame.numbers["x"].to_pylist() == [0.1, None, None]


def test_nan_is_an_error_unless_declared_missing(read, parquet):
    path = parquet(id=[1, 2], x=[1, float("nan")])
    with pytest.raises(InputError, match=r"row 2 \('nan'\)"):
        read(path)
    assert len(read(path, missing_values=("NaN",), on_missing="drop").ids) == 1


def test_a_nested_column_matters_only_if_used(read, parquet):
    path = parquet(id=[1], x=[[1, 2]])
    assert [info.name for info in describe_columns(Source(path))] == ["id"]
    with pytest.raises(InputError, match="column 'x' holds list"):
        read(path)


def test_an_empty_or_damaged_parquet_file_is_refused(read, parquet):
    with pytest.raises(InputError, match="no rows"):
        read(parquet(id=pa.array([], pa.float64()), x=pa.array([], pa.string())))
    with pytest.raises(InputError, match="damaged"):
        read(parquet(id=[1], x=[1]).read_bytes()[:-30])


@pytest.mark.parametrize("kind", ["dta", "sav", "por", "xport"])
def test_statistical_formats_give_the_same_frame(read, tmp_path, kind):
    table = pd.DataFrame({"id": [12.0, 13, 14], "zone": ["01", "NA", ""], "x": [1.5, None, 3]})
    getattr(pyreadstat, f"write_{kind}")(table, tmp_path / "frame")
    frame = read(tmp_path / "frame", Columns(("x",), ("zone",), optional=("x", "zone")))
    assert frame.ids.to_pylist() == ["12", "13", "14"]
    assert frame.texts["zone"].to_pylist() == ["01", "NA", None]
    assert frame.numbers["x"].to_pylist() == [1.5, None, 3]
    with pytest.raises(InputError, match="cannot be read"):
        read((tmp_path / "frame").read_bytes()[:300])


@pytest.mark.parametrize("version", [114, 118])
def test_stata_labels_and_short_floats(read, tmp_path, version):
    table = pd.DataFrame({"id": pd.Categorical(["u", "v"]), "x": pd.array([0.1, 2], "float32")})
    table.to_stata(tmp_path / "frame.dta", version=version)
    frame = read(tmp_path / "frame.dta")
    assert frame.ids.to_pylist() == ["0", "1"]
    assert frame.numbers["x"].to_pylist() == [0.1, 2]
    assert "codes, not their labels" in frame.guesses[0]


def test_values_that_spss_declares_missing_are_missing(read, tmp_path):
    table = pd.DataFrame({"id": ["a", "b"], "x": [1.0, 98.0]})
    pyreadstat.write_sav(table, tmp_path / "frame.zsav", missing_ranges={"x": [98]}, compress=True)
    assert read(tmp_path / "frame.zsav", on_missing="drop").ids.to_pylist() == ["a"]
