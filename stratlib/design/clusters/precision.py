"""What a planned cluster design achieves: its variances in parts, and what other takes would."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.clusters.constraints import ClusterConstraints
from stratlib.clusters.curve import mean_take, with_same_precision, with_same_psus
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem, Workload
from stratlib.design.clusters.frame import Estimand
from stratlib.design.clusters.units import TakeDraw
from stratlib.design.estimation.precision import cv_of
from stratlib.design.psus.selected import SelectedPsus


@dataclass(frozen=True, eq=False)
class PlanPrecision:
    """The precision of some estimands under a plan of PSUs and takes.

    `between` and `within` are variances by cell, as `ClusterProblem` has them. The others are by
    variable.
    """

    draw: TakeDraw
    selected: SelectedPsus
    plan: ClusterPlan
    estimands: Sequence[Estimand]

    @cached_property
    def problem(self) -> ClusterProblem:
        return self.draw.frame.problem(self.estimands)

    @cached_property
    def work(self) -> Workload:
        return self.problem.workload(self.plan)

    @cached_property
    def between(self) -> Floats:
        return self.problem.between(self.work.probabilities)

    @cached_property
    def within(self) -> Floats:
        return self.problem.within(self.work)

    @property
    def variances(self) -> Floats:
        """Each variable's stated variance, which is the one that the plan counts on."""
        return self.problem.by_variable(self.between + self.within)

    @cached_property
    def method_between(self) -> Floats:
        """Each variable's between-PSU variance under the method that really selects the PSUs."""
        problem = self.problem
        tables = problem.measures.dense(len(problem.labels))
        between = np.concatenate(
            [[], *(self.selected.variances(totals).whole for totals in tables)]
        )
        return np.asarray(
            between + problem.by_variable(problem.residual_between(self.work.probabilities))
        )

    @cached_property
    def method_variances(self) -> Floats:
        """Each variable's variance under the selection methods that both stages really use."""
        gains = np.concatenate([[], *map(self.draw.gain, self.estimands)])
        within: Floats = np.maximum(self.problem.by_variable(self.within) - gains, 0)
        return self.method_between + within

    def with_full_response(self) -> "PlanPrecision":
        """Give a copy in which every unit responds and the plan is the same."""
        plan_precision = replace(self)
        ones = np.ones(len(self.problem.labels))
        vars(plan_precision)["problem"] = replace(self.problem, response_rates=ones)
        return plan_precision

    @property
    def responding(self) -> Floats:
        """The expected share of each PSU's units that is drawn and responds."""
        problem, work = self.problem, self.work
        return (
            work.probabilities * problem.response_rates * work.takes / np.maximum(problem.units, 1)
        )

    def _unit_variances(self) -> tuple[Floats, Floats]:
        """Each whole-frame variable's variance among all units, and its mean within PSUs."""
        problem, measures = self.problem, self.problem.measures

        def sums(terms: Floats) -> Floats:
            return np.bincount(measures.variable, terms, measures.variables).astype(np.float64)

        units, total = problem.units[measures.psu], problem.units.sum()
        sizes, means = np.maximum(units, 1), sums(measures.totals) / total
        within = sums(measures.within_squares * (sizes - 1) / sizes)
        errors = measures.totals - units * means[measures.variable]
        overall = (within + sums((errors**2 + measures.residual_variances) / sizes)) / max(
            total - 1, 1
        )
        return overall, within / max(total - np.count_nonzero(problem.units), 1)

    def effects(self, totals: Floats) -> pd.DataFrame:
        """Build the table `design_effects`, for estimands of the whole frame with these totals."""
        problem = self.problem
        overall, within = self._unit_variances()
        units, responding = problem.units.sum(), self.responding @ problem.units
        simple = units * (units - responding) / responding * overall
        varied = overall > SLACK**2 * (totals / units) ** 2
        icc = 1 - within / np.where(varied, overall, np.nan)
        stated = [
            estimand.assumed[1] if estimand.assumed else np.nan for estimand in self.estimands
        ]
        return pd.DataFrame(
            {
                "variable": pd.array([estimand.name for estimand in self.estimands], dtype="str"),
                "total": totals,
                "between_psu_variance": problem.by_variable(self.between),
                "within_variance": problem.by_variable(self.within),
                "cv": cv_of(self.variances, totals),
                "method_variance": self.method_variances,
                "method_cv": cv_of(self.method_variances, totals),
                "simple_random_cv": cv_of(np.maximum(simple, 0), totals),
                "design_effect": self.variances / np.where(varied & (simple > 0), simple, np.nan),
                "icc": np.where(np.isnan(stated), icc, stated),
                "assumed": ~np.isnan(stated),
            }
        )

    def curve(self, limits: Floats, summed: bool) -> pd.DataFrame:
        """Build the table `take_curve`, which shows what other takes would cost and achieve.

        Its `error` is the ratio of standard errors to this design's. Variances are measured against
        `limits`, and their ratios are summed if `summed`; otherwise the worst counts.
        """
        problem, settings = self.problem, self.draw.frame.settings
        constraints = ClusterConstraints(limits, self.plan, self.plan, summed=summed)
        ratio = constraints.ratio(self.variances)
        same_precision = ratio > SLACK and not problem.brewer and not settings.draw.method
        others = (
            with_same_precision(problem, constraints, self.plan)
            if same_precision
            else with_same_psus(self.plan)
        )
        rows = []
        for plan in (self.plan, *others):
            cost, units, variances = constraints.achieved(problem, plan)
            error = constraints.ratio(variances) / ratio if ratio > SLACK else np.nan
            rows.append(
                (mean_take(plan), plan.counts.sum(), units, cost + settings.fixed_cost, error)
            )
        table = pd.DataFrame(rows, columns=["take", "psus", "units", "cost", "error"])
        return table.assign(chosen=table.index == 0, same_precision=same_precision)
