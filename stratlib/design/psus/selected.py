"""The random draw of PSUs, from the table that states their probabilities."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.selection.pps import select_psus

if TYPE_CHECKING:
    from stratlib.selection.overlap import OverlapPlan


@dataclass(frozen=True)
class SelectedPsus:
    """Wraps `psus`, whose strata count from 1."""

    table: pd.DataFrame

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
        from stratlib.selection.overlap import plan_overlap

        old_labels, _ = pd.factorize(self.table["previous_stratum"])
        old_probabilities = self.table["previous_probability"].to_numpy()
        return plan_overlap(self.probabilities, self.labels, old_labels, old_probabilities)

    def redraw(self, generator: np.random.Generator) -> Flags:
        """Select afresh. The previous sample, if any, is redrawn first."""
        if self.overlap is None:
            return select_psus(self.probabilities, self.labels, generator.random(len(self.labels)))
        previous = self.overlap.previous.redraw(generator)
        return self.overlap.select(previous, generator.random(self.labels.max() + 1))
