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
from stratlib.design.clusters.tables import add_targets, cluster_figures, cluster_strata
from stratlib.design.clusters.units import TakeDraw
from stratlib.design.core.groups import stack
from stratlib.design.core.stage_details import (
    TakeDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.estimation.anticipation import cv_ranges
from stratlib.design.estimation.precision import (
    precision_figures,
    precision_table,
    simulation_rows,
    sum_by_group,
)
from stratlib.design.estimation.weights import (
    InclusionProbability,
    add_values,
    sample_table,
    with_psu,
)
from stratlib.design.kinds.first_stage import FirstStage
from stratlib.design.selection.controls import numbers_reason
from stratlib.design.selection.unit_draw import UnitDraw


class Cluster(FirstStage):
    """Its stated variances are Hájek's between PSUs, and a simple random take's within them."""

    @staticmethod
    def chances(
        strata: pd.DataFrame, labels: Integers, psus: pd.DataFrame | None
    ) -> list[InclusionProbability]:
        assert psus is not None
        return [
            with_psu(psus),
            InclusionProbability(psus["take"].to_numpy(), psus["units"].to_numpy()),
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
        return ClusterFrame(settings, self.population, self.psus.table, self.psu_of_unit)

    @cached_property
    def draw(self) -> TakeDraw:
        return TakeDraw(self.frame)

    def judged(self, estimands: Sequence[Estimand]) -> PlanPrecision:
        plan = ClusterPlan(np.array(self._plan.counts), np.array(self._plan.takes))
        return PlanPrecision(self.draw, self.psus, plan, estimands)

    def _by_group(self, judged: PlanPrecision, cells: Floats) -> Floats:
        by_stratum = judged.problem.by_stratum(cells)
        return sum_by_group(self.population, self.frame.group_of_stratum, by_stratum)

    def between(self, names: Sequence[str]) -> Floats:
        judged = self.judged(self.frame.totals_of(names))
        return self._by_group(judged, judged.between)

    def between_total(self, names: Sequence[str]) -> Floats:
        return np.asarray(self.between(names).sum(axis=0))

    def redraw(
        self, names: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        """Where rows count units with a trait, each take's count is hypergeometric."""
        if not (names := [name for name in names if not self.frame.unfit(name)]):
            return StageResult(warnings=["Nothing was simulated, since no variable counts units."])
        generator, values = np.random.default_rng([seed, 1]), self.draw.tabled(names)
        expanded = self.psu_totals(names) / self.psus.probabilities[:, None]
        estimates = np.empty((2, draws, len(names)))
        for at in range(draws):
            selected = self.psus.redraw(generator)
            estimates[0, at] = expanded[selected].sum(axis=0)
            estimates[1, at] = self.draw.estimate(values, selected, generator)
        judged = self.judged(self.frame.totals_of(names)).with_full_response()
        stages = zip(
            ("stages", "psus"),
            estimates[::-1],
            (judged.own_variances, judged.own_between),
            strict=True,
        )
        rows = [simulation_rows(self.population, stage, names, *own) for stage, *own in stages]
        return StageResult({"simulation": stack(rows)})

    def _sample(self, strata: pd.DataFrame, names: Sequence[str]) -> tuple[pd.DataFrame, Floats]:
        """Where a row counts many units, its weight is its PSU's, and theirs is `unit_weight`."""
        pool, counted = self.pool, self.frame.settings.count_column
        rows = self.draw.rows(self.psus.table["selected"].to_numpy())
        psu = self.psu_of_unit[rows]
        drawn = np.searchsorted(pool.positions, rows[np.lexsort((psu, self.psus.labels[psu]))])
        psus = pool.psus_of(drawn)
        assert psus is not None
        labels = psus["stratum"].to_numpy() - 1
        chances = self.chances(strata, labels, psus)[: 1 if counted else 2]
        sample = sample_table(pool.ids_of(drawn), strata, labels, psus, chances)
        sample["psu_units"], sample["take"] = psus["units"].array, psus["take"].array
        if counted:
            sample["unit_weight"] = psus["unit_weight"].array
        return sample, add_values(sample, pool, drawn, names)

    def own_figures(self, precision: pd.DataFrame) -> dict[str, Any]:
        """How the strata age, and the ranges of modelled CVs. Each PSU is a stratum of units."""
        own, labels = np.unique(self.psu_of_unit[self.pool.positions], return_inverse=True)
        responding = self.psus.table["take"].to_numpy()[own] * self.frame.response_rates[own]
        factors = self.frame.units[own] / np.where(responding > 0, responding, 1) - 1
        if self.frame.settings.count_column:  # a model's error is then in a whole row's count
            factors[:] = 0
        ranges = cv_ranges(
            self.settings.models, self.pool, precision, labels, np.maximum(factors, 0)
        )
        return ranges | {"variance_left": self.variance_left()}

    def list_sample(self, names: Sequence[str]) -> StageResult:
        """A first stage's tables, with `design_effects`, `take_curve` and any `targets`."""
        frame, settings = self.frame, self.frame.settings
        causes = {name: frame.unfit(name) for name in names}
        known = [name for name in names if not causes[name]]
        judged = self.judged(frame.totals_of(known))
        strata = cluster_strata(judged)
        sample, estimates = self._sample(strata, names)
        estimates = estimates[:, [name in known for name in names]]

        assumed = {(own.name, own.assumed): own for own in frame.targeted() if own.assumed}
        shares = [own._replace(domain=0 * own.domain, domains=1) for own in assumed.values()]
        totals = [
            *self.population.totals(known).sum(axis=0),
            *(own[0] * frame.units.sum() for _, own in assumed if own),
        ]
        effects = self.judged([*judged.estimands, *shares]).effects(np.array(totals))
        within = self._by_group(judged, judged.within)
        precision = precision_table(self.pool, known, within, estimates, len(self.psu_of_unit))
        for column in ("simple_random_cv", "design_effect", "icc", "method_variance", "method_cv"):
            precision[column] = effects[column].iloc[: len(known)]
        precision["target"] = np.nan

        units = pd.DataFrame(
            {"id": self.population.ids, "stratum": self.psus.labels[self.psu_of_unit] + 1}
        )
        tables = {"strata": strata, "units": units, "sample": sample, "precision": precision}
        result = StageResult(
            {**tables, "design_effects": effects},
            figures=cluster_figures(judged, strata, effects)
            | precision_figures(precision)
            | self.own_figures(precision),
            warnings=[f"{cause}, and it has no CV here." for cause in causes.values() if cause],
        )
        if not settings.count_column:
            reason = numbers_reason(settings.selection, settings.draw.seed, "unit")
            result.decisions.append(
                Decision("selection of units", settings.selection.method.label, reason)
            )
        limits = np.array(totals[: len(known)]) ** 2
        if targets := frame.targets:
            judged, limits = self.judged(list(frame.targeted())), targets.limits
            add_targets(result, judged, self._plan.multipliers)
        result.tables["take_curve"] = judged.curve(
            np.where(limits > 0, limits, np.inf), not targets
        )
        return result
