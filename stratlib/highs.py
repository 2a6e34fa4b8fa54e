"""The builder of linear and integer programmes for the solver HiGHS."""

from collections.abc import Mapping

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Status = highspy.HighsModelStatus

PRIMAL_SIMPLEX = 4
"""The value of the option `simplex_strategy` that chooses the primal method."""

SEARCH_OPTIONS: Mapping[str, float | str] = {
    "mip_rel_gap": 0.0,
    # Any tighter than the simplex method's own tolerance, and better solutions get cut off.
    "mip_feasibility_tolerance": 1e-7,
    # With a few dense rows and a feasible start, these take much time and find little.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
"""The options for branch and bound on a programme with a few dense rows."""


class HighsModel:
    """A minimisation that is built up column by column and row by row.

    HiGHS is set to be silent and to use one thread, so that its answer does not depend on the
    machine. `options` are further HiGHS options. Read solutions from the attribute `highs`.

    >>> model = HighsModel()
    >>> columns = model.add_variables(np.array([0, 0]), np.array([5, 5]), whole=True)
    >>> model.set_costs(columns, np.array([3.0, 2.0]))
    >>> model.add_row(columns, [1, 1], lower=6.5)
    >>> model.run() == Status.kOptimal, model.highs.getSolution().col_value
    (True, [2.0, 5.0])
    """

    def __init__(self, **options: float | str) -> None:
        self.highs = highspy.Highs()
        self.set_options(output_flag=False, parallel="off", threads=1, **options)

    def set_options(self, **options: float | str) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add_variables(
        self, lower: NDArray[np.int64], upper: NDArray[np.int64], whole: bool = False
    ) -> NDArray[np.int64]:
        """Add columns with these bounds, no cost and no entries, and return their positions."""
        columns: NDArray[np.int64] = self.highs.getNumCol() + np.arange(len(lower))
        self.highs.addVars(len(columns), lower, upper)
        if whole:
            self.make_whole(columns)
        return columns

    def add_columns(
        self,
        costs: NDArray[np.float64],
        starts: NDArray[np.int64],
        rows: NDArray[np.int64],
        entries: NDArray[np.float64],
        upper: float = np.inf,
    ) -> None:
        """Add a column for each cost, with values from 0 to `upper`.

        `entries` holds the coefficients of one column after another, and `rows` the row of each.
        `starts` says where each column begins in those two arrays.
        """
        count = len(costs)
        bounds = np.zeros(count), np.full(count, upper)
        self.highs.addCols(count, costs, *bounds, len(rows), starts, rows, entries)

    def add_column(
        self, cost: float, rows: NDArray[np.int64], entries: NDArray[np.float64]
    ) -> None:
        """Add one column that is not negative, with these entries in these rows."""
        self.highs.addCol(cost, 0, np.inf, len(rows), rows, entries)

    def add_row(
        self, columns: NDArray[np.int64], entries: ArrayLike, lower: float, upper: float = np.inf
    ) -> None:
        """Add the constraint lower ≤ Σ entry × column ≤ upper."""
        self.highs.addRow(lower, upper, len(columns), columns, np.asarray(entries, np.float64))

    def add_empty_rows(self, lower: NDArray[np.float64], upper: NDArray[np.float64]) -> None:
        """Add constraints with these bounds, whose entries come with later columns."""
        self.highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])

    def set_costs(self, columns: NDArray[np.int64], costs: NDArray[np.float64]) -> None:
        self.highs.changeColsCost(len(columns), columns, costs)

    def make_whole(self, columns: NDArray[np.int64]) -> None:
        """Allow these columns only whole values."""
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))

    def fix_at_zero(self, columns: NDArray[np.int64]) -> None:
        zeros = np.zeros(len(columns))
        self.highs.changeColsBounds(len(columns), columns, zeros, zeros)

    def delete_columns(self, columns: NDArray[np.int64]) -> None:
        """Remove these columns. The later ones move up."""
        self.highs.deleteCols(len(columns), columns)

    def start_from(self, columns: NDArray[np.int64], values: NDArray[np.float64]) -> None:
        """Give branch and bound a first solution."""
        self.highs.setSolution(len(columns), columns, values)

    def run(self) -> Status:
        """Solve the programme as it stands, and return how the solver ended."""
        if self.highs.run() == highspy.HighsStatus.kError:
            # HiGHS keeps one pool of threads, and refuses a different number if the caller has
            # started it. With `parallel` off, the pool's size does not affect the result.
            self.set_options(threads=0)
            self.highs.run()
        status: Status = self.highs.getModelStatus()
        return status
