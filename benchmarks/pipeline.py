"""Whole runs of the `stratlib` command: against the import of its libraries."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import yaml

from benchmarks.measure import Row, seconds
from stratlib.jobs.installation import ROOT

IMPORT = "import pandas, pyarrow.parquet, numba, matplotlib.figure, snakemake.api"
AS_INSTALLED = {"PYTHONDONTWRITEBYTECODE": ""}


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
    env = os.environ | AS_INSTALLED | environment
    with psutil.Popen(command, stdout=subprocess.DEVNULL, env=env) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.2)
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


def fresh_runs(
    folder: Path, dataset: dict[str, Any], design: dict[str, Any], count: int
) -> list[Run]:
    runs = []
    for _ in range(count):
        shutil.rmtree(folder / "results", ignore_errors=True)
        runs.append(run_design(folder, dataset, design))
    return runs


def imports() -> float:
    command, env = [sys.executable, "-c", IMPORT], os.environ | AS_INSTALLED
    return seconds(lambda: subprocess.run(command, env=env, check=True))


def readme(folder: Path) -> Iterator[Row]:
    dataset = {"path": str(ROOT / "config" / "frames" / "swiss.csv"), "id": "municipality"}
    design = {"within": "region", "boundaries": {"variables": "population", "strata": 4}}
    # The first run may compile.
    fresh = min(fresh_runs(folder, dataset, design | {"budget": {"sample_size": 300}}, 4))
    unit = imports()
    changed, again = (
        run_design(folder, dataset, design | {"budget": {"sample_size": 400}}) for _ in range(2)
    )
    yield Row(
        "The README's design: from nothing; with a new budget; with nothing to do",
        "; ".join(
            f"{own:.1f} s, {own / unit:.2f} imports"
            for own in (fresh.seconds, changed.seconds, again.seconds)
        ),
    )


def example(folder: Path) -> Iterator[Row]:
    config = shutil.copytree(ROOT / "config", folder / "example") / "config.yaml"
    settings = yaml.safe_load(config.read_text("utf-8"))
    settings["designs"] = dict(list(settings["designs"].items())[:3])
    config.write_text(json.dumps(settings))
    first, *later = (
        run(config, folder / name, NUMBA_CACHE_DIR=str(folder / "compiled")).seconds
        for name in ("first", "second", "third")
    )
    yield Row(
        "The example's first three designs: the first run, which compiles; once compiled",
        f"{first:.0f} s; {min(later):.1f} s, {min(later) / imports():.1f} imports",
    )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        yield from readme(Path(scratch))
        yield from example(Path(scratch))
