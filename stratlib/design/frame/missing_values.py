"""Columns that are empty in some rows. Each is judged on the rows that have it.

A missing value adds nothing to a total. For a variance it is imputed by its stratum's mean, and so
adds nothing there either. Counting it as 0 would measure which values are missing, and not how much
the others vary.
"""

from collections.abc import Sequence

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.design.core.specification import Coverage
from stratlib.design.core.stage_details import (
    UnitDetails,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.errors import InputError


def imputed(values: Floats, shares: Floats, labels: Integers, sizes: Floats) -> Floats:
    """Complete partly known totals by ratio imputation within strata.

    Row i, in stratum `labels[i]`, has the total `values[i]` for the share `shares[i]` of its size
    `sizes[i]`. The rest of its size is imputed at the stratum's ratio of known total to known size.

    >>> imputed(np.array([2.0, 0, 4]), np.array([1.0, 0, 1]), np.zeros(3, int), np.ones(3))
    array([2., 3., 4.])
    """
    known_sizes = np.bincount(labels, shares * sizes)
    ratios = np.bincount(labels, values) / np.where(known_sizes > 0, known_sizes, 1)
    completed: Floats = values + ratios[labels] * (1 - shares) * sizes
    return completed


def expanded_in_strata(
    last_stage_frame: LastStageFrame, names: Sequence[str], labels: Integers
) -> Floats:
    """Give the expanded values, a column a variable, with stratum means for missing values."""
    table = last_stage_frame.expanded(names)
    for column, name in enumerate(names):
        if (missing := last_stage_frame.population.missing(name)) is not None:
            present = (~missing[last_stage_frame.positions]).astype(np.float64)
            table[:, column] = imputed(table[:, column], present, labels, np.ones(len(labels)))
    return table


def record_missing_values(result: StageResult[UnitDetails], settings: Coverage) -> None:
    """Count the covered units that lack each reported variable, and warn of them."""
    population = Population(result)
    counts = {}
    units = int(population.covered.sum())
    for name in settings.reported:
        if (missing := population.missing(name)) is None:
            continue
        if (count := int(missing.sum())) == units:
            raise InputError(
                f"{settings.key('evaluate')}: '{name}' is empty for every unit. Leave it out."
            )
        counts[name] = count
        if (
            name in result.figures.get("unknown", {}).get("left_out", ())
            or name in settings.size_columns
        ):
            continue  # the units of unknown size have a warning of their own
        result.warnings.append(
            f"{name} is missing for {count:,} of {units:,} units. They stay in the frame, and "
            f"{name} is judged on the {units - count:,} rows that have it."
        )
    result.figures["missing"] = counts
