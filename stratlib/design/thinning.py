"""Boundaries from a systematic part of a large frame, for diagnostics that need many of them.

Near the best boundaries the variance is flat, so those of the part lose little. The strata are then
formed and scored on the whole frame: each figure is exact for a design that could be drawn.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from stratlib.arrays import Floats, Integers, rows_of
from stratlib.boundaries.intervals import label_values
from stratlib.boundaries.problem import Cuts
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.cutting import Cutting, cut_pool
from stratlib.design.population import Pool, Population
from stratlib.design.specification import Sampling
from stratlib.design.stratifiers import cut_values
from stratlib.errors import InputError

LEAST_UNITS = 500_000
UNITS_FOR_EACH_SAMPLED = 100
"""The part is so large that the same sample is still a small share of it."""
LEAST_IN_A_GROUP = 5_000


@dataclass(frozen=True, kw_only=True)
class _SomeUnits(Population):
    """Some units of a population, for a search, which needs no ids."""

    whole: Population
    rows: Integers

    def _read(self, name: str, dtype: DTypeLike) -> NDArray[Any]:
        return self.whole.column(name, dtype)[self.rows]


@dataclass(frozen=True)
class Thinned:
    """A pool, and every so many of its units in the order of their ids."""

    whole: Pool
    part: Pool
    values: list[Floats]
    """Each group's values that are cut into intervals, in the whole pool."""

    @classmethod
    def of(cls, pool: Pool, sampling: Sampling, method: BoundaryChoice, size: int) -> Self | None:
        """None unless that at least halves the work of cutting intervals for a sample of `size`.

        A list of targets is left to the whole frame, since a margin has another meaning in a part.
        """
        assert sampling.budget is not None
        assert sampling.boundaries is not None
        step = len(pool.positions) // max(LEAST_UNITS, UNITS_FOR_EACH_SAMPLED * size)
        if step < 2 or pool.expands or sampling.budget.targets or not method.entry.intervals:
            return None
        kept = (
            members[:: int(np.clip(len(members) // LEAST_IN_A_GROUP, 1, step))]
            for members in pool.uncertain_members
        )
        units = np.sort(
            np.concatenate([np.flatnonzero(pool.certain | pool.unknown)[::step], *kept])
        )
        part = _SomeUnits(
            pool.population.arranged, whole=pool.population, rows=pool.positions[units]
        )
        values = cut_values(pool, sampling.boundaries)
        return cls(
            pool, part.pool(), [rows_of(values, members) for members in pool.uncertain_members]
        )

    def cut(self, sampling: Sampling, method: BoundaryChoice) -> Cutting:
        """The part's boundaries, with a label for every unit of the pool."""
        try:
            found = cut_pool(self.part, sampling, method)
        except InputError:  # the part may lack a rare value
            return cut_pool(self.whole, sampling, method)
        cuts = {}
        for group, own in found.cuts.items():
            assert own.boundaries is not None
            cuts[group] = Cuts(label_values(self.values[group], own.boundaries), own.boundaries)
        return Cutting(cuts)
