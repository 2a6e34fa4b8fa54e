"""Two-phase sampling: PSUs are selected, and their units are pooled, stratified and drawn."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stratlib.arrays import Integers
from stratlib.design.allocation.allocated import allocate
from stratlib.design.core.groups import stack
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.precision import simulation_rows
from stratlib.design.estimation.weights import InclusionProbability, with_psu, within_stratum
from stratlib.design.kinds.first_stage import FirstStage
from stratlib.design.selection.unit_draw import UnitDraw
from stratlib.design.strata.cutting import Cutting, cut_frame
from stratlib.errors import InputError, listed

LEAST_DRAWS = 10
VARIANCE_DRAWS = 4
"""For a simulated second-phase variance. Few will do, as it is averaged over the selections."""


class TwoPhase(FirstStage):
    """PSUs are selected, and a stratified sample is drawn from all their units together."""

    @staticmethod
    def stage_probabilities(
        strata: pd.DataFrame, labels: Integers, psus: pd.DataFrame | None
    ) -> list[InclusionProbability]:
        return [with_psu(psus), within_stratum(strata, labels)]

    def sample_warnings(self, sample: pd.DataFrame) -> list[str]:
        psus = self.psus.table["psu"][self.psus.table["selected"]]
        if not len(empty := psus[~psus.isin(sample["psu"])]):
            return []
        return [
            f"{len(empty):,} of the {len(psus):,} selected PSUs get no unit, since their units "
            f"are pooled before they are drawn: {listed(empty, 5)}. The others get up to "
            f"{sample['psu'].value_counts().max():,}. For a set number in each PSU, use `take`."
        ]

    def redraw(
        self, names: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        """Simulate both phases. Each selection of PSUs gets new strata and a new allocation."""
        assert units is not None
        stage, generator = units.allocated.stage, np.random.default_rng(seed)
        between, method = self.between_total(names), stage.boundary_method
        selections, estimates, predicted, failures = [], [], [], []
        for _ in range(draws):
            selections.append(self.psus.redraw(generator))
            last_stage_frame = self.last_stage_frame_of(selections[-1])
            try:
                cutting = (
                    cut_frame(last_stage_frame, stage.sampling, method) if method else Cutting()
                )
                allocated = allocate(last_stage_frame, stage, cutting, generator.random)
            except InputError as error:
                failures.append(str(error))
                continue
            draw = UnitDraw(
                allocated, units.selection, VARIANCE_DRAWS, int(generator.integers(2**63))
            )
            drawn, within = draw.redraws(names, 1, draw.seed)
            estimates.append(drawn[0])
            predicted.append(between + within)

        tables = [self.psu_simulation_rows(names, selections)]
        if len(estimates) >= LEAST_DRAWS:
            both = np.array(estimates), np.array(predicted)
            tables.append(simulation_rows(self.population, "both", names, *both))
        result = StageResult({"simulation": stack(tables)})
        if failures:
            result.warnings.append(
                f"In {len(failures):,} of {draws:,} simulated draws of PSUs the second phase could "
                f"not be designed, so its simulation leaves them out. The first: {failures[0]}"
            )
        return result
