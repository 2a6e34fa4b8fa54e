"""From a cluster design's settings to what its plan must achieve, and what rules that out."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.clusters.constraints import ClusterConstraints, DomainFloors
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem
from stratlib.config.base import OneOrEach
from stratlib.design.clusters.frame import ClusterFrame, Estimand
from stratlib.design.core.cluster_specification import Clustering
from stratlib.design.core.groups import for_each_group
from stratlib.design.psus.shares import asked_samples, stratum_counts
from stratlib.design.targets.feasibility import other_misses
from stratlib.errors import ImpossibleError, InputError, listed, located


@dataclass(frozen=True, eq=False)
class PlanConstraints:
    """A cluster design's optimisation problem and its constraints, built from the settings.

    Reading `constraints` refuses what is plainly impossible, and adds to `warnings`.
    """

    frame: ClusterFrame
    groups: pd.DataFrame
    """The table `psu_groups`."""
    warnings: list[str] = field(default_factory=list)
    out_of_reach: list[str] = field(default_factory=list)
    """The warning of the latest check that found targets out of reach and relaxed them, if any."""

    @property
    def settings(self) -> Clustering:
        return self.frame.settings

    @property
    def counted(self) -> str:
        """What a plan's counts are of, for messages."""
        return "draws" if self.settings.draw.with_hits else "PSUs"

    @cached_property
    def estimands(self) -> list[Estimand]:
        """What the plan serves: the targets, or else the totals of the design's variables."""
        return list(self.frame.targeted()) or self.frame.totals_of(self.settings.variables)

    @cached_property
    def problem(self) -> ClusterProblem:
        return self.frame.problem(self.estimands)

    def _by_stratum(
        self, key: str, setting: OneOrEach[int], default: int | None = None
    ) -> Integers:
        """Spread a setting that may differ by group over the strata. `key` names it in errors."""
        with located(self.settings.key(key)):
            by_group = for_each_group(setting, self.frame.population.groups, default)
        return np.array(by_group, dtype=np.int64)[self.frame.group_of_stratum]

    @cached_property
    def takes(self) -> tuple[Integers, Integers]:
        """The least and the greatest take allowed in each stratum. They are equal for a stated
        take.
        """
        take = self.settings.take
        least = self._by_stratum("take.units", take.units or take.min or 1)
        largest_psu = np.maximum(least, int(self.problem.units.max()))
        if not take.chosen:
            return least, least
        return least, np.full_like(least, take.max) if take.max else largest_psu

    def _floors(self, most: Integers) -> DomainFloors | None:
        """Give each domain's least number of PSUs, checked against the `most` of its strata."""
        if (floor := self.settings.allocation.min_per_domain) is None:
            return None
        frame, domains = self.frame, self.frame.population.domains(floor.by)
        of_stratum = np.empty_like(most)
        of_stratum[frame.labels[frame.psu_of_row]] = domains.codes
        with located(self.settings.key("allocation.min_per_domain.psus")):
            least = np.array(for_each_group(floor.psus, domains.names, 0))
            room = np.bincount(of_stratum, most).astype(np.int64)
            if short := [
                f"{domains.names[domain]} ({room[domain]:,}, not {least[domain]:,})"
                for domain in np.flatnonzero(room < least)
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
        settings, psus = self.settings, self.problem.most_counts(self.takes[0])
        if settings.stratum_counts_fixed:
            counts, warnings = stratum_counts(settings.draw, self.frame.psus, self.groups)
            self.warnings.extend(warnings)
            return counts, counts, None
        if settings.draw.with_hits and isinstance(settings.draw.sample, int):
            psus = np.maximum(psus, settings.draw.sample)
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
        """Give each target's greatest variance, or without targets each variable's
        squared total.
        """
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

    def _with_total_psus(self, constraints: ClusterConstraints) -> ClusterConstraints:
        """Refuse a total of PSUs that the strata cannot have, and tighten their bounds to
        fit it.
        """
        assert constraints.psus is not None
        place, least = self.settings.key(self.settings.draw.sample_key), constraints.least.counts
        if constraints.psus < constraints.fewest_psus:
            floors = " and `allocation.min_per_domain`" if constraints.floors else ""
            raise ImpossibleError(
                f"{place}: {constraints.psus:,} {self.counted} are too few for "
                f"{len(least):,} strata, which need "
                f"{constraints.fewest_psus:,}. Ask for more, or lower `allocation.min_per_stratum`"
                f"{floors}."
            )
        if constraints.psus > (room := constraints.most.counts.sum()):
            raise ImpossibleError(
                f"{place}: `allocation.max_per_stratum` allows {room:,} {self.counted}, "
                f"not {constraints.psus:,}."
            )
        most = np.minimum(constraints.most.counts, least + constraints.psus - least.sum())
        least = np.maximum(least, most + constraints.psus - most.sum())
        return replace(
            constraints,
            least=constraints.least._replace(counts=least),
            most=constraints.most._replace(counts=most),
        )

    def describe_worst_miss(self, variances: Floats, finding: str) -> str:
        """Say which target these variances miss by most, and what precision they give it.

        `finding` is the middle of the sentence, between "is out of reach" and that precision.
        """
        targets = self.frame.targets
        assert targets is not None
        ratios = variances / targets.limits
        missed = np.argsort(-ratios, stable=True)[: max((ratios > 1 + SLACK).sum(), 1)]
        worst = missed[0]
        family, position = targets.find(worst)
        return (
            f"{family.stated(position)} "
            f"is out of reach{finding} "
            f"{family.worded(family.cvs[position] * np.sqrt(ratios[worst]), position)}."
            f"{other_misses(targets, missed)}"
        )

    def require_feasible_targets(self, constraints: ClusterConstraints) -> ClusterConstraints:
        """Refuse targets that the greatest sample misses, or relax them under `small_groups:
        reduce`.
        """
        problem, draw = self.problem, self.settings.draw
        if constraints.allows(best := constraints.achieved(problem, constraints.most)):
            return constraints
        finding = self.describe_worst_miss(
            best.variances, f": the most {self.counted} with the greatest take give"
        )
        if draw.reduces:
            self.out_of_reach[:] = [f"A{finding[1:]} The greatest sample is drawn there."]
            return replace(constraints, limits=np.maximum(constraints.limits, best.variances))
        between = problem.by_variable(problem.between(problem.workload(constraints.most)))
        between += constraints.added
        advice = f"allow more {self.counted} or a greater take"
        if (between > constraints.limits).any():
            finding = self.describe_worst_miss(
                between, " with any take: selecting PSUs alone gives"
            )
            advice = "select more PSUs"
            if draw.method:
                advice = (
                    "use more PSU strata there: `strata` and `stratum_size` may differ by group"
                )
        raise ImpossibleError(
            f"{self.settings.key('budget')}: {finding} Loosen the target, or {advice}. Or set "
            "`small_groups: reduce`, which draws the greatest sample there."
        )

    def _refuse_budget(self, constraints: ClusterConstraints) -> None:
        """Refuse a budget that even the fewest PSUs with the least take would exceed."""
        if constraints.allows(least := constraints.achieved(self.problem, constraints.least)):
            return
        needs = f"cost {least.cost:,.2f}, more than the {constraints.cost or 0:,.12g} left for them"
        if constraints.units:
            needs = f"have {least.units:,.6g} units on average, more than {constraints.units:,.12g}"
        raise ImpossibleError(
            f"{self.settings.key('budget')}: the fewest {self.counted}, "
            f"{constraints.least.counts.sum():,}, with "
            f"the least take {needs}. Raise the budget, or lower the take or the number of strata."
        )

    @cached_property
    def constraints(self) -> ClusterConstraints:
        """The targets, budget and bounds that a plan must keep to, once checked for feasibility."""
        budget = self.settings.budget
        least, most, total = self._counts()
        stated = (
            total is not None or self.settings.stratum_counts_fixed
        ) and not self.settings.take.chosen
        constraints = ClusterConstraints(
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
            constraints = self._with_total_psus(constraints)
        if constraints.least_cost:
            return self.require_feasible_targets(constraints)
        self._refuse_budget(constraints)
        return constraints
