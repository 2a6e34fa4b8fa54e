"""Columns that a dataset adds to its file: the class that a number falls in."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stratlib.frames import arrow
from stratlib.frames.cells import CellColumn, Cells, Notes, number_text
from stratlib.frames.source import Classes, Columns, Condition, Source
from stratlib.frames.values import checks, data_warnings
from stratlib.frames.values.numbers import Numbers


def classes_in_use(source: Source, columns: Columns) -> dict[str, Classes]:
    """Those of a dataset's classes that are asked for, or that a filter names."""
    used = {*columns.numbers, *columns.texts, *columns.keys, *source.keep, *source.drop}
    return {name: classes for name, classes in source.classes.items() if name in used}


def with_filters(source: Source, on_classes: bool) -> Source:
    """The source with only its filters on classes, or only those on the file's columns."""

    def chosen(filters: Mapping[str, Condition]) -> dict[str, Condition]:
        return {
            name: condition
            for name, condition in filters.items()
            if (name in source.classes) == on_classes
        }

    return replace(source, keep=chosen(source.keep), drop=chosen(source.drop))


def add_classes(
    cells: Cells, used: Mapping[str, Classes], numbers: Mapping[str, Numbers], notes: Notes
) -> dict[str, Numbers]:
    """Add a column of text to `cells` for each set of classes, and return them as numbers too.

    A row that lacks the number has no class.
    """
    added = {}
    for name, classes in used.items():
        values, missing, bad = numbers[classes.of]
        checks.check_numeric(cells, {classes.of: numbers[classes.of]})
        notes.warnings += data_warnings.missing_codes(classes.of, values[cells.included])
        unknown = missing | bad
        ranks = np.where(unknown, 0, np.searchsorted(classes.boundaries, values) + 1)
        labels = ["", *map(str, range(1, len(classes.boundaries) + 2))]
        cells.columns[name] = CellColumn(arrow.from_texts(labels).take(arrow.from_numpy(ranks)))
        added[name] = Numbers(np.where(unknown, np.nan, ranks), unknown, np.zeros_like(unknown))
    return added


def class_limits(classes: Classes) -> str:
    """Say in words what each class holds.

    >>> class_limits(Classes("staff", (9, 49)))
    '1: staff up to 9; 2: up to 49; 3: above 49'
    """
    first, *later = map(number_text, classes.boundaries)
    limits = [f"{classes.of} up to {first}", *(f"up to {end}" for end in later)]
    limits.append(f"above {number_text(classes.boundaries[-1])}")
    return "; ".join(f"{number}: {limit}" for number, limit in enumerate(limits, 1))
