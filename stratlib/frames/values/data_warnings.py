"""Warn of what can be read but is probably not meant: codes, totals and stray spellings."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.errors import listed
from stratlib.frames.arrow import Array, matches
from stratlib.frames.cells import number_text, shortened
from stratlib.frames.names import folded

_NEGATIVE_CODE = re.compile(r"-(1|9+[0-8]?|8+|7+|([1-6])\2{2,}|9+\.9+)")
_POSITIVE_CODE = re.compile(r"9{2,}[789]|9{2,}\.9+")
_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|insgesamt)\b", re.I)
_TOTAL_ROW_TOLERANCE = 1e-4  # published totals differ a little from the sum of rounded rows
_MOST_CATEGORIES = 5000
_SAMPLE = 4 * _MOST_CATEGORIES


def is_missing_code(value: float) -> bool:
    """Whether a negative number looks like a code for a missing value, such as -1 or -99."""
    return bool(_NEGATIVE_CODE.fullmatch(number_text(value)))


def missing_codes(name: str, values: Floats) -> Iterator[str]:
    """Warn of an extreme value that looks like a code and stands apart from the rest."""
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    codes = []
    if is_missing_code(least):
        negatives = np.unique(values[values < 0])
        if len(negatives) <= 5 and all(map(is_missing_code, negatives)):
            codes = negatives.tolist()
        elif least < 3 * negatives[1] and least <= -99:
            codes = [least]
    if _POSITIVE_CODE.fullmatch(number_text(most)):
        others = values[values < most - 2]
        if len(others) and most > 3 * others.max():
            codes.append(most)
    for code in codes:
        count = int(np.count_nonzero(values == code))
        rows = "rows" if count > 1 else "row"
        yield (
            f"Column '{name}' has {number_text(code)} in {count:,} {rows}. If that "
            f"means missing, set `missing_values: [{number_text(code)}]`."
        )


def total_rows(
    numbers: Mapping[str, Floats], labels: Mapping[str, Array], ids: Array, rows: Integers
) -> Iterator[str]:
    """Warn of a row that is the sum of the others, or that is called a total.

    Only the first row, the last row, and the row with each column's largest value are examined.
    """
    summed_columns: dict[int, list[str]] = {}
    ends = {0, len(rows) - 1}
    largest_rows = set()
    for name, values in numbers.items():
        column_sum = values.sum()
        if np.isnan(column_sum):
            values = np.nan_to_num(values)
            column_sum = values.sum()
        largest_row = int(values.argmax())
        largest_rows.add(largest_row)
        for index in ends | {largest_row}:
            total = values[index]
            is_sum = abs(column_sum - 2 * total) < _TOTAL_ROW_TOLERANCE * abs(total)
            if is_sum and np.count_nonzero(values) > 3:
                summed_columns.setdefault(index, []).append(name)
    for index in sorted(ends | largest_rows):
        texts = [column[index].as_py() or "" for column in (ids, *labels.values())]
        label = next(filter(_TOTAL.match, texts), None)
        if index in summed_columns:
            evidence = (
                f"equals the sum of the other rows in {listed(map(repr, summed_columns[index]))}"
            )
        elif label and (index in largest_rows or _TOTAL.fullmatch(label)):
            evidence = f"is called '{shortened(label)}'"
        else:
            continue
        yield (
            f"Row {rows[index]} (id '{shortened(texts[0])}') {evidence}. If it is a total and not "
            "a unit, leave it out with `drop`."
        )


def stray_spellings(name: str, texts: Array) -> Iterator[str]:
    """Warn of categories that differ only in case, spacing or padding zeros."""
    if len(texts[:_SAMPLE].unique()) > _MOST_CATEGORIES:
        return
    spellings: dict[str, str] = {}
    for text in texts.unique()[:_MOST_CATEGORIES].drop_null().to_pylist():
        key = re.sub(r"^0*(\d+)(\.0+)?$", r"\1", folded(text.replace("-", "−")))
        if spellings.setdefault(key, text) != text:
            yield (
                f"Column '{name}' has both '{shortened(spellings[key])}' and '{shortened(text)}', "
                "which count as different values. If they are the same, spell them alike."
            )
            return


def rewritten_codes(name: str, texts: Array) -> Iterator[str]:
    """Warn of codes that a program has taken for numbers, such as 1.23457E+11 and 1001.0."""
    sample = texts[:_SAMPLE].drop_null()
    has_exponent = matches(sample, r"^\d[.,]\d+[eE]\+\d\d$")
    has_point_zero = matches(sample, r"^\d+\.0$")
    if has_exponent.any() or (has_point_zero.any() and has_point_zero.all()):
        yield (
            f"Column '{name}' has '{sample[int(has_exponent.argmax())]}', which is kept as typed "
            "but looks like a code that a program rewrote as a number, perhaps losing digits or "
            "leading zeros. Export the column as text."
        )
