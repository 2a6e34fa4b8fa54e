"""Linear and integer programmes over the allocations near a feasible one, solved by HiGHS.

Each stratum's range is cut into pieces at whole counts, and a variable says how much of a piece is
added to the anchor, or (below 0) taken from it. 1 / n is convex, so no solution gains by using
the pieces out of turn. The anchor is the solution 0, and no large numbers cancel.
"""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from stratlib.arrays import Floats, Integers
from stratlib.highs import quiet_highs, run_highs

_TINY = 1e-8
_SIMPLEX_COLUMNS = 10_000
"""Above this the barrier method is quicker, as the simplex method's time is quadratic here."""
SEARCH_OPTIONS = {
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


@dataclass(frozen=True, eq=False)
class Segments:
    """Ranges of counts, sorted by stratum, none of which straddles the anchor."""

    anchor: Integers
    strata: Integers
    starts: Integers
    stops: Integers

    @property
    def slopes(self) -> Floats:
        """The fall in 1 / n for each unit of a piece."""
        return 1.0 / self.starts / self.stops

    @property
    def ranges(self) -> tuple[Integers, Integers]:
        """The least and the greatest value of each piece's variable."""
        lengths = self.stops - self.starts
        held = np.where(self.stops <= self.anchor[self.strata], lengths, 0)
        return -held, lengths - held


class MipResult(NamedTuple):
    counts: Integers
    bound: float
    """The least possible change in the objective."""
    finished: bool


class HighsModel:
    """A programme that is built up column by column and row by row."""

    def __init__(self) -> None:
        self.highs = quiet_highs()

    def _add_columns(self, least: Integers, greatest: Integers, whole: bool = False) -> Integers:
        columns: Integers = self.highs.getNumCol() + np.arange(len(least))
        self.highs.addVars(len(columns), least, greatest)
        if whole:
            self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        return columns

    def _set_costs(self, columns: Integers, costs: Floats) -> None:
        self.highs.changeColsCost(len(columns), columns, costs)

    def _add_row(
        self, columns: Integers, factors: ArrayLike, least: float, greatest: float = np.inf
    ) -> None:
        self.highs.addRow(least, greatest, len(columns), columns, np.asarray(factors, np.float64))

    def _set(self, **options: float | str) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)


class Programme(HighsModel):
    """Minimise `objective` · x subject to `rows` x ≥ −`spare`, with a column for each piece."""

    def __init__(self, pieces: Segments, objective: Floats, rows: csr_array, spare: Floats) -> None:
        super().__init__()
        self.pieces = pieces
        least, greatest = pieces.ranges
        self._set_costs(self._add_columns(least, greatest), objective)
        for start, stop, room in zip(rows.indptr[:-1], rows.indptr[1:], spare, strict=True):
            columns, row = rows.indices[start:stop], rows.data[start:stop]
            # HiGHS would drop tiny entries. Granting all that they could give keeps bounds true.
            tiny = np.abs(row) < _TINY
            granted = np.maximum(row * least[columns], row * greatest[columns])[tiny].sum()
            self._add_row(columns[~tiny], row[~tiny], -room - granted)

    def relax(self) -> tuple[Floats, Floats]:
        """The real counts at the optimum, and each row's price; the anchor and 0 on failure."""
        anchor = self.pieces.anchor
        self._set(
            presolve="off", solver="ipm" if self.highs.getNumCol() > _SIMPLEX_COLUMNS else "simplex"
        )
        if run_highs(self.highs) != highspy.HighsModelStatus.kOptimal:
            return anchor.astype(np.float64), np.zeros(self.highs.getNumRow())
        solution = self.highs.getSolution()
        changes = np.bincount(self.pieces.strata, solution.col_value, len(anchor))
        return anchor.astype(np.float64) + changes, np.maximum(solution.row_dual, 0.0)


class IntegerProgramme(Programme):
    """The same with a whole count in each stratum. Every piece must be one unit long."""

    def __init__(self, pieces: Segments, objective: Floats, rows: csr_array, spare: Floats) -> None:
        super().__init__(pieces, objective, rows, spare)
        self.strata, firsts, owners = np.unique(
            pieces.strata, return_index=True, return_inverse=True
        )
        self.least, self.greatest = (np.add.reduceat(ends, firsts) for ends in pieces.ranges)
        self.changes = self._add_columns(self.least, self.greatest, whole=True)
        columns = np.arange(len(objective))
        for change, parts in zip(self.changes, np.split(columns, firsts[1:]), strict=True):
            self._add_row(np.append(parts, change), np.append(np.ones(len(parts)), -1), 0.0, 0.0)
        # With the costs on whole variables, HiGHS sees when the objective moves in whole steps.
        self._set_costs(self.changes, objective[firsts])
        self._set_costs(columns, objective - objective[firsts][owners])

    def search(self, nodes: float, resolution: float) -> MipResult:
        """Search from the anchor for `nodes` nodes, or until the gap is below `resolution`."""
        self._set(
            mip_max_nodes=ceil(min(nodes, 2**31 - 1)), mip_abs_gap=resolution, **SEARCH_OPTIONS
        )
        columns = np.arange(self.changes[-1] + 1)
        self.highs.setSolution(len(columns), columns, np.zeros(len(columns)))
        status = run_highs(self.highs)
        finished = status == highspy.HighsModelStatus.kOptimal
        counts, solution = self.pieces.anchor.copy(), self.highs.getSolution()
        stopped = finished or status == highspy.HighsModelStatus.kSolutionLimit
        if not (stopped and solution.value_valid):
            return MipResult(counts, -np.inf, False)
        counts[self.strata] += np.rint(solution.col_value)[self.changes].astype(np.int64)
        return MipResult(counts, self.highs.getInfo().mip_dual_bound, finished)

    def exceed(self, counts: Integers) -> None:
        """Demand more than `counts` in at least one stratum."""
        wanted = (counts - self.pieces.anchor)[self.strata] + 1
        flags = self._add_columns(np.zeros_like(wanted), np.ones_like(wanted), whole=True)
        for change, flag, least, more in zip(self.changes, flags, self.least, wanted, strict=True):
            self._add_row(np.array([change, flag]), [1, least - more], least)
        self._add_row(flags, np.ones(len(flags)), 1.0)
