"""Columns that are empty in some rows. Each is judged on the rows that have it.

A gap adds nothing to a total. In a variance it stands at its stratum's mean, and so adds nothing
there either: counting it as 0 would report the pattern of the gaps, and not the column's spread.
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


def levelled(values: Floats, shares: Floats, labels: Integers, sizes: Floats) -> Floats:
    """Totals of which only `shares` are known, made up at their stratum's ratio to `sizes`.

    >>> levelled(np.array([2.0, 0, 4]), np.array([1.0, 0, 1]), np.zeros(3, int), np.ones(3))
    array([2., 3., 4.])
    """
    known = np.bincount(labels, shares * sizes)
    ratios = np.bincount(labels, values) / np.where(known > 0, known, 1)
    made_up: Floats = values + ratios[labels] * (1 - shares) * sizes
    return made_up


def expanded_in_strata(pool: LastStageFrame, names: Sequence[str], labels: Integers) -> Floats:
    """`pool.expanded`, with each gap at its stratum's mean."""
    table = pool.expanded(names)
    for at, name in enumerate(names):
        if (gaps := pool.population.gaps(name)) is not None:
            present = (~gaps[pool.positions]).astype(np.float64)
            table[:, at] = levelled(table[:, at], present, labels, np.ones(len(labels)))
    return table


def record_gaps(result: StageResult[UnitDetails], settings: Coverage) -> None:
    """Count the covered units that lack each reported variable, and warn of them."""
    population, counts = Population(result), {}
    units = int(population.covered.sum())
    for name in settings.reported:
        if (gaps := population.gaps(name)) is None:
            continue
        if (count := int(gaps.sum())) == units:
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
