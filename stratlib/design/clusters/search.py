"""Find the plan of PSUs and takes, judged by the variance of the draw that is really made.

The first plan rests on Hájek's approximation, which is never above the stated variance. So its
lower bound holds, and it stays if it meets the targets. Otherwise the design is planned again,
exactly where that is possible, and else with tighter limits.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.clusters.constraints import Achieved, ClusterConstraints, Planned
from stratlib.clusters.optimal import FIRST_COUNTS, optimal_plan
from stratlib.clusters.options import MethodVariance
from stratlib.clusters.problem import SLACK, ClusterPlan
from stratlib.clusters.rules import EVEN_RULE, Sharing, rule_plan
from stratlib.clusters.tightening import tighten
from stratlib.design.clusters.constraints import PlanConstraints
from stratlib.design.clusters.precision import PlanPrecision
from stratlib.design.clusters.units import TakeDraw, psu_takes
from stratlib.design.psus.selected import SelectedPsus
from stratlib.errors import ImpossibleError, NotFoundError, located

STATED = "stated"
"""The name of the method where the config states both the PSUs and the take."""
EXACT_SEARCH_WORK = 5_000_000
"""The search lists the method's own variances only if it would take at most this many figures: one
for each PSU, variable and count that is likely to be listed."""
TEXTBOOK_TOLERANCE = 0.02
"""The share by which the correction for few PSUs may move a variance, and yet be left out."""


def rule_for(planning: PlanConstraints) -> str | None:
    """Name the rule that shares the PSUs among strata, or give None if a search is to choose."""
    constraints, weight_groups = planning.constraints, planning.problem.weight_groups
    method = planning.settings.allocation.method
    if constraints.stratum_counts_fixed and not planning.settings.take.chosen:
        return STATED
    if not method.entry.has_multipliers:
        return method.name
    shared = (
        weight_groups is not None
        and not constraints.stratum_counts_fixed
        and np.bincount(weight_groups).max() > 1
    )
    if not len(constraints.limits) or (shared and not planning.settings.rates_differ):
        return EVEN_RULE
    return method.name if shared else None


@dataclass(frozen=True, eq=False)
class PlanSearch:
    """The choice of a plan by the allocation rule `rule`, or by search if that is None."""

    planning: PlanConstraints
    rule: str | None
    _precisions: dict[bytes, PlanPrecision] = field(default_factory=dict)

    def _precision(self, plan: ClusterPlan) -> PlanPrecision:
        """Work out and keep a plan's precision, as the finished design would state it."""
        if (key := np.array(plan).tobytes()) not in self._precisions:
            planning, problem = self.planning, self.planning.problem
            work = problem.workload(plan)
            psus = planning.frame.psus.join(psu_takes(problem, work))
            selected = SelectedPsus(
                psus.assign(probability=problem.left_to_chance(work)[0]),
                planning.settings.draw.selection.method,
            )
            psus["probability"] = work.probabilities
            if selected.drawing and selected.drawing.method.probabilities:
                psus["probability"] = selected.drawing.probabilities
            draw = TakeDraw(replace(planning.frame, psus=psus))
            self._precisions[key] = PlanPrecision(draw, selected, plan, planning.estimands, problem)
        return self._precisions[key]

    def _variances(self, plan: ClusterPlan) -> Floats:
        return self._precision(plan).variances

    def _added(self, plan: ClusterPlan) -> Floats:
        """What the selection methods add to a plan's approximate variances."""
        return self._variances(plan) - self._precision(plan).approximate_variances

    def _achieved(self, plan: ClusterPlan) -> Achieved:
        achieved = self.planning.constraints.achieved(self.planning.problem, plan)
        return achieved._replace(variances=self._variances(plan))

    def _objective(self, planned: Planned) -> float:
        return self.planning.constraints.objective(self._achieved(planned.plan))

    def _method_variance(
        self, psus: Integers, labels: Integers, probabilities: Floats, totals: Floats
    ) -> Floats:
        """The selection method's variance between PSUs, as a `MethodVariance`."""
        table = self.planning.frame.psus.filter(items=["sort_order"]).iloc[psus]
        table = table.assign(stratum=labels + 1, probability=probabilities)
        selected = SelectedPsus(table, self.planning.settings.draw.selection.method)
        return selected.variances(totals).parts

    def _solve(
        self, constraints: ClusterConstraints, method: MethodVariance | None = None
    ) -> Planned:
        """Plan by the rule or by search. Raise `ImpossibleError` if no plan keeps to the limits."""
        problem, choice = self.planning.problem, self.planning.settings.allocation.method
        options = choice.options if self.rule in (None, choice.name) else {}
        if self.rule:
            return rule_plan(Sharing(problem, constraints, self.rule, options))
        return optimal_plan(problem, constraints, method=method, **options)

    @cached_property
    def _place(self) -> str:
        settings = self.planning.settings
        return settings.key("budget" if settings.budget else settings.draw.sample_key)

    def _refusal_of_total(self, constraints: ClusterConstraints) -> ImpossibleError:
        """Explain why the total of PSUs that the config states cannot keep to the constraints."""
        assert constraints.psus is not None
        requirement = (
            "meet all the targets"
            if constraints.least_cost
            else "keep to it, even with the least take"
        )
        total = f"{constraints.psus:,} {self.planning.counted}"
        finding = f"{total} cannot {requirement}."
        if constraints.least_cost and not self.rule:
            nearest = self._solve(replace(constraints, precise=True)).plan
            finding = self.planning.describe_worst_miss(
                self._variances(nearest), f": shared at their best, {total} give"
            )
        draw = self.planning.settings.draw
        advice = "set it to `optimal`" if draw.with_hits else "leave it out"
        return ImpossibleError(f"{finding} Change `{draw.sample_key}`, or {advice}.")

    def _solve_or_refuse(self, constraints: ClusterConstraints) -> Planned:
        with located(self._place):
            try:
                return self._solve(constraints)
            except ImpossibleError:
                if not constraints.psus:
                    raise
            raise self._refusal_of_total(constraints)

    @property
    def _within_as_planned(self) -> bool:
        """Whether the variance within PSUs is the problem's own: takes are simple random, and PSUs
        have the probabilities that are asked for.
        """
        settings = self.planning.settings
        method = settings.draw.selection.method
        keeps_probabilities = not (method and method.entry.probabilities)
        return settings.selection.method.entry.simple_random and keeps_probabilities

    @property
    def _adds_a_constant(self) -> bool:
        """Whether the selection methods add the same to the variances of every plan."""
        return self.planning.constraints.stratum_counts_fixed and self._within_as_planned

    def _exact_search(self, start: ClusterPlan) -> Planned | None:
        """Search with the method's own variance for each count, if it has a formula and the work
        is moderate. `start` is a plan that shows how many counts will be listed.
        """
        problem, constraints = self.planning.problem, self.planning.constraints
        method = self.planning.settings.draw.selection.method
        if self.rule or constraints.summed or constraints.stratum_counts_fixed:
            return None
        if not (method and method.entry.variances and self._within_as_planned):
            return None
        listed = constraints.most.counts
        if not constraints.psus:
            listed = np.minimum(listed, FIRST_COUNTS + 2 * start.counts)
        widths = np.bincount(problem.cells[1], minlength=len(listed))
        if (listed * widths) @ problem.psus.astype(np.float64) > EXACT_SEARCH_WORK:
            return None
        with suppress(ImpossibleError, NotFoundError):
            return self._solve(constraints, self._method_variance)
        return None

    def _tightened(self, planned: Planned) -> Planned:
        """Meet the targets by planning with ever tighter limits, or else by the greatest sample."""
        planning, constraints = self.planning, self.planning.constraints

        def tightened() -> Planned | None:
            with suppress(ImpossibleError, NotFoundError):
                return tighten(planning.problem, constraints, planned, self._solve, self._variances)
            return None

        if meeting := tightened():
            return meeting
        if constraints.psus:  # tightening is no proof that there is none
            raise NotFoundError(
                f"{self._place}: no plan of {constraints.psus:,} PSUs was found that meets all the "
                "targets by the variance of this draw. Ask for more, or leave their number out."
            )
        greatest = replace(constraints, added=self._added(constraints.most))
        constraints = replace(planning.require_feasible_targets(greatest), added=0.0)
        return tightened() or Planned(constraints.most)

    def _meeting_targets(self, planned: Planned) -> Planned:
        """Give the cheapest plan found that meets the targets: `planned`, if it does."""
        planning, constraints = self.planning, self.planning.constraints

        def meets(candidate: Planned) -> bool:
            return constraints.allows(self._achieved(candidate.plan))

        if meets(planned):
            return planned
        if self._adds_a_constant:
            constraints = replace(constraints, added=self._added(planned.plan))
            return self._solve_or_refuse(planning.require_feasible_targets(constraints))
        if exact := self._exact_search(planned.plan):
            planned = exact._replace(bound=max(exact.bound or 0, planned.bound or 0))
        bound = planned.bound
        if not meets(planned):
            planned = self._tightened(planned)
        return planned.with_gap(self._objective(planned), bound)

    def _most_precise(self, first: Planned) -> Planned:
        """Give the most precise plan found for a budget, with the gap that the bounds leave.

        `first` stays if it meets every target, or if there are no targets.
        """
        constraints = self.planning.constraints
        if first.bound is None or first.gap is None:
            return first
        if self._objective(first) * (1 - first.gap) <= first.bound * (1 + SLACK):
            return first  # the approximations are exact for the worst target
        added, stays = self._added(first.plan), constraints.summed or self._objective(first) <= 1
        second, bound = None, first.bound
        with suppress(ImpossibleError, NotFoundError):
            if self._adds_a_constant:
                second = self._solve(replace(constraints, added=added))
            else:
                second = self._exact_search(first.plan)
            if second:
                bound = max(bound, second.bound or 0)
            elif not stays:  # take the methods to add the same share to the next plan's variances
                shares = added / np.where(added > 0, self._variances(first.plan), 1)
                second = self._solve(replace(constraints, limits=constraints.limits * (1 - shares)))
        best = first if stays or not second else min(first, second, key=self._objective)
        return best.with_gap(self._objective(best), bound)

    def preferred(self, earlier: Planned, planned: Planned) -> Planned:
        """Give `planned`, unless the `earlier` plan meets the targets and is as cheap or has to
        keep only to a budget.
        """
        constraints, achieved = self.planning.constraints, self._achieved(earlier.plan)
        costs_more = constraints.least_cost and achieved.cost > self._objective(planned) * (
            1 + SLACK
        )
        if costs_more or constraints.ratio(achieved.variances) > 1 + SLACK:
            return planned
        return earlier.with_gap(self._objective(earlier), planned.bound)

    def plan(self) -> Planned:
        """Choose the plan. Its bound and gap are for the stated variances."""
        planning, constraints = self.planning, self.planning.constraints
        if self.rule == STATED and not constraints.least_cost:
            return Planned(constraints.least)
        if self.rule == STATED:  # the bounds leave one plan, which must meet the targets
            added = self._added(constraints.least)
            planning.require_feasible_targets(replace(constraints, added=added))
            return Planned(constraints.least)
        first = self._solve_or_refuse(constraints)
        return self._meeting_targets(first) if constraints.least_cost else self._most_precise(first)


def _textbook_serves(
    textbook: PlanConstraints, corrected: PlanConstraints, plan: ClusterPlan
) -> bool:
    """Whether the textbook's variances of a plan are near the corrected ones, and not too low.

    Both leave out the finite population correction between PSUs. The model's true variance has it,
    and in a domain of many PSUs it outweighs the correction for few.
    """
    problem = corrected.problem
    finite = replace(problem, measures=problem.measures._replace(infinite_population=False))
    plain, stated, true = (
        textbook.constraints.achieved(candidate, plan).variances
        for candidate in (textbook.problem, problem, finite)
    )
    near = np.allclose(plain, stated, rtol=TEXTBOOK_TOLERANCE, atol=0)
    return near and bool((true <= plain * (1 + SLACK)).all())


def best_plan(corrected: PlanConstraints) -> tuple[PlanSearch, Planned]:
    """Choose the plan, and return it with the search whose variances it is judged by.

    Proportions are first planned for by the textbook's variance. Where that does not serve, they
    are planned for again with the correction for few PSUs, and the first plan stays if it still
    meets the targets at no greater cost.
    """
    first = None
    if any(estimand.assumed for estimand in corrected.estimands):
        textbook = PlanConstraints(replace(corrected.frame, textbook=True), corrected.groups)
        search = PlanSearch(textbook, rule_for(textbook))
        first = search.plan()
        if _textbook_serves(textbook, corrected, first.plan):
            return search, first
    search = PlanSearch(corrected, rule_for(corrected))
    second = search.plan()
    return search, search.preferred(first, second) if first else second
