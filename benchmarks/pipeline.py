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
from stratlib.installation import ROOT

IMPORT = "import pandas, pyarrow.parquet, numba, matplotlib.figure, snakemake.api"
ROUNDS = 5
"""A run takes turns with its yardstick, as the machine's speed drifts. Each one's best counts."""
README_DATASET = {"path": str(ROOT / "config" / "frames" / "swiss.csv"), "id": "municipality"}
README_DESIGN = {"within": "region", "boundaries": {"variables": "population", "strata": 4}}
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


def fresh_run(folder: Path, dataset: dict[str, Any], design: dict[str, Any]) -> Run:
    shutil.rmtree(folder / "results", ignore_errors=True)
    return run_design(folder, dataset, design)


def imports() -> float:
    command, env = [sys.executable, "-c", IMPORT], os.environ | AS_INSTALLED
    return seconds(lambda: subprocess.run(command, env=env, check=True), 1)


def readme(folder: Path) -> Iterator[Row]:
    dataset = README_DATASET
    first, second = (README_DESIGN | {"budget": {"sample_size": size}} for size in (300, 400))
    rounds = [
        (
            fresh_run(folder, dataset, first).seconds,
            run_design(folder, dataset, second).seconds,
            run_design(folder, dataset, second).seconds,
            imports(),
        )
        for _ in range(ROUNDS)
    ]
    *times, unit = map(min, zip(*rounds, strict=True))
    yield Row(
        "The README's design: from nothing; with a new budget; with nothing to do",
        "; ".join(f"{taken:.1f} s, {taken / unit:.2f} imports" for taken in times),
    )


def example(folder: Path) -> Iterator[Row]:
    config = shutil.copytree(ROOT / "config", folder / "example") / "config.yaml"
    settings = yaml.safe_load(config.read_text("utf-8"))
    settings["designs"] = dict(list(settings["designs"].items())[:3])
    config.write_text(json.dumps(settings))

    def fresh() -> float:
        shutil.rmtree(folder / "examples", ignore_errors=True)
        return run(config, folder / "examples", NUMBA_CACHE_DIR=str(folder / "compiled")).seconds

    first, rounds = fresh(), [(fresh(), imports()) for _ in range(ROUNDS)]
    later, unit = map(min, zip(*rounds, strict=True))
    yield Row(
        "The example's first three designs: the first run, which compiles; once compiled",
        f"{first:.0f} s; {later:.1f} s, {later / unit:.1f} imports",
    )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        yield from readme(Path(scratch))
        yield from example(Path(scratch))
