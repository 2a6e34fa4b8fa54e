"""Candidate strata, or columns, and the linear programme that mixes them into a partition."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.highs import PRIMAL_SIMPLEX, HighsModel
from stratlib.psu.blocks import Blocks, Lists, select, stratum_costs


def column_labels(columns: Lists) -> Integers:
    """Each block's column, for columns that partition the blocks."""
    labels = np.empty_like(columns.items)
    labels[columns.items] = np.repeat(np.arange(len(columns.starts) - 1), np.diff(columns.starts))
    return labels


@dataclass(frozen=True)
class Duals:
    """The dual solution of the master problem."""

    multipliers: Floats
    """The Lagrange multiplier of each block's row."""
    count_multiplier: float
    """The Lagrange multiplier of the row that fixes the number of strata."""
    value: float
    """The programme's optimum over the columns that it has."""


class Master(HighsModel):
    """Minimise Σ cost·z over z ≥ 0, with each block covered once and Σ z = the number of strata.

    The duals of so degenerate a programme swing wildly. So a block may be covered too little or too
    much at a penalty, which keeps its dual within a box. `unit` is a typical cost of a stratum, by
    which the programme is scaled.
    """

    def __init__(self, blocks: Blocks, unit: float) -> None:
        # New columns leave the last solution feasible, which suits the primal simplex method.
        super().__init__(
            presolve="off", simplex_strategy=PRIMAL_SIMPLEX, dual_feasibility_tolerance=1e-9
        )
        self._blocks = blocks
        self._unit = unit
        self._rows = rows = len(blocks.sums) + 1
        self._keys: dict[bytes, None] = {}
        sides = np.append(np.ones(rows - 1), blocks.strata)
        self.add_empty_rows(sides, sides)
        slacks = np.arange(2 * rows)
        signs = np.where(slacks < rows, 1.0, -1.0)
        self._append(np.full(2 * rows, 1e4 * unit), slacks, slacks % rows, signs)

    def confine(self, centre: Floats, widths: Floats) -> None:
        """Keep each block's Lagrange multiplier within its width of the centre."""
        blocks = np.arange(self._rows - 1)
        costs = np.append(centre + widths, widths - centre) / self._unit
        self.set_costs(np.append(blocks, blocks + self._rows), costs)

    def _append(self, costs: Floats, starts: Integers, rows: Integers, entries: Floats) -> None:
        self.add_columns(costs / self._unit, starts, rows, entries)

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
        """Return the duals and the work done. Columns of high reduced cost may then be dropped."""
        self.run()
        solution, report = self.highs.getSolution(), self.highs.getInfo()
        duals = np.array(solution.row_dual) * self._unit
        value = report.objective_function_value * self._unit
        work = (report.simplex_iteration_count + 20) * (self.highs.getNumNz() + 10_000) // 20
        if len(self._keys) > 20 * self._rows:
            reduced_costs = np.array(solution.col_dual)[2 * self._rows :]
            self._drop_columns(reduced_costs > max(np.sort(reduced_costs)[10 * self._rows], 1e-7))
        return Duals(duals[:-1], float(duals[-1]), value), work

    def _drop_columns(self, unwanted: Flags) -> None:
        """Delete the flagged candidate strata, which may be added again later."""
        self.delete_columns(np.flatnonzero(unwanted) + 2 * self._rows)
        self._keys = {key: None for key, drop in zip(self._keys, unwanted, strict=True) if not drop}
