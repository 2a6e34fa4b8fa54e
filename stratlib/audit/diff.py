"""What changed between two runs."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from stratlib.arrays import Flags
from stratlib.config.columns import column_uses
from stratlib.config.dataset import DatasetSettings
from stratlib.design.core.frame_columns import find_name
from stratlib.design.core.summary import DesignSummary
from stratlib.errors import listed
from stratlib.results.design_results import DesignResults, read_manifest
from stratlib.wording import amount, percent

SHOWN = 6
"""The most ids that a line names."""


def moved(before: pd.Series, after: pd.Series) -> Flags:
    """Flag the units that changed stratum, given each unit's stratum before and after.

    Stratum numbers are arbitrary, so the old strata are first matched one to one with the new, in
    the way that leaves the fewest units moved.
    """
    old, new = pd.factorize(before, sort=True)[0], pd.factorize(after, sort=True)[0]
    old_count, new_count = old.max() + 1, new.max() + 1
    pairs, overlaps = np.unique(old * new_count + new, return_counts=True)
    # Each old stratum may also match a spare column of its own, which shares no unit.
    spare = np.arange(old_count)
    places = np.append(pairs // new_count, spare), np.append(pairs % new_count, new_count + spare)
    gains = csr_array((np.append(overlaps + 1.0, np.ones(old_count)), places))
    _, match = min_weight_full_bipartite_matching(gains, maximize=True)
    return np.asarray(match[old] != new)


def _changes(before: Any, after: Any, key: str) -> Iterator[str]:
    """Yield "key: old -> new" for each value that differs between two nested settings."""
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from _changes(before.get(name), after.get(name), f"{key}.{name}".lstrip("."))
    elif before != after:
        old, new = (json.dumps(value, ensure_ascii=False)[:200] for value in (before, after))
        yield f"{key}: {old} -> {new}"


def _settings(run: DesignResults) -> dict[str, Any]:
    """A run's settings, with the defaults of any keys that its release did not have."""
    dataset = DatasetSettings.model_validate(run.trail.settings["dataset"])
    sections = {"dataset": dataset, "design": run.design}
    return {name: section.model_dump(mode="json") for name, section in sections.items()}


def _paired(
    before: pd.DataFrame, after: pd.DataFrame, key: str, what: str
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Align two tables on the column `key`.

    Return the rows that both have, from each table and in the same order, and lines that name the
    rows that are gone or new. `what` is the noun for a row.
    """
    places = pd.Index(after[key]).get_indexer(pd.Index(before[key]))
    unmatched = {"gone": before[key][places < 0], "new": after[key].drop(places[places >= 0])}
    lines = []
    for fate, ids in unmatched.items():
        if len(ids):
            ellipsis = ", ..." if len(ids) > SHOWN else ""
            lines.append(f"{len(ids):,} {what} {fate}: {listed(ids[:SHOWN])}{ellipsis}")
    shared_before = before[places >= 0].reset_index(drop=True)
    shared_after = after.iloc[places[places >= 0]].reset_index(drop=True)
    return shared_before, shared_after, lines


def _used_columns(run: DesignResults) -> dict[tuple[str, str], None]:
    """The name of each column that the design uses, with how it is stored: number or text."""
    uses = column_uses(run.design)
    texts = ("text", "balance")  # a column to balance on is compared as text if it is stored so
    return dict.fromkeys((use.column, "text" if use.kind in texts else "number") for use in uses)


def _changed_values(name: str, ids: pd.Series, old: pd.Series, new: pd.Series) -> Iterator[str]:
    if len(changed := ids[(old != new) & (old.notna() | new.notna())]):
        yield f"{name} changed in {len(changed):,} row(s): {listed(changed, SHOWN)}"


def _frame_changes(
    runs: tuple[DesignResults, ...], columns: Iterable[tuple[str, str]]
) -> Iterator[str]:
    """Yield the rows that came or went, and the changes in these columns and the carried ones."""
    before, after, lines = _paired(runs[0].frame(), runs[1].frame(), "id", "row(s)")
    yield from lines
    for name, kind in columns:
        old, new = (frame.get(find_name(name, kind, frame.columns)) for frame in (before, after))
        if old is not None and new is not None:
            yield from _changed_values(name, before["id"], old, new)
    if all(run.has("carried") for run in runs):
        before, after, _ = _paired(runs[0].table("carried"), runs[1].table("carried"), "id", "")
        for name in before.columns.intersection(after.columns):
            yield from _changed_values(f"carried {name}", before["id"], before[name], after[name])


def _data(runs: tuple[DesignResults, ...]) -> Iterator[str]:
    """Yield how the files differ, which of their columns are used, and the rows and values read."""
    hashes = [[file.sha256[:12] for file in run.trail.inputs] for run in runs]
    if hashes[0] != hashes[1]:
        yield f"the input's hash went from {listed(hashes[0])} to {listed(hashes[1])}"
    for file in runs[1].trail.inputs[1:]:  # those beside the frame
        if file.sha256[:12] not in hashes[0]:
            yield f"{file.path} is new or has changed"
    before, after = (_used_columns(run) for run in runs)
    old_names, new_names = ({name for name, _ in columns} for columns in (before, after))
    if gone := sorted(old_names - new_names):
        yield f"column(s) no longer used: {listed(gone)}"
    if added := sorted(new_names - old_names):
        yield f"column(s) newly used: {listed(added)}"
    frame_is_new = hashes[0][0] != hashes[1][0]
    if not frame_is_new and _settings(runs[0])["dataset"] == _settings(runs[1])["dataset"]:
        return
    shared = [column for column in before if column in after]
    if lines := list(_frame_changes(runs, shared)):
        yield from dict.fromkeys(lines)
    elif frame_is_new and before == after:
        yield "the frame has the same ids, and the same values in the used columns"
    elif frame_is_new:
        names = listed(dict.fromkeys(name for name, _ in shared))
        yield "the frame has the same ids" + (f", and the same values in {names}" if names else "")


def _strata(runs: tuple[DesignResults, ...], table: str, key: str, what: str) -> Iterator[str]:
    """Yield the units or PSUs of the named table that came, went or changed stratum."""
    if not all(run.has(table) for run in runs):
        return
    before, after, lines = _paired(runs[0].table(table), runs[1].table(table), key, what)
    if len(before) and len(ids := before[key][moved(before["stratum"], after["stratum"])]):
        lines.append(f"{len(ids):,} of {len(before):,} {what} moved: {listed(ids, SHOWN)}")
    yield from (f"strata: {line}" for line in lines)


def _takes(runs: tuple[DesignResults, ...]) -> Iterator[str]:
    """Yield a line on the PSUs whose take changed, if both runs are cluster designs."""
    if not all(run.kind.plans_takes for run in runs):
        return
    before, after, _ = _paired(runs[0].table("psus"), runs[1].table("psus"), "psu", "PSU(s)")
    if len(ids := before["psu"][before["take"] != after["take"]]):
        yield f"take changed in {len(ids):,} of {len(before):,} PSU(s): {listed(ids, SHOWN)}"


def _figures(runs: tuple[DesignResults, ...]) -> Iterator[str]:
    """Yield the main figures that changed, and how much of the sample was kept."""

    def headline(summary: DesignSummary) -> dict[str, str]:
        return {
            "strata": amount(summary.strata),
            "sample size": amount(summary.sample_size),
            "cost": amount(summary.cost),
            "selected PSUs": amount(summary.psu.selected if summary.psu else None),
            "PSU V²": amount(summary.psu.v2 if summary.psu else None),
        } | {f"CV of {name}": percent(cv) for name, cv in summary.cv.items()}

    before, after = (headline(run.figures) for run in runs)
    for name in before | after:
        if (old := before.get(name, "n/a")) != (new := after.get(name, "n/a")):
            yield f"{name}: {old} -> {new}"
    first, second = (run.table("sample", ["id"])["id"] for run in runs)
    if (kept := int(first.isin(second).sum())) < max(len(first), len(second)):
        yield f"sample: {kept:,} kept, {len(first) - kept:,} left, {len(second) - kept:,} entered"


def _design(folders: tuple[Path, Path], name: str) -> Iterator[str]:
    """Yield every change in the named design between two results folders."""
    runs = tuple(DesignResults.in_folder(folder, name) for folder in folders)
    before, after = (
        run.trail.model_dump(include={"seed", "versions"})
        | {"note": run.trail.notes["config"]}
        | _settings(run)
        for run in runs
    )
    yield from (f"setting {line}" for line in _changes(before, after, ""))
    yield from (f"data: {line}" for line in _data(runs))
    yield from _strata(runs, "psus", "psu", "PSU(s)")
    yield from _strata(runs, "units", "id", "unit(s)")
    yield from _takes(runs)
    yield from _figures(runs)


def diff(first: Path, second: Path) -> dict[str, list[str]]:
    """List the changes in each design, from the first run to the second."""
    before, after = (read_manifest(folder)["settings"]["designs"] for folder in (first, second))
    return {
        name: list(_design((first, second), name))
        if name in before and name in after
        else [f"only in {first if name in before else second}"]
        for name in before | after
    }
