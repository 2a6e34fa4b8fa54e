import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pytest

from stratlib.errors import InputError
from stratlib.frames.store.files import NewerFormatError
from stratlib.frames.store.mapped import mapped_column, mapped_table, write_mapped


def units(count):
    numbers = np.arange(count)
    return pd.DataFrame(
        {
            "id": pd.array(numbers.astype(str), dtype="str"),
            "group": (numbers % 3).astype(np.int8),
            "value": numbers / 7,
            "partial": np.where(numbers % 5, numbers, np.nan),
            "covered": numbers % 2 == 0,
        }
    )


@pytest.mark.parametrize("count", [0, 1, 300_000])
def test_a_table_and_its_columns_come_back(tmp_path, count):
    table, path = units(count), tmp_path / "Größe 1.arrow"
    write_mapped(path, table)
    assert mapped_table(path).to_pandas().equals(table)
    for name, dtype in {
        "group": np.int64,
        "value": float,
        "partial": float,
        "covered": bool,
    }.items():
        column = mapped_column(path, name, dtype)
        np.testing.assert_array_equal(column, table[name].to_numpy(dtype), strict=True)


def test_writing_to_a_column_changes_neither_the_file_nor_the_next_reading(tmp_path):
    write_mapped(path := tmp_path / "units.arrow", units(10))
    content, column = path.read_bytes(), mapped_column(path, "value", float)
    column += 1
    assert mapped_column(path, "value", float)[0] == 0
    assert path.read_bytes() == content


def test_a_table_in_chunks_is_mapped_whole(tmp_path):
    table = pa.table({"value": pa.chunked_array([[1.0, 2.0], [3.0]])})
    write_mapped(path := tmp_path / "units.arrow", table[1:])
    assert mapped_column(path, "value", float).tolist() == [2, 3]


def test_a_column_holds_no_file_open(tmp_path):
    write_mapped(path := tmp_path / "units.arrow", units(10))
    column = mapped_column(path, "value", float)
    assert str(path) not in [file.path for file in psutil.Process().open_files()]
    assert column[7] == 1


def test_a_file_that_is_cut_short_or_of_a_later_format_is_refused(tmp_path):
    write_mapped(path := tmp_path / "units.arrow", units(10))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cannot be read"):
        mapped_table(path)
    table = pa.table({"value": [1.0]}, metadata={"stratlib_format_version": "99"})
    with pa.ipc.new_file(path, table.schema) as writer:
        writer.write_table(table)
    with pytest.raises(NewerFormatError):
        mapped_column(path, "value", float)
