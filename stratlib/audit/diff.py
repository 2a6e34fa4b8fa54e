"""What changed between two runs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from stratlib.arrays import Flags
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


def _data(runs: tuple[DesignResults, ...]) -> Iterator[str]:
    """Yield the rows and the values of the frame that differ, if the input files do."""
    hashes = [[file.sha256[:12] for file in run.trail.inputs] for run in runs]
    if hashes[0] == hashes[1]:
        return
    yield f"data: the input's hash went from {listed(hashes[0])} to {listed(hashes[1])}"
    first, second = (run.frame().drop(columns="row") for run in runs)
    before, after, lines = _paired(first, second, "id", "row(s)")
    for column in before.columns.intersection(after.columns):
        old, new = before[column], after[column]
        if len(ids := before["id"][(old != new) & (old.notna() | new.notna())]):
            lines.append(f"{column} changed in {len(ids):,} row(s): {listed(ids, SHOWN)}")
    yield from (f"data: {line}" for line in lines or ["the used columns have the same values"])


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
        | run.trail.settings
        for run in runs
    )
    yield from (f"setting {line}" for line in _changes(before, after, ""))
    yield from _data(runs)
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
