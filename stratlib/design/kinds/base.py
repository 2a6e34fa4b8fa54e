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
from stratlib.design.estimation.weights import InclusionProbability
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.selection.unit_draw import UnitDraw


class SampleDesign(ABC):
    """A frame's units, and the selection of PSUs if the kind has one."""

    def __init__(
        self, settings: KindSettings, arranged: ArrangedUnits, selected: PsuSample | None
    ) -> None:
        self.settings = settings
        self.population = Population(arranged)
        self.selected = selected

    @cached_property
    def pool(self) -> LastStageFrame:
        """The units that can be drawn at the last stage, with the earlier stages' variance."""
        return self.population.pool()

    @staticmethod
    @abstractmethod
    def chances(
        strata: pd.DataFrame, labels: Integers, psus: pd.DataFrame | None
    ) -> list[InclusionProbability]:
        """Some units' probability at each stage, from the strata and their PSUs' rows of `psus`."""

    def own_figures(self, precision: pd.DataFrame) -> dict[str, Any]:
        """What the kind adds to the summary."""
        return {}

    def list_sample(self, names: Sequence[str]) -> StageResult:
        """The sample and its precision, for a kind that allocates no units to strata."""
        raise NotImplementedError

    def sample_warnings(self, sample: pd.DataFrame) -> list[str]:
        """What is amiss with the sample that an allocation drew."""
        return []

    def simulate(
        self, reported: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        """Table: `simulation`. The nonresponse is drawn too.

        A modelled variable has no values to draw, and is left out. So is a column with gaps.
        """
        drawn = (name for name in reported if name not in self.population.modelled)
        if names := [name for name in drawn if self.population.gaps(name) is None]:
            return self.redraw(names, draws, seed, units)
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
    settings: KindSettings, arranged: ArrangedUnits, selected: PsuSample | None
) -> SampleDesign:
    """The design of the kind that `settings` names, on these units and selected PSUs."""
    return design_class(KINDS[settings.name])(settings, arranged, selected)
