"""What a planned cluster design achieves: its variances in parts, and what other takes would."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats
from stratlib.clusters.constraints import ClusterConstraints
from stratlib.clusters.curve import mean_take, with_same_precision, with_same_psus
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem, Workload, as_divisors
from stratlib.design.clusters.frame import Estimand
from stratlib.design.clusters.units import TakeDraw
from stratlib.design.estimation.precision import cv_of
from stratlib.design.psus.selected import SelectedPsus


@dataclass(frozen=True, eq=False)
class PlanPrecision:
    """The precision of some estimands under a plan of PSUs and takes.

    Hájek's variance between PSUs with a simple random take's within them is the approximate
    variance. The greater of that and the selection methods' own is the one that is stated, and that
    targets are judged by. Every variance is given for each variable of `problem`.
    """

    draw: TakeDraw
    selected: SelectedPsus
    plan: ClusterPlan
    estimands: Sequence[Estimand]
    problem: ClusterProblem
    """The problem that `draw.frame` makes of `estimands`."""

    @cached_property
    def work(self) -> Workload:
        return self.problem.workload(self.plan)

    @cached_property
    def _drawn_work(self) -> Workload:
        """The workload with the probabilities that scale the PSUs' own variances.

        A PSU that is drawn with probability π and weighted by 1 / p adds π / p² times its variance.
        Both are the planned probability, unless the method can miss that, as Pareto's can.
        """
        drawing = self.selected.drawing
        if not (drawing and drawing.method.probabilities):
            return self.work
        scaled = drawing.probabilities**2 / as_divisors(drawing.true_probabilities)
        return self.work._replace(probabilities=scaled)

    @cached_property
    def _approximate_between(self) -> Floats:
        return self.problem.by_variable(self.problem.between(self.work))

    @cached_property
    def _simple_random_within(self) -> Floats:
        return self.problem.by_variable(self.problem.within(self.work))

    @property
    def approximate_variances(self) -> Floats:
        return self._approximate_between + self._simple_random_within

    @cached_property
    def method_between(self) -> Floats:
        """The variance between PSUs under the method that really selects them."""
        problem, measures = self.problem, self.problem.measures
        psu_count = len(problem.labels)
        between = problem.by_variable(problem.residual_between(self._drawn_work))
        if not measures.totals.any():
            return between
        shares = problem.left_to_chance(self.work)[1][:, None]
        if self.selected.basis != "exact":
            tables = measures.dense(psu_count)
            wholes = [self.selected.variances(totals * shares).whole for totals in tables]
            return np.asarray(between + np.concatenate(wholes))
        # The strata are independent, so variables that lie in different ones can share a column.
        cell, stratum, _ = problem.cells
        column = np.arange(len(stratum)) - np.searchsorted(stratum, stratum)
        packed = measures._replace(variable=column[cell], variables=column.max() + 1)
        parts = [
            self.selected.variances(totals * shares).parts for totals in packed.dense(psu_count)
        ]
        return between + problem.by_variable(np.hstack(parts)[stratum, column])

    @cached_property
    def _method_within(self) -> Floats:
        gains = np.concatenate([[], *map(self.draw.gain, self.estimands)])
        simple_random = self.problem.by_variable(self.problem.within(self._drawn_work))
        within: Floats = np.maximum(simple_random - gains, 0)
        return within

    @property
    def method_variances(self) -> Floats:
        """The variance under the selection methods that both stages really use."""
        return self.method_between + self._method_within

    @property
    def _method_counts(self) -> Flags:
        return self.method_variances > self.approximate_variances * (1 + SLACK / 10)

    @property
    def between(self) -> Floats:
        """The part of the stated variance that lies between PSUs."""
        return np.where(self._method_counts, self.method_between, self._approximate_between)

    @property
    def within(self) -> Floats:
        """The part of the stated variance that lies within PSUs."""
        return np.where(self._method_counts, self._method_within, self._simple_random_within)

    @property
    def variances(self) -> Floats:
        """The stated variance."""
        return self.between + self.within

    def simulated_variances(self) -> Floats:
        """The variance of `TakeDraw.estimate`, for totals of the whole frame.

        It is the methods' own at full response, plus the linearised variance of who responds:
        Σ w (1 / r − 1) (y − ȳ)² over the frame's units, with w their weight and r their rate.
        """
        problem, measures = self.problem, self.problem.measures
        full_response = replace(problem, response_rates=np.ones(len(problem.labels)))
        units = np.maximum(problem.units, 1)[measures.psu]
        means = np.bincount(measures.variable, measures.totals) / problem.units.sum()
        errors = measures.totals - units * means[measures.variable]
        squares = (measures.within_squares * (units - 1) + errors**2) / units
        rates = np.where(problem.units > 0, problem.response_rates, 1.0)
        factors = self.draw.frame.psus["unit_weight"].to_numpy() * (1 / rates - 1)
        response = np.bincount(measures.variable, squares * factors[measures.psu])
        return np.asarray(replace(self, problem=full_response).method_variances + response)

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
                "between_psu_variance": self.between,
                "within_variance": self.within,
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
        `limits`, and their ratios are summed if `summed`; otherwise the worst counts. All
        of them are approximate ones.
        """
        problem, settings = self.problem, self.draw.frame.settings
        constraints = ClusterConstraints(limits, self.plan, self.plan, summed=summed)
        ratio = constraints.ratio(self.approximate_variances)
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
