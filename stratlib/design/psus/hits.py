"""The draw of PSUs that can be hit several times, as `psu.draws` asks for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.config.selection import SelectionChoice
from stratlib.design.psus.selected import SelectedPsus
from stratlib.selection.draws import Drawing

EXPECTED_HITS = "expected_hits"
"""The column of `psus` that only a design with `psu.draws` has."""


@dataclass(frozen=True)
class HitPsus(SelectedPsus):
    """PSUs that get the whole part of their expected hits for sure.

    The method draws who gets one more, with the fractional parts as probabilities. `variances` are
    those of that draw.
    """

    @cached_property
    def _expected_hits(self) -> Floats:
        return self.table[EXPECTED_HITS].to_numpy(np.float64)

    @cached_property
    def drawing(self) -> Drawing | None:
        fractions = self.table.assign(probability=self._expected_hits % 1)
        return SelectedPsus(fractions, self.method).drawing

    def hits(self, drawn: Integers) -> Integers:
        return self._expected_hits.astype(np.int64) + super().hits(drawn)


def selected_psus(table: pd.DataFrame, method: SelectionChoice | None) -> SelectedPsus:
    """The draw that a table of PSUs describes."""
    return (HitPsus if EXPECTED_HITS in table else SelectedPsus)(table, method)


def samples_at(psus: pd.DataFrame, hits: Integers) -> Integers:
    """Each PSU's sample if it is selected, and hit so often."""
    if EXPECTED_HITS not in psus:
        return psus["take"].to_numpy()
    wanted = np.maximum(hits, 1) * psus["take_per_hit"].to_numpy()
    samples: Integers = np.minimum(wanted, psus["units"].to_numpy())
    return samples


def mean_takes(psus: pd.DataFrame) -> Floats:
    """Each PSU's mean sample, over the draws that select it."""
    return psus["mean_take" if EXPECTED_HITS in psus else "take"].to_numpy()
