"""The multiple-choice knapsack: choose one option of each part, within limits on several rows.

Minimise Σ objective + z, where in each row Σ loads ≤ limit + z · stretch, and z ≥ 0.

1. Column generation solves the linear programme. With its Lagrange multipliers the parts separate,
   and their cheapest options add up to a lower bound. An option's reduced cost is what it would add
   to that bound.
2. Raising the multipliers of violated rows gives a first solution.
3. HiGHS searches among the options with the least reduced costs. One whose reduced cost is more
   than the gap cannot be in a better solution, so the bound holds for all options.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from stratlib.arrays import Flags, Floats, Integers
from stratlib.highs import SEARCH_OPTIONS, HighsModel, Status

_SCALE = 1e3
"""The size of a row's limit and of the objective, beside which HiGHS's tolerances are small."""
_ROUNDING_TOLERANCE = 1e-6
"""On that scale, a difference that comes from rounding."""
_PRICING_ROUNDS = 400
_RAISING_ROUNDS = 80
_PENALTIES = (1e3, 1e6, 1e9)
_CORE_SIZES = (150, 1_500, 15_000)
"""The options searched beside each part's cheapest. The last is only for want of any solution."""
_NODE_WORK = 3e7
"""A search's nodes are at most this, over a node's work: (600 + options) × (4 + rows / 3)."""
_FEW_PARTS = 20
"""With more parts than this, a proof is out of reach."""
_ACCEPTED_GAP = 1e-3
"""Where a proof is out of reach, a wider search is tried only for a greater gap than this."""
_NODE_LIMITED_OPTIONS: dict[str, float | str] = {
    "presolve": "off",
    "mip_heuristic_run_rens": False,
    "mip_heuristic_effort": 0.0,
}
"""Presolve would remove the tallies, and the work of these heuristics is not counted in nodes."""


class Options(NamedTuple):
    """The options of one part of a knapsack, of which exactly one is chosen."""

    objective: Floats
    rows: Integers
    """The constraints that the part enters."""
    loads: Floats
    """What each option (a row of this array) adds to each of those constraints."""
    selectable: Flags
    """False for a stand-in, which cannot be chosen but bounds some options that are not listed."""
    tallies: Floats
    """A whole number for each option. The search also branches on each part's, and on their sum."""


class Packing(NamedTuple):
    """A choice of options, its objective value, and a lower bound on the best value."""

    chosen: Integers | None
    """Each part's option, counted over all parts; None if no solution was found."""
    value: float
    bound: float


@dataclass(frozen=True, eq=False)
class Knapsack:
    """The options of all parts in one list, and the limits, scaled for the solver."""

    starts: Integers
    """Where each part's options begin."""
    objective: Floats
    loads: sparse.csr_array
    """What each option (a row of this array) adds to each constraint."""
    selectable: Flags
    tallies: Floats
    limits: Floats
    stretch: Floats
    unit: float
    """What 1 in `objective` is worth to the caller."""
    row_units: Floats
    """What 1 in each constraint is worth to the caller."""

    @classmethod
    def of(cls, parts: Sequence[Options], limits: Floats, stretch: Floats) -> Self:
        """Join the parts' options, and scale the objective and each row to about `_SCALE`.

        If any limit has a stretch, the options' objective should be 0 and z of the order of 1.
        """
        counts = np.array([len(part.objective) for part in parts])
        widths = np.repeat([len(part.rows) for part in parts], counts)
        sizes = np.abs(limits) + stretch
        row_units = np.where(sizes > 0, sizes, 1) / _SCALE
        values = np.concatenate([(part.loads / row_units[part.rows]).ravel() for part in parts])
        rows = np.concatenate([np.tile(part.rows, len(part.objective)) for part in parts])
        shape = counts.sum(), len(limits)
        loads = sparse.csr_array((values, rows, np.append(0, widths.cumsum())), shape=shape)
        unit = (sum(part.objective.min() for part in parts) or 1.0) / _SCALE
        objective = np.concatenate([part.objective for part in parts]) / unit
        selectable = np.concatenate([part.selectable for part in parts])
        tallies = np.concatenate([part.tallies for part in parts])
        return cls(
            starts=counts.cumsum() - counts,
            objective=objective,
            loads=loads,
            selectable=selectable,
            tallies=tallies,
            limits=limits / row_units,
            stretch=stretch / row_units * unit,
            unit=unit,
            row_units=row_units,
        )

    @cached_property
    def part(self) -> Integers:
        """The part that each option belongs to."""
        counts = np.diff(self.starts, append=len(self.objective))
        return np.repeat(np.arange(len(counts)), counts)

    def cheapest(self, values: Floats) -> Integers:
        """The first option with the least value in each part."""
        least = np.flatnonzero(values == np.minimum.reduceat(values, self.starts)[self.part])
        return least[np.diff(self.part[least], prepend=-1) > 0]

    def excesses(self, chosen: Integers) -> Floats:
        """The total load of the chosen options in each row, less the row's limit."""
        excesses: Floats = self.loads[chosen].sum(axis=0) - self.limits
        return excesses

    def value(self, chosen: Integers) -> float:
        """The objective of a choice, with z; infinite if it breaks a limit or has a stand-in."""
        excesses = self.excesses(chosen)
        stretched = self.stretch > 0
        if (excesses[~stretched] > _ROUNDING_TOLERANCE).any() or not self.selectable[chosen].all():
            return np.inf
        worst = (excesses[stretched] / self.stretch[stretched]).max(initial=0)
        return float(self.objective[chosen].sum() + worst)


class _KnapsackProgramme(HighsModel):
    """A knapsack's programme over the options added so far. Its first column is z."""

    def __init__(self, knapsack: Knapsack) -> None:
        super().__init__()
        self.knapsack = knapsack
        parts = np.ones(len(knapsack.starts))
        lower = np.append(np.full(len(knapsack.limits), -np.inf), parts)
        upper = np.append(knapsack.limits, parts)
        self.add_empty_rows(lower, upper)
        self._append(np.ones(1), sparse.csr_array(-knapsack.stretch[None]), np.inf)

    def _append(self, costs: Floats, entries: sparse.csr_array, most: float) -> None:
        """Add a column for each row of `entries`, with values from 0 to `most`."""
        self.add_columns(costs, entries.indptr[:-1], entries.indices, entries.data, most)

    def _add_options(self, options: Integers, most: float) -> None:
        """Add these options as columns, each with its loads and a 1 in the row of its part."""
        knapsack = self.knapsack
        count = len(options)
        places = np.ones(count), knapsack.part[options], np.arange(count + 1)
        parts = sparse.csr_array(places, shape=(count, len(knapsack.starts)))
        self._append(
            knapsack.objective[options],
            sparse.hstack([knapsack.loads[options], parts], "csr"),
            most,
        )


class Relaxed(_KnapsackProgramme):
    """A knapsack's linear programme, solved on construction. Limits may break at a penalty.

    `bound` is the best Lagrangian lower bound, `multipliers` gave it, and `reduced_costs` says what
    each option would add to it. `feasible` is whether the optimum keeps to the limits.
    """

    def __init__(self, knapsack: Knapsack) -> None:
        super().__init__(knapsack)
        rows = len(knapsack.limits)
        self.set_options(presolve="off", solver="simplex")
        self._append(np.zeros(rows), -sparse.eye_array(rows, format="csr"), np.inf)
        self.added = np.zeros(len(knapsack.objective), dtype=np.bool_)
        self.multipliers = np.zeros(rows)
        self.bound = -np.inf
        self.feasible = False
        self._add_cheapest(self.multipliers)
        for penalty in _PENALTIES:
            self.set_costs(np.arange(rows) + 1, np.full(rows, penalty))
            self._generate_columns()
            if (
                max(self.highs.getSolution().col_value[1 : rows + 1], default=0)
                <= _ROUNDING_TOLERANCE
            ):
                self.feasible = True
                break
        values = knapsack.objective + knapsack.loads @ self.multipliers
        self.reduced_costs: Floats = values - values[knapsack.cheapest(values)][knapsack.part]

    def _add_cheapest(self, multipliers: Floats) -> bool:
        """Add each part's cheapest option under these multipliers, and return whether any is new.

        The multipliers are kept if their Lagrangian bound is the best so far.
        """
        knapsack = self.knapsack
        # With multipliers · stretch above 1, the Lagrangian would fall without limit as z grows.
        multipliers = multipliers / max(1.0, float(multipliers @ knapsack.stretch))
        values = knapsack.objective + knapsack.loads @ multipliers
        chosen = knapsack.cheapest(values)
        if (bound := float(values[chosen].sum() - multipliers @ knapsack.limits)) > self.bound:
            self.multipliers, self.bound = multipliers, bound
        if (new := chosen[~self.added[chosen]]).size:
            self.added[new] = True
            self._add_options(new, np.inf)
        return new.size > 0

    def _generate_columns(self) -> None:
        """Solve and add columns in turn, until none is new or the bound reaches the optimum."""
        for _ in range(_PRICING_ROUNDS):
            self.run()
            multipliers = np.maximum(
                -np.array(self.highs.getSolution().row_dual[: len(self.multipliers)]), 0
            )
            reached = self.highs.getInfo().objective_function_value
            if (
                not self._add_cheapest(multipliers)
                or reached - self.bound < _ROUNDING_TOLERANCE / 10
            ):
                self.run()
                return

    def rounded(self) -> Integers:
        """Choose each part's cheapest option, raising the multipliers of rows that it violates.

        The number of rounds is limited, so the choice may still break a limit.
        """
        knapsack = self.knapsack
        multipliers = self.multipliers.copy()
        objective = np.where(knapsack.selectable, knapsack.objective, np.inf)
        steps = np.full(len(multipliers), 1e-3)
        for _ in range(_RAISING_ROUNDS):
            chosen = knapsack.cheapest(objective + knapsack.loads @ multipliers)
            if not (
                broken := (knapsack.excesses(chosen) > _ROUNDING_TOLERANCE)
                & (knapsack.stretch == 0)
            ).any():
                break
            multipliers += (
                broken
                * steps
                * np.maximum(multipliers, multipliers.mean() / 10 + _ROUNDING_TOLERANCE)
            )
            steps[broken] *= 1.4
        return chosen


class _Core(_KnapsackProgramme):
    """The integer programme over some of the options."""

    def _add_sum_variable(self, columns: Integers, factors: Floats, most: float) -> int:
        """Add a whole variable for a sum, so that the search can branch on it."""
        (column,) = self.add_variables(np.zeros(1, np.int64), np.array([int(most)]), whole=True)
        self.add_row(np.append(columns, column), np.append(factors, -1), 0.0, 0.0)
        return int(column)

    def _add_tallies(self, options: Integers) -> None:
        """Add whole variables for each part's tally and for their total, to branch on.

        Options that differ by little are hard to tell apart one by one, but not in ranges. Each
        tally counts from its least, since HiGHS's cuts are very slow on large factors.
        """
        tallies = self.knapsack.tallies[options]
        part_starts = np.flatnonzero(np.diff(self.knapsack.part[options])) + 1
        sum_columns = []
        greatest_total = 0.0
        for in_part in np.split(np.arange(len(options)), part_starts):
            steps = tallies[in_part] - tallies[in_part].min()
            if steps.any():
                sum_columns.append(self._add_sum_variable(in_part + 1, steps, steps.max()))
                greatest_total += steps.max()
        if len(sum_columns) > 1:
            self._add_sum_variable(np.array(sum_columns), np.ones(len(sum_columns)), greatest_total)

    def search(self, options: Integers, start: Integers | None, effort: float) -> Packing:
        """Run branch and bound over these options, from the choice `start` if there is one."""
        self._add_options(options, 1.0)
        columns = np.arange(len(options)) + 1
        self.make_whole(columns)
        self._add_tallies(options)
        work = (600 + len(options)) * (4 + len(self.knapsack.limits) / 3)
        nodes = int(np.clip(effort * _NODE_WORK / work, 1, 2**31 - 1))
        self.set_options(
            mip_max_nodes=nodes,
            mip_abs_gap=_ROUNDING_TOLERANCE / 10,
            **SEARCH_OPTIONS,
            **_NODE_LIMITED_OPTIONS,
        )
        if start is not None:
            self.start_from(columns, np.isin(options, start).astype(float))
        status = self.run()
        solution = self.highs.getSolution()
        if status == Status.kInfeasible:
            return Packing(None, np.inf, np.inf)
        ended = Status.kOptimal, Status.kSolutionLimit
        bound = self.highs.getInfo().mip_dual_bound if status in ended else -np.inf
        chosen = options[np.array(solution.col_value[1 : len(options) + 1]) > 0.5]
        if not solution.value_valid or len(chosen) != len(self.knapsack.starts):
            return Packing(None, np.inf, bound)
        return Packing(chosen, self.knapsack.value(chosen), bound)


def pack(relaxed: Relaxed, effort: float = 1.0) -> Packing:
    """Solve a knapsack whose linear programme is solved, within the work that `effort` allows.

    The bound equals the value if the choice is proven optimal. If there is no choice, an infinite
    bound proves that none exists.
    """
    knapsack = relaxed.knapsack
    reduced_costs = relaxed.reduced_costs
    bound = relaxed.bound
    chosen = relaxed.rounded()
    value = knapsack.value(chosen)
    ranked = np.flatnonzero(knapsack.selectable)
    ranked = ranked[np.argsort(reduced_costs[ranked], kind="stable")]
    cheapest = knapsack.cheapest(np.where(knapsack.selectable, reduced_costs, np.inf))
    for width in _CORE_SIZES:
        if value - bound <= _ROUNDING_TOLERANCE or (width == _CORE_SIZES[-1] and value < np.inf):
            break
        core = ranked[: len(knapsack.starts) + int(width * effort)]
        core = core[reduced_costs[core] <= value - relaxed.bound + _ROUNDING_TOLERANCE]
        core = np.union1d(core, np.append(cheapest, chosen))
        core = core[knapsack.selectable[core]]
        packing = _Core(knapsack).search(core, chosen if value < np.inf else None, effort)
        if packing.chosen is not None and packing.value < value:
            chosen, value = packing.chosen, packing.value
        least_left_out = np.delete(reduced_costs, core).min(initial=np.inf)
        bound = max(bound, min(packing.bound, relaxed.bound + least_left_out))
        many_parts = len(knapsack.starts) > _FEW_PARTS * effort
        if bound == np.inf or (many_parts and bound > (1 - _ACCEPTED_GAP) * value):
            break
    bound = value if value < np.inf and value - bound <= 10 * _ROUNDING_TOLERANCE else bound
    return Packing(chosen if value < np.inf else None, value * knapsack.unit, bound * knapsack.unit)
