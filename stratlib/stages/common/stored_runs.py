"""A design of an earlier run, as an input of jobs.

The input is that run's manifest, which has the hash of each of its files. So the job's fingerprint
and the audit trail pin the whole run by one digest. A subsample's record does the same for it.
"""

import os
from pathlib import Path

from stratlib.config.stored import StoredDesign, StoredSample
from stratlib.errors import InputError, listed, located
from stratlib.frames.store.files import file_digest
from stratlib.results import history
from stratlib.results.design_results import DesignResults, read_manifest
from stratlib.results.layout import DATASETS, DESIGNS, HISTORY, MANIFEST, SUBSAMPLES
from stratlib.results.stored import RECORD, Stored
from stratlib.stages.common.user_files import UserFile, UserFiles


def manifest_path(stored: StoredDesign) -> str:
    """The path of the run's manifest, as a config would have it."""
    return Path(stored.results, MANIFEST).as_posix()


def subsample_path(files: UserFiles, stored: StoredSample) -> str | None:
    """The same for the record of the subsample, if one is named."""
    if stored.subsample is None:
        return None
    top = Path(stored.results)
    if history.is_kept_run(files.path_of(stored.results)):
        top = Path(os.path.normpath(top / ".." / ".."))
    return (top / SUBSAMPLES / stored.design / f"{stored.subsample:04d}" / RECORD).as_posix()


def run_input(files: UserFiles, key: str, stored: StoredDesign, publishes_to: Path) -> UserFile:
    """The manifest of the run that the config names under `key`."""
    folder = files.path_of(stored.results)
    if folder.resolve() == publishes_to.resolve():
        latest = max(history.run_numbers(folder), default=1)
        raise InputError(
            f"{key}.results: this run publishes to {stored.results}, so what is there would change "
            "under the config. Name the run in its history, such as "
            f"{history.run_folder(Path(stored.results), latest).as_posix()}."
        )
    with located(f"{key}.results"):
        read_manifest(folder)
    with located(f"{key}.design"):
        DesignResults.in_folder(folder, stored.design)
    return files.get(key, manifest_path(stored))


def subsample_input(files: UserFiles, key: str, stored: StoredSample) -> UserFile | None:
    """The record of the subsample that the config names under `key`, if it names one."""
    if (typed := subsample_path(files, stored)) is None:
        return None
    path = files.path_of(typed)
    if not path.is_file():
        numbers = sorted(int(kept.parent.name) for kept in path.parents[1].glob(f"[0-9]*/{RECORD}"))
        advice = f"It has {listed(numbers)}." if numbers else "`stratlib subsample` draws one."
        raise InputError(
            f"{key}.subsample: design {stored.design} has no subsample {stored.subsample}. {advice}"
        )
    origin = Stored(path.parent).figures
    if origin["run_sha256"] != file_digest(files.path_of(manifest_path(stored))):
        raise InputError(
            f"{key}.results: subsample {stored.subsample} was drawn from run {origin['run']}, "
            f"which is not the one named. Name {HISTORY}/{origin['run']:04d} instead."
        )
    return files.get(key, typed)


def _require_whole(folder: Path, files: dict[str, dict[str, str]]) -> None:
    if fault := next(history.file_faults(folder, {"files": files}), None):
        raise InputError(f"the stored run is damaged ({fault}). Restore it from a copy.")


def open_design(run: UserFile, design: str) -> DesignResults:
    """Read a design of the run with this manifest, once its files are seen to have their hashes."""
    folder = run.path.parent
    results = DesignResults.in_folder(folder, design)
    files = read_manifest(folder)["files"]
    read = (name for name in files if name.startswith(f"{DESIGNS}/{design}/"))
    _require_whole(
        folder, {name: files[name] for name in read if name.endswith((".parquet", ".json"))}
    )
    frame = f"{DATASETS}/{results.design.dataset}.parquet"
    _require_whole(folder, {frame: files[frame]})
    return results


def open_subsample(record: UserFile) -> Stored:
    """Read the subsample with this record, once its tables are seen to have their hashes."""
    stored = Stored(record.path.parent)
    files = stored.record["files"]
    _require_whole(
        stored.folder, {name: files[name] for name in files if name.endswith(".parquet")}
    )
    return stored
