"""Boundaries from a systematic part of a large frame, for diagnostics that need many of them.

Near the best boundaries the variance is flat, so those of the part lose little. The strata are then
formed and scored on the whole frame: each figure is exact for a design that could be drawn.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from stratlib.arrays import Floats, Integers, blocks
from stratlib.boundaries.intervals import label_values
from stratlib.boundaries.moments import Moments, merged_moments, stratum_moments
from stratlib.boundaries.problem import Cuts
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.cutting import Cutting, cut_pool
from stratlib.design.groups import renumbered
from stratlib.design.population import Pool, Population
from stratlib.design.specification import Sampling
from stratlib.design.stratified import Stratified
from stratlib.design.stratifiers import cut_values
from stratlib.errors import InputError

Boundaries = dict[int, Floats]
"""By group."""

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


def _some_of(pool: Pool, units: Integers) -> Pool:
    population = pool.population
    return _SomeUnits(population.arranged, whole=population, rows=pool.positions[units]).pool()


def thinned(pool: Pool, sampling: Sampling, method: BoundaryChoice, size: int) -> Pool:
    """Every so many units, in the order of their ids, to cut intervals for a sample of `size`.

    It is the pool itself unless that at least halves the work. A list of targets is left to the
    whole frame too, since a margin has another meaning in a part.
    """
    assert sampling.budget is not None
    step = len(pool.positions) // max(LEAST_UNITS, UNITS_FOR_EACH_SAMPLED * size)
    if step < 2 or pool.expands or sampling.budget.targets or not method.entry.intervals:
        return pool
    kept = (
        members[:: int(np.clip(len(members) // LEAST_IN_A_GROUP, 1, step))]
        for members in pool.uncertain_members
    )
    apart = np.flatnonzero(pool.certain | pool.unknown)[::step]
    return _some_of(pool, np.sort(np.concatenate([apart, *kept])))


@dataclass(frozen=True)
class _Pieces:
    """A pool cut at the boundaries of several stratifications. Each of their strata is some pieces.

    So one pass over the units gives the moments for all of them.
    """

    pool: Pool
    labels: Integers
    sizes: Integers
    examples: Pool
    """A unit of each piece."""
    moments: dict[str, Moments]

    @classmethod
    def of(
        cls, pool: Pool, sampling: Sampling, each: Sequence[Boundaries], names: Sequence[str]
    ) -> Self:
        assert sampling.boundaries is not None
        values = cut_values(pool, sampling.boundaries)
        population, apart = pool.population, np.flatnonzero(pool.certain | pool.unknown)
        keys, count = np.empty(len(pool.positions), np.int64), 0
        for group, members in enumerate(pool.uncertain_members):
            ends = np.unique(np.concatenate([own.get(group, ()) for own in each]))
            for at in blocks(len(members)):
                keys[members[at]] = count + label_values(values[members[at]], ends)
            count += len(ends) + 1
        keys[apart] = count + 2 * pool.group[apart] + pool.unknown[apart]
        labels, _, sizes = renumbered(keys)
        examples = np.empty(len(sizes), np.int64)
        for at in blocks(len(labels)):
            examples[labels[at]] = np.arange(at.start, at.stop)
        moments = {
            name: stratum_moments(labels, pool.expanded([name]), divisor="n")
            for name in names
            if population.gaps(name) is None and name not in population.modelled
        }
        return cls(pool, labels, sizes, _some_of(pool, examples), moments)

    def stratified(self, sampling: Sampling, boundaries: Boundaries) -> Stratified:
        assert sampling.boundaries is not None
        values = cut_values(self.examples, sampling.boundaries)
        cuts = {
            group: Cuts(label_values(values[self.examples.uncertain_members[group]], own), own)
            for group, own in boundaries.items()
        }
        few, divisor = (
            Stratified.by(self.examples, sampling, Cutting(cuts)),
            sampling.allocation.divisor,
        )
        known = {
            name: merged_moments(own, few.labels, divisor) for name, own in self.moments.items()
        }
        sizes = np.bincount(few.labels, self.sizes).astype(np.int64)
        labels = few.labels[self.labels]
        return replace(few, pool=self.pool, labels=labels, sizes=sizes, known_moments=known)


def stratifications(
    pool: Pool, part: Pool, each: Sequence[Sampling], method: BoundaryChoice, names: Sequence[str]
) -> Iterator[Stratified]:
    """The pool in strata for each of these settings that it can meet, cut where its part is.

    `names` are the variables whose moments will be asked for.
    """
    found: dict[int, Boundaries] = {}
    for at, sampling in enumerate(each if part is not pool else ()):
        with suppress(InputError):  # the part may lack a rare value
            cuts = cut_pool(part, sampling, method).cuts
            found[at] = {group: np.asarray(own.boundaries) for group, own in cuts.items()}
    pieces = _Pieces.of(pool, each[0], list(found.values()), names) if found else None
    for at, sampling in enumerate(each):
        with suppress(InputError):
            if pieces and at in found:
                yield pieces.stratified(sampling, found[at])
            else:
                yield Stratified.by(pool, sampling, cut_pool(pool, sampling, method))
