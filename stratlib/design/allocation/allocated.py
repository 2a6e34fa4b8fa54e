"""The allocated design. It is solved once, and every later stage reads it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from stratlib.allocation.problem import objective_of
from stratlib.allocation.result import Allocation
from stratlib.arrays import Floats, Integers
from stratlib.boundaries.moments import Moments
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.core.specification import LastStage
from stratlib.design.core.stage_details import (
    AllocatedStrata,
)
from stratlib.design.core.stage_result import Decision
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.frame.stratifiers import cut_values
from stratlib.design.strata.cutting import Cutting
from stratlib.design.strata.numbering import Stratum, extremes, strata_table


@dataclass(frozen=True)
class Allocated:
    """Strata with the sample size of each."""

    stage: LastStage
    stratified: Stratified
    counts: Integers
    real_counts: Floats
    """A rule's values before rounding, or NaN."""
    solved: Sequence[Allocation] = ()
    """What the method gave for each budget. It is not stored."""
    last_units: tuple[Decision, ...] = ()
    """What became of each randomised last unit. It is not stored."""
    stored_strata: pd.DataFrame | None = None
    """The stored table `strata`, if this design came from `read`."""

    @classmethod
    def solve(cls, stage: LastStage, stratified: Stratified) -> Self:
        """Allocate each budget to its strata by the stage's method."""
        solved = stratified.solve(stage.method)
        reals = [
            np.full(len(allocation.counts), np.nan)
            if allocation.real_counts is None
            else allocation.real_counts
            for allocation in solved
        ]
        counts = np.concatenate([allocation.counts for allocation in solved])
        return cls(stage, stratified, counts, np.concatenate(reals), solved)

    @property
    def cost(self) -> float:
        return self.stratified.strata.cost(self.counts) + self.stratified.fixed_cost

    @property
    def objectives(self) -> Floats:
        """What each budget minimises: a cost, a worst ratio to a target, or a weighted variance."""
        return np.array(
            [
                objective_of(
                    self.stratified.as_counted(strata, self.counts[positions]),
                    shared.budget,
                    self.counts[positions],
                )
                for shared, positions, strata in self.stratified.problems
            ]
        )

    @property
    def gap(self) -> float | None:
        """The gap to the best allocation for these strata, where the method bounds it."""
        gaps = [allocation.gap for allocation in self.solved]
        if None in gaps or self.last_units:
            return None
        total = self.objectives.sum()
        return float(self.objectives @ np.array(gaps) / total) if total else 0.0

    def with_last_units(self, numbers: Floats) -> Self:
        """Draw Kadane's randomised last unit, given a uniform number for each budget."""
        counts = self.counts.copy()
        decisions = []
        by_budget = zip(self.stratified.problems, self.solved, numbers, strict=True)
        for (_, positions, _), allocation, number in by_budget:
            if last := allocation.last_unit:
                added = number < last.probability
                counts[positions] = last.counts
                counts[positions[last.stratum]] += added
                subject = f"last unit, in stratum {positions[last.stratum] + 1}"
                reason = (
                    f"It had probability {last.probability:.4f}, which spends the budget on "
                    "average."
                )
                decisions.append(Decision(subject, "added" if added else "not added", reason))
        return replace(self, counts=counts, last_units=tuple(decisions))

    @cached_property
    def strata_table(self) -> pd.DataFrame:
        """The table `strata`: each stratum's rule, moments, range of values and sample."""
        if self.stored_strata is not None:
            return self.stored_strata
        stratified, strata = self.stratified, self.stratified.strata
        described = pd.DataFrame(stratified.described)
        groups = np.array(stratified.last_stage_frame.population.groups)[stratified.group]
        table = strata_table(groups, described["rule"], stratified.survey_moments, self.counts)
        table[["lower", "upper"]] = described[["lower", "upper"]]
        last_stage_frame, sampling = stratified.last_stage_frame, stratified.sampling
        if sampling.boundaries:
            values = cut_values(last_stage_frame, sampling.boundaries)
            values = np.nan_to_num(values) if np.isnan(values).any() else values
            table = table.assign(**extremes(stratified.labels, values))
            table.loc[described["unknown"], ["least", "greatest"]] = np.nan
        elif names := sampling.variables[:1]:
            table = table.assign(
                **extremes(stratified.labels, last_stage_frame.expanded(names)[:, 0])
            )
        return table.assign(unit_cost=strata.unit_costs, response_rate=strata.response_rates)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Give the tables to store: `strata`, `units`, and `allocation`, which only `read` uses."""
        stratified, moments = self.stratified, self.stratified.survey_moments
        details = pd.DataFrame(stratified.described).assign(
            real_sample=self.real_counts, means=list(moments.means), sds=list(moments.sds)
        )
        units = pd.DataFrame(
            {"id": stratified.last_stage_frame.ids, "stratum": stratified.labels + 1}, copy=False
        )
        return {"strata": self.strata_table, "units": units, "allocation": details}

    @classmethod
    def read(
        cls, last_stage_frame: LastStageFrame, stage: LastStage, stored: AllocatedStrata
    ) -> Self:
        """Rebuild an allocated design from the tables that `tables` gave."""
        strata, details = stored.table("strata"), stored.table("allocation")
        labels = stored.column("units", "stratum", np.int64)
        labels -= 1
        described = [
            Stratum(*row) for row in details[list(Stratum._fields)].itertuples(index=False)
        ]
        means, sds = (np.array(details[name].tolist(), np.float64) for name in ("means", "sds"))
        moments = Moments(strata["population"].to_numpy(), means, sds)
        known = {
            name: moments.column(column) for column, name in enumerate(stage.sampling.variables)
        }
        stratified = Stratified(
            last_stage_frame, stage.sampling, labels, described, moments.sizes, known
        )
        counts = strata["sample"].to_numpy(copy=True)
        return cls(
            stage, stratified, counts, details["real_sample"].to_numpy(), stored_strata=strata
        )


def allocate(
    last_stage_frame: LastStageFrame,
    stage: LastStage,
    cutting: Cutting,
    numbers: Callable[[int], Floats],
) -> Allocated:
    """Form the strata and allocate the sample to them.

    `numbers(count)` gives that many uniform random numbers, for randomised last units.
    """
    allocated = Allocated.solve(stage, Stratified.by(last_stage_frame, stage.sampling, cutting))
    if stage.randomise_last_unit:
        return allocated.with_last_units(numbers(len(allocated.solved)))
    return allocated
