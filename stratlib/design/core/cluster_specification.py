"""The part of a cluster design's settings that its steps share."""

from typing import Self

from stratlib.config.allocation import AllocationSettings, BudgetSettings
from stratlib.config.model import DesignSettings
from stratlib.config.selection import SelectionSettings
from stratlib.config.take import TakeSettings
from stratlib.config.targets import Target
from stratlib.design.core.specification import PsuDraw, Specification


class Clustering(Specification):
    """The settings that decide a cluster design's numbers of PSUs and its takes."""

    draw: PsuDraw
    size: str
    stratum_counts_fixed: bool
    """Whether `draw` fixes the number of PSUs to select in each stratum."""
    psu_cost: float | str | dict[str, float] | None
    take: TakeSettings
    allocation: AllocationSettings
    budget: BudgetSettings | None
    selection: SelectionSettings
    variables: tuple[str, ...]

    @classmethod
    def of(cls, name: str, seed: int, design: DesignSettings) -> Self:
        psu = design.psu
        same_named = {key: value for key, value in design if key in cls.model_fields}
        assert psu is not None
        return cls(
            design=name,
            draw=PsuDraw.of(name, seed, design),
            size=psu.size,
            stratum_counts_fixed=psu.stratum_counts_fixed,
            psu_cost=psu.cost,
            variables=design.survey_variables,
            **same_named,
        )

    @property
    def count_column(self) -> str | None:
        """The column that has the number of units in each row, or None if each row is a unit."""
        return self.take.count or (None if self.draw.unit else self.size)

    @property
    def fixed_cost(self) -> float:
        return self.budget.fixed_cost if self.budget else 0.0

    @property
    def targets(self) -> tuple[Target, ...]:
        return self.budget.stated(self.variables, self.draw.within) if self.budget else ()

    @property
    def rates_differ(self) -> str:
        """Name the first setting that lets sampling rates differ by group, or "" if none does."""
        allocation = self.allocation
        method = allocation.method.entry
        causes = {
            f"`{self.draw.sample_key}`": isinstance(self.draw.sample, dict),
            "`take.units`": isinstance(self.take.units, dict),
            "the targets for domains": method.has_multipliers
            and any(target.by for target in self.targets),
            "`allocation.method`": not (method.has_multipliers or method.self_weighting),
            "`allocation.min_per_domain`": allocation.min_per_domain,
            "`allocation.min_per_stratum`": allocation.min_per_stratum not in (1, 2),
            "`allocation.max_per_stratum`": allocation.max_per_stratum,
        }
        return next(filter(causes.get, causes), "")
