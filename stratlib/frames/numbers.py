"""Turn cells into numbers, whichever marks they use for decimals and thousands.

Only a cell such as 1.234 or 1,234 has two readings. Any cell that has just one, such as 0,5 or
1.234.567, shows which is meant, for its column and for columns that show nothing themselves.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stratlib.arrays import Flags, Floats
from stratlib.errors import InputError
from stratlib.frames import arrow
from stratlib.frames.arrow import EMPTY, Array
from stratlib.frames.cells import CellColumn, Cells, Notes
from stratlib.frames.source import Source

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_GAPS = " \u00a0\u2009\u202f'’"  # marks that only ever separate thousands
_CURRENCIES = "$€£¥₹"
_MISSING_WORDS = ("NA", "N/A", "n/a", "#N/A", "NULL", "null", ".")
_TWO_READINGS = rf"^[-+−{_CURRENCIES}\pZ]*[1-9]\d{{0,2}}[.,]\d{{3}}[{_CURRENCIES}\pZ]*$"
_SAMPLE = 1000


class Numbers(NamedTuple):
    """`values` is NaN where a cell is `missing`, and where it is `bad`: not a finite number."""

    values: Floats
    missing: Flags
    bad: Flags


def read_numbers(
    cells: Cells, names: Sequence[str], source: Source, notes: Notes
) -> dict[str, Numbers]:
    """The named columns as numbers. Only live rows count as evidence of the decimal mark."""
    given = _given_mark(source)
    written = {name: _written(cells.columns[name]) for name in names}
    evidence = {
        name: arrow.selected(texts, cells.live)
        for name, texts in written.items()
        if given is None and texts is not None and arrow.contains_any(texts, b".,")
    }
    shown = {name: _mark_shown(texts) for name, texts in evidence.items()}
    result = {}
    for name in names:
        mark = given or shown.get(name)
        if mark is None and name in evidence:
            mark = _mark_for_ambiguous(cells, name, written[name], set(shown.values()), notes)
        elif mark == "," and not given:
            notes.guesses.append(f"Column '{name}' has decimal commas.")
        result[name] = read_column(name, cells.columns[name], mark or ".", source, notes)
    return result


def read_likeliest(name: str, column: CellColumn, source: Source) -> Numbers:
    """One column as numbers, with the decimal mark that is given or shown, or else the point."""
    texts = _written(column)
    mark = _given_mark(source) or (texts is not None and _mark_shown(texts)) or "."
    return read_column(name, column, mark, source, Notes())


def _given_mark(source: Source) -> str | None:
    if source.decimal not in (None, *_OTHER_MARK):
        raise InputError(f"`decimal` must be '.' or ',', not {source.decimal!r}.")
    if source.thousands not in (None, "", *_OTHER_MARK, *_GAPS):
        raise InputError(
            f"`thousands` must be a point, comma, space or apostrophe, not {source.thousands!r}."
        )
    if source.decimal is not None and source.decimal == source.thousands:
        raise InputError(f"`decimal` and `thousands` are both {source.decimal!r}. Change one.")
    return source.decimal or _OTHER_MARK.get(source.thousands or "")


def _written(column: CellColumn) -> Array | None:
    """The cells that are held as text, and empty strings for the rest."""
    if column.stored is None or column.texts is None:
        return column.texts
    return pc.coalesce(arrow.nulled(column.texts, column.stored.present), EMPTY)


def _pattern(mark: str, thousands: str | None = None) -> str:
    """A regular expression for the numbers with this decimal mark."""
    if thousands is None:
        groups = _GAPS + _OTHER_MARK[mark]
    else:
        groups = _GAPS if thousands and thousands in _GAPS else thousands
    whole = r"\d+"
    for group in groups:
        whole += rf"|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+"
    if "," in groups:
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    number = rf"(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    sign, money = "[-+−]?", f"[{_CURRENCIES}]"
    return (
        rf"^(?:{sign}{money}\pZ?{number}|(?:{money}\pZ?)?{sign}{number}|{sign}{number}\pZ?{money})$"
    )


def _mark_shown(texts: Array) -> str | None:
    """The decimal mark that most of the cells with only one reading have."""
    for part in (texts[:_SAMPLE], texts):
        point, comma = arrow.matches(part, _pattern(".")), arrow.matches(part, _pattern(","))
        points, commas = np.count_nonzero(point & ~comma), np.count_nonzero(comma & ~point)
        if points or commas:
            return "." if points >= commas else ","
    return None


def _mark_for_ambiguous(
    cells: Cells, name: str, texts: Array, shown: set[str | None], notes: Notes
) -> str:
    """The decimal mark of a column that does not show its own."""
    ambiguous = arrow.matches(texts, _TWO_READINGS) & cells.live
    if not ambiguous.any():
        return "."
    first = int(ambiguous.argmax())
    example = texts[first].as_py()
    marks = [mark for mark in shown if mark]
    points_only = not arrow.contains_any(arrow.selected(texts, ambiguous), b",")
    if len(marks) == 1:
        mark, why = marks[0], "as other columns have"
    elif not marks and cells.point_is_usual and points_only:
        mark, why = ".", "as is usual in a file of this kind"
    else:
        own = "." if "." in example else ","
        raise InputError(
            f"column '{name}' has '{example}' in row {cells.rows[first]}, which could be "
            f"{example.replace(own, '')} or {example.replace(',', '.')}, and the other cells do "
            f'not settle which. Set `thousands: "{own}"` for the first or `decimal: "{own}"` for '
            "the second."
        )
    sentence = f"Column '{name}' ('{example}') is read with a decimal {_MARK_NAMES[mark]}, {why}."
    # Exactly three decimals or none at all is how thousands look.
    if mark in example and (arrow.matches(texts, r"^[1-9]\d{0,2}$") & cells.live).any():
        notes.warnings.append(f"{sentence} If that mark separates thousands, set `thousands`.")
    else:
        notes.guesses.append(sentence)
    return mark


def read_column(name: str, column: CellColumn, mark: str, source: Source, notes: Notes) -> Numbers:
    """One column as numbers, with this decimal mark."""
    if column.texts is None:
        assert column.stored is not None
        values, missing = column.stored.values, ~column.stored.present
    else:
        values, missing = _from_text(name, _written(column), mark, source, notes)
        if column.stored is not None:
            values = np.where(column.stored.present, column.stored.values, values)
            missing &= ~column.stored.present
    stored = column.stored is not None and column.stored.present
    for code in _numeric_codes(source.missing_values, mark):
        missing |= np.isnan(values) & stored if np.isnan(code) else values == code
    bad = ~(np.isfinite(values) | missing)
    unusable = missing | bad
    return Numbers(np.where(unusable, np.nan, values) if unusable.any() else values, missing, bad)


def _from_text(
    name: str, texts: Array, mark: str, source: Source, notes: Notes
) -> tuple[Floats, Flags]:
    """The values of cells, by the quickest way that reads them all, and which are missing."""
    missing = missing_texts(texts, source)
    if mark == "." and (values := _plain(texts, missing)) is not None:
        return values, missing
    words = missing_words(texts) & ~missing
    if words.any():
        word = texts[int(words.argmax())].as_py()
        notes.guesses.append(f"In column '{name}', '{word}' is taken to mean missing.")
        missing |= words
        if mark == "." and (values := _plain(texts, missing)) is not None:
            return values, missing
    return _formatted(name, texts, mark, source.thousands, notes), missing


def missing_texts(texts: Array, source: Source) -> Flags:
    """Which cells are empty, or hold one of the `missing_values`."""
    if source.missing_values:
        return arrow.is_among(texts, ["", *source.missing_values])
    return arrow.is_empty(texts)


def missing_words(texts: Array) -> Flags:
    """Which cells hold a word that programs write for a missing number or date."""
    return arrow.is_among(texts, _MISSING_WORDS)


def _plain(texts: Array, missing: Flags) -> Floats | None:
    """The values, if every cell that is not missing is written as programs write numbers."""
    try:
        return arrow.to_numpy(arrow.nulled(texts, missing).cast(pa.float64()), np.float64)
    except pa.ArrowInvalid:
        return None


def _formatted(name: str, texts: Array, mark: str, thousands: str | None, notes: Notes) -> Floats:
    """The values of cells as people write them; NaN for the other cells."""
    valid = arrow.matches(texts, _pattern(mark, thousands))
    digits = arrow.selected(texts, valid)
    decorated = pc.match_substring_regex(digits, rf"[^-+\deE{mark}]")
    if pc.any(decorated).as_py():
        examples = digits.filter(decorated)
        signs = [sign for sign in _CURRENCIES if pc.any(pc.match_substring(examples, sign)).as_py()]
        if len(signs) > 1:
            raise InputError(f"column '{name}' mixes {' and '.join(signs)}. Use one currency.")
        digits = pc.replace_substring(digits, "−", "-")
        digits = pc.replace_substring_regex(digits, rf"[^-+\deE{mark}]", "")
        first = pc.indices_nonzero(decorated)[0].as_py()
        notes.guesses.append(
            f"In column '{name}', '{examples[0]}' is read as "
            f"{digits[first].as_py().replace(mark, '.')}, and the other cells likewise."
        )
    values = np.full(len(valid), np.nan)
    values[valid] = arrow.to_numpy(
        pc.replace_substring(digits, mark, ".").cast(pa.float64()), np.float64
    )
    return values


def _numeric_codes(codes: Sequence[str], mark: str) -> list[float]:
    """The missing-value codes that are numbers, so that −99 also stands for -99.0."""
    numbers = []
    for code in codes:
        if re.fullmatch(r"[-+−]?(\d+([.,]\d+)?|inf|nan)", code, re.IGNORECASE):
            with suppress(ValueError):  # a comma, where the decimal mark is a point
                numbers.append(float(code.replace("−", "-").replace(mark, ".")))
    return numbers
