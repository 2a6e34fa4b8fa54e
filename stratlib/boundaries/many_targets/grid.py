"""One group's units in cutting order, the places left for its cuts, and its designs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

from stratlib.arrays import Flags, Floats, Integers, finite_floats
from stratlib.boundaries.domain_variables import DomainVariables, domain_variables_of
from stratlib.boundaries.intervals import earliest_cuts
from stratlib.boundaries.many_targets import loops
from stratlib.boundaries.many_targets.loops import COST, RESPONSE, UNITS, VARIABLES, Lattice
from stratlib.boundaries.many_targets.objective import (
    GROUP_UNITS,
    TOTAL_COST,
    TOTAL_UNITS,
    VARIANCES,
)
from stratlib.boundaries.many_targets.response_loops import exact_inverses, inverse_table
from stratlib.boundaries.one_target.blocks import candidate_cuts, require_squarable
from stratlib.boundaries.one_target.graph import Work
from stratlib.boundaries.one_target.prepared import stratum_rules
from stratlib.boundaries.one_target.stratum_loops import Rules
from stratlib.boundaries.problem import Group, Request, TargetTable

PYTHON_CALL_WORK = 30_000
"""The work that is counted for a call from Python, in steps of the compiled loops."""
_LONGEST_MOVE = 6
"""A unit of sample is moved only between strata that are at most this far apart."""


class GroupDesign(NamedTuple):
    """One group's strata and their samples."""

    cuts: Integers
    """The upper end of each stratum, as one of the group's candidates."""
    samples: Integers
    table: Floats
    """A row a stratum: its size, mean cost, mean response rate, and each domain variable's N S²."""
    amounts: Floats
    """The cost, the units (twice: for all groups and for this one) and each target's variance."""

    @property
    def key(self) -> bytes:
        """Bytes that are equal for equal designs."""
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

    sorted_values: Floats
    candidates: Integers
    domain_variables: DomainVariables
    attributes: Floats
    """Unit costs and response rates: a row a unit, or one row for all."""
    rules: Rules
    take_all_flags: Integers
    """For each stratum, 1 if it must be taken whole."""
    feasible_cuts: Integers
    """One partition whose strata all have enough units."""
    inverses: Floats
    """An `inverse_table`; with no rows where the variance counts on r·n respondents."""

    @classmethod
    def of(cls, group: Group, request: Request, table: TargetTable, costs: Floats | float) -> Self:
        """Sort a group whose units cost `costs`, with the domain variables of its targets."""
        rules, take_all_flags = stratum_rules(group, request, costs)
        keys = finite_floats("values", group.stratifiers[:, 0])
        for study_values in group.study_variables.T:
            require_squarable("values", finite_floats("outcomes", study_values))
        ranks = np.argsort(keys, kind="stable")
        sorted_values = keys[ranks]
        feasible = earliest_cuts(sorted_values, group.strata, request.min_units)
        candidates = candidate_cuts(sorted_values)
        attributes = np.column_stack(np.broadcast_arrays(costs, group.response_rates)).astype(float)
        attributes = attributes[ranks] if len(attributes) > 1 else attributes
        domain_variables = domain_variables_of(group, table).of_units(ranks)
        cuts = np.searchsorted(candidates, feasible)
        random_response = request.random_response and attributes[:, 1].min() < 1
        inverses = (
            inverse_table(attributes[:, 1], len(sorted_values))
            if random_response
            else np.empty((0, 0))
        )
        return cls(
            sorted_values,
            candidates,
            domain_variables,
            attributes,
            rules,
            take_all_flags,
            cuts,
            inverses,
        )

    @cached_property
    def variable_count(self) -> int:
        return self.domain_variables.size

    def first_grid(self) -> "Grid":
        """Points at even steps, at shrinking steps towards both ends, and at feasible cuts."""
        end = len(self.candidates) - 1
        count = _first_points(len(self.take_all_flags))
        steps = np.geomspace(1, end, count)
        places = [np.linspace(0, end, count), end - steps, steps[::4], self.feasible_cuts]
        return self.grid_at(np.concatenate(places).round().astype(np.int64))

    def grid_at(self, places: Integers) -> "Grid":
        """The designs with no cut below the least of these candidates, which become the points."""
        stratum_count = len(self.take_all_flags)
        firsts = np.union1d(places, [0, len(self.candidates) - 1])
        alive = np.zeros((stratum_count + 1, len(firsts)), dtype=np.bool_)
        alive[1:-1, 1:-1] = alive[0, 0] = alive[-1, -1] = True
        ranges = np.column_stack(
            [np.zeros(stratum_count), np.full(stratum_count, np.inf), self.take_all_flags]
        )
        return Grid(self, firsts, alive, ranges)

    def amounts(self, table: Floats, samples: Integers) -> Floats:
        """The cost, units and variances of each row of `samples`, in the strata of `table`."""
        amounts = np.empty((*samples.shape[:-1], VARIANCES + len(self.domain_variables.targets)))
        amounts[..., TOTAL_COST] = (samples * table[:, COST]).sum(axis=-1)
        amounts[..., TOTAL_UNITS] = amounts[..., GROUP_UNITS] = samples.sum(axis=-1)
        factors = table[:, UNITS] / (samples * table[:, RESPONSE]) - 1
        if len(self.inverses):
            inverses = exact_inverses(
                np.atleast_2d(samples).astype(float), table[:, RESPONSE].copy()
            )
            factors = np.maximum(table[:, UNITS] * inverses.reshape(samples.shape) - 1, 0.0)
        variances = np.einsum("...h,hs->...s", factors, table[:, VARIABLES:])
        amounts[..., VARIANCES:] = variances[..., self.domain_variables.variable_of]
        return amounts

    def sample_range(self, table: Floats) -> tuple[Integers, Integers]:
        """The least and the greatest sample in each stratum of `table`."""
        sizes = table[:, UNITS].astype(np.int64)
        least = np.minimum(sizes, self.rules.min_sample)
        most = np.minimum(sizes, self.rules.max_sample)
        return np.where(self.take_all_flags, sizes, least), np.where(
            self.take_all_flags, sizes, most
        )

    def with_samples(self, design: GroupDesign, samples: Integers) -> GroupDesign:
        return design._replace(samples=samples, amounts=self.amounts(design.table, samples))

    def nearby(self, design: GroupDesign, step: int = 1) -> tuple[Integers, Floats]:
        """A design's samples, those that add, drop or move `step` units, and all their amounts."""
        least, most = self.sample_range(design.table)
        samples = design.samples + step * _moves(len(least))
        samples = samples[((samples >= least) & (samples <= most)).all(axis=1)]
        return samples, self.amounts(design.table, samples)


def _first_points(stratum_count: int) -> int:
    return 24 + 2 * stratum_count


@cache
def _moves(stratum_count: int) -> Integers:
    """Changes to the strata's samples, a row each: none, one unit more, one less, and one moved."""
    identity = np.eye(stratum_count, dtype=np.int64)
    distances = np.abs(np.subtract.outer(np.arange(stratum_count), np.arange(stratum_count)))
    ups, downs = np.nonzero((distances > 0) & (distances <= _LONGEST_MOVE))
    return np.vstack([0 * identity[:1], identity, -identity, identity[ups] - identity[downs]])


@dataclass(frozen=True)
class Grid:
    """A set of designs of one group: the blocks of candidates in which each cut may fall."""

    group: SortedGroup
    firsts: Integers
    """The grid's points, as candidates. A block runs from one up to the next."""
    alive: Flags
    """(strata + 1, points): whether the upper end of each stratum may lie in the block."""
    ranges: Floats
    """For each stratum its least and greatest sample, and 1 if it must be taken whole."""

    @cached_property
    def lattice(self) -> Lattice:
        """The grid as the compiled loops read it, with the sums between its points."""
        group = self.group
        positions = group.candidates[self.firsts]
        slots, values, squares, residual_variances = group.domain_variables[:4]
        sums = loops.sum_runs(
            positions,
            group.attributes,
            slots,
            values,
            squares,
            residual_variances,
            group.variable_count,
        )
        wide = np.append(self.firsts[1:] - self.firsts[:-1] > 1, False) & self.alive.any(axis=0)
        return Lattice(positions, wide, self.alive, sums, self.ranges, group.inverses)

    def _pass(
        self, multipliers: Floats, work: Work, loose: bool, below: Floats | None = None
    ) -> tuple[Floats, Integers]:
        """Run `loops.least_paths` and count its work: backward if `below` has a forward result."""
        group = self.group
        if "lattice" not in vars(self):  # it is not cached yet, and building it counts as work
            work.left -= PYTHON_CALL_WORK + 2 * group.domain_variables.slots.size
        cost_multipliers = (
            multipliers[TOTAL_COST],
            multipliers[TOTAL_UNITS] + multipliers[GROUP_UNITS],
        )
        variable_multipliers = np.bincount(
            group.domain_variables.variable_of, multipliers[VARIANCES:]
        ).astype(np.float64)
        backward = below is not None
        known = self.ranges if below is None else below  # a forward pass does not read it
        least, steps, done = loops.least_paths(
            self.lattice,
            group.rules,
            cost_multipliers,
            variable_multipliers,
            loose,
            known,
            backward,
        )
        work.left -= PYTHON_CALL_WORK + done
        return least, steps

    def cheapest(self, multipliers: Floats, work: Work) -> tuple[float, GroupDesign | None]:
        """The least Lagrangian value with cuts at the grid's points, and the design that has it."""
        least, steps = self._pass(multipliers, work, loose=False)
        if least[-1, -1] == np.inf:
            return np.inf, None
        points, samples, table = loops.trace(steps, self.lattice.sums, self.group.rules.lost_units)
        amounts = self.group.amounts(table, samples)
        return float(least[-1, -1]), GroupDesign(self.firsts[points], samples, table, amounts)

    def bounds(self, multipliers: Floats, work: Work) -> Floats:
        """For each layer and block, a Lagrangian value that no design with a cut there is below."""
        below = self._pass(multipliers, work, loose=True)[0]
        return below + self._pass(multipliers, work, loose=True, below=below)[0]

    @property
    def _widths(self) -> Integers:
        """The number of candidates in each block; 0 for a block that no cut can use."""
        return np.where(self.alive.any(axis=0), np.diff(self.firsts, append=self.firsts[-1] + 1), 0)

    @property
    def size(self) -> int:
        """The number of candidates at which some cut may fall."""
        return int(self._widths.sum())

    def places(self) -> Integers:
        """The candidates at which some cut may fall."""
        widths = self._widths
        offsets: Integers = np.repeat(self.firsts + widths - widths.cumsum(), widths)
        return offsets + np.arange(len(offsets), dtype=np.int64)

    def blocks_of(self, places: Integers) -> Integers:
        """The block that holds each of these candidates."""
        return self.firsts.searchsorted(places, side="right") - 1

    def holds(self, design: GroupDesign) -> bool:
        """Whether a design's cuts and samples are among those of this grid."""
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
