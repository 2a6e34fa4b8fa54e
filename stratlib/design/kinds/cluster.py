"""PSUs selected with probability proportional to size, and a take of units in each."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.clusters.problem import ClusterPlan
from stratlib.design.clusters.frame import ClusterFrame, Estimand
from stratlib.design.clusters.precision import PlanPrecision
from stratlib.design.clusters.reserves import TakeList
from stratlib.design.clusters.tables import add_targets, cluster_figures, cluster_strata
from stratlib.design.clusters.units import TakeDraw
from stratlib.design.core.groups import stack
from stratlib.design.core.stage_details import (
    TakeDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.estimation.precision import simulation_rows
from stratlib.design.estimation.weights import (
    InclusionProbability,
    with_psu,
)
from stratlib.design.kinds.first_stage import FirstStage
from stratlib.design.kinds.hit_rows import with_a_row_a_hit, with_hit_numbers
from stratlib.design.kinds.sample_tables import DrawnSample, LastStageVariance, build_sample_tables
from stratlib.design.kinds.target_chances import add_cluster_chances
from stratlib.design.psus.hits import mean_takes, samples_at
from stratlib.design.selection.controls import numbers_reason
from stratlib.design.selection.unit_draw import UnitDraw


class Cluster(FirstStage):
    """A cluster design: a planned number of PSUs in each stratum, and a take in each PSU.

    `PlanPrecision` says which variances it states.
    """

    @staticmethod
    def stage_probabilities(
        strata: pd.DataFrame, labels: Integers, psus: pd.DataFrame | None
    ) -> list[InclusionProbability]:
        assert psus is not None
        return [
            with_psu(psus),
            InclusionProbability(mean_takes(psus), psus["units"].to_numpy()),
        ]

    @property
    def _plan(self) -> TakeDetails:
        assert self.selected is not None
        assert self.selected.details.plan is not None
        return self.selected.details.plan

    @cached_property
    def frame(self) -> ClusterFrame:
        settings = self.settings.clustering
        assert settings is not None
        return ClusterFrame(
            settings, self.population, self.psus.table, self.psu_of_unit, self._plan.textbook
        )

    @cached_property
    def draw(self) -> TakeDraw:
        return TakeDraw(self.frame)

    @cached_property
    def take_list(self) -> TakeList:
        return TakeList(self.draw)

    def plan_precision(self, estimands: Sequence[Estimand]) -> PlanPrecision:
        """Give the precision of these estimands under the planned numbers of PSUs and takes."""
        plan = ClusterPlan(np.array(self._plan.counts), np.array(self._plan.takes))
        return PlanPrecision(self.draw, self.psus, plan, estimands, self.frame.problem(estimands))

    @cached_property
    def _precisions(self) -> dict[tuple[tuple[str, ...], bool], PlanPrecision]:
        return {}

    def _precision_of(self, names: Sequence[str], by_group: bool = False) -> PlanPrecision:
        """Give and keep the precision of these variables' totals, in the frame or in each group."""
        group_count = len(self.population.groups)
        key = tuple(names), by_group and group_count > 1
        if key not in self._precisions:
            estimands = self.frame.totals_of(names)
            if key[1]:
                estimands = [
                    estimand._replace(domain=self.population.group, domains=group_count)
                    for estimand in estimands
                ]
            self._precisions[key] = self.plan_precision(estimands)
        return self._precisions[key]

    def _by_group(self, variances: Floats) -> Floats:
        """Lay out the variances of totals by group, with a row a group and a column a variable."""
        return variances.reshape(-1, len(self.population.groups)).T

    def between(self, names: Sequence[str]) -> Floats:
        return self._by_group(self._precision_of(names, by_group=True).between)

    def between_total(self, names: Sequence[str]) -> Floats:
        return self._precision_of(names).between

    def redraw(
        self, names: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        """Simulate the PSUs alone and both stages together with who responds.

        Where rows count units with a trait, the number with it in each take is hypergeometric.
        """
        if not (names := [name for name in names if not self.frame.why_variance_unknown(name)]):
            return StageResult(warnings=["Nothing was simulated, since no variable counts units."])
        generator = np.random.default_rng([seed, 1])
        values = self.draw.value_matrix(names)
        psus = self.psus.table
        weights = psus["unit_weight"].to_numpy() / np.maximum(self.frame.units, 1)
        per_unit_drawn = self.psu_totals(names) * weights[:, None]
        from_psus, from_units = np.empty((2, draws, len(names)))
        for replicate in range(draws):
            hits = self.psus.redraw_hits(generator)
            from_psus[replicate] = (samples_at(psus, hits) * (hits > 0)) @ per_unit_drawn
            from_units[replicate] = self.draw.estimate(values, hits, generator)
        plan_precision = self._precision_of(names)
        rows = [
            simulation_rows(
                self.population, "stages", names, from_units, plan_precision.simulated_variances()
            ),
            simulation_rows(
                self.population, "psus", names, from_psus, plan_precision.method_between
            ),
        ]
        return StageResult({"simulation": stack(rows)})

    def _drawn_sample(self, strata: pd.DataFrame) -> DrawnSample:
        """Draw the take in each selected PSU, and order the rows by stratum and PSU.

        Where a row counts many units, they are drawn later from a listing. The row then has its
        PSU's weight, and the weight that its units will have is in the column `unit_weight`.
        """
        frame_rows = self.take_list.sampled_rows
        psu = self.psu_of_unit[frame_rows]
        frame_rows = frame_rows[np.lexsort((psu, self.psus.labels[psu]))]
        rows = np.searchsorted(self.last_stage_frame.positions, frame_rows)
        psus = self.last_stage_frame.psus_of(rows)
        assert psus is not None
        labels = psus["stratum"].to_numpy() - 1
        stages = self.stage_probabilities(strata, labels, psus)
        columns = {"psu_units": psus["units"].array, "take": psus["take"].array}
        if self.frame.settings.count_column:
            stages = stages[:1]
            base_weights = self.frame.psu_base_weights[self.psu_of_unit[frame_rows]]
            columns["unit_weight"] = psus["unit_weight"].to_numpy() * base_weights
        size = int(self.psus.table["take"][self.psus.table["selected"]].sum())
        cost = round(strata["cost"].sum() + self.frame.settings.fixed_cost, 7)
        drawn = DrawnSample(rows, labels, strata, stages, size, cost, columns)
        if not self.frame.settings.draw.with_hits:
            return drawn
        return (with_a_row_a_hit if self.frame.settings.count_column else with_hit_numbers)(
            drawn, psus
        )

    def _variance_within_psus(
        self, plan_precision: PlanPrecision, names: Sequence[str], effects: pd.DataFrame
    ) -> LastStageVariance:
        """Describe the variance of the takes, for which each selected PSU is a stratum of units.

        `effects` is the table `design_effects`, whose first rows are those of `names`.
        """
        selected, labels = np.unique(
            self.psu_of_unit[self.last_stage_frame.positions], return_inverse=True
        )
        takes = self.psus.table["take"].to_numpy()[selected]
        responding = takes * self.frame.response_rates[selected]
        factors = self.frame.units[selected] / np.where(responding > 0, responding, 1) - 1
        if self.frame.settings.count_column:  # a model's error is then in a whole row's count
            factors[:] = 0
        copied = ("simple_random_cv", "design_effect", "icc", "method_variance", "method_cv")
        return LastStageVariance(
            self._by_group(self._precision_of(names, by_group=True).within),
            overall=plan_precision.within,
            in_groups=lambda others: self._by_group(
                self._precision_of(others, by_group=True).within
            ),
            respondents=1,  # unused, as `effects` gives simple_random_cv
            variables=names,
            labels=labels,
            variance_factors=np.maximum(factors, 0),
            extra_columns={column: effects[column].iloc[: len(names)] for column in copied},
        )

    def _design_effects(self, plan_precision: PlanPrecision, totals: Floats) -> pd.DataFrame:
        """Build `design_effects`: the variables with these totals, then each assumed proportion."""
        proportions = {
            (estimand.name, estimand.assumed): estimand._replace(
                domain=np.zeros_like(estimand.domain), domains=1
            )
            for estimand in self.frame.targeted()
            if estimand.assumed
        }
        units = self.frame.units @ self.frame.psu_base_weights if proportions else 0
        assumed_totals = [assumed[0] * units for _, assumed in proportions]
        with_proportions = self.plan_precision([*plan_precision.estimands, *proportions.values()])
        return with_proportions.effects(np.array([*totals, *assumed_totals]))

    def extra_figures(self, precision: pd.DataFrame) -> dict[str, Any]:
        """Give the share of the variance of unstratified PPS that the PSU strata leave."""
        return {"variance_left": self.variance_left()}

    def list_sample(self, names: Sequence[str]) -> StageResult:
        """Build the sample's tables, with `design_effects`, `take_curve` and any `targets`."""
        frame, settings = self.frame, self.frame.settings
        causes = {name: frame.why_variance_unknown(name) for name in names}
        with_variance = [name for name in names if not causes[name]]
        plan_precision = self._precision_of(with_variance)
        totals = self.population.totals(with_variance).sum(axis=0)
        effects = self._design_effects(plan_precision, totals)
        result = build_sample_tables(
            self,
            names,
            self._drawn_sample(cluster_strata(plan_precision)),
            self._variance_within_psus(plan_precision, with_variance, effects),
            stratum_of_unit=self.psus.labels[self.psu_of_unit],
        )
        result.tables["design_effects"] = effects
        result.figures["cluster"] = cluster_figures(plan_precision, effects)
        result.warnings += [
            f"{cause}, and it has no CV here." for cause in causes.values() if cause
        ]
        if not settings.count_column:
            reason = numbers_reason(settings.selection, settings.draw.seed, "unit")
            result.decisions.append(
                Decision("selection of units", settings.selection.method.label, reason)
            )
            self.take_list.record(result)
        limits = totals**2
        if targets := frame.targets:
            plan_precision = self.plan_precision(list(frame.targeted()))
            limits = targets.limits
            add_targets(result, plan_precision, self._plan.multipliers)
            add_cluster_chances(result, self, frame, self.psus)
        result.tables["take_curve"] = plan_precision.curve(
            np.where(limits > 0, limits, np.inf), summed=not targets
        )
        return result
