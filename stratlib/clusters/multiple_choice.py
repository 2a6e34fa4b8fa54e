"""The multiple-choice knapsack: choose one option of each part, within limits on several rows.

Minimise Σ objective + z, where in each row Σ loads ≤ limit + z · stretch, and z ≥ 0.

1. Column generation solves the linear programme. At its prices the parts separate, and their
   cheapest options add up to a lower bound. An option's loss is what it would add to that bound.
2. Raising the prices of broken rows gives a first solution.
3. HiGHS searches among the options with the least losses. One whose loss is more than the gap
   cannot be in a better solution, so the bound holds for all options.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import highspy
import numpy as np
from scipy import sparse

from stratlib.allocation.many_targets.programme import SEARCH_OPTIONS, HighsModel
from stratlib.arrays import Flags, Floats, Integers
from stratlib.highs import run_highs

_SCALE = 1e3
"""The size of a row's limit and of the objective, beside which HiGHS's tolerances are small."""
_NOISE = 1e-6
"""On that scale, a difference that comes from rounding."""
_PRICING_ROUNDS, _RAISING_ROUNDS = 400, 80
_PENALTIES = (1e3, 1e6, 1e9)
_CORES = (150, 1_500, 15_000)
"""The options searched beside each part's cheapest. The last is only for want of any solution."""
_NODE_WORK = 3e7
"""A search's nodes are at most this, over a node's work: (600 + options) × (4 + rows / 3)."""
_FEW_PARTS, _CLOSE = 20, 1e-3
"""With more parts a proof is out of reach, and a wider search is tried only for a greater gap."""
_COUNTED: dict[str, float | str] = {
    "presolve": "off",
    "mip_heuristic_run_rens": False,
    "mip_heuristic_effort": 0.0,
}
"""Presolve would remove the tallies, and the work of these heuristics is not counted in nodes."""


class Options(NamedTuple):
    """One part's options."""

    objective: Floats
    rows: Integers
    loads: Floats
    """(options, rows)."""
    real: Flags
    """False for one that cannot be chosen, but bounds some options that are not listed."""
    tallies: Floats
    """A whole number for each. The search also branches on each part's, and on their sum."""


class Packing(NamedTuple):
    chosen: Integers | None
    """Each part's option, counted over all parts; None if no solution was found."""
    value: float
    bound: float


@dataclass(frozen=True, eq=False)
class Knapsack:
    starts: Integers
    """Where each part's options begin."""
    objective: Floats
    loads: sparse.csr_array
    """(options, rows)."""
    real: Flags
    tallies: Floats
    limits: Floats
    stretch: Floats
    unit: float
    """What 1 in `objective` is worth to the caller."""
    row_units: Floats

    @classmethod
    def of(cls, parts: Sequence[Options], limits: Floats, stretch: Floats) -> Self:
        """Scale the problem. z should be of the order of 1, and the objective 0 where it counts."""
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
        real = np.concatenate([part.real for part in parts])
        tallies = np.concatenate([part.tallies for part in parts])
        scaled = limits / row_units, stretch / row_units * unit, unit, row_units
        return cls(counts.cumsum() - counts, objective, loads, real, tallies, *scaled)

    @cached_property
    def part(self) -> Integers:
        counts = np.diff(self.starts, append=len(self.objective))
        return np.repeat(np.arange(len(counts)), counts)

    def cheapest(self, values: Floats) -> Integers:
        """The first option with the least value in each part."""
        least = np.flatnonzero(values == np.minimum.reduceat(values, self.starts)[self.part])
        return least[np.diff(self.part[least], prepend=-1) > 0]

    def excesses(self, chosen: Integers) -> Floats:
        excesses: Floats = self.loads[chosen].sum(axis=0) - self.limits
        return excesses

    def value(self, chosen: Integers) -> float:
        """Infinite if the choice breaks a limit."""
        excesses, stretched = self.excesses(chosen), self.stretch > 0
        if (excesses[~stretched] > _NOISE).any() or not self.real[chosen].all():
            return np.inf
        worst = (excesses[stretched] / self.stretch[stretched]).max(initial=0)
        return float(self.objective[chosen].sum() + worst)


class _Choosing(HighsModel):
    """The programme over some options. Its first column is z."""

    def __init__(self, knapsack: Knapsack) -> None:
        super().__init__()
        self.knapsack, parts = knapsack, np.ones(len(knapsack.starts))
        lower = np.append(np.full(len(knapsack.limits), -np.inf), parts)
        nothing = np.zeros(0)
        upper = np.append(knapsack.limits, parts)
        self.highs.addRows(len(lower), lower, upper, 0, nothing, nothing, nothing)
        self._append(np.ones(1), sparse.csr_array(-knapsack.stretch[None]), np.inf)

    def _append(self, costs: Floats, entries: sparse.csr_array, most: float) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), most)
        matrix = entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        self.highs.addCols(len(costs), costs, *bounds, *matrix)

    def _offer(self, options: Integers, most: float) -> None:
        own, count = self.knapsack, len(options)
        places = np.ones(count), own.part[options], np.arange(count + 1)
        parts = sparse.csr_array(places, shape=(count, len(own.starts)))
        self._append(
            own.objective[options], sparse.hstack([own.loads[options], parts], "csr"), most
        )


class Relaxed(_Choosing):
    """The linear programme, in which a limit may be broken at a penalty."""

    def __init__(self, knapsack: Knapsack) -> None:
        super().__init__(knapsack)
        rows = len(knapsack.limits)
        self._set(presolve="off", solver="simplex")
        self._append(np.zeros(rows), -sparse.eye_array(rows, format="csr"), np.inf)
        self.known = np.zeros(len(knapsack.objective), dtype=np.bool_)
        self.prices, self.bound, self.feasible = np.zeros(rows), -np.inf, False
        self._price(self.prices)
        for penalty in _PENALTIES:
            self._set_costs(np.arange(rows) + 1, np.full(rows, penalty))
            self._generate()
            if max(self.highs.getSolution().col_value[1 : rows + 1], default=0) <= _NOISE:
                self.feasible = True
                break
        values = knapsack.objective + knapsack.loads @ self.prices
        self.losses: Floats = values - values[knapsack.cheapest(values)][knapsack.part]

    def _price(self, prices: Floats) -> bool:
        """Raise the bound if these prices can, and say whether they bring new options."""
        own = self.knapsack
        prices = prices / max(1.0, float(prices @ own.stretch))  # or z would be worth buying
        values = own.objective + own.loads @ prices
        chosen = own.cheapest(values)
        if (bound := float(values[chosen].sum() - prices @ own.limits)) > self.bound:
            self.prices, self.bound = prices, bound
        if (new := chosen[~self.known[chosen]]).size:
            self.known[new] = True
            self._offer(new, np.inf)
        return new.size > 0

    def _generate(self) -> None:
        for _ in range(_PRICING_ROUNDS):
            run_highs(self.highs)
            prices = np.maximum(-np.array(self.highs.getSolution().row_dual[: len(self.prices)]), 0)
            reached = self.highs.getInfo().objective_function_value
            if not self._price(prices) or reached - self.bound < _NOISE / 10:
                run_highs(self.highs)
                return

    def rounded(self) -> Integers:
        """The cheapest options, once the broken rows' prices have been raised until they hold."""
        own, prices = self.knapsack, self.prices.copy()
        objective = np.where(own.real, own.objective, np.inf)
        steps = np.full(len(prices), 1e-3)
        for _ in range(_RAISING_ROUNDS):
            chosen = own.cheapest(objective + own.loads @ prices)
            if not (broken := (own.excesses(chosen) > _NOISE) & (own.stretch == 0)).any():
                break
            prices += broken * steps * np.maximum(prices, prices.mean() / 10 + _NOISE)
            steps[broken] *= 1.4
        return chosen


class _Core(_Choosing):
    """The integer programme over some of the options."""

    def _name_sum(self, columns: Integers, factors: Floats, most: float) -> int:
        """Add a whole variable for a sum, so that the search can branch on it."""
        (column,) = self._add_columns(np.zeros(1, np.int64), np.array([int(most)]), whole=True)
        self._add_row(np.append(columns, column), np.append(factors, -1), 0.0, 0.0)
        return int(column)

    def _tally(self, options: Integers) -> None:
        """Options that differ by little are hard to tell apart one by one, but not in ranges.

        Each tally counts from its least, since HiGHS's cuts are very slow on large factors.
        """
        tallies, part = self.knapsack.tallies[options], self.knapsack.part[options]
        each = np.split(np.arange(len(options)), np.flatnonzero(np.diff(part)) + 1)
        steps = [(own, tallies[own] - tallies[own].min()) for own in each if np.ptp(tallies[own])]
        columns = np.array([self._name_sum(own + 1, step, step.max()) for own, step in steps])
        if len(columns) > 1:
            self._name_sum(columns, np.ones(len(columns)), sum(step.max() for _, step in steps))

    def search(self, options: Integers, start: Integers | None, effort: float) -> Packing:
        self._offer(options, 1.0)
        columns = np.arange(len(options)) + 1
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        self._tally(options)
        work = (600 + len(options)) * (4 + len(self.knapsack.limits) / 3)
        nodes = int(np.clip(effort * _NODE_WORK / work, 1, 2**31 - 1))
        self._set(mip_max_nodes=nodes, mip_abs_gap=_NOISE / 10, **SEARCH_OPTIONS, **_COUNTED)
        if start is not None:
            self.highs.setSolution(len(columns), columns, np.isin(options, start).astype(float))
        status, solution = run_highs(self.highs), self.highs.getSolution()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Packing(None, np.inf, np.inf)
        ended = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit
        bound = self.highs.getInfo().mip_dual_bound if status in ended else -np.inf
        chosen = options[np.array(solution.col_value[1 : len(options) + 1]) > 0.5]
        if not solution.value_valid or len(chosen) != len(self.knapsack.starts):
            return Packing(None, np.inf, bound)
        return Packing(chosen, self.knapsack.value(chosen), bound)


def pack(relaxed: Relaxed, effort: float = 1.0) -> Packing:
    """The best solution found, and a lower bound that equals its value if it is proven.

    With no solution, an infinite bound proves that there is none.
    """
    own, losses, bound = relaxed.knapsack, relaxed.losses, relaxed.bound
    chosen = relaxed.rounded()
    value = own.value(chosen)
    ranked = np.flatnonzero(own.real)
    ranked = ranked[np.argsort(losses[ranked], kind="stable")]
    cheapest = own.cheapest(np.where(own.real, losses, np.inf))
    for width in _CORES:
        if value - bound <= _NOISE or (width == _CORES[-1] and value < np.inf):
            break
        core = ranked[: len(own.starts) + int(width * effort)]
        core = core[losses[core] <= value - relaxed.bound + _NOISE]
        core = np.union1d(core, np.append(cheapest, chosen))
        core = core[own.real[core]]
        found = _Core(own).search(core, chosen if value < np.inf else None, effort)
        if found.chosen is not None and found.value < value:
            chosen, value = found.chosen, found.value
        outside = np.delete(losses, core).min(initial=np.inf)
        bound = max(bound, min(found.bound, relaxed.bound + outside))
        many = len(own.starts) > _FEW_PARTS * effort
        if bound == np.inf or (many and bound > (1 - _CLOSE) * value):
            break
    bound = value if value < np.inf and value - bound <= 10 * _NOISE else bound
    return Packing(chosen if value < np.inf else None, value * own.unit, bound * own.unit)
