"""Leave out the rows that `keep` and `drop` exclude."""

import unicodedata
from collections.abc import Iterator, Mapping

import numpy as np

from stratlib.errors import listed, suggestion
from stratlib.frames.arrow import Array, is_among, selected, trim
from stratlib.frames.cells import Cells, Notes, number_text, shortened
from stratlib.frames.numbers import Numbers
from stratlib.frames.source import Condition, Range, Source


def conditions(source: Source) -> Iterator[tuple[str, str, Condition]]:
    """The setting, column and condition of each filter."""
    for setting, filters in (("keep", source.keep), ("drop", source.drop)):
        for name, condition in filters.items():
            yield setting, name, condition


def filter_by_values(cells: Cells, source: Source, ids: Array, notes: Notes) -> None:
    """Apply the filters that list values, and warn of each value that no row has."""
    for setting, name, condition in conditions(source):
        if isinstance(condition, Range):
            continue
        texts = cells.columns[name].texts
        holds = is_among(texts, [form for value in condition for form in _spellings(value)])
        found = set(selected(texts, holds).unique().to_pylist())
        absent = [value for value in condition if not found & _spellings(value)]
        if absent:
            distinct = texts.unique()
            present = list(map(shortened, distinct[:1000].to_pylist()))
            advice = suggestion(absent[0], present)
            if len(distinct) > len(present):
                advice = f"Its {len(distinct):,} values look like {listed(map(repr, present[:3]))}."
            notes.warnings.append(
                f"`{setting}` names {listed(map(repr, absent))}, which no row has in column "
                f"'{name}'. {advice}"
            )
        verb = "is not" if setting == "keep" else "is"
        values = "one of " * (len(condition) > 1) + listed(condition, 5)
        reason = f"{setting}: {name} {verb} {values}"
        notes.leave_out(cells, ~holds if setting == "keep" else holds, reason, ids)


def _spellings(value: str) -> set[str]:
    """A value as it stands, and with its accents joined to their letters or apart."""
    value = trim(value)
    return {value, unicodedata.normalize("NFC", value), unicodedata.normalize("NFD", value)}


def filter_by_ranges(
    cells: Cells, source: Source, numbers: Mapping[str, Numbers], ids: Array, notes: Notes
) -> None:
    """Apply the filters that give a range. No range holds a missing cell.

    A cell that is not a number decides nothing, so its row stays to be reported.
    """
    for setting, name, condition in conditions(source):
        if not isinstance(condition, Range):
            continue
        values, missing, bad = numbers[name]
        least = -np.inf if condition.min is None else condition.min
        most = np.inf if condition.max is None else condition.max
        holds = (least <= values) & (values <= most)
        bounds = [
            f"{words} {number_text(bound)}"
            for words, bound in (("at least", condition.min), ("at most", condition.max))
            if bound is not None
        ]
        text = " and ".join(bounds) or "a number"
        if setting == "keep":
            notes.leave_out(cells, missing, f"keep: {name} is missing", ids)
            notes.leave_out(cells, ~holds & ~bad, f"keep: {name} is not {text}", ids)
        else:
            notes.leave_out(cells, holds, f"drop: {name} is {text}", ids)
