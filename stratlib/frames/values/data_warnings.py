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
_TOTAL_TOLERANCE = 1e-4  # published totals differ a little from the sum of rounded rows
_MOST_CATEGORIES = 5000
_SAMPLE = 4 * _MOST_CATEGORIES


def is_missing_code(value: float) -> bool:
    """Whether a negative number has the look of -99."""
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
        yield (
            f"Column '{name}' has {number_text(code)} in {count:,} row{'s' * (count > 1)}. If that "
            f"means missing, set `missing_values: [{number_text(code)}]`."
        )


def total_rows(
    numbers: Mapping[str, Floats], labels: Mapping[str, Array], ids: Array, rows: Integers
) -> Iterator[str]:
    """Warn of a row that is the sum of the others, or that is called a total."""
    sums: dict[int, list[str]] = {}
    ends = {0, len(rows) - 1}
    largest = set()
    for name, values in numbers.items():
        whole = values.sum()
        if np.isnan(whole):
            values = np.nan_to_num(values)
            whole = values.sum()
        top = int(values.argmax())
        largest.add(top)
        for index in ends | {top}:
            total = values[index]
            is_sum = abs(whole - 2 * total) < _TOTAL_TOLERANCE * abs(total)
            if is_sum and np.count_nonzero(values) > 3:
                sums.setdefault(index, []).append(name)
    for index in sorted(ends | largest):
        texts = [column[index].as_py() or "" for column in (ids, *labels.values())]
        label = next(filter(_TOTAL.match, texts), None)
        if index in sums:
            sign = f"equals the sum of the other rows in {listed(map(repr, sums[index]))}"
        elif label and (index in largest or _TOTAL.fullmatch(label)):
            sign = f"is called '{shortened(label)}'"
        else:
            continue
        yield (
            f"Row {rows[index]} (id '{shortened(texts[0])}') {sign}. If it is a total and not a "
            "unit, leave it out with `drop`."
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
    rounded, pointed = matches(sample, r"^\d[.,]\d+[eE]\+\d\d$"), matches(sample, r"^\d+\.0$")
    if rounded.any() or (pointed.any() and pointed.all()):
        yield (
            f"Column '{name}' has '{sample[int(rounded.argmax())]}', which is kept as typed but "
            "looks like a code that a program rewrote as a number, perhaps losing digits or "
            "leading zeros. Export the column as text."
        )
