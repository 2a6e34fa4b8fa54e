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
    try:
        stamps = arrow.nulled(texts, missing).cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    return np.where(missing, np.nan, arrow.to_numpy(stamps, np.int64) / 1e6)


def read_dates(cells: Cells, name: str, source: Source, notes: Notes) -> Dates:
    """A column as dates. Every row is evidence of the order, whether it is kept or not."""
    texts = cells.columns[name].texts
    missing = missing_texts(texts, source) | missing_words(texts)
    order = source.dates
    if (values := _iso_seconds(texts, missing)) is None:
        distinct, codes = arrow.encoded(texts)
        each = [(text, dates.readings(text)) for text in distinct.to_pylist()]
        if order is None and (order := dates.order_shown(each, f"column '{name}'")):
            notes.guesses.append(f"The dates in column '{name}' have the {order[:-6]} first.")
        periods = (own.by(order or dates.DAY_FIRST) for _, own in each)
        values = np.array([own.start if own else np.nan for own in periods])[codes]
        values[missing] = np.nan
    return Dates(Numbers(values, missing, np.isnan(values) & ~missing), order)


def holds_dates(texts: Array) -> bool:
    """Whether most of the first filled cells are dates, and not plain numbers."""
    first = arrow.selected(texts, ~arrow.is_empty(texts) & ~missing_words(texts))[:_SAMPLE]
    found = [not text.isdigit() and any(dates.readings(text)) for text in first.to_pylist()]
    return 2 * sum(found) > len(found)


def text_ranks(texts: Array) -> Floats:
    """Ranks from 0 in the order of an index: case and accents only break ties, and 9 precedes 10.

    >>> text_ranks(pa.array(["b", "A10", "Émile", "a9", "b", "Zoe"])).tolist()
    [2.0, 1.0, 3.0, 0.0, 2.0, 4.0]
    """
    distinct, codes = arrow.encoded(texts)
    folded = pc.utf8_lower(pc.utf8_normalize(distinct, "NFKD"))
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
    """A column as numbers if its live cells all are; else as dates if most are; else as text."""
    own = Notes()
    numbers = read_numbers(cells, [name], source, own)[name]
    texts, words = cells.columns[name].texts, numbers.bad & cells.live
    if texts is None or not words.any():
        notes.add(own)
        return numbers
    if holds_dates(arrow.selected(texts, cells.live)):
        notes.guesses.append(f"Column '{name}' is sorted as dates.")
        return read_dates(cells, name, source, notes).seconds
    missing = missing_texts(texts, source)
    notes.guesses.append(f"Column '{name}' is sorted as text.")
    if 2 * np.count_nonzero(words) < np.count_nonzero(cells.live & ~missing):
        notes.warnings.append(
            f"Column '{name}' is sorted as text, since it has no number in "
            f"{cells.named(words, name)}. If that means missing, list it under `missing_values`."
        )
    return Numbers(np.where(missing, np.nan, text_ranks(texts)), missing, np.zeros_like(missing))
