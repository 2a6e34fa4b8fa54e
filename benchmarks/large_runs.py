"""Whole runs of the `stratlib` command on national registers, and on every US county."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Row, reference_data, seconds
from benchmarks.pipeline import ROUNDS, fresh_run, run_design

PLAIN = {"boundaries": {"variables": "sales", "strata": 10}, "budget": {"sample_size": 5000}}
BY_REGION = {
    "within": "region",
    "boundaries": {"variables": "sales", "strata": 5},
    "budget": {"cv": 0.005},
    "evaluate": "employees",
    "carry": "founded",
}


def two_columns(count: int) -> pa.Table:
    generator = np.random.default_rng(count)
    ids, sales = generator.permutation(count) + 10**8, generator.lognormal(10, 1.5, count).round(2)
    return pa.table({"id": ids, "sales": sales})


def five_columns(count: int) -> pa.Table:
    generator = np.random.default_rng(1981)
    regions = pa.array([f"Region {number}" for number in range(20)])
    more = {
        "region": regions.take(generator.integers(len(regions), size=count)),
        "employees": generator.geometric(0.05, count),
        "founded": generator.integers(1900, 2020, count),
    }
    first = two_columns(count)
    return pa.table(dict(zip(first.column_names, first.columns, strict=True)) | more)


def read_seconds(path: Path, threads: bool) -> float:
    options = pyarrow.csv.ReadOptions(use_threads=threads)
    return seconds(partial(pyarrow.csv.read_csv, path, options), 2)


def register(table: pa.Table, design: dict[str, Any]) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "frame.csv")
        pyarrow.csv.write_csv(table, path)
        runs, reads = [], []
        for _ in range(ROUNDS):
            runs.append(fresh_run(path.parent, {"path": path.name, "id": "id"}, design))
            reads.append((read_seconds(path, False), read_seconds(path, True)))
    one, every = map(min, zip(*reads, strict=True))
    least, memory = min(run.seconds for run in runs), max(run.gigabytes for run in runs)
    return (
        f"{least:.1f} s and {memory:.1f} GB; {least / one:.1f} times pyarrow's read on one core, "
        f"{least / every:.1f} times on all"
    )


def counties() -> Iterator[Row]:
    dataset = {
        "path": str(reference_data().absolute() / "frames" / "us_counties.csv"),
        "id": "fips",
    }
    psu = {
        "size": "pop16_2012",
        "variables": ["unemp_2012", "clf_2012", "black_unemp_2012", "hispanic_unemp_2012"],
        "stratum_size": 200_000,
        "size_tolerance": 0.25,
        "coordinates": {"longitude": "lon", "latitude": "lat"},
    }
    with tempfile.TemporaryDirectory() as scratch:
        seconds = run_design(Path(scratch), dataset, {"within": "state", "psu": psu}).seconds
    yield Row("All 3,142 US counties by state, in strata of 200,000 ± 25%", f"{seconds:.0f} s")


def rows() -> Iterator[Row]:
    yield Row("CSV to report, 10 strata, a million rows", register(two_columns(10**6), PLAIN))
    yield Row("The same, ten million rows", register(two_columns(10**7), PLAIN))
    yield Row(
        "Ten million rows of five columns: 20 regions of 5 strata, a CV target, `carry`",
        register(five_columns(10**7), BY_REGION),
    )
    yield from counties()
