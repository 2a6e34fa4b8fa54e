"""The append-only history: a whole copy of each run's results, chained by hashes."""

import os
import shutil
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from stratlib.errors import InputError
from stratlib.frames.store.files import (
    NewerFormatError,
    file_digest,
    read_json,
    replacing,
    write_json,
)
from stratlib.results.layout import HISTORY, MANIFEST


def run_folder(results: Path, run: int) -> Path:
    return results / HISTORY / f"{run:04d}"


def is_kept_run(folder: Path) -> bool:
    """Whether a folder is a run in a history, and no results folder of its own."""
    return folder.resolve().parent.name == HISTORY and not (folder / HISTORY).is_dir()


def run_numbers(results: Path) -> list[int]:
    folders = (results / HISTORY).glob("[0-9]*")
    return sorted(int(folder.name) for folder in folders if folder.name.isdigit())


def manifest_if_readable(folder: Path) -> dict[str, Any]:
    """A folder's manifest; empty if it is missing or damaged, which `verify` reports."""
    try:
        return read_json(folder / MANIFEST)
    except NewerFormatError:
        raise
    except InputError:
        return {}


def has_content(path: Path, digest: str) -> bool:
    return path.is_file() and file_digest(path) == digest


def file_faults(folder: Path, manifest: dict[str, Any]) -> Iterator[str]:
    """The files of a manifest that are not in `folder` as it describes them."""
    for name, file in manifest["files"].items():
        if not (folder / name).is_file():
            yield f"missing: {folder / name}"
        elif file_digest(folder / name) != file["sha256"]:
            yield f"altered: {folder / name}"


def copy_whole(source: Path, target: Path) -> None:
    """Copy a file, and wait until it is on disk. Its time is not copied: shares may refuse that."""
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)


def link_or_copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:  # some file systems have no hard links
        copy_whole(source, target)


def _keep(source: Path, earlier: Path, target: Path, digest: str) -> None:
    """Store a file, sharing the space of the run before where it has not changed."""
    if has_content(earlier, digest):
        link_or_copy(earlier, target)
    else:
        copy_whole(source, target)


def prepare_run(
    results: Path, scratch: Path, content: dict[str, Any], sources: Mapping[str, Path]
) -> tuple[int, bool]:
    """Return this run's number and whether it is new. A new one is built in `scratch`.

    A run that repeats the last one, file for file, is the same run.
    """
    # The current manifest counts too, so that a deleted run's number is not used again.
    current = manifest_if_readable(results)
    number = max([current.get("run", 0), *run_numbers(results)])
    last = run_folder(results, number)
    manifest = manifest_if_readable(last)
    if all(manifest.get(key) == content[key] for key in ("files", "settings")):
        return number, False
    for name, source in sources.items():
        _keep(source, last / name, scratch / name, content["files"][name]["sha256"])
    previous = file_digest(last / MANIFEST) if manifest else None
    created = datetime.now(UTC).isoformat(timespec="seconds")
    header = {"run": number + 1, "created": created, "previous": previous}
    write_json(scratch / MANIFEST, header | content)
    return number + 1, True
