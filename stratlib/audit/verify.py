"""Find the files of a results folder that are not as a run left them."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from stratlib.audit.subsamples import subsample_faults
from stratlib.errors import InputError
from stratlib.frames.store.files import file_digest, read_json, read_table
from stratlib.frames.store.parts import input_digest
from stratlib.results import history
from stratlib.results.design_results import read_manifest
from stratlib.results.layout import DATASETS, DESIGNS, HISTORY, MANIFEST, RETURNS

REPLAY_TOLERANCE = 1e-10
"""The share by which a replayed number may differ, as sums do when taken in another order."""


def require_whole(results: Path) -> None:
    """Raise an `InputError` if any file of the run is missing or altered."""
    if fault := next(history.file_faults(results, read_manifest(results)), None):
        raise InputError(f"{fault}. `stratlib verify` lists every such file.")


def _history_faults(results: Path, current: dict[str, Any]) -> Iterator[str]:
    """Check the files of every run in the history, and the chain of hashes between the runs.

    Each manifest has the hash of the one before. The last must equal `current`, the manifest of the
    results folder, which is empty if it could not be read.
    """
    runs = max([current.get("run", 0), *history.run_numbers(results)])
    earlier: Path | None = None
    for run in range(1, runs + 1):
        folder = history.run_folder(results, run)
        if not _is_manifest(manifest := history.manifest_if_readable(folder)):
            yield f"missing or damaged: {folder / MANIFEST}"
            earlier = None
            continue
        yield from history.file_faults(folder, manifest)
        if earlier and manifest["previous"] != file_digest(earlier):
            yield f"altered: {earlier}, whose hash is not the one that run {run} recorded"
        earlier = folder / MANIFEST
    if earlier and current and file_digest(earlier) != file_digest(results / MANIFEST):
        yield f"altered: {results / MANIFEST} or {earlier}, which should be the same"


def _is_manifest(content: dict[str, Any]) -> bool:
    """Whether JSON content has the keys and the shape of a run's manifest."""
    files = content.get("files")
    return (
        isinstance(files, dict)
        and isinstance(content.get("run"), int)
        and {"previous", "settings", "config"} <= content.keys()
        and all(isinstance(file, dict) and "sha256" in file for file in files.values())
    )


def find_faults(results: Path) -> list[str]:
    """List the missing and altered files of a results folder, its history and its subsamples.

    If `results` is itself a run in a history, only that run is checked.
    """
    if not (results / HISTORY).is_dir():
        read_manifest(results)
    manifest = history.manifest_if_readable(results)
    if _is_manifest(manifest):
        faults = list(history.file_faults(results, manifest))
    else:
        manifest, faults = {}, [f"missing or damaged: {results / MANIFEST}"]
    if not history.is_kept_run(results):
        faults += _history_faults(results, manifest)
        faults += subsample_faults(results)
    return faults


def unknown_files(results: Path) -> list[Path]:
    """List the files among the results that no run wrote."""
    listed = {results / name for name in read_manifest(results)["files"]}
    tops = DATASETS, DESIGNS, RETURNS
    present = (path for top in tops for path in sorted((results / top).rglob("*")))
    return [path for path in present if path.is_file() and path not in listed]


def config_folder(results: Path) -> Path:
    """Give the folder of the run's config: where it was, or where it moved with the results."""
    manifest = read_manifest(results)
    root = results.resolve()
    if root.parent.name == HISTORY:
        root = root.parents[1]
    moved = (root / manifest["config_from_results"]).resolve()
    return Path((moved if moved.exists() else Path(manifest["config"])).parent)


def input_faults(results: Path, folder: Path) -> list[str]:
    """List the input files that have changed since the run. Their paths start at `folder`."""
    faults = []
    for trail in (name for name in read_manifest(results)["files"] if name.endswith("/audit.json")):
        for file in read_json(results / trail)["inputs"]:
            path = folder / Path(file["path"]).expanduser()
            if not path.exists():
                raise InputError(
                    f"the input {path} is gone. Say where its paths start: --data DIR."
                )
            if input_digest(path) != file["sha256"]:
                faults.append(f"altered input: {path}")
    return list(dict.fromkeys(faults))


def replay_config(results: Path, folder: Path) -> dict[str, Any]:
    """Give the run's resolved settings, with their paths made absolute from `folder`."""
    settings: dict[str, Any] = read_manifest(results)["settings"]
    first_stages = (design["psu"] for design in settings["designs"].values() if design["psu"])
    for file in [*settings["datasets"].values(), *(psu["adjacency"] for psu in first_stages)]:
        if file:
            file["path"] = str(folder.absolute() / Path(file["path"]).expanduser())
    for returns in settings.get("returns", {}).values():
        stored = returns["sample"]
        stored["results"] = str(folder.absolute() / Path(stored["results"]).expanduser())
    return settings


def _reproduces(replayed: Any, stored: Any) -> bool:
    """Whether replayed JSON has every stored value, up to rounding. It may have more keys."""
    if isinstance(stored, dict) and isinstance(replayed, dict):
        return all(
            key in replayed and _reproduces(replayed[key], value) for key, value in stored.items()
        )
    if isinstance(stored, list) and isinstance(replayed, list):
        return len(replayed) == len(stored) and all(map(_reproduces, replayed, stored))
    if isinstance(stored, float) and isinstance(replayed, float):
        return math.isclose(replayed, stored, rel_tol=REPLAY_TOLERANCE)
    return bool(replayed == stored)


def _same_summary(stored: Path, replayed: Path) -> bool:
    """Whether a replayed summary.json has the stored figures.

    Warnings are not compared: they are advice, which a later release may add to or reword.
    """
    figures = {key: value for key, value in read_json(stored).items() if key != "warnings"}
    return _reproduces(read_json(replayed), figures)


def _same_table(stored: Path, replayed: Path) -> bool:
    """Whether a replayed Parquet table has the stored columns and values, up to rounding.

    Bytes cannot be compared, since another pyarrow writes other bytes for the same table, and a
    later release may add columns.
    """
    import numpy as np

    def same(name: str) -> bool:
        old, new = stored_table[name], replayed_table[name]
        if name == "failure":  # a message, which may be reworded
            return (old == "").equals(new == "")
        if old.dtype == new.dtype == np.float64:
            return bool(np.allclose(new, old, rtol=REPLAY_TOLERANCE, atol=0, equal_nan=True))
        return old.equals(new)

    stored_table, replayed_table = read_table(stored), read_table(replayed)
    return len(stored_table) == len(replayed_table) and all(
        name in replayed_table and same(name) for name in stored_table.columns
    )


def _csv_values(path: Path) -> Iterator[dict[str, object]]:
    """Yield a CSV file's rows, with numbers parsed and the spreadsheet's apostrophes removed."""

    def value(cell: str) -> object:
        is_number = re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?", cell)
        return float(cell) if is_number else cell

    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            yield {
                name.removeprefix("'"): value(cell.removeprefix("'")) for name, cell in row.items()
            }


def _same_csv(stored: Path, replayed: Path) -> bool:
    """Whether a replayed CSV file has the stored rows and values, up to rounding."""
    pairs = zip_longest(_csv_values(stored), _csv_values(replayed))
    return all(old is not None and _reproduces(new, old) for old, new in pairs)


_COMPARISONS = {".parquet": _same_table, ".csv": _same_csv, "/summary.json": _same_summary}


def replay_faults(results: Path, replayed: Path) -> tuple[list[str], int]:
    """List the tables and summaries that a replay did not reproduce, and count those compared."""
    stored_files, replayed_files = read_manifest(results)["files"], read_manifest(replayed)["files"]
    compared = {
        name: same
        for name in stored_files
        for end, same in _COMPARISONS.items()
        if name.endswith(end)
    }
    faults = [
        f"not reproduced: {name}"
        for name, same in compared.items()
        if name not in replayed_files
        or not (stored_files[name] == replayed_files[name] or same(results / name, replayed / name))
    ]
    return faults, len(compared)
