"""One group's units in cutting order, the places left for its cuts, and its designs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

from stratlib.arrays import Flags, Floats, Integers, finite_floats
from stratlib.boundaries.domain_variables import Series, group_series
from stratlib.boundaries.intervals import earliest_cuts
from stratlib.boundaries.many_targets import loops
from stratlib.boundaries.many_targets.loops import COST, RESPONSE, SERIES, UNITS, Lattice
from stratlib.boundaries.many_targets.objective import OWN_UNITS, TOTAL_COST, TOTAL_UNITS, VARIANCES
from stratlib.boundaries.many_targets.response_loops import exact_inverses, inverse_table
from stratlib.boundaries.one_target.blocks import candidate_cuts, require_squarable
from stratlib.boundaries.one_target.graph import Work
from stratlib.boundaries.one_target.prepared import stratum_rules
from stratlib.boundaries.one_target.stratum_loops import Rules
from stratlib.boundaries.problem import Group, Request, TargetTable

CALL = 30_000
"""The work that is counted for a call from Python, in steps of the compiled loops."""
_SWAP_REACH = 6


class GroupDesign(NamedTuple):
    """One group's strata and their samples."""

    cuts: Integers
    """The upper end of each stratum, as one of the group's candidates."""
    samples: Integers
    table: Floats
    """See `loops.trace`."""
    amounts: Floats

    @property
    def key(self) -> bytes:
        return self.cuts.tobytes() + self.samples.tobytes()


def total_amounts(
    entries: Sequence[Integers], designs: Sequence[GroupDesign], count: int
) -> Floats:
    """Add up the groups' amounts, each of which has its entry among `count`."""
    amounts = np.concatenate([design.amounts for design in designs])
    return np.bincount(np.concatenate(entries), amounts, count).astype(np.float64)


@dataclass(frozen=True)
class SortedGroup:
    """A group, ready to cut. Candidates are the positions between unequal neighbours."""

    rising: Floats
    candidates: Integers
    series: Series
    traits: Floats
    """Unit costs and response rates: a row a unit, or one row for all."""
    rules: Rules
    wholes: Integers
    feasible_cuts: Integers
    inverses: Floats
    """See `Lattice`."""

    @classmethod
    def of(cls, group: Group, request: Request, table: TargetTable, costs: Floats | float) -> Self:
        rules, wholes = stratum_rules(group, request, costs)
        keys = finite_floats("values", group.stratifiers[:, 0])
        for outcomes in group.outcomes.T:
            require_squarable("values", finite_floats("outcomes", outcomes))
        ranks = np.argsort(keys, kind="stable")
        rising = keys[ranks]
        feasible = earliest_cuts(rising, group.strata, request.min_units)
        candidates = candidate_cuts(rising)
        traits = np.column_stack(np.broadcast_arrays(costs, group.response_rates)).astype(float)
        traits = traits[ranks] if len(traits) > 1 else traits
        series = group_series(group, table).of_units(ranks)
        cuts = np.searchsorted(candidates, feasible)
        by_chance = request.random_response and traits[:, 1].min() < 1
        inverses = inverse_table(traits[:, 1], len(rising)) if by_chance else np.empty((0, 0))
        return cls(rising, candidates, series, traits, rules, wholes, cuts, inverses)

    @cached_property
    def series_count(self) -> int:
        return self.series.size

    def first_grid(self) -> "Grid":
        """Points at even steps, at shrinking steps towards both ends, and at feasible cuts."""
        strata, end = len(self.wholes), len(self.candidates) - 1
        count = _first_points(strata)
        steps = np.geomspace(1, end, count)
        places = [np.linspace(0, end, count), end - steps, steps[::4], self.feasible_cuts]
        return self.grid_at(np.concatenate(places).round().astype(np.int64))

    def grid_at(self, places: Integers) -> "Grid":
        """The designs with no cut below the least of these candidates, which become the points."""
        strata, firsts = len(self.wholes), np.union1d(places, [0, len(self.candidates) - 1])
        alive = np.zeros((strata + 1, len(firsts)), dtype=np.bool_)
        alive[1:-1, 1:-1] = alive[0, 0] = alive[-1, -1] = True
        ranges = np.column_stack([np.zeros(strata), np.full(strata, np.inf), self.wholes])
        return Grid(self, firsts, alive, ranges)

    def amounts(self, table: Floats, samples: Integers) -> Floats:
        """The amounts of each row of samples in the same strata."""
        amounts = np.empty((*samples.shape[:-1], VARIANCES + len(self.series.targets)))
        amounts[..., TOTAL_COST] = (samples * table[:, COST]).sum(axis=-1)
        amounts[..., TOTAL_UNITS] = amounts[..., OWN_UNITS] = samples.sum(axis=-1)
        factors = table[:, UNITS] / (samples * table[:, RESPONSE]) - 1
        if len(self.inverses):
            inverses = exact_inverses(
                np.atleast_2d(samples).astype(float), table[:, RESPONSE].copy()
            )
            factors = np.maximum(table[:, UNITS] * inverses.reshape(samples.shape) - 1, 0.0)
        variances = np.einsum("...h,hs->...s", factors, table[:, SERIES:])
        amounts[..., VARIANCES:] = variances[..., self.series.series_of]
        return amounts

    def sample_range(self, table: Floats) -> tuple[Integers, Integers]:
        sizes = table[:, UNITS].astype(np.int64)
        least, most = (np.minimum(sizes, n) for n in (self.rules.min_sample, self.rules.max_sample))
        return np.where(self.wholes, sizes, least), np.where(self.wholes, sizes, most)

    def with_samples(self, design: GroupDesign, samples: Integers) -> GroupDesign:
        return design._replace(samples=samples, amounts=self.amounts(design.table, samples))

    def nearby(self, design: GroupDesign, step: int = 1) -> tuple[Integers, Floats]:
        """A design's samples, those that add, drop or move `step` units, and all their amounts."""
        least, most = self.sample_range(design.table)
        samples = design.samples + step * _moves(len(least))
        samples = samples[((samples >= least) & (samples <= most)).all(axis=1)]
        return samples, self.amounts(design.table, samples)


def _first_points(strata: int) -> int:
    return 24 + 2 * strata


@cache
def _moves(strata: int) -> Integers:
    one = np.eye(strata, dtype=np.int64)
    ups, downs = np.nonzero((np.abs(np.subtract.outer(*[range(strata)] * 2)) <= _SWAP_REACH) > one)
    return np.vstack([0 * one[:1], one, -one, one[ups] - one[downs]])


@dataclass(frozen=True)
class Grid:
    """A set of designs of one group; see `Lattice`. A block runs from a first to the next."""

    group: SortedGroup
    firsts: Integers
    alive: Flags
    ranges: Floats

    @cached_property
    def lattice(self) -> Lattice:
        group, positions = self.group, self.group.candidates[self.firsts]
        slots, values, squares, noise = group.series[:4]
        sums = loops.sum_runs(
            positions, group.traits, slots, values, squares, noise, group.series_count
        )
        wide = np.append(self.firsts[1:] - self.firsts[:-1] > 1, False) & self.alive.any(axis=0)
        return Lattice(positions, wide, self.alive, sums, self.ranges, group.inverses)

    def _pass(
        self, prices: Floats, work: Work, loose: bool, below: Floats | None = None
    ) -> tuple[Floats, Integers]:
        group = self.group
        work.left -= 0 if "lattice" in vars(self) else CALL + 2 * group.series.slots.size
        outlays = (prices[TOTAL_COST], prices[TOTAL_UNITS] + prices[OWN_UNITS])
        of_series = np.bincount(group.series.series_of, prices[VARIANCES:]).astype(np.float64)
        backward = below is not None
        known = self.ranges if below is None else below  # a forward pass does not read it
        least, steps, done = loops.least_paths(
            self.lattice, group.rules, outlays, of_series, loose, known, backward
        )
        work.left -= CALL + done
        return least, steps

    def cheapest(self, prices: Floats, work: Work) -> tuple[float, GroupDesign | None]:
        """The least priced value with cuts at the grid's points, and the design that has it."""
        least, steps = self._pass(prices, work, loose=False)
        if least[-1, -1] == np.inf:
            return np.inf, None
        points, samples, table = loops.trace(steps, self.lattice.sums, self.group.rules.lost_units)
        amounts = self.group.amounts(table, samples)
        return float(least[-1, -1]), GroupDesign(self.firsts[points], samples, table, amounts)

    def bounds(self, prices: Floats, work: Work) -> Floats:
        """For each layer and block, a priced value that no design with a cut there is below."""
        below = self._pass(prices, work, loose=True)[0]
        return below + self._pass(prices, work, loose=True, below=below)[0]

    @property
    def _widths(self) -> Integers:
        return np.where(self.alive.any(axis=0), np.diff(self.firsts, append=self.firsts[-1] + 1), 0)

    @property
    def size(self) -> int:
        """The number of candidates at which some cut may fall."""
        return int(self._widths.sum())

    def places(self) -> Integers:
        """Those candidates."""
        widths = self._widths
        offsets: Integers = np.repeat(self.firsts + widths - widths.cumsum(), widths)
        return offsets + np.arange(len(offsets), dtype=np.int64)

    def blocks_of(self, places: Integers) -> Integers:
        return self.firsts.searchsorted(places, side="right") - 1

    def holds(self, design: GroupDesign) -> bool:
        blocks = self.blocks_of(design.cuts)
        sampled = (self.ranges[:, 0] <= design.samples) & (design.samples <= self.ranges[:, 1])
        return bool((sampled & self.alive[np.arange(1, len(self.alive)), blocks]).all())

    def kept(self, alive: Flags) -> Self:
        """With only these blocks. Neighbouring blocks that no cut can use become one."""
        used = np.asarray(alive.any(axis=0))
        keep = used.copy()
        keep[1:] |= used[:-1]
        return replace(self, firsts=self.firsts[keep], alive=np.ascontiguousarray(alive[:, keep]))

    def divided(self, places: Integers) -> Self:
        """The same designs, with points at these candidates too."""
        firsts = np.union1d(self.firsts, places)
        blocks = self.blocks_of(firsts)
        return replace(self, firsts=firsts, alive=np.ascontiguousarray(self.alive[:, blocks]))

    def cut_ranges(self) -> Integers:
        """The first and the last candidate that is left for each stratum's upper end."""
        lasts = np.append(self.firsts[1:] - 1, self.firsts[-1])[::-1]
        alive = self.alive[1:]
        return np.column_stack([self.firsts[alive.argmax(1)], lasts[alive[:, ::-1].argmax(1)]])

    def split_cut(self, stratum: int, last: int) -> tuple[Self, Self]:
        """The designs in which a stratum ends at candidate `last` or before, and the rest."""
        grid = self.divided(np.array([last + 1]))
        lower, upper = grid.alive.copy(), grid.alive.copy()
        lower[: stratum + 2, grid.firsts > last] = False
        upper[stratum + 1 :, grid.firsts <= last] = False
        return grid.kept(lower), grid.kept(upper)

    def split_sample(self, stratum: int, most: int) -> tuple[Self, Self]:
        """The designs in which a stratum's sample is `most` or less, and the rest."""
        lower, upper = self.ranges.copy(), self.ranges.copy()
        lower[stratum, 1], upper[stratum, 0] = most, most + 1
        return replace(self, ranges=lower), replace(self, ranges=upper)
