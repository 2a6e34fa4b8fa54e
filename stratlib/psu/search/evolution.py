"""The steps by which annealing makes new partitions: afresh, from one parent, or from two."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.psu.blocks import (
    FIRST_SUM,
    SIZE,
    SQUARES,
    Blocks,
    borders,
    by_label,
    select,
    stratum_costs,
)
from stratlib.psu.published.climbing import random_partition
from stratlib.psu.search.annealing_loops import TRIALS, Schedule, anneal

# Temperatures and penalties are in units of the mean cost of a block.
FRESH = Schedule(hot=6.0, cold=0.03, penalty=3.0, stages=20, sweeps=10)
_REPAIR = Schedule(hot=0.5, cold=0.03, penalty=3.0, stages=20, sweeps=4)
_MOST_REGROUPED = 6
_OVERHEAD = 1_500  # the trials that take as long as setting up a step


class Candidate(NamedTuple):
    """A partition of the blocks, with its cost."""

    cost: float
    """Infinite if the labels break a restriction."""
    labels: Integers


def trials(schedule: Schedule, block_count: int) -> int:
    """The number of exchanges that annealing tries on this many blocks."""
    return schedule.stages * schedule.sweeps * TRIALS * block_count


class Breeder:
    """Makes candidate partitions by annealing, and counts the work done in trials."""

    def __init__(self, blocks: Blocks, generator: np.random.Generator) -> None:
        self.blocks = blocks
        self.generator = generator
        self.all_blocks = np.arange(len(blocks.sums))
        self.work = 0

    def scored(self, labels: Integers) -> Candidate:
        """Work out the cost of labels that are known to meet the restrictions."""
        return Candidate(float(stratum_costs(self.blocks, by_label(labels)).sum()), labels)

    def _anneal(
        self, movable: Integers, start: Integers, schedule: Schedule, cost: float
    ) -> Candidate:
        """Anneal the movable blocks from `start`, with the schedule scaled to this total cost.

        The result has labels for the movable blocks only.
        """
        unit = cost / len(movable)
        scaled = schedule._replace(
            hot=schedule.hot * unit, cold=schedule.cold * unit, penalty=schedule.penalty * unit
        )
        seed = int(self.generator.integers(2**62))
        least, labels = anneal(self.blocks, movable, start, int(start.max()) + 1, scaled, seed)
        self.work += trials(schedule, len(movable)) + _OVERHEAD + len(self.all_blocks) // 2
        return Candidate(least, labels)

    def anneal_from_random(self, cost: float, schedule: Schedule = FRESH) -> Candidate:
        """Anneal from a random partition, at temperatures that suit a result of about this cost."""
        start = random_partition(len(self.all_blocks), self.blocks.strata, self.generator)
        child = self._anneal(self.all_blocks, start, schedule, cost)
        return self.scored(child.labels) if child.cost < np.inf else child

    def regroup(self, parent: Candidate) -> Candidate:
        """Anneal the blocks of a few related strata afresh, and leave the others as they are."""
        count = min(int(self.generator.integers(3, _MOST_REGROUPED + 1)), self.blocks.strata)
        chosen = self._related(parent.labels, count)
        movable = np.flatnonzero(np.isin(parent.labels, chosen))
        members = select(by_label(parent.labels), chosen)
        cost = float(stratum_costs(self.blocks, members).sum())
        start = random_partition(len(movable), count, self.generator)
        part = self._anneal(movable, start, FRESH, cost or parent.cost)
        if part.cost >= cost:
            return parent
        labels = parent.labels.copy()
        labels[movable] = chosen[part.labels]
        return self.scored(labels)

    def cross(self, host: Candidate, donor: Candidate) -> Candidate:
        """Make a child of two partitions, by copying some related strata from the donor.

        They replace the host's strata that they overlap most. Blocks left without a stratum join
        their cheapest, and a cool annealing then repairs the restrictions.
        """
        strata = self.blocks.strata
        sums = self.blocks.sums
        count = min(int(self.generator.integers(2, strata // 2 + 2)), strata - 1)
        given = self._related(donor.labels, count)
        taken = np.isin(donor.labels, given)
        sizes = sums[:, SIZE]
        overlaps = np.bincount(host.labels, sizes * taken) / np.bincount(host.labels, sizes)
        replaced = np.argsort(-overlaps, kind="stable")[:count]
        renamed = np.zeros(strata, np.int64)
        renamed[given] = replaced
        labels = np.where(taken, renamed[donor.labels], host.labels)
        unassigned = ~taken & np.isin(host.labels, replaced)
        if not np.bincount(labels[~unassigned], minlength=strata).all():
            self.work += _OVERHEAD
            return host
        totals = self._totals(np.where(unassigned, strata, labels))
        for block in np.flatnonzero(unassigned):
            block_sums = sums[block]
            costs = block_sums[SIZE] * totals[:, SQUARES] + block_sums[SQUARES] * totals[:, SIZE]
            labels[block] = np.argmin(costs - 2 * (totals * block_sums)[:, FIRST_SUM:].sum(axis=1))
        child = self._anneal(self.all_blocks, labels, _REPAIR, host.cost)
        return self.scored(child.labels) if child.cost < np.inf else child

    def _totals(self, labels: Integers) -> Floats:
        """Sum the blocks' rows of `Blocks.sums` by stratum, ignoring labels beyond the last."""
        strata = self.blocks.strata
        return np.column_stack([np.bincount(labels, sums)[:strata] for sums in self.blocks.sums.T])

    def _related(self, labels: Integers, count: int) -> Integers:
        """A random stratum, and others that lie near it: on the map, or else in the variables."""
        generator = self.generator
        strata = self.blocks.strata
        first = generator.integers(strata)
        if not self.blocks.contiguous:
            totals = self._totals(labels)
            centres = totals[:, FIRST_SUM:] / totals[:, [SIZE]]
            distances = np.square(centres - centres[first]).sum(axis=1)
            return np.argsort(distances * generator.uniform(1, 5, strata), kind="stable")[:count]
        inner, outer = (labels[ends] for ends in borders(self.blocks))
        chosen = np.arange(strata) == first
        for _ in range(count - 1):
            beside = outer[chosen[inner] & ~chosen[outer]]
            chosen[generator.choice(beside if len(beside) else np.flatnonzero(~chosen))] = True
        return np.flatnonzero(chosen)
