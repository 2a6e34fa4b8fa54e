"""Ingest against pyarrow's plain CSV read and Parquet write of the same columns."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from benchmarks.measure import Row, seconds
from stratlib.frames.reader import read_frame
from stratlib.frames.source import Columns, Source

COLUMNS = Columns(numbers=("turnover", "employees"), texts=("region",), positive=("turnover",))


def write_register(path: Path, count: int) -> None:
    """A business register with ids in random order, and one column that is not used."""
    random = np.random.default_rng(1981)
    regions = pa.array([f"Region {number}" for number in range(20)])
    table = {
        "id": pc.cast(pa.array(random.permutation(count) + 10**9), pa.string()),
        "region": regions.take(random.integers(len(regions), size=count)),
        "turnover": (1 + random.lognormal(6, 1.5, count)).round(2),
        "employees": random.geometric(0.05, count),
        "founded": random.integers(1900, 2020, count),
    }
    pyarrow.csv.write_csv(pa.table(table), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def plain(path: Path) -> None:
    options = pyarrow.csv.ConvertOptions(
        include_columns=["id", *COLUMNS.texts, *COLUMNS.numbers], column_types={"id": pa.string()}
    )
    table = pyarrow.csv.read_csv(path, convert_options=options)
    pyarrow.parquet.write_table(table, path.with_suffix(".parquet"))


def ingest(path: Path) -> None:
    frame = read_frame(Source(path, id="id"), COLUMNS)
    table = pa.table(
        [frame.ids, frame.rows, *frame.texts.columns, *frame.numbers.columns],
        ["id", "row", *COLUMNS.texts, *COLUMNS.numbers],
    )
    pyarrow.parquet.write_table(table, path.with_suffix(".parquet"))


def compare(count: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "register.csv"
        write_register(path, count)
        ours, theirs = seconds(lambda: ingest(path)), seconds(lambda: plain(path))
    return f"{ours:.2f} s, {ours / theirs:.2f} times pyarrow's"


def rows() -> Iterator[Row]:
    yield Row(
        "CSV to Parquet with every check, against pyarrow's plain read and write: "
        "a million rows; ten million",
        f"{compare(10**6)}; {compare(10**7)}",
    )
