"""Whole runs of the `stratlib` command: the example, every US county, and national registers."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Row, reference_data
from stratlib.jobs.installation import ROOT


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    """The most that all the run's processes held at once, looked at five times a second."""


def run(config: Path, results: Path, **environment: str) -> Run:
    command = [
        sys.executable,
        "-m",
        "stratlib",
        "run",
        config,
        "--results",
        results,
        "--cores",
        "2",
    ]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
    if process.returncode:
        raise RuntimeError(f"the run of {config} failed")
    return Run(time.perf_counter() - start, peak / 1e9)


def run_design(folder: Path, dataset: dict[str, Any], design: dict[str, Any]) -> Run:
    config = folder / "config.yaml"
    settings = {
        "datasets": {"frame": dataset},
        "designs": {"survey": {"dataset": "frame"} | design},
    }
    config.write_text(json.dumps(settings))
    return run(config, folder / "results")


def example() -> Iterator[Row]:
    config = ROOT / "config" / "config.yaml"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        first, later, again = (
            run(config, folder / name, NUMBA_CACHE_DIR=str(folder / "compiled"))
            for name in ("first", "later", "later")
        )
    yield Row(
        "The example: its first run, which compiles; once compiled; with nothing to do",
        f"{first.seconds:.0f} s; {later.seconds:.0f} s; {again.seconds:.1f} s",
    )


def register(count: int) -> Run:
    generator = np.random.default_rng(count)
    table = pa.table(
        {
            "id": generator.permutation(count) + 10**8,
            "sales": generator.lognormal(10, 1.5, count).round(2),
        }
    )
    design = {"boundaries": {"variables": "sales", "strata": 10}, "budget": {"sample_size": 5000}}
    with tempfile.TemporaryDirectory() as scratch:
        pyarrow.csv.write_csv(table, Path(scratch, "frame.csv"))
        return run_design(Path(scratch), {"path": "frame.csv", "id": "id"}, design)


def registers() -> Iterator[Row]:
    register(100_000)  # compiles whatever a large frame needs
    small, large = register(10**6), register(10**7)
    yield Row(
        "CSV to report, 10 strata: a million rows; ten million",
        f"{small.seconds:.0f} s; {large.seconds:.0f} s ({large.seconds / small.seconds:.1f} times "
        f"as long) and {large.gigabytes:.1f} GB",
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
    yield from example()
    yield from registers()
    yield from counties()
