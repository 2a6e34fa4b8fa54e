"""Linear and integer programmes over the allocations near a feasible one, solved by HiGHS.

The feasible allocation is called the anchor. Each stratum's range of counts is cut into segments,
and a variable says how much of a segment is added to the anchor, or (below 0) taken from it. 1 / n
is convex, so no solution gains by using the segments out of order. The anchor is the solution 0,
and no large numbers cancel.
"""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Floats, Integers
from stratlib.highs import SEARCH_OPTIONS, HighsModel, Status

_SMALLEST_ENTRY = 1e-8
_SIMPLEX_COLUMNS = 10_000
"""Above this the barrier method is quicker, as the simplex method's time is quadratic here."""


@dataclass(frozen=True, eq=False)
class Segments:
    """Ranges of sample counts, sorted by stratum, each wholly below or above the anchor.

    `anchor` has a count for each stratum. Segment s belongs to `strata[s]`, and runs from the count
    `starts[s]` to `stops[s]`.
    """

    anchor: Integers
    strata: Integers
    starts: Integers
    stops: Integers

    @property
    def slopes(self) -> Floats:
        """The fall in 1 / n for each unit added along a segment."""
        return 1.0 / self.starts / self.stops

    @property
    def ranges(self) -> tuple[Integers, Integers]:
        """The least and the greatest value of each segment's variable."""
        lengths = self.stops - self.starts
        below_anchor = np.where(self.stops <= self.anchor[self.strata], lengths, 0)
        return -below_anchor, lengths - below_anchor


class MipResult(NamedTuple):
    """The best counts of an integer programme, and whether its search ran to the end."""

    counts: Integers
    bound: float
    """The least possible change in the objective."""
    finished: bool


class Programme(HighsModel):
    """Minimise `objective` · x subject to `rows` x ≥ −`spare`, with a column for each segment."""

    def __init__(
        self, segments: Segments, objective: Floats, rows: csr_array, slacks: Floats
    ) -> None:
        super().__init__()
        self.segments = segments
        least, greatest = segments.ranges
        self.set_costs(self.add_variables(least, greatest), objective)
        for start, stop, slack in zip(rows.indptr[:-1], rows.indptr[1:], slacks, strict=True):
            columns, row = rows.indices[start:stop], rows.data[start:stop]
            # HiGHS would drop tiny entries. Loosening the row by the most that they could add
            # keeps the programme's lower bound valid.
            tiny = np.abs(row) < _SMALLEST_ENTRY
            loosening = np.maximum(row * least[columns], row * greatest[columns])[tiny].sum()
            self.add_row(columns[~tiny], row[~tiny], -slack - loosening)

    def relax(self) -> tuple[Floats, Floats]:
        """Return the optimum in real counts, and each row's Lagrange multiplier.

        If the solver fails, return the anchor and multipliers of 0.
        """
        anchor = self.segments.anchor
        self.set_options(
            presolve="off", solver="ipm" if self.highs.getNumCol() > _SIMPLEX_COLUMNS else "simplex"
        )
        if self.run() != Status.kOptimal:
            return anchor.astype(np.float64), np.zeros(self.highs.getNumRow())
        solution = self.highs.getSolution()
        changes = np.bincount(self.segments.strata, solution.col_value, len(anchor))
        return anchor.astype(np.float64) + changes, np.maximum(solution.row_dual, 0.0)


class IntegerProgramme(Programme):
    """A `Programme` whose counts must be whole. Every segment must be one unit long."""

    def __init__(
        self, segments: Segments, objective: Floats, rows: csr_array, slacks: Floats
    ) -> None:
        super().__init__(segments, objective, rows, slacks)
        self.strata, firsts, segment_strata = np.unique(
            segments.strata, return_index=True, return_inverse=True
        )
        self.least, self.greatest = (np.add.reduceat(ends, firsts) for ends in segments.ranges)
        self.changes = self.add_variables(self.least, self.greatest, whole=True)
        columns = np.arange(len(objective))
        for change, stratum_segments in zip(
            self.changes, np.split(columns, firsts[1:]), strict=True
        ):
            self.add_row(
                np.append(stratum_segments, change),
                np.append(np.ones(len(stratum_segments)), -1),
                0.0,
                0.0,
            )
        # With the costs on whole variables, HiGHS sees when the objective moves in whole steps.
        self.set_costs(self.changes, objective[firsts])
        self.set_costs(columns, objective - objective[firsts][segment_strata])

    def search(self, nodes: float, resolution: float) -> MipResult:
        """Search from the anchor for `nodes` nodes, or until the gap is below `resolution`."""
        self.set_options(
            mip_max_nodes=ceil(min(nodes, 2**31 - 1)), mip_abs_gap=resolution, **SEARCH_OPTIONS
        )
        columns = np.arange(self.changes[-1] + 1)
        self.start_from(columns, np.zeros(len(columns)))
        status = self.run()
        finished = status == Status.kOptimal
        counts, solution = self.segments.anchor.copy(), self.highs.getSolution()
        stopped = finished or status == Status.kSolutionLimit
        if not (stopped and solution.value_valid):
            return MipResult(counts, -np.inf, False)
        counts[self.strata] += np.rint(solution.col_value)[self.changes].astype(np.int64)
        return MipResult(counts, self.highs.getInfo().mip_dual_bound, finished)

    def exceed(self, counts: Integers) -> None:
        """Add the constraint that at least one stratum gets more than its entry of `counts`."""
        wanted = (counts - self.segments.anchor)[self.strata] + 1
        flags = self.add_variables(np.zeros_like(wanted), np.ones_like(wanted), whole=True)
        for change, flag, least, wanted_change in zip(
            self.changes, flags, self.least, wanted, strict=True
        ):
            self.add_row(np.array([change, flag]), [1, least - wanted_change], least)
        self.add_row(flags, np.ones(len(flags)), 1.0)
