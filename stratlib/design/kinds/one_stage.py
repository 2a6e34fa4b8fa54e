"""Units drawn straight from the frame's strata."""

from collections.abc import Sequence

import pandas as pd

from stratlib.arrays import Integers
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.precision import simulation_rows
from stratlib.design.estimation.weights import InclusionProbability, within_stratum
from stratlib.design.kinds.base import SampleDesign
from stratlib.design.selection.unit_draw import UnitDraw


class OneStage(SampleDesign):
    """A stratified sample of units, with no PSUs."""

    @staticmethod
    def stage_probabilities(
        strata: pd.DataFrame, labels: Integers, psus: pd.DataFrame | None
    ) -> list[InclusionProbability]:
        return [within_stratum(strata, labels)]

    def redraw(
        self, names: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        assert units is not None
        rows = simulation_rows(self.population, "units", names, *units.redraws(names, draws, seed))
        return StageResult({"simulation": rows})
