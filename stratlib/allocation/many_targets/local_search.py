"""Whole counts for many targets: the best of each small domain, and annealing over all strata."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stratlib.allocation.many_targets.local_search_loops import Incidence, anneal, repair, trim
from stratlib.allocation.many_targets.multipliers import ScaledTargets
from stratlib.allocation.many_targets.small_domains import SmallDomains
from stratlib.allocation.one_constraint.priority_order import PriorityOrder
from stratlib.arrays import Floats, Integers

_NODES, _DOMAIN_NODES = 200_000_000, 300_000
"""The most nodes of all enumerations at effort 1, and of one."""
_MULTIPLIER_ROUNDS = 6
"""The rounds in which the multipliers of the wide targets are adjusted."""
_DIVIDING_ROUNDS, _DIVIDED_DOMAINS = 100, 200_000
"""The most rounds in which overlapping domains divide their strata, and domains in all rounds."""
_SWEEPS, _ENTRIES = 20_000, 600_000_000
"""At effort 1, annealing tries so many moves a stratum, or reads so many entries if fewer."""
_STAGES = 20
_HOT, _COLD = 0.2, 0.005
"""Temperatures, in units of the median cost."""
_SLACK_VALUE = 0.4
"""The share of its multiplier at which annealing values a target's unused slack."""


@dataclass(frozen=True, eq=False)
class LocalSearch:
    """Searches for cheap counts that meet the targets, guided by their Lagrange multipliers."""

    scaled_targets: ScaledTargets
    costs: Floats
    multipliers: Floats
    effort: float

    @cached_property
    def _incidence(self) -> Incidence:
        """The targets' coefficients for the strata whose counts can change."""
        scaled_targets = self.scaled_targets
        table = self.scaled_targets.table.copy()
        table.data *= (scaled_targets.low < scaled_targets.high)[table.indices]
        table.eliminate_zeros()
        columns = table.tocsc()
        return Incidence(
            target_starts=table.indptr.astype(np.int64),
            strata=table.indices.astype(np.int64),
            coefficients_by_target=table.data,
            stratum_starts=columns.indptr.astype(np.int64),
            targets=columns.indices.astype(np.int64),
            coefficients_by_stratum=columns.data,
            low=scaled_targets.low.copy(),
            high=scaled_targets.high.copy(),
            costs=self.costs.copy(),
        )

    def repaired(self, counts: Integers) -> Integers:
        """Add units until every target is met, then drop those that none needs."""
        counts = counts.copy()
        weights = self.scaled_targets.weights(self.multipliers)
        repair(self._incidence, weights, counts, self.scaled_targets.unused_slack(counts))
        return self._trimmed(counts)

    def _trimmed(self, counts: Integers) -> Integers:
        """Drop the units that no target needs, those of least gain over cost first."""
        scaled_targets = self.scaled_targets
        counts = counts.copy()
        priority_order = PriorityOrder(
            scaled_targets.weights(self.multipliers),
            self.costs,
            None,
            scaled_targets.low,
            scaled_targets.high,
        )
        order = np.argsort(priority_order.ratios(counts), kind="stable")
        trim(self._incidence, order, counts, scaled_targets.unused_slack(counts))
        return counts

    def _nodes(self, searches: int) -> int:
        """The most nodes that each of so many enumerations may visit."""
        return int(min(_DOMAIN_NODES, _NODES / max(searches, 1)) * self.effort)

    def by_domain(self, feasible: Integers) -> tuple[Integers, float]:
        """An allocation made of each small domain's best counts, and a lower bound on the cost.

        It is no worse than `feasible`. Whole counts overshoot the small domains' targets, which
        serves the wider targets, so the multipliers of those are adjusted from round to round.
        """
        small_domains = SmallDomains(
            self.scaled_targets, self._incidence, self.multipliers, feasible
        )
        multipliers = self.multipliers
        best = feasible
        bound = -np.inf
        rounds = _MULTIPLIER_ROUNDS if multipliers[small_domains.wide].any() else 1
        steps = np.full(len(multipliers), 0.1)
        last_signs = np.zeros(len(multipliers))
        for _ in range(rounds if small_domains.domains else 0):
            enumerated = small_domains.enumerate(
                multipliers, self._nodes(rounds * len(small_domains.domains))
            )
            bound = max(bound, enumerated.bound)
            best = min(
                best,
                self.repaired(enumerated.counts),
                key=lambda counts: (self.costs * counts).sum(),
            )
            signs = (
                -np.sign(self.scaled_targets.unused_slack(enumerated.counts)) * small_domains.wide
            )
            steps *= np.where(signs * last_signs < 0, 0.4, 1.0)
            multipliers = multipliers * np.exp(signs * steps)
            last_signs = signs
        return best, bound

    def overlap_bounds(self, feasible: Integers) -> Iterator[float]:
        """Lower bounds on the cost, each from a new division of the strata that domains share."""
        small_domains = SmallDomains(
            self.scaled_targets, self._incidence, self.multipliers, feasible
        )
        if not small_domains.overlap:
            return
        rounds = int(
            min(_DIVIDING_ROUNDS, _DIVIDED_DOMAINS / len(small_domains.domains)) * self.effort
        )
        cost = (self.costs * feasible).sum()
        nodes = self._nodes(rounds * len(small_domains.domains) // 4)
        for share in np.geomspace(0.6, 0.03, rounds):
            yield (bound := small_domains.enumerate(self.multipliers, nodes).bound)
            if not small_domains.divide_anew(share * (cost - bound)):
                return

    def annealed(self, feasible: Integers) -> Iterator[Integers]:
        """The allocation after each stage of cooling. All of them meet the targets."""
        incidence = self._incidence
        counts = feasible.copy()
        free = np.flatnonzero(np.diff(incidence.stratum_starts))
        moves = min(_SWEEPS, _ENTRIES / len(incidence.strata)) * len(free) * self.effort / _STAGES
        weights = self.scaled_targets.weights(self.multipliers) * _SLACK_VALUE
        generator = np.random.default_rng(0)
        for temperature in np.geomspace(_HOT, _COLD, _STAGES) * np.median(self.costs):
            unused_slack = self.scaled_targets.unused_slack(counts)
            anneal(
                incidence, free, weights, counts, unused_slack, temperature, int(moves), generator
            )
            yield self._trimmed(counts)
