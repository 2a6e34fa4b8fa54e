"""What every kind of design supplies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

import pandas as pd

from stratlib.arrays import Integers
from stratlib.design.core.kind_settings import KindSettings
from stratlib.design.core.kinds import KINDS, Kind
from stratlib.design.core.stage_details import (
    ArrangedUnits,
    PsuSample,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.variance_forms import VarianceForm
from stratlib.design.estimation.weights import InclusionProbability
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.selection.unit_draw import UnitDraw


class SampleDesign(ABC):
    """A kind of design, applied to a frame's units and to its selected PSUs if it has any."""

    def __init__(
        self, settings: KindSettings, sorted_units: ArrangedUnits, selected: PsuSample | None
    ) -> None:
        self.settings = settings
        self.population = Population(sorted_units)
        self.selected = selected

    @cached_property
    def last_stage_frame(self) -> LastStageFrame:
        """The units that can be drawn at the last stage, with the earlier stages' variance."""
        return self.population.last_stage_frame()

    @staticmethod
    @abstractmethod
    def stage_probabilities(
        strata: pd.DataFrame, labels: Integers, psus: pd.DataFrame | None
    ) -> list[InclusionProbability]:
        """Give some units' inclusion probabilities at each stage, first stage first.

        `labels` are the units' positions in `strata`, and `psus` has the row of each unit's PSU.
        `estimation.weights.design_weights` turns the stages' probabilities into weights.
        """

    def with_earlier_stages(self, form: VarianceForm) -> VarianceForm:
        """Add the variance of any earlier stage to the form of the last stage's."""
        return form

    def extra_figures(self, precision: pd.DataFrame) -> dict[str, Any]:
        """Give the figures that this kind adds to the summary, from the table `precision`."""
        return {}

    def list_sample(self, names: Sequence[str]) -> StageResult:
        """Build the sample's tables, for a kind that allocates no units to strata."""
        raise NotImplementedError

    def sample_warnings(self, sample: pd.DataFrame) -> list[str]:
        """Give this kind's warnings about the table `sample` that an allocation drew."""
        return []

    def simulate(
        self, reported: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        """Build the table `simulation` by drawing the design, and its nonresponse, many times.

        Modelled variables and columns with missing values have no true total, and are left out.
        """
        drawn = (name for name in reported if name not in self.population.modelled)
        if names := [name for name in drawn if self.population.missing(name) is None]:
            parts = (part for name in names for part in self.population.parts_of(name))
            result = self.redraw(list(dict.fromkeys([*names, *parts])), draws, seed, units)
            if "simulation" in result.tables:
                rows = result.table("simulation")
                result.tables["simulation"] = rows[rows["variable"].isin(names)].reset_index(
                    drop=True
                )
            return result
        return StageResult(
            warnings=["Nothing was simulated, since the design names no whole column."]
        )

    @abstractmethod
    def redraw(
        self, names: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        """Draw the whole design afresh many times. `units` is its last stage, if it has one."""


def design_class(kind: Kind) -> type[SampleDesign]:
    """Import the class that the table of kinds names."""
    loaded: type[SampleDesign] = resolve_name(f"{__package__}.{kind.target}")
    return loaded


def sample_design(
    settings: KindSettings, sorted_units: ArrangedUnits, selected: PsuSample | None
) -> SampleDesign:
    """The design of the kind that `settings` names, on these units and selected PSUs."""
    return design_class(KINDS[settings.name])(settings, sorted_units, selected)
