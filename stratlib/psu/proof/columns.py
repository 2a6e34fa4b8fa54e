"""Candidate strata, or columns, and the linear programme that mixes them into a partition."""

from dataclasses import dataclass

import highspy
import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.psu.blocks import Blocks, Lists, select, stratum_costs


def column_labels(columns: Lists) -> Integers:
    """Each block's column, for columns that partition the blocks."""
    labels = np.empty_like(columns.items)
    labels[columns.items] = np.repeat(np.arange(len(columns.starts) - 1), np.diff(columns.starts))
    return labels


@dataclass(frozen=True)
class Duals:
    prices: Floats
    """One for each block."""
    stratum_price: float
    value: float
    """The programme's optimum over the columns that it has."""


class Master:
    """Minimise Σ cost·z over z ≥ 0, with each block covered once and Σ z = the number of strata.

    Left alone, the duals of so degenerate a programme swing wildly. So a block may be covered too
    little or too much at a price, which keeps its dual within a box.
    """

    def __init__(self, blocks: Blocks, unit: float) -> None:
        self._blocks, self._unit = blocks, unit
        self._rows = rows = len(blocks.sums) + 1
        self._keys: dict[bytes, None] = {}
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_strategy", 4)  # primal, which new columns leave feasible
        highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        sides = np.append(np.ones(rows - 1), blocks.strata)
        highs.addRows(rows, sides, sides, 0, [], [], [])
        slacks = np.arange(2 * rows)
        signs = np.where(slacks < rows, 1.0, -1.0)
        self._append(np.full(2 * rows, 1e4 * unit), slacks, slacks % rows, signs)

    def confine(self, centre: Floats, widths: Floats) -> None:
        """Keep each block's price within its width of the centre."""
        blocks = np.arange(self._rows - 1)
        costs = np.append(centre + widths, widths - centre) / self._unit
        self._highs.changeColsCost(len(costs), np.append(blocks, blocks + self._rows), costs)

    def _append(self, costs: Floats, starts: Integers, rows: Integers, entries: Floats) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, costs / self._unit, *bounds, len(rows), starts, rows, entries)

    def add(self, columns: Lists) -> int:
        """Add the columns that are new, and return their number."""
        new = []
        for column, members in enumerate(np.split(columns.items, columns.starts[1:])[:-1]):
            key = np.sort(members).tobytes()
            if key not in self._keys:
                self._keys[key] = None
                new.append(column)
        if new:
            columns = select(columns, np.array(new))
            rows = np.insert(columns.items, columns.starts[1:], self._rows - 1)
            starts = columns.starts[:-1] + np.arange(len(new))
            self._append(stratum_costs(self._blocks, columns), starts, rows, np.ones(len(rows)))
        return len(new)

    def solve(self) -> tuple[Duals, int]:
        """Return the duals and the work done. Columns far from use are then forgotten."""
        self._highs.run()
        solution, report = self._highs.getSolution(), self._highs.getInfo()
        duals = np.array(solution.row_dual) * self._unit
        value = report.objective_function_value * self._unit
        work = (report.simplex_iteration_count + 20) * (self._highs.getNumNz() + 10_000) // 20
        if len(self._keys) > 20 * self._rows:
            reduced = np.array(solution.col_dual)[2 * self._rows :]
            self._forget(reduced > max(np.sort(reduced)[10 * self._rows], 1e-7))
        return Duals(duals[:-1], float(duals[-1]), value), work

    def _forget(self, unwanted: Flags) -> None:
        self._highs.deleteCols(int(unwanted.sum()), np.flatnonzero(unwanted) + 2 * self._rows)
        self._keys = {key: None for key, drop in zip(self._keys, unwanted, strict=True) if not drop}
