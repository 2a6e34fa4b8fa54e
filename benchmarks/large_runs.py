"""Whole runs of the `stratlib` command on national registers, and on every US county."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Row, reference_data, seconds
from benchmarks.pipeline import run_design


def register(count: int) -> str:
    generator = np.random.default_rng(count)
    ids, sales = generator.permutation(count) + 10**8, generator.lognormal(10, 1.5, count).round(2)
    design = {"boundaries": {"variables": "sales", "strata": 10}, "budget": {"sample_size": 5000}}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "frame.csv")
        pyarrow.csv.write_csv(pa.table({"id": ids, "sales": sales}), path)
        one, every = (
            seconds(partial(pyarrow.csv.read_csv, path, pyarrow.csv.ReadOptions(use_threads=own)))
            for own in (False, True)
        )
        run = run_design(path.parent, {"path": path.name, "id": "id"}, design)
    return (
        f"{run.seconds:.1f} s and {run.gigabytes:.1f} GB; {run.seconds / one:.1f} times pyarrow's "
        f"read on one core, {run.seconds / every:.1f} times on all"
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
    register(2 * 10**6)  # compiles whatever a large frame needs
    yield Row("CSV to report, 10 strata, a million rows", register(10**6))
    yield Row("The same, ten million rows", register(10**7))
    yield from counties()
