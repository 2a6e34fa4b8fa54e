"""The draw of units from an allocated design, by any selection method."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from stratlib.arrays import Floats, Integers
from stratlib.config.selection import SelectionSettings
from stratlib.design.allocated import Allocated
from stratlib.design.gaps import expanded_in_strata
from stratlib.design.precision import stratum_variances
from stratlib.selection.draws import DrawFrame, Drawing, RandomNumbers
from stratlib.selection.random_numbers import permanent_random_numbers


@dataclass(frozen=True)
class UnitDraw:
    allocated: Allocated
    selection: SelectionSettings

    def _sort_keys(self) -> Floats:
        pool, boundaries = self.allocated.stratified.pool, self.allocated.stage.sampling.boundaries
        if self.selection.sort_by:
            return pool.values(self.selection.sort_by)
        if boundaries:
            return pool.expanded(boundaries.variables[:1])[:, 0]
        return pool.positions.astype(np.float64)

    def _drawing(self, counts: Integers) -> Drawing:
        method = self.selection.method
        keys = self._sort_keys() if "sort_by" in method.entry.uses else None
        frame = DrawFrame(self.allocated.stratified.labels, counts, keys)
        return Drawing(method.entry, method.options, frame)

    def units(self, order: Integers) -> Integers:
        """The unit at each place of a list, whose strata are `order`."""
        pool, seed = self.allocated.stratified.pool, self.allocated.stage.sampling.seed
        if column := self.selection.random_numbers:
            numbers = pool.values(column) % 1
        else:
            numbers = permanent_random_numbers(pa.array(pool.ids), seed, "units")
        depth = np.bincount(order)
        strata = list(map(str, range(len(depth))))
        starts = permanent_random_numbers(strata, seed, self.selection.method.name)
        ranked = self._drawing(depth).draw(RandomNumbers(numbers, starts, self.selection.start))
        listed = np.empty_like(ranked)
        listed[np.argsort(order, kind="stable")] = ranked
        return listed

    def variances(self, names: Sequence[str], rates: Floats | float = 1.0) -> Floats:
        """The variance that each stratum adds to each total, at these rates of response."""
        stratified, counts = self.allocated.stratified, self.allocated.counts
        sizes, sds = stratified.strata.sizes, stratified.moments(names).sds
        simple = stratum_variances(sizes, sds, np.multiply(counts, rates))
        if self.selection.method.entry.simple_random:
            return simple
        own = self._drawing(counts).variances(
            expanded_in_strata(stratified.pool, names, stratified.labels)
        )
        if (noise := stratified.pool.noise(names)) is not None:
            sums = np.column_stack([np.bincount(stratified.labels, column) for column in noise.T])
            own += (sizes / counts - 1)[:, None] * sums
        return simple - stratum_variances(sizes, sds, counts) + own  # with nonresponse's share

    def redraws(self, names: Sequence[str], draws: int, seed: int) -> tuple[Floats, Floats]:
        """Estimates from repeated draws in these strata, and their predicted variance."""
        values = self.allocated.stratified.pool.expanded(names)
        estimates = self._drawing(self.allocated.counts).redraws(values, draws, seed)
        return estimates, self.variances(names).sum(axis=0)
