"""Refuse cells that a design cannot use, and name their rows."""

import re
from collections.abc import Mapping

import numpy as np

from stratlib.arrays import Flags
from stratlib.errors import InputError
from stratlib.frames.arrow import Array, is_among, selected
from stratlib.frames.cells import Cells, number_text, shortened
from stratlib.frames.source import ColumnError, Columns
from stratlib.frames.values.data_warnings import is_missing_code
from stratlib.frames.values.keys import holds_dates
from stratlib.frames.values.numbers import Numbers, negatives_shown
from stratlib.frames.values.ordering import rank_ids


def check_numeric(cells: Cells, numbers: Mapping[str, Numbers]) -> None:
    """Refuse text, infinity and NaN in a column of numbers."""
    for name, column in numbers.items():
        bad = column.bad & cells.included
        if bad.any():
            example = cells.columns[name].shown(int(bad.argmax()))
            texts = cells.columns[name].texts
            filled = cells.included & ~column.missing
            advice = _advice(example)
            if texts is not None and (negatives := negatives_shown(selected(texts, bad))):
                advice = f"If such cells are negative numbers, set `negatives: {negatives}`."
            elif texts is not None and holds_dates(selected(texts, filled)):
                advice = "It holds dates, which serve in `sort_by`, and in ranges of dates."
            elif (bad == filled).all() and bad.sum() > 2 and not re.search(r"\d", example):
                advice = "It holds text: categories go under `within`, and names under `carry`."
            else:
                advice += " Otherwise correct the cell, or leave its row out with `drop`."
            raise ColumnError(
                f"column '{name}' must hold finite numbers, but does not in "
                f"{cells.named(bad, name)}. {advice}",
                name,
            )


def check_dates(cells: Cells, dates: Mapping[str, Numbers]) -> None:
    """Refuse what is no date in a column of dates."""
    for name, column in dates.items():
        if (bad := column.bad & cells.included).any():
            example = cells.columns[name].shown(int(bad.argmax()))
            advice = f'Correct the cell, check `dates`, or set `missing_values: ["{example}"]`.'
            if re.fullmatch(r"\d{5}([.,]\d+)?", example):
                advice = "If that is a spreadsheet's count of days, format the column as dates."
            raise ColumnError(
                f"column '{name}' is read as dates, but has none in {cells.named(bad, name)}. "
                + advice,
                name,
            )


def _advice(example: str) -> str:
    """How to correct a cell that should be a number, to judge by its look."""
    if re.fullmatch(r"(?i)\W?[\d.,' ]+(CR|DR)", example):
        return "Write credits with a minus sign, or in brackets, and debits without a mark."
    if any(character.isdigit() and not character.isascii() for character in example):
        return "Write it with the digits 0 to 9."
    if re.fullmatch(r"-?[\d.,]+\s?%", example):
        return "Write a percentage without its sign: 12 or 0.12, whichever is meant."
    if re.fullmatch(r"[-+]?[\d.,' ]*\d", example):
        return "Check `decimal` and `thousands`: a column must use its marks in one way."
    return f'If it means missing, set `missing_values: ["{example}"]`.'


def check_present(cells: Cells, name: str, missing: Flags, id_name: str | None) -> None:
    """Refuse missing cells. The message shows their rows' cells in the column `id_name`."""
    missing = missing & cells.included
    if missing.any():
        rows = cells.named(missing, id_name, "id ")
        raise InputError(
            f"column '{name}' has no value in {rows}. Fill in what is missing, name rows that are "
            "no real units under `drop`, or set `on_missing: drop` to leave all such rows out."
        )


def check_ranges(cells: Cells, numbers: Mapping[str, Numbers], columns: Columns) -> None:
    """Refuse numbers outside the range that their use allows."""
    for name in columns.numbers:
        values = numbers[name].values
        if name in columns.positive:
            _check_range(cells, name, values <= 0, "above 0", numbers[name])
        if name in columns.non_negative:
            _check_range(cells, name, values < 0, "0 or more", numbers[name])
        if name in columns.fractions:
            _check_range(cells, name, (values < 0) | (values > 1), "from 0 to 1", numbers[name])


def _check_range(cells: Cells, name: str, outside: Flags, allowed: str, numbers: Numbers) -> None:
    """Refuse the included rows that are flagged as `outside`. `allowed` words the valid range."""
    outside &= cells.included
    if outside.any():
        least = numbers.values[outside].min()
        code = number_text(least)
        hint = f" If {code} means missing, set `missing_values: [{code}]`."
        raise ColumnError(
            f"column '{name}' must be {allowed}, but is not in {cells.named(outside, name)}. "
            f"Correct those rows, or leave them out with `keep` or `drop`."
            f"{hint if is_missing_code(least) else ''}",
            name,
        )


def check_unique(cells: Cells, name: str, ids: Array, shared: Flags) -> None:
    """Refuse an id that several included rows share.

    `shared` flags the rows whose id was repeated before some rows were left out, so only they are
    examined.
    """
    included_ids = selected(ids, cells.included & shared)
    repeats = rank_ids(included_ids).repeated
    if repeats.any():
        first = included_ids[int(np.argmax(repeats))].as_py()
        others = len(selected(included_ids, repeats).unique()) - 1
        more = ""
        if others:
            more = f", and {others:,} more {'ids are' if others > 1 else 'id is'} repeated"
        raise InputError(
            f"the id '{shortened(first)}' in column '{name}' occurs in "
            f"{cells.named(is_among(ids, [first]) & cells.included)}{more}. Give each "
            "unit one row, or set `id` to a column, or a list of columns, that tells them apart."
        )
