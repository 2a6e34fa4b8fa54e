import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from stratlib.errors import InputError
from stratlib.frames.store.files import read_column, read_table, write_table


def test_a_large_table_is_read_back_whole_or_by_column(tmp_path):
    generator, path = np.random.default_rng(0), tmp_path / "units.parquet"
    values = generator.normal(size=150_000)
    table = pd.DataFrame(
        {
            "id": pd.array(np.arange(len(values)), dtype="str"),
            "group": generator.integers(-1, 9, len(values), dtype=np.int8),
            "row": generator.permutation(len(values)),
            "value": np.where(values > 2, np.nan, values),
            "certain": values > 1,
        }
    )
    write_table(path, table)
    assert read_table(path).equals(table)
    write_table(tmp_path / "few.parquet", table[:5])
    assert pq.read_schema(path) == pq.read_schema(tmp_path / "few.parquet")
    for name, dtype in {"group": np.int64, "value": np.float64, "certain": np.bool_}.items():
        column = read_column(path, name, dtype)
        np.testing.assert_array_equal(column, table[name].to_numpy(dtype), strict=True)


def test_a_column_of_a_file_that_is_not_ours_is_refused(tmp_path):
    pd.DataFrame({"value": [1.0]}).to_parquet(tmp_path / "other.parquet")
    with pytest.raises(InputError, match="has no format version"):
        read_column(tmp_path / "other.parquet", "value", np.float64)
