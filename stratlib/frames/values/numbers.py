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
from stratlib.frames.source import ColumnError, Source

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_THOUSANDS_ONLY = " \u00a0\u2009\u202f'’"  # marks that only ever separate thousands
_CURRENCIES = "$€£¥₹"
_MISSING_WORDS = ("NA", "N/A", "n/a", "#N/A", "NULL", "null", ".")
_TWO_READINGS = rf"^[-+−{_CURRENCIES}\pZ]*[1-9]\d{{0,2}}[.,]\d{{3}}[{_CURRENCIES}\pZ]*$"
_SAMPLE = 1000
_MONEY = f"[{_CURRENCIES}]?"
_AMOUNT = rf"({_MONEY}\pZ?[.,]?\d(?:[\d.,{_THOUSANDS_ONLY}]*\d)?(?:\pZ?[{_CURRENCIES}])?)"
NEGATIVES = {
    "brackets": rf"^({_MONEY})\pZ*\(\pZ*{_AMOUNT}\pZ*\)\pZ*({_MONEY})$",
    "trailing_minus": rf"^(){_AMOUNT}\pZ*[-−]\pZ*({_MONEY})$",
}
"""The ways of writing a negative number. The groups make up the number without its sign."""


class Numbers(NamedTuple):
    """`values` is NaN where a cell is `missing`, and where it is `bad`: not a finite number."""

    values: Floats
    missing: Flags
    bad: Flags


def read_numbers(
    cells: Cells, names: Sequence[str], source: Source, notes: Notes
) -> dict[str, Numbers]:
    """The named columns as numbers. Only included rows count as evidence of the decimal mark."""
    given = _given_mark(source)
    written = {name: _written(cells.columns[name], source) for name in names}
    evidence = {
        name: arrow.selected(texts, cells.included)
        for name, texts in written.items()
        if given is None and texts is not None and arrow.contains_any(texts, b".,")
    }
    shown = {name: _mark_shown(texts) for name, texts in evidence.items()}
    result = {}
    for name in names:
        mark = given or shown.get(name)
        if mark is None and name in evidence:
            mark = _mark_for_ambiguous(
                cells, name, written[name], set(shown.values()), source, notes
            )
        elif mark == "," and not given:
            notes.guesses.append(f"Column '{name}' has decimal commas.")
        result[name] = read_column(name, cells.columns[name], mark or ".", source, notes)
    return result


def decimal_mark(column: CellColumn, source: Source) -> str | None:
    """The decimal mark that is given, or that the column shows."""
    texts = _written(column, source)
    return _given_mark(source) or (None if texts is None else _mark_shown(texts))


def _given_mark(source: Source) -> str | None:
    """Check `decimal` and `thousands`, and return the decimal mark that they imply, if any."""
    if source.decimal not in (None, *_OTHER_MARK):
        raise InputError(f"`decimal` must be '.' or ',', not {source.decimal!r}.")
    if source.thousands not in (None, "", *_OTHER_MARK, *_THOUSANDS_ONLY):
        raise InputError(
            f"`thousands` must be a point, comma, space or apostrophe, not {source.thousands!r}."
        )
    if source.decimal is not None and source.decimal == source.thousands:
        raise InputError(f"`decimal` and `thousands` are both {source.decimal!r}. Change one.")
    return source.decimal or _OTHER_MARK.get(source.thousands or "")


def _written(column: CellColumn, source: Source) -> Array | None:
    """A column's cells that the file holds as text, with negatives rewritten to start with a minus.

    Cells that the file holds as numbers become empty strings. None if the column has no texts.
    """
    if (texts := column.texts) is None:
        return None
    if column.stored is not None:
        texts = pc.coalesce(arrow.nulled(texts, column.stored.present), EMPTY)
    if source.negatives is None:
        return texts
    signed = pc.replace_substring_regex(texts, NEGATIVES[source.negatives], r"-\1\2\3")
    return pc.if_else(arrow.from_numpy(missing_texts(texts, source)), texts, signed)


def _dashes(texts: Array, source: Source) -> Flags:
    """Which cells are a lone dash, as accounts write 0, and are not listed as missing."""
    return arrow.matches(texts, rf"^{_MONEY}\pZ*[-–—]\pZ*{_MONEY}$") & ~missing_texts(texts, source)


def negatives_shown(texts: Array) -> str | None:
    """The value of the setting `negatives` whose notation some of these cells use, if any."""
    return next(
        (name for name, form in NEGATIVES.items() if arrow.matches(texts, form).any()), None
    )


def _pattern(mark: str, thousands: str | None = None) -> str:
    """A regular expression for the numbers with this decimal mark."""
    if thousands is None:
        separators = _THOUSANDS_ONLY + _OTHER_MARK[mark]
    else:
        separators = _THOUSANDS_ONLY if thousands and thousands in _THOUSANDS_ONLY else thousands
    whole = r"\d+"
    for separator in separators:
        whole += rf"|[1-9]\d{{0,2}}(?:[{separator}]\d{{3}})+"
    if "," in separators:
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    number = rf"(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    sign = "[-+−]?"
    money = f"[{_CURRENCIES}]"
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
    cells: Cells, name: str, texts: Array, shown: set[str | None], source: Source, notes: Notes
) -> str:
    """Choose the decimal mark of a column whose cells do not show it, and note the guess.

    `shown` has the marks that the other columns show. If neither they nor the kind of file decide
    how to read a cell such as 1,234, `ColumnError` is raised.
    """
    ambiguous = arrow.matches(texts, _TWO_READINGS) & cells.included
    if not ambiguous.any():
        return "."
    first = int(ambiguous.argmax())
    example = texts[first].as_py()
    marks = [mark for mark in shown if mark]
    points_only = not arrow.contains_any(arrow.selected(texts, ambiguous), b",")
    if len(marks) == 1:
        mark = marks[0]
        why = "as other columns have"
    elif not marks and cells.point_is_usual and (points_only or source.negatives):
        mark = "."
        why = "as is usual in a file of this kind"
    else:
        typed_mark = "." if "." in example else ","
        raise ColumnError(
            f"column '{name}' has '{example}' in row {cells.rows[first]}, which could be "
            f"{example.replace(typed_mark, '')} or {example.replace(',', '.')}, and the other "
            f'cells do not settle which. Set `thousands: "{typed_mark}"` for the first or '
            f'`decimal: "{typed_mark}"` for the second.',
            name,
        )
    sentence = f"Column '{name}' ('{example}') is read with a decimal {_MARK_NAMES[mark]}, {why}."
    # Exactly three decimals or none at all is how thousands look.
    if mark in example and (arrow.matches(texts, r"^[1-9]\d{0,2}$") & cells.included).any():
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
        values, missing = _from_text(name, _written(column, source), mark, source, notes)
        if source.negatives and (dashes := _dashes(column.texts, source)).any():
            values = np.where(dashes, 0.0, values)
            notes.warnings.append(
                f"In column '{name}', a lone dash is read as 0, as in accounts "
                f"({np.count_nonzero(dashes):,} cells). If it means missing, list it under "
                "`missing_values`."
            )
        if column.stored is not None:
            values = np.where(column.stored.present, column.stored.values, values)
            missing &= ~column.stored.present
    stored = column.stored is not None and column.stored.present
    for code in _numeric_codes(source.missing_values, mark):
        if np.isnan(code):
            missing |= np.isnan(values) & stored
        else:
            missing |= values == code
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
        return arrow.to_floats(arrow.nulled(texts, missing))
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
    values[valid] = arrow.to_floats(pc.replace_substring(digits, mark, "."))
    return values


def _numeric_codes(codes: Sequence[str], mark: str) -> list[float]:
    """The missing-value codes that are numbers, so that −99 also stands for -99.0."""
    numbers = []
    for code in codes:
        if re.fullmatch(r"[-+−]?(\d+([.,]\d+)?|inf|nan)", code, re.IGNORECASE):
            with suppress(ValueError):  # a comma, where the decimal mark is a point
                numbers.append(float(code.replace("−", "-").replace(mark, ".")))
    return numbers
