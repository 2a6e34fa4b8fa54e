"""The master problem of column generation: choose among the known designs of each group.

The linear programme may mix a group's designs, and gives each limit its Lagrange multiplier. It may
also break a limit at a high penalty, so it always has a solution. The integer programme chooses one
design of each group. No lower bound rests on the solver's answers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.many_targets.grid import PYTHON_CALL_WORK, GroupDesign
from stratlib.boundaries.many_targets.objective import Objective
from stratlib.boundaries.one_target.graph import Work
from stratlib.highs import HighsModel, Status

_SCALE = 1e3
"""The size of the objective and of each limit, as the solver sees them."""
_PENALTY = 1e4
"""The cost of breaking a limit by 1, on that scale."""
_INTEGER_OPTIONS: dict[str, float | str] = {
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "presolve": "on",
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
}


class DesignColumn(NamedTuple):
    """A design of one group, as a column of the master problem."""

    group: int
    design: GroupDesign


class Mixture(NamedTuple):
    """The optimum of the linear programme, in which each group may mix its designs."""

    objective: float
    shares: Floats
    """The share of each column in its group's mixture."""
    duals: Floats
    """The Lagrange multiplier of each amount's limit: above 0 at the high one, below at the low."""
    values: Floats
    """For each group, the Lagrangian value that a design must be below to improve the mixture."""


class MasterProblem(HighsModel):
    """Minimise an objective over the designs added so far, within its limits.

    `entries[g]` gives the positions of group g's amounts among those of the objective. `size` is a
    typical value of the objective, by which the programme is scaled.
    """

    def __init__(self, objective: Objective, entries: Sequence[Integers], size: float) -> None:
        super().__init__(presolve="off")
        self.objective = objective
        self.entries = entries
        self.unit = size / _SCALE
        self.columns: list[DesignColumn] = []
        self.keys: set[tuple[int, bytes]] = set()
        limited = objective.limited
        groups = len(entries)
        lows, highs, ratio_scales = (
            objective.lows[limited],
            objective.highs[limited],
            objective.ratio_scales[limited],
        )
        sizes = np.abs(np.where(np.isfinite(highs), highs, lows)) + size * ratio_scales
        self.scales = np.zeros(len(objective.weights))
        self.scales[limited] = scales = _SCALE / np.where(sizes > 0, sizes, 1.0)
        self.rows = np.full(len(objective.weights), -1)
        self.rows[limited] = rows = groups + np.arange(len(limited))
        # A row for each group makes its shares sum to 1. A row for each limit follows.
        ones = np.ones(groups)
        self.add_empty_rows(np.append(ones, lows * scales), np.append(ones, highs * scales))
        # The first column is ρ, by which the limits stretch. Two for each limit then let it break.
        self.add_column(_SCALE, rows, -size * ratio_scales * scales)
        slacks = 2 * len(rows)
        signs = np.repeat([-1.0, 1.0], len(rows))
        self.add_columns(np.full(slacks, _PENALTY), np.arange(slacks), np.tile(rows, 2), signs)
        self.first_design = 1 + slacks

    def add(self, group: int, design: GroupDesign) -> bool:
        """Add a group's design as a column, unless it is one already. Return whether it is new."""
        if (key := (group, design.key)) in self.keys:
            return False
        self.keys.add(key)
        self.columns.append(DesignColumn(group, design))
        entries = self.entries[group]
        rows = self.rows[entries]
        factors = np.minimum(design.amounts * self.scales[entries], 1e12)
        used = factors > 1e-8
        cost = (design.amounts * self.objective.weights[entries]).sum() / self.unit
        self.add_column(cost, np.append(group, rows[used]), np.append(1.0, factors[used]))
        return True

    def _run_counting_work(self, work: Work) -> Status:
        """Solve the programme, and charge the simplex iterations to `work`."""
        status = self.run()
        steps = max(self.highs.getInfoValue("simplex_iteration_count")[1], 0)
        work.left -= 5 * PYTHON_CALL_WORK + (30 + steps) * (self.highs.getNumNz() + 500)
        return status

    def mix(self, work: Work) -> Mixture | None:
        """Solve the linear programme. Return None if the solver fails, also from a fresh start."""
        if self._run_counting_work(work) != Status.kOptimal:
            self.highs.clearSolver()
            if self._run_counting_work(work) != Status.kOptimal:
                return None
        objective = self.objective
        solution = self.highs.getSolution()
        row_duals = np.array(solution.row_dual) * self.unit
        duals = -row_duals[self.rows] * self.scales
        duals[np.isinf(np.where(duals > 0, objective.highs, objective.lows))] = 0.0
        duals[objective.ratio_limited] /= max(float((duals * objective.ratio_scales).sum()), 1.0)
        shares = np.array(solution.col_value)[self.first_design :]
        value = self.highs.getObjectiveValue() * self.unit
        return Mixture(value, shares, duals, row_duals[: len(self.entries)])

    def choose(self, among: int, node_count: int, resolution: float) -> list[GroupDesign] | None:
        """Choose one design of each group by at most `node_count` nodes of branch and bound.

        Only the designs in the last mixture take part, and about `among` others with the least
        reduced costs. The search ends at a gap of `resolution`. Return None if it finds no
        solution.
        """
        solution = self.highs.getSolution()
        reduced_costs = np.where(np.array(solution.col_value) > 0, -np.inf, solution.col_dual)
        costliest = np.argsort(reduced_costs[self.first_design :], kind="stable")[
            among + len(self.entries) :
        ]
        barred = np.append(np.arange(1, self.first_design), self.first_design + np.sort(costliest))
        self.fix_at_zero(barred)
        self.make_whole(self.first_design + np.arange(len(self.columns)))
        self.set_options(
            **_INTEGER_OPTIONS, mip_max_nodes=node_count, mip_abs_gap=resolution / self.unit
        )
        self.run()
        solution = self.highs.getSolution()
        if not solution.value_valid:
            return None
        chosen = np.flatnonzero(np.array(solution.col_value)[self.first_design :] > 0.5)
        designs = dict(self.columns[column] for column in chosen)
        complete = len(designs) == len(self.entries)
        return [designs[group] for group in range(len(designs))] if complete else None
