"""Leave out the rows that `keep` and `drop` exclude."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from stratlib.arrays import Flags
from stratlib.errors import InputError, listed, suggestion
from stratlib.frames.arrow import Array, is_among, selected, trim
from stratlib.frames.cells import Cells, Notes, number_text, shortened
from stratlib.frames.source import Condition, Range, Source
from stratlib.frames.values import dates
from stratlib.frames.values.keys import holds_dates, read_dates
from stratlib.frames.values.numbers import Numbers


def conditions(source: Source) -> Iterator[tuple[str, str, Condition]]:
    """The setting, column and condition of each filter."""
    for setting, filters in (("keep", source.keep), ("drop", source.drop)):
        for name, condition in filters.items():
            yield setting, name, condition


def compares_numbers(condition: Condition) -> bool:
    """Whether a condition is a range of numbers, and not of dates or a list of values."""
    return isinstance(condition, Range) and not condition.dates


def _periods(
    texts: Sequence[str], order: str | None, where: str, notes: Notes
) -> list[dates.Period]:
    """The periods of the dates that a filter names.

    They are read in the column's `order` of day and month if all are valid in it, and otherwise in
    the order that they show themselves.
    """
    text_readings = [(text, dates.readings(text)) for text in texts]
    if not (order and all(readings.by(order) for _, readings in text_readings)):
        order = dates.order_shown(text_readings, where)
    periods = [readings.by(order or dates.DAY_FIRST) for _, readings in text_readings]
    dates.note_centuries(zip(texts, periods, strict=True), where, notes)
    return [period for period in periods if period]


def _on_dates(
    cells: Cells, name: str, values: Sequence[str], source: Source, notes: Notes
) -> dict[str, Flags]:
    """For each value that is a date, the rows of that day or month, however they spell it."""
    texts = cells.columns[name].texts
    named = [value for value in values if not value.isdigit() and any(dates.readings(value))]
    if not (named and holds_dates(texts)):
        return {}
    try:
        column, order = read_dates(cells, name, source, notes)
        periods = _periods(named, order, f"the filter on '{name}'", notes)
    except InputError:
        if all(is_among(texts, [value]).any() for value in named):
            return {}  # they are typed as the file has them, so their meaning does not matter
        raise
    value_periods = zip(named, periods, strict=True)
    return {
        value: (start <= column.values) & (column.values < end)
        for value, (start, end, _) in value_periods
    }


def filter_by_values(cells: Cells, source: Source, ids: Array, notes: Notes) -> None:
    """Apply the filters that list values, and warn of each value that no row has."""
    for setting, name, condition in conditions(source):
        if isinstance(condition, Range):
            continue
        texts = cells.columns[name].texts
        holds = is_among(texts, [form for value in condition for form in _spellings(value)])
        matched = set(selected(texts, holds).unique().to_pylist())
        for value, rows in _on_dates(cells, name, condition, source, notes).items():
            holds = holds | rows
            if rows.any():
                matched |= _spellings(value)
        absent = [value for value in condition if not matched & _spellings(value)]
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
        values = listed(condition, 5)
        if len(condition) > 1:
            values = f"one of {values}"
        reason = f"{setting}: {name} {verb} {values}"
        notes.leave_out(cells, ~holds if setting == "keep" else holds, reason, ids)


def _spellings(value: str) -> set[str]:
    """A value as it stands, and with its accents joined to their letters or apart."""
    value = trim(value)
    return {value, unicodedata.normalize("NFC", value), unicodedata.normalize("NFD", value)}


def _in_seconds(
    condition: Range, order: str | None, where: str, notes: Notes
) -> tuple[float, float]:
    """A range in seconds since 1970, from the start of its first date to the end of its last."""
    periods = _periods(condition.dates, order, where, notes)
    least = -np.inf if condition.min is None else periods[0].start
    most = np.inf if condition.max is None else float(np.nextafter(periods[-1].end, -np.inf))
    if least > most:
        raise InputError(f"{where} starts on {condition.min}, after its end, {condition.max}.")
    return least, most


def filter_by_ranges(
    cells: Cells, source: Source, numbers: Mapping[str, Numbers], ids: Array, notes: Notes
) -> dict[str, Numbers]:
    """Apply the filters that give a range, and return the columns that they read as dates.

    No range holds a missing cell. A cell that is no number, or no date, decides nothing, so its
    row stays to be reported.
    """
    date_columns = {}
    for setting, name, condition in conditions(source):
        if not isinstance(condition, Range):
            continue
        if condition.dates:
            date_columns[name], order = read_dates(cells, name, source, notes)
            least, most = _in_seconds(condition, order, f"`{setting}` for '{name}'", notes)
        else:
            least = -np.inf if condition.min is None else float(condition.min)
            most = np.inf if condition.max is None else float(condition.max)
        values, missing, bad = (date_columns if condition.dates else numbers)[name]
        holds = (least <= values) & (values <= most)
        relations = ("on or after", "on or before") if condition.dates else ("at least", "at most")
        bounds = [
            f"{relation} {bound if isinstance(bound, str) else number_text(bound)}"
            for relation, bound in zip(relations, (condition.min, condition.max), strict=True)
            if bound is not None
        ]
        text = " and ".join(bounds) or "a number"
        if setting == "keep":
            notes.leave_out(cells, missing, f"keep: {name} is missing", ids)
            notes.leave_out(cells, ~holds & ~bad, f"keep: {name} is not {text}", ids)
        else:
            notes.leave_out(cells, holds, f"drop: {name} is {text}", ids)
    return date_columns
