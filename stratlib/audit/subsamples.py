"""The subsamples of a results folder. Each is kept for good, with its listing and its record.

Their own manifest has the hashes of their files, and of the run that each was drawn from.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError, located
from stratlib.frames.store.files import describe_file, file_digest, read_json, storable, write_json
from stratlib.results import history
from stratlib.results.design_results import DesignResults, read_manifest
from stratlib.results.layout import CACHE, MANIFEST, SUBSAMPLES
from stratlib.results.stored import Stored, store

if TYPE_CHECKING:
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


def _draw(results: DesignResults, path: Path, options: "ListingOptions") -> StageResult:
    """Read the listing at `path` and draw the design's units from it, storing nothing."""
    from stratlib.fieldwork.listing import read_listing
    from stratlib.fieldwork.subsample import ListedDesign, draw_subsample

    listing, warnings = read_listing(path, options)
    design = ListedDesign(
        results.table("psus"),
        results.table("strata"),
        results.pairs("small_psus", "psu", "into"),
        results.pairs("replacements", "replacement", "psu"),
        results.trail.seed,
        results.design.selection,
        options.partial,
        options.replaced,
    )
    with located(path.name):
        drawn = draw_subsample(design, listing)
    drawn.warnings[:0] = warnings  # the reader's warnings come first
    return drawn


def _keep(results: Path, entry: dict[str, Any], drawn: StageResult) -> Path:
    """Store a subsample under the design's next number, record it, and return its folder.

    If the same draw is stored already and its files are intact, that folder is returned instead.
    """
    entries = recorded(results)
    top = _root(results) / SUBSAMPLES
    for earlier in entries:
        kept = folder_of(results, earlier)
        if all(earlier[key] == entry[key] for key in _IDENTIFYING_KEYS) and not any(
            history.file_faults(kept, earlier)
        ):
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
    store(scratch, "subsample", drawn, [*tables, *drawn.files])
    entry["files"] = {path.name: describe_file(path) for path in sorted(scratch.iterdir())}
    folder.parent.mkdir(parents=True, exist_ok=True)
    scratch.replace(folder)
    write_json(top / MANIFEST, {"subsamples": [*entries, entry]})
    return folder


def subsample(results: Path, name: str, path: Path, given: "ListingOptions") -> Stored:
    """Draw from a listing, and keep the result. A repeat of an earlier draw is that draw."""
    from stratlib.fieldwork.listing import complete_options

    stored = DesignResults.in_folder(results, name)
    psu, take = stored.design.psu, stored.design.take
    if psu is None or take is None:
        raise InputError(f"design {name} has no `take`, so it has nothing to draw from a listing.")
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    psu_names = psu.unit or stored.trail.settings["dataset"]["id"], "listed_as"
    options = complete_options(path, given, psu_names, take.count or psu.size)
    drawn = _draw(stored, path, options)
    copy_name = "listing" + "".join(path.suffixes[-2:])
    drawn.files[copy_name] = path.read_bytes()
    entry = {
        "design": name,
        "run": read_manifest(results)["run"],
        "run_sha256": file_digest(results / MANIFEST),
        "listing": {"copy": copy_name, "sha256": file_digest(path)},
        "options": options.model_dump(),
    }
    drawn.figures |= entry | {"listing_file": path.name}
    (_root(results) / CACHE).mkdir(exist_ok=True)
    with FileLock(_root(results) / CACHE / "subsamples.lock"):
        return Stored(_keep(results, entry, drawn))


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
    from stratlib.fieldwork.listing import ListingOptions

    for entry in recorded(results):
        run = history.run_folder(_root(results), entry["run"])
        folder = folder_of(results, entry)
        design = DesignResults.in_folder(run, entry["design"])
        options = entry["options"]
        redrawn = _draw(design, folder / entry["listing"]["copy"], ListingOptions(**options))
        for name, table in redrawn.tables.items():
            kept = Stored(folder).table(name)
            if not kept.equals(storable(table).to_pandas().filter(items=list(kept.columns))):
                yield f"not reproduced: {folder / name}.parquet"
