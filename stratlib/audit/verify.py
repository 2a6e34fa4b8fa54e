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
from stratlib.results.layout import DATASETS, DESIGNS, HISTORY, MANIFEST

ROUNDING = 1e-10
"""The share by which a replayed number may differ, as sums do when taken in another order."""


def require_whole(results: Path) -> None:
    """Refuse to speak of a run whose files are not as it left them."""
    if fault := next(history.file_faults(results, read_manifest(results)), None):
        raise InputError(f"{fault}. `stratlib verify` lists every such file.")


def _history_faults(results: Path, current: dict[str, Any]) -> Iterator[str]:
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
    files = content.get("files")
    return (
        isinstance(files, dict)
        and isinstance(content.get("run"), int)
        and {"previous", "settings", "config"} <= content.keys()
        and all(isinstance(file, dict) and "sha256" in file for file in files.values())
    )


def find_faults(results: Path) -> list[str]:
    """Check the results, and the history unless `results` is itself a run of one."""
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
    """Files among the results that no run wrote."""
    listed = {results / name for name in read_manifest(results)["files"]}
    found = (path for top in (DATASETS, DESIGNS) for path in sorted((results / top).rglob("*")))
    return [path for path in found if path.is_file() and path not in listed]


def config_folder(results: Path) -> Path:
    """Where the run's config was, or is now if it moved together with the results."""
    manifest = read_manifest(results)
    root = results.resolve()
    if root.parent.name == HISTORY:
        root = root.parents[1]
    moved = (root / manifest["config_from_results"]).resolve()
    return Path((moved if moved.exists() else Path(manifest["config"])).parent)


def input_faults(results: Path, folder: Path) -> list[str]:
    """The input files, relative to `folder`, that are no longer those of the run."""
    faults = []
    for design in read_manifest(results)["settings"]["designs"]:
        for file in read_json(results / DESIGNS / design / "audit.json")["inputs"]:
            path = folder / Path(file["path"]).expanduser()
            if not path.exists():
                raise InputError(
                    f"the input {path} is gone. Say where its paths start: --data DIR."
                )
            if input_digest(path) != file["sha256"]:
                faults.append(f"altered input: {path}")
    return list(dict.fromkeys(faults))


def replay_config(results: Path, folder: Path) -> dict[str, Any]:
    """The run's resolved settings, with their paths made absolute from `folder`."""
    settings: dict[str, Any] = read_manifest(results)["settings"]
    first_stages = (design["psu"] for design in settings["designs"].values() if design["psu"])
    for file in [*settings["datasets"].values(), *(psu["adjacency"] for psu in first_stages)]:
        if file:
            file["path"] = str(folder.absolute() / Path(file["path"]).expanduser())
    return settings


def _holds(again: Any, stored: Any) -> bool:
    """Whether JSON has every stored value. A later release may add keys."""
    if isinstance(stored, dict) and isinstance(again, dict):
        return all(key in again and _holds(again[key], own) for key, own in stored.items())
    if isinstance(stored, list) and isinstance(again, list):
        return len(again) == len(stored) and all(map(_holds, again, stored))
    if isinstance(stored, float) and isinstance(again, float):
        return math.isclose(again, stored, rel_tol=ROUNDING)
    return bool(again == stored)


def _same_summary(stored: Path, again: Path) -> bool:
    """Warnings are advice, which a later release may add to or reword."""
    figures = {key: value for key, value in read_json(stored).items() if key != "warnings"}
    return _holds(read_json(again), figures)


def _same_table(stored: Path, again: Path) -> bool:
    """Another pyarrow writes other bytes for one table, and a later release may add columns."""
    import numpy as np

    def same(name: str) -> bool:
        old, new = table[name], other[name]
        if name == "failure":  # a message, which may be reworded
            return (old == "").equals(new == "")
        if old.dtype == new.dtype == np.float64:
            return bool(np.allclose(new, old, rtol=ROUNDING, atol=0, equal_nan=True))
        return old.equals(new)

    table, other = read_table(stored), read_table(again)
    return len(table) == len(other) and all(name in other and same(name) for name in table.columns)


def _csv_values(path: Path) -> Iterator[dict[str, object]]:
    """The rows, without the marks that are meant for a spreadsheet."""

    def value(cell: str) -> object:
        is_number = re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?", cell)
        return float(cell) if is_number else cell

    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            yield {
                name.removeprefix("'"): value(cell.removeprefix("'")) for name, cell in row.items()
            }


def _same_csv(stored: Path, again: Path) -> bool:
    pairs = zip_longest(_csv_values(stored), _csv_values(again))
    return all(old is not None and _holds(new, old) for old, new in pairs)


_COMPARISONS = {".parquet": _same_table, ".csv": _same_csv, "/summary.json": _same_summary}


def replay_faults(results: Path, replayed: Path) -> tuple[list[str], int]:
    """The tables and summaries that a replay did not reproduce, and how many were compared."""
    stored, again = read_manifest(results)["files"], read_manifest(replayed)["files"]
    compared = {
        name: same for name in stored for end, same in _COMPARISONS.items() if name.endswith(end)
    }
    faults = [
        f"not reproduced: {name}"
        for name, same in compared.items()
        if name not in again
        or not (stored[name] == again[name] or same(results / name, replayed / name))
    ]
    return faults, len(compared)
