"""The columns that a draw balances on: the user's numbers, and a count for each category."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats
from stratlib.config.psu import ROWS
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.frame.sorted_frame import Psus
from stratlib.selection.strata import category_counts


class BalanceColumns(NamedTuple):
    """The balancing variables, the most important first. A category is named "column: category"."""

    names: list[str]
    values: Floats


def unit_balance(last_stage_frame: LastStageFrame, columns: Sequence[str]) -> BalanceColumns:
    """Give the units' balancing variables, divided by their probabilities at earlier stages."""
    population = last_stage_frame.population
    categorical = population.stored_units.details.categories
    if not categorical:
        return BalanceColumns(list(columns), last_stage_frame.expanded(columns))
    names, blocks = [], []
    for column in columns:
        if column not in categorical:
            names.append(column)
            blocks.append(last_stage_frame.expanded([column]))
            continue
        categories = population.domains((column,))
        present, codes = np.unique(
            categories.codes[last_stage_frame.positions], return_inverse=True
        )
        names += [f"{column}: {categories.names[code]}" for code in present]
        counts = category_counts(column, codes, len(present))
        if (base_weights := last_stage_frame.base_weights) is not None:
            counts *= base_weights[:, None]
        blocks.append(counts / last_stage_frame.earlier_probabilities[:, None])
    return BalanceColumns(names, np.hstack(blocks))


def psu_balance(psus: Psus, columns: Sequence[str]) -> dict[str, Floats]:
    """Give the PSUs' balancing totals by name. That of a category counts a PSU's rows in it."""
    totals = {}
    for column in columns:
        if column not in psus.frame.categories:
            totals[column] = psus.totals(column)
            continue
        categories = psus.frame.groups((column,))
        names = [f"{column}: {name}" for name in categories.categories]
        codes, weights = categories.codes.astype(np.int64), psus.frame.expanded(ROWS)
        counts = category_counts(column, codes, len(names), psus.of_row, weights)
        totals |= dict(zip(names, counts.T, strict=True))
    return totals
