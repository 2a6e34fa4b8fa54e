"""The subsamples of a results folder. Each is kept for good, with its listing and its record.

Their own manifest has the hashes of their files, and of the run that each was drawn from.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError, listed
from stratlib.frames.store.files import (
    describe_file,
    file_digest,
    read_json,
    storable,
    write_bytes,
    write_json,
)
from stratlib.frames.store.parts import input_digest, parts_of
from stratlib.results import history
from stratlib.results.design_results import DesignResults, read_manifest
from stratlib.results.layout import CACHE, MANIFEST, SUBSAMPLES
from stratlib.results.stored import Stored, store

if TYPE_CHECKING:
    from stratlib.fieldwork.from_listing import DrawnStage
    from stratlib.fieldwork.listing import ListingOptions

_IDENTIFYING_KEYS = ("design", "run_sha256", "listing", "options")
"""Two subsamples whose manifest entries agree on these keys are the same draw."""


def _root(results: Path) -> Path:
    """Give the top results folder, whether `results` is that or a run in its history."""
    return results.resolve().parents[1] if history.is_kept_run(results) else results


def recorded(results: Path) -> list[dict[str, Any]]:
    """List every subsample's entry in the manifest, the oldest first."""
    path = _root(results) / SUBSAMPLES / MANIFEST
    if not path.exists():
        return []
    entries = read_json(path).get("subsamples")
    keys = {*_IDENTIFYING_KEYS, "folder", "run", "files"}
    if not isinstance(entries, list) or not all(
        isinstance(entry, dict) and keys <= entry.keys() for entry in entries
    ):
        raise InputError(f"{path} is damaged.")
    return entries


def folder_of(results: Path, entry: dict[str, Any]) -> Path:
    """Give the folder of the subsample that a manifest entry describes."""
    return _root(results) / SUBSAMPLES / str(entry["folder"])


def _earlier_entry(results: Path, design: str, number: int) -> dict[str, Any]:
    """Give the manifest's entry for one of a design's subsamples."""
    entries = {
        int(entry["folder"].split("/")[1]): entry
        for entry in recorded(results)
        if entry["design"] == design
    }
    if number not in entries:
        advice = f"It has {listed(entries)}." if entries else "Draw the first without --from."
        raise InputError(f"design {design} has no subsample {number}. {advice}")
    return entries[number]


def _drawn_stage(results: Path, entry: dict[str, Any]) -> "DrawnStage":
    """Read the stored subsample that a further stage draws from."""
    from stratlib.fieldwork.from_listing import DrawnStage
    from stratlib.fieldwork.listing import ListingOptions

    sample = Stored(folder_of(results, entry)).table("sample")
    return DrawnStage(sample, ListingOptions(**entry["options"]))


def _is_same_draw(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Compare two entries. An option that an older release did not record has its default."""

    def identity(entry: dict[str, Any]) -> list[Any]:
        options = {key: value for key, value in entry["options"].items() if value}
        return [(entry | {"options": options})[key] for key in _IDENTIFYING_KEYS]

    return identity(first) == identity(second)


def _listing_copy(path: Path) -> tuple[str, dict[str, bytes]]:
    """Give the name of a listing's copy, and its files: itself, or the parts of a folder."""
    name = "listing" + "".join(path.suffixes[-2:])
    if not path.is_dir():
        return name, {name: path.read_bytes()}
    return name, {
        f"{name}/{part.relative_to(path).as_posix()}": part.read_bytes() for part in parts_of(path)
    }


def _keep(
    results: Path, entry: dict[str, Any], drawn: StageResult, copies: dict[str, bytes]
) -> Path:
    """Store a subsample under the design's next number, record it, and return its folder.

    `copies` are the files of its listing. If the same draw is stored already and its files are
    intact, that folder is returned instead.
    """
    entries = recorded(results)
    top = _root(results) / SUBSAMPLES
    for earlier in entries:
        kept = folder_of(results, earlier)
        if _is_same_draw(earlier, entry) and not any(history.file_faults(kept, earlier)):
            return kept
    used = [
        earlier["folder"].split("/")[1]
        for earlier in entries
        if earlier["design"] == entry["design"]
    ]
    used += [path.name for path in (top / entry["design"]).glob("[0-9]*")]
    number = max((int(name) for name in used if name.isdigit()), default=0) + 1
    entry["folder"] = f"{entry['design']}/{number:04d}"
    folder = folder_of(results, entry)
    scratch = _root(results) / CACHE / SUBSAMPLES
    shutil.rmtree(scratch, ignore_errors=True)
    tables = [f"{name}.{suffix}" for name in drawn.tables for suffix in ("parquet", "csv")]
    store(scratch, "subsample", drawn, tables)
    for name, content in copies.items():
        write_bytes(scratch / name, content)
    paths = (path for path in sorted(scratch.rglob("*")) if path.is_file())
    entry["files"] = {path.relative_to(scratch).as_posix(): describe_file(path) for path in paths}
    folder.parent.mkdir(parents=True, exist_ok=True)
    scratch.replace(folder)
    write_json(top / MANIFEST, {"subsamples": [*entries, entry]})
    return folder


def subsample(results: Path, name: str, path: Path, given: "ListingOptions") -> Stored:
    """Draw from a listing, and keep the result. A repeat of an earlier draw is that draw.

    A further stage belongs to the run of the subsample that it is drawn from.
    """
    from stratlib.fieldwork.from_listing import draw_from_listing
    from stratlib.fieldwork.listing import ListingFile

    run, earlier = results, None
    if given.earlier is not None:
        entry = _earlier_entry(results, name, given.earlier)
        if fault := next(iter(history.file_faults(folder_of(results, entry), entry)), None):
            raise InputError(f"subsample {given.earlier} is not as it was drawn: {fault}")
        run, earlier = (
            history.run_folder(_root(results), entry["run"]),
            _drawn_stage(results, entry),
        )
    stored = DesignResults.in_folder(run, name)
    if not path.exists():
        raise InputError(f"there is no file {path}.")
    drawn, options = draw_from_listing(stored, ListingFile.of(path, given), given, earlier)
    copy_name, copies = _listing_copy(path)
    entry = {
        "design": name,
        "run": read_manifest(run)["run"],
        "run_sha256": file_digest(run / MANIFEST),
        "listing": {"copy": copy_name, "sha256": input_digest(path)},
        "options": options.model_dump(),
    }
    drawn.figures |= entry | {"listing_file": path.name}
    (_root(results) / CACHE).mkdir(exist_ok=True)
    with FileLock(_root(results) / CACHE / "subsamples.lock"):
        return Stored(_keep(results, entry, drawn, copies))


def subsample_faults(results: Path) -> Iterator[str]:
    """Yield a line for each subsample's file, or source run, that is missing or altered."""
    top = _root(results) / SUBSAMPLES
    try:
        entries = recorded(results)
    except InputError:
        yield f"missing or damaged: {top / MANIFEST}"
        return
    for entry in entries:
        yield from history.file_faults(folder_of(results, entry), entry)
        run = history.run_folder(_root(results), entry["run"]) / MANIFEST
        if not history.has_content(run, entry["run_sha256"]):
            yield f"altered: {run} is not the run that {folder_of(results, entry)} was drawn from"
    known = {folder_of(results, entry) for entry in entries}
    for folder in sorted(top.glob("*/[0-9]*")):
        if folder.is_dir() and folder not in known:
            yield f"missing from {top / MANIFEST}: {folder}"


def unrepeated_subsamples(results: Path) -> Iterator[str]:
    """Draw each subsample again from its copy of the listing, and name the tables that differ."""
    from stratlib.fieldwork.from_listing import redraw_from_listing
    from stratlib.fieldwork.listing import ListingFile, ListingOptions

    for entry in recorded(results):
        run = history.run_folder(_root(results), entry["run"])
        folder = folder_of(results, entry)
        design = DesignResults.in_folder(run, entry["design"])
        options, earlier = ListingOptions(**entry["options"]), None
        if options.earlier is not None:
            earlier = _drawn_stage(
                results, _earlier_entry(results, entry["design"], options.earlier)
            )
        file = ListingFile.of(folder / entry["listing"]["copy"], options)
        redrawn = redraw_from_listing(design, file, options, earlier)
        for name, table in redrawn.tables.items():
            kept = Stored(folder).table(name)
            if not kept.equals(storable(table).to_pandas().filter(items=list(kept.columns))):
                yield f"not reproduced: {folder / name}.parquet"
