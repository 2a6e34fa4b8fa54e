"""Whole runs, in turns with those of another checkout, which STRATLIB_BASELINE names."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow.csv
import yaml

from benchmarks.large_runs import BY_REGION, PLAIN, five_columns, two_columns
from benchmarks.measure import NoDataError, Row
from benchmarks.pipeline import README_DATASET, README_DESIGN, run
from stratlib.installation import ROOT


def in_turns(folder: Path, config: dict[str, Any], baseline: str, turns: int) -> str:
    """The best time of each checkout, from nothing to the report."""
    (folder / "config.yaml").write_text(json.dumps(config))
    times: dict[str, list[float]] = {str(ROOT): [], baseline: []}
    for _ in range(turns):
        for checkout, seconds in times.items():
            shutil.rmtree(folder / "results", ignore_errors=True)
            place = {"PYTHONPATH": checkout, "PYTHONSAFEPATH": "1"}
            seconds.append(run(folder / "config.yaml", folder / "results", **place).seconds)
    ours, theirs = map(min, times.values())
    return f"{ours:.1f} s against {theirs:.1f} s: {ours / theirs:.2f} times"


def one_design(dataset: dict[str, Any], design: dict[str, Any]) -> dict[str, Any]:
    return {"datasets": {"frame": dataset}, "designs": {"survey": {"dataset": "frame"} | design}}


def rows() -> Iterator[Row]:
    if not (baseline := os.environ.get("STRATLIB_BASELINE")):
        raise NoDataError("set STRATLIB_BASELINE to a checkout of the release to compare with")
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(ROOT / "config", Path(scratch, "config"))
        example = yaml.safe_load((folder / "config.yaml").read_text("utf-8"))
        example["designs"] = dict(list(example["designs"].items())[:3])
        readme = one_design(README_DATASET, README_DESIGN | {"budget": {"sample_size": 300}})
        yield Row("The README's design", in_turns(folder, readme, baseline, 5))
        yield Row("The example's first three designs", in_turns(folder, example, baseline, 3))
        for case, columns, design in [
            ("two", two_columns, PLAIN),
            ("five", five_columns, BY_REGION),
        ]:
            pyarrow.csv.write_csv(columns(10**7), folder / "frame.csv")
            config = one_design({"path": "frame.csv", "id": "id"}, design)
            yield Row(f"Ten million rows of {case} columns", in_turns(folder, config, baseline, 2))
