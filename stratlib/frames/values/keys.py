"""Columns that put rows in order: numbers, dates or text, each as numbers that sort alike."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stratlib.arrays import Flags, Floats
from stratlib.frames import arrow
from stratlib.frames.arrow import Array
from stratlib.frames.cells import Cells, Notes
from stratlib.frames.source import Source
from stratlib.frames.values import dates
from stratlib.frames.values.numbers import Numbers, missing_texts, missing_words, read_numbers

_SAMPLE = 200
_DIGITS = 20


class Dates(NamedTuple):
    """A column's dates as seconds, and the order of day and month if it shows one."""

    seconds: Numbers
    order: str | None


def _iso_seconds(texts: Array, missing: Flags) -> Floats | None:
    """The seconds since 1970, if every cell that is not missing is an ISO date; otherwise None."""
    try:
        stamps = arrow.nulled(texts, missing).cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    microseconds = arrow.to_numpy(stamps, np.int64)
    end_of_second = np.nextafter(microseconds // 10**6 + 1.0, -np.inf)  # far dates would round up
    return np.where(missing, np.nan, np.minimum(microseconds / 1e6, end_of_second))


def read_dates(cells: Cells, name: str, source: Source, notes: Notes) -> Dates:
    """A column as dates. Every row is evidence of the order, whether it is kept or not."""
    texts = cells.columns[name].texts
    missing = missing_texts(texts, source) | missing_words(texts)
    order = source.dates
    if (values := _iso_seconds(texts, missing)) is None:
        distinct, codes = arrow.encoded(texts)
        text_readings = [(text, dates.readings(text)) for text in distinct.to_pylist()]
        if order is None and (order := dates.order_shown(text_readings, f"column '{name}'")):
            first = "day" if order == dates.DAY_FIRST else "month"
            notes.guesses.append(f"The dates in column '{name}' have the {first} first.")
        periods = [readings.by(order or dates.DAY_FIRST) for _, readings in text_readings]
        text_periods = (
            (text, period)
            for (text, _), period in zip(text_readings, periods, strict=True)
            if text not in source.missing_values
        )
        dates.note_centuries(text_periods, f"column '{name}'", notes)
        values = np.array([period.start if period else np.nan for period in periods])[codes]
        values[missing] = np.nan
    return Dates(Numbers(values, missing, np.isnan(values) & ~missing), order)


def holds_dates(texts: Array) -> bool:
    """Whether most of the first filled cells are dates, and not plain numbers."""
    first = arrow.selected(texts, ~arrow.is_empty(texts) & ~missing_words(texts))[:_SAMPLE]
    is_date = [not text.isdigit() and any(dates.readings(text)) for text in first.to_pylist()]
    return 2 * sum(is_date) > len(is_date)


def text_ranks(texts: Array) -> Floats:
    """Rank texts alphabetically, from 0. Case and accents only break ties, and 9 precedes 10.

    >>> text_ranks(pa.array(["b", "A10", "Émile", "a9", "b", "Zoe"])).tolist()
    [2.0, 1.0, 3.0, 0.0, 2.0, 4.0]
    """
    distinct, codes = arrow.encoded(texts)
    folded = pc.utf8_lower(pc.utf8_normalize(distinct, "NFKD"))
    # Remove the accents, and pad each number with zeros to one width.
    for pattern, replacement in (
        (r"\p{Mn}", ""),
        (r"\d+", "0" * _DIGITS + r"\0"),
        (rf"0*(\d{{{_DIGITS},}})", r"\1"),
    ):
        folded = pc.replace_substring_regex(folded, pattern, replacement)
    table = pa.table({"folded": folded, "typed": distinct})
    order = pc.sort_indices(table, [("folded", "ascending"), ("typed", "ascending")])
    ranks: Floats = np.argsort(arrow.to_numpy(order, np.int64)).astype(np.float64)[codes]
    return ranks


def read_key(cells: Cells, name: str, source: Source, notes: Notes) -> Numbers:
    """Read a column to sort by, as numbers that sort as its cells do.

    It is read as numbers if all its included cells are numbers, as dates if most are dates, and
    otherwise as the alphabetical ranks of its texts.
    """
    number_notes = Notes()
    numbers = read_numbers(cells, [name], source, number_notes)[name]
    texts = cells.columns[name].texts
    not_numbers = numbers.bad & cells.included
    if texts is None or not not_numbers.any():
        notes.add(number_notes)
        return numbers
    if holds_dates(arrow.selected(texts, cells.included)):
        notes.guesses.append(f"Column '{name}' is sorted as dates.")
        return read_dates(cells, name, source, notes).seconds
    missing = missing_texts(texts, source)
    notes.guesses.append(f"Column '{name}' is sorted as text.")
    if 2 * np.count_nonzero(not_numbers) < np.count_nonzero(cells.included & ~missing):
        notes.warnings.append(
            f"Column '{name}' is sorted as text, since it has no number in "
            f"{cells.named(not_numbers, name)}. If that means missing, list it under "
            "`missing_values`."
        )
    return Numbers(np.where(missing, np.nan, text_ranks(texts)), missing, np.zeros_like(missing))
