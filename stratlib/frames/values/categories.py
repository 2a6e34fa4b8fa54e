"""Columns that may hold either numbers or the names of categories."""

from collections.abc import Sequence

import numpy as np

from stratlib.frames.cells import Cells, Notes
from stratlib.frames.source import Source
from stratlib.frames.values.numbers import Numbers, read_numbers


def read_numbers_or_categories(
    cells: Cells,
    names: Sequence[str],
    may_be_categories: Sequence[str],
    source: Source,
    notes: Notes,
) -> tuple[dict[str, Numbers], tuple[str, ...]]:
    """Read the columns `names` as numbers, but for those that hold categories, which are named.

    A column of `may_be_categories` holds categories if most of its filled cells are no numbers. A
    few such cells are more likely mistakes, and are left for the caller to refuse.
    """
    trial_notes = Notes()
    numbers = read_numbers(cells, names, source, trial_notes)
    categories = tuple(
        name
        for name in may_be_categories
        if 2 * np.count_nonzero(numbers[name].bad & cells.included)
        > np.count_nonzero(~numbers[name].missing & cells.included)
    )
    if not categories:
        notes.add(trial_notes)
        return numbers, ()
    notes.guesses += [f"Column '{name}' is read as categories." for name in categories]
    other_names = [name for name in names if name not in categories]
    return read_numbers(cells, other_names, source, notes), categories
