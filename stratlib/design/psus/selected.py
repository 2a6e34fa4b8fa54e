"""The random draw of PSUs, from the table that states their probabilities."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.config.selection import SelectionChoice
from stratlib.selection.draws import Drawing, Variances
from stratlib.selection.frame import DrawFrame
from stratlib.selection.methods import Basis
from stratlib.selection.overlap.methods import BREWER, PREVIOUS_METHODS
from stratlib.selection.pps import first_stage_variances, select_psus
from stratlib.selection.sphere import points_of
from stratlib.selection.variances import column_sums

if TYPE_CHECKING:
    from stratlib.selection.overlap.plan import OverlapPlan

BALANCE = "balance_"
"""What the columns of `psus` that hold the balancing totals start with."""
NOMINAL = "nominal_probability"
"""The column of `psus` that steers a method whose true probabilities can differ from it."""


@dataclass(frozen=True)
class SelectedPsus:
    """The table `psus`, whose strata count from 1, with the method that draws from it."""

    table: pd.DataFrame
    method: SelectionChoice | None = None
    """None for Brewer's draw of one or two PSUs a stratum."""

    @cached_property
    def labels(self) -> Integers:
        return self.table["stratum"].to_numpy(np.int64) - 1

    @cached_property
    def probabilities(self) -> Floats:
        return self.table["probability"].to_numpy(np.float64)

    @cached_property
    def overlap(self) -> "OverlapPlan | None":
        """The draw conditional on the previous sample, where there is one."""
        if "previous_stratum" not in self.table:
            return None
        from stratlib.selection.overlap.plan import plan_overlap

        old_labels, _ = pd.factorize(self.table["previous_stratum"])
        old_probabilities = self.table["previous_probability"].to_numpy()
        stated = self.table.get("previous_method")
        method = BREWER if stated is None else PREVIOUS_METHODS[stated.iloc[0]]
        return plan_overlap(
            self.probabilities, self.labels, old_labels, old_probabilities, previous_method=method
        )

    @cached_property
    def drawing(self) -> Drawing | None:
        """The selection method, set up with its columns of the table.

        It is None for Brewer's draw.
        """
        if self.method is None:
            return None
        table, uses = self.table, self.method.entry.uses
        frame = DrawFrame(
            self.labels,
            np.rint(np.bincount(self.labels, self.probabilities)).astype(np.int64),
            table["sort_order"].to_numpy(np.float64) if "sort_order" in table else None,
            table.get(NOMINAL, table["probability"]).to_numpy(np.float64, copy=True),
            table.filter(regex=f"^{BALANCE}").to_numpy().copy() if "balance" in uses else None,
            points_of(table) if "coordinates" in uses else None,
        )
        return Drawing(self.method.entry, self.method.options, frame)

    @property
    def basis(self) -> Basis:
        """How the variance is known. That of a draw for overlap leaves covariances out."""
        if self.drawing:
            return self.drawing.basis
        return "approximate" if "previous_stratum" in self.table else "exact"

    @property
    def unstratified(self) -> bool:
        """Whether they are drawn from the whole frame, with no sorting, balance or spread."""
        if self.method is None or self.labels.any():
            return False
        return not {"sort_by", "balance", "coordinates"} & set(self.method.entry.uses)

    def variances(self, totals: Floats, parts: Integers | None = None) -> Variances:
        """Give the between-PSU variance of the estimates of `totals`, which has a row for each PSU.

        Strata with the same number in `parts` are summed into one row; by default each has a row.
        """
        if self.drawing:
            return self.drawing.variances(totals, parts)
        variances = first_stage_variances(self.probabilities, self.labels, totals)
        if parts is not None:
            variances = column_sums(parts, variances)
        return Variances(variances, variances.sum(axis=0))

    def hits(self, drawn: Integers) -> Integers:
        """Turn the positions that the method drew into the times that each PSU is hit."""
        return np.bincount(drawn, minlength=len(self.table))

    def redraw_hits(self, generator: np.random.Generator) -> Integers:
        """Select afresh, and give the times that each PSU is hit."""
        if self.drawing:
            return self.hits(self.drawing.redraw(generator))
        return self.redraw(generator).astype(np.int64)

    def flags(self, drawn: Integers) -> Flags:
        """Turn the positions of drawn PSUs into a flag for every PSU."""
        return self.hits(drawn) > 0

    def redraw(self, generator: np.random.Generator) -> Flags:
        """Select afresh. The previous sample, if any, is redrawn first."""
        if self.drawing:
            return self.flags(self.drawing.redraw(generator))
        if self.overlap is None:
            return select_psus(self.probabilities, self.labels, generator.random(len(self.labels)))
        previous = self.overlap.previous.redraw(generator)
        return self.overlap.select(previous, generator.random(self.labels.max() + 1))
