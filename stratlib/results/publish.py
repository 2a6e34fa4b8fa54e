"""Put a finished run in place.

Jobs write only to the cache. This step first writes every new file to a scratch folder, and then
only renames, so that a failure or a full disk leaves the earlier results whole. A run enters the
history before it replaces any file, so the next run can finish the work of one that was killed.
Windows will not replace a file that is open, so a refused rename undoes those before it.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from stratlib.config.model import Config
from stratlib.design.core.stage_result import Details, StageResult
from stratlib.errors import InputError
from stratlib.frames.paths import path_from
from stratlib.frames.store.files import file_digest
from stratlib.results import history
from stratlib.results.layout import CACHE, DESIGNS, MANIFEST, RETURNS, SET_ASIDE
from stratlib.results.stored import Stored

Sources = dict[str, tuple[Stored, str]]
"""For each path in the results folder, the job that made the file and its name there."""


class Receipt(Details):
    """What a publishing job has put in place."""

    run: int
    digests: dict[str, str]
    """By the path inside the results folder."""


def is_in_place(results: Path, receipt: Receipt) -> bool:
    """Whether what a publishing job put in place is unchanged, and is still the latest run."""
    is_latest = max(history.run_numbers(results), default=0) <= receipt.run
    return is_latest and all(
        history.has_content(results / name, digest) for name, digest in receipt.digests.items()
    )


def _earlier_files(results: Path) -> tuple[set[str], set[str]]:
    """The names and the hashes of the files that earlier runs, killed ones too, may have left."""
    current = history.manifest_if_readable(results)
    later = (run for run in history.run_numbers(results) if run >= current.get("run", 0))
    kept = (history.manifest_if_readable(history.run_folder(results, run)) for run in later)
    files = [
        (name, file["sha256"])
        for manifest in (current, *kept)
        for name, file in manifest.get("files", {}).items()
        if not Path(name).is_absolute() and ".." not in Path(name).parts
    ]
    return {name for name, _ in files}, {digest for _, digest in files}


class HeldOpenError(InputError):
    """A file of the earlier results cannot be read or replaced."""


@contextmanager
def _handling(results: Path, name: str) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise HeldOpenError(
            f"{(results / name).absolute()} is open in another program, or is read-only. Close it "
            "and run again; no search will be repeated. The earlier results are unchanged."
        ) from None


@dataclass(frozen=True)
class _Changes:
    """What turns the files that are there into those of the new run."""

    set_aside: dict[str, Path]
    """Where each file goes that someone edited or added, and that is in a result's way."""
    removed: list[str]
    written: list[str]

    @property
    def names(self) -> list[str]:
        return [*self.removed, *self.written]


def _find_changes(results: Path, digests: dict[str, str]) -> _Changes:
    names, known = _earlier_files(results)
    present = (name for name in sorted({*names, *digests}) if (results / name).is_file())
    present_digests = {}
    for name in present:
        with _handling(results, name):
            present_digests[name] = file_digest(results / name)
    return _Changes(
        set_aside={
            name: results / SET_ASIDE / digest[:8] / name
            for name, digest in present_digests.items()
            if digest not in known and digest != digests.get(name)
        },
        removed=sorted(names - digests.keys()),
        written=[
            name
            for name in digests
            if name not in names or present_digests.get(name) != digests[name]
        ],
    )


def _remove_empty_folders(results: Path) -> None:
    for folder in [*results.glob(f"{DESIGNS}/*"), *results.glob(f"{RETURNS}/*")]:
        with suppress(OSError):  # it stays if it holds any file
            folder.rmdir()


def _renames(results: Path, new: Path, changes: _Changes) -> Iterator[str]:
    """Rename the new files into place, and name each that has changed.

    Meanwhile there is no manifest to vouch for the folder.
    """
    for name in [MANIFEST, *changes.names]:
        with _handling(results, name):
            if name in changes.written:
                (new / name).replace(results / name)
            else:
                (results / name).unlink(missing_ok=True)
        yield name
    _remove_empty_folders(results)
    (new / MANIFEST).replace(results / MANIFEST)


def _swap(results: Path, scratch: Path, changes: _Changes) -> None:
    changed: list[str] = []
    try:
        for name in _renames(results, scratch / "new", changes):
            changed.append(name)
    except HeldOpenError:
        for name in reversed(changed):
            if (scratch / "old" / name).exists():
                (scratch / "old" / name).replace(results / name)
            else:
                (results / name).unlink(missing_ok=True)
        _remove_empty_folders(results)
        raise


def _withdraw(results: Path, copies: Iterable[Path]) -> None:
    """Remove the copies that were set aside for a swap which did not happen."""
    for path in copies:
        path.unlink()
        for folder in path.relative_to(results).parents[:-1]:
            with suppress(OSError):
                (results / folder).rmdir()


def _put_in_place(
    results: Path, config: str, settings: Config, files: Sources
) -> StageResult[Receipt]:
    sources, described = {}, {}
    for name, (part, name_in_cache) in files.items():
        sources[name], described[name] = (
            part.path(name_in_cache),
            part.record["files"][name_in_cache],
        )
        if not history.has_content(sources[name], described[name]["sha256"]):
            part.forget()
            raise InputError(f"the cached file {sources[name]} is damaged. Run again to remake it.")
    content = {
        "config": config,
        "config_from_results": path_from(results, Path(config)),
        "settings": settings.model_dump(mode="json"),
        "files": described,
    }
    digests = {name: file["sha256"] for name, file in described.items()}
    changes = _find_changes(results, digests)
    scratch = results / CACHE / "publishing"
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        run, is_new = history.prepare_run(results, scratch / "run", content, sources)
        kept = history.run_folder(results, run)
        sources[MANIFEST] = (scratch / "run" if is_new else kept) / MANIFEST
        for name in [*changes.written, MANIFEST]:
            history.copy_whole(sources[name], scratch / "new" / name)
        for name in [*changes.names, MANIFEST]:
            if (results / name).is_file():
                with _handling(results, name):
                    history.link_or_copy(results / name, scratch / "old" / name)
        for path in [kept, *(results / name for name in files)]:
            path.parent.mkdir(parents=True, exist_ok=True)
        for name, path in changes.set_aside.items():
            history.copy_whole(results / name, path)
        if is_new:
            (scratch / "run").replace(kept)
        try:
            _swap(results, scratch, changes)
        except HeldOpenError:
            if is_new:
                kept.replace(scratch / "run")
            _withdraw(results, changes.set_aside.values())
            raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    digests[MANIFEST] = file_digest(results / MANIFEST)
    warnings = [
        f"{name} was not as a run had left it. That copy is now {path.relative_to(results)}."
        for name, path in changes.set_aside.items()
    ]
    return StageResult(details=Receipt(run=run, digests=digests), warnings=warnings)


def publish(results: Path, config: str, settings: Config, files: Sources) -> StageResult[Receipt]:
    """Replace the results of the config at the path `config`."""
    # A killed run's job may still be publishing, though the run's own lock is gone.
    with FileLock(results / CACHE / "publishing.lock"):
        return _put_in_place(results, config, settings, files)
