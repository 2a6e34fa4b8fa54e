"""From a cluster design's settings to what its plan must achieve, and what rules that out."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.clusters.constraints import ClusterConstraints, DomainFloors
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem
from stratlib.config.base import OneOrEach
from stratlib.design.clusters.frame import ClusterFrame
from stratlib.design.core.cluster_specification import Clustering
from stratlib.design.core.groups import for_each_group
from stratlib.design.psus.shares import asked_samples, stratum_counts
from stratlib.design.targets.feasibility import other_misses
from stratlib.errors import ImpossibleError, InputError, listed, located


@dataclass(frozen=True, eq=False)
class PlanConstraints:
    """A frame's problem and goal. Asking for the goal refuses what is plainly impossible."""

    frame: ClusterFrame
    groups: pd.DataFrame
    """The table `psu_groups`."""
    warnings: list[str] = field(default_factory=list)

    @property
    def settings(self) -> Clustering:
        return self.frame.settings

    @cached_property
    def problem(self) -> ClusterProblem:
        frame = self.frame
        served = list(frame.targeted()) or frame.totals_of(self.settings.variables)
        return frame.problem(served)

    def _by_stratum(
        self, key: str, setting: OneOrEach[int], default: int | None = None
    ) -> Integers:
        with located(self.settings.key(key)):
            each = for_each_group(setting, self.frame.population.groups, default)
        return np.array(each, dtype=np.int64)[self.frame.group_of_stratum]

    @cached_property
    def takes(self) -> tuple[Integers, Integers]:
        take = self.settings.take
        least = self._by_stratum("take.units", take.units or take.min or 1)
        whole = np.maximum(least, int(self.problem.units.max()))
        return least, (
            np.full_like(least, take.max) if take.max else whole
        ) if take.chosen else least

    def _floors(self, most: Integers) -> DomainFloors | None:
        if (floor := self.settings.allocation.min_per_domain) is None:
            return None
        frame, domains = self.frame, self.frame.population.domains(floor.by)
        of_stratum = np.empty_like(most)
        of_stratum[frame.labels[frame.psu_of_row]] = domains.codes
        with located(self.settings.key("allocation.min_per_domain.psus")):
            least = np.array(for_each_group(floor.psus, domains.names, 0))
            room = np.bincount(of_stratum, most).astype(np.int64)
            if short := [
                f"{domains.names[at]} ({room[at]:,}, not {least[at]:,})"
                for at in np.flatnonzero(room < least)
            ]:
                finding = f"domains can have fewer PSUs than their floor: {listed(short)}."
                if not self.settings.draw.reduces:
                    raise ImpossibleError(
                        f"some {finding} Lower it, or set `small_groups: reduce` to take them all."
                    )
                self.warnings.append(f"Some {finding} They get all that they can.")
        return DomainFloors(of_stratum, np.minimum(least, room))

    def _counts(self) -> tuple[Integers, Integers, int | None]:
        """The least and the most PSUs in each stratum, and the total if it alone is stated."""
        settings, psus = self.settings, self.problem.psus
        if settings.settled:
            counts, warnings = stratum_counts(settings.draw, self.frame.psus, self.groups)
            self.warnings.extend(warnings)
            return counts, counts, None
        allocation, all_psus = settings.allocation, int(psus.sum())
        least = self._by_stratum("allocation.min_per_stratum", allocation.min_per_stratum, 2)
        most = self._by_stratum(
            "allocation.max_per_stratum", allocation.max_per_stratum or all_psus, all_psus
        )
        least, most = np.minimum(least, psus), np.minimum(most, psus)
        if (least > most).any():
            raise InputError(
                f"{settings.key('allocation')}: min_per_stratum is above max_per_stratum."
            )
        if settings.draw.sample is None:
            return least, most, None
        (total,), warnings = asked_samples(settings.draw, self.groups)
        self.warnings.extend(warnings)
        return least, most, total

    def _limits(self) -> Floats:
        if targets := self.frame.targets:
            self.warnings.extend(targets.warnings)
            return targets.limits
        totals = self.frame.population.totals(self.settings.variables).sum(axis=0)
        if zeros := [
            name for name, total in zip(self.settings.variables, totals, strict=True) if not total
        ]:
            raise InputError(
                f"{self.settings.key('allocation.variables')}: the total of {listed(zeros)} is 0, "
                "so it has no CV to lower."
            )
        return np.asarray(totals**2)

    def _with_total(self, goal: ClusterConstraints) -> ClusterConstraints:
        assert goal.psus is not None
        place, least = self.settings.key("psu.sample"), goal.least.counts
        if goal.psus < goal.fewest_psus:
            floors = " and `allocation.min_per_domain`" * bool(goal.floors)
            raise ImpossibleError(
                f"{place}: {goal.psus:,} PSUs are too few for {len(least):,} strata, which need "
                f"{goal.fewest_psus:,}. Ask for more, or lower `allocation.min_per_stratum`"
                f"{floors}."
            )
        if goal.psus > (room := goal.most.counts.sum()):
            raise ImpossibleError(
                f"{place}: `allocation.max_per_stratum` allows {room:,} PSUs, not {goal.psus:,}."
            )
        most = np.minimum(goal.most.counts, least + goal.psus - least.sum())
        least = np.maximum(least, most + goal.psus - most.sum())
        return replace(
            goal, least=goal.least._replace(counts=least), most=goal.most._replace(counts=most)
        )

    def shortfall(self, variances: Floats, finding: str) -> str:
        """Of the target that these variances miss by most, `finding`, then what they give it."""
        targets = self.frame.targets
        assert targets is not None
        ratios = variances / targets.limits
        missed = np.argsort(-ratios, stable=True)[: max((ratios > 1 + SLACK).sum(), 1)]
        family, at = targets.find(worst := missed[0])
        return (
            f"{family.worded(family.cvs[at])} for {family.subject(at)} is out of reach{finding} "
            f"{family.worded(family.cvs[at] * np.sqrt(ratios[worst]))}."
            f"{other_misses(targets, missed)}"
        )

    def _within_reach(self, goal: ClusterConstraints) -> ClusterConstraints:
        problem, draw = self.problem, self.settings.draw
        if goal.allows(best := goal.achieved(problem, goal.most)):
            return goal
        finding = self.shortfall(best.variances, ": the most PSUs with the greatest take give")
        if draw.reduces:
            self.warnings.append(f"A{finding[1:]} The greatest sample is drawn there.")
            return replace(goal, limits=np.maximum(goal.limits, best.variances))
        between = problem.by_variable(problem.between(problem.workload(goal.most).probabilities))
        advice = "allow more PSUs or a greater take"
        if (between > goal.limits).any():
            finding = self.shortfall(between, " with any take: selecting PSUs alone gives")
            advice = "select more PSUs"
            if draw.method:
                advice = (
                    "use more PSU strata there: `strata` and `stratum_size` may differ by group"
                )
        raise ImpossibleError(
            f"{self.settings.key('budget')}: {finding} Loosen the target, or {advice}. Or set "
            "`small_groups: reduce`, which draws the greatest sample there."
        )

    def _refuse_budget(self, goal: ClusterConstraints) -> None:
        if goal.allows(least := goal.achieved(self.problem, goal.least)):
            return
        needs = f"cost {least.cost:,.2f}, more than the {goal.cost or 0:,.12g} left for them"
        if goal.units:
            needs = f"have {least.units:,.6g} units on average, more than {goal.units:,.12g}"
        raise ImpossibleError(
            f"{self.settings.key('budget')}: the fewest PSUs, {goal.least.counts.sum():,}, with "
            f"the least take {needs}. Raise the budget, or lower the take or the number of strata."
        )

    @cached_property
    def goal(self) -> ClusterConstraints:
        budget, (least, most, total) = self.settings.budget, self._counts()
        stated = (total is not None or self.settings.settled) and not self.settings.take.chosen
        goal = ClusterConstraints(
            self._limits(),
            ClusterPlan(least, self.takes[0]),
            ClusterPlan(most, self.takes[1]),
            cost=budget.cost - budget.fixed_cost if budget and budget.cost else None,
            units=budget.sample_size if budget else None,
            psus=total,
            floors=self._floors(most),
            precise=stated,
            summed=self.frame.targets is None,
        )
        if total is not None:
            goal = self._with_total(goal)
        if goal.least_cost:
            return self._within_reach(goal)
        self._refuse_budget(goal)
        return goal
