"""Programmes that choose among known designs of each group, solved by HiGHS.

The linear one may mix a group's designs, and gives each limit its price. It may also break a limit
at a high penalty, so it always has a solution. No bound rests on the solver's answers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.many_targets.grid import CALL, GroupDesign
from stratlib.boundaries.many_targets.objective import Objective
from stratlib.boundaries.one_target.graph import Work
from stratlib.highs import quiet_highs, run_highs

_SCALE = 1e3
"""The size of the objective and of each limit, as the solver sees them."""
_PENALTY = 1e4
_INTEGER_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "presolve": "on",
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
}


class DesignColumn(NamedTuple):
    group: int
    design: GroupDesign


class Mixture(NamedTuple):
    objective: float
    shares: Floats
    """Of each column."""
    duals: Floats
    """The price of each amount's limit: above 0 for the high one, below for the low one."""
    values: Floats
    """For each group, the priced value that a design must be below to improve the mixture."""


class MasterProblem:
    """`entries` place each group's amounts among the aim's. `size` is about the objective's."""

    def __init__(self, aim: Objective, entries: Sequence[Integers], size: float) -> None:
        self.aim, self.entries, self.unit = aim, entries, size / _SCALE
        self.columns: list[DesignColumn] = []
        self.keys: set[tuple[int, bytes]] = set()
        limited, groups = aim.limited, len(entries)
        lows, highs, stretches = aim.lows[limited], aim.highs[limited], aim.stretches[limited]
        sizes = np.abs(np.where(np.isfinite(highs), highs, lows)) + size * stretches
        self.scales = np.zeros(len(aim.weights))
        self.scales[limited] = scales = _SCALE / np.where(sizes > 0, sizes, 1.0)
        self.rows = np.full(len(aim.weights), -1)
        self.rows[limited] = rows = groups + np.arange(len(limited))
        self.highs = quiet_highs()
        self.highs.setOptionValue("presolve", "off")
        lows, highs = (np.append(np.ones(groups), ends * scales) for ends in (lows, highs))
        self.highs.addRows(len(lows), lows, highs, 0, np.zeros(len(lows), np.int32), [], [])
        # First ρ, and then the columns that break limits.
        self.highs.addCol(_SCALE, 0, np.inf, len(rows), rows, -size * stretches * scales)
        count = 2 * len(rows)
        signs = np.repeat([-1.0, 1.0], len(rows))
        nothing, places = np.zeros(count), np.arange(count)
        self.highs.addCols(
            count, nothing + _PENALTY, nothing, nothing + np.inf, count, places, [*rows] * 2, signs
        )
        self.first = 1 + count

    def add(self, group: int, design: GroupDesign) -> bool:
        """Offer a design, and tell whether it is new."""
        if (key := (group, design.key)) in self.keys:
            return False
        self.keys.add(key)
        self.columns.append(DesignColumn(group, design))
        entries = self.entries[group]
        rows, factors = self.rows[entries], np.minimum(design.amounts * self.scales[entries], 1e12)
        used = factors > 1e-8
        cost = (design.amounts * self.aim.weights[entries]).sum() / self.unit
        rows, factors = np.append(group, rows[used]), np.append(1.0, factors[used])
        self.highs.addCol(cost, 0, np.inf, len(rows), rows, factors)
        return True

    def _run(self, work: Work) -> highspy.HighsModelStatus:
        status = run_highs(self.highs)
        steps = max(self.highs.getInfoValue("simplex_iteration_count")[1], 0)
        work.left -= 5 * CALL + (30 + steps) * (self.highs.getNumNz() + 500)
        return status

    def mix(self, work: Work) -> Mixture | None:
        """The best mixture, or None if the solver fails."""
        if self._run(work) != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            if self._run(work) != highspy.HighsModelStatus.kOptimal:
                return None
        aim, solution = self.aim, self.highs.getSolution()
        row_duals = np.array(solution.row_dual) * self.unit
        duals = -row_duals[self.rows] * self.scales
        duals[np.isinf(np.where(duals > 0, aim.highs, aim.lows))] = 0.0
        duals[aim.stretched] /= max(float((duals * aim.stretches).sum()), 1.0)
        shares = np.array(solution.col_value)[self.first :]
        objective = self.highs.getObjectiveValue() * self.unit
        return Mixture(objective, shares, duals, row_duals[: len(self.entries)])

    def choose(self, among: int, nodes: int, resolution: float) -> list[GroupDesign] | None:
        """One design of each group, as good as `nodes` nodes of branching find; or None.

        Only the last mixture's designs take part, and `among` others that came nearest to it.
        """
        count, solution = len(self.columns), self.highs.getSolution()
        losses = np.where(np.array(solution.col_value) > 0, -np.inf, solution.col_dual)
        far = np.argsort(losses[self.first :], kind="stable")[among + len(self.entries) :]
        barred = np.append(np.arange(1, self.first), self.first + np.sort(far))
        self.highs.changeColsBounds(len(barred), barred, 0.0 * barred, 0.0 * barred)
        columns = self.first + np.arange(count)
        self.highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        limits = {"mip_max_nodes": nodes, "mip_abs_gap": resolution / self.unit}
        for name, value in (_INTEGER_OPTIONS | limits).items():
            self.highs.setOptionValue(name, value)
        run_highs(self.highs)
        solution = self.highs.getSolution()
        if not solution.value_valid:
            return None
        chosen = np.flatnonzero(np.array(solution.col_value)[self.first :] > 0.5)
        designs = dict(self.columns[at] for at in chosen)
        complete = len(designs) == len(self.entries)
        return [designs[group] for group in range(len(designs))] if complete else None
