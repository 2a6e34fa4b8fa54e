"""Whole counts for many targets: the best of each small domain, and annealing over all strata."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stratlib.allocation.many_targets.local_search_loops import Links, anneal, repair, trim
from stratlib.allocation.many_targets.multipliers import Shares
from stratlib.allocation.many_targets.small_domains import SmallDomains
from stratlib.allocation.one_constraint.priority_order import PriorityOrder
from stratlib.arrays import Floats, Integers

_NODES, _DOMAIN_NODES = 200_000_000, 300_000
"""The most nodes of all enumerations at effort 1, and of one."""
_PRICE_ROUNDS = 6
_DIVIDING_ROUNDS, _DIVIDED_DOMAINS = 100, 200_000
"""The most rounds in which overlapping domains divide their strata, and domains in all rounds."""
_SWEEPS, _ENTRIES = 20_000, 600_000_000
"""At effort 1, annealing tries so many moves a stratum, or reads so many shares if that is less."""
_STAGES = 20
_HOT, _COLD = 0.2, 0.005
"""Temperatures, in units of the median cost."""
_CREDIT = 0.4
"""The share of its price at which annealing values a target's spare."""


@dataclass(frozen=True, eq=False)
class LocalSearch:
    shares: Shares
    costs: Floats
    prices: Floats
    effort: float

    @cached_property
    def _links(self) -> Links:
        """The shares of the strata whose counts can change."""
        shares, table = self.shares, self.shares.table.copy()
        table.data *= (shares.low < shares.high)[table.indices]
        table.eliminate_zeros()
        columns = table.tocsc()
        return Links(
            target_starts=table.indptr.astype(np.int64),
            strata=table.indices.astype(np.int64),
            shares_by_target=table.data,
            stratum_starts=columns.indptr.astype(np.int64),
            targets=columns.indices.astype(np.int64),
            shares_by_stratum=columns.data,
            low=shares.low.copy(),
            high=shares.high.copy(),
            costs=self.costs.copy(),
        )

    def repaired(self, counts: Integers) -> Integers:
        """Add units until every target is met, then drop those that none needs."""
        counts, weights = counts.copy(), self.shares.weights(self.prices)
        repair(self._links, weights, counts, self.shares.spare(counts))
        return self._trimmed(counts)

    def _trimmed(self, counts: Integers) -> Integers:
        shares, counts = self.shares, counts.copy()
        ladder = PriorityOrder(
            shares.weights(self.prices), self.costs, None, shares.low, shares.high
        )
        order = np.argsort(ladder.ratios(counts), kind="stable")
        trim(self._links, order, counts, shares.spare(counts))
        return counts

    def _nodes(self, searches: int) -> int:
        return int(min(_DOMAIN_NODES, _NODES / max(searches, 1)) * self.effort)

    def by_domain(self, feasible: Integers) -> tuple[Integers, float]:
        """An allocation made of each small domain's best, and a lower bound on any cost.

        Whole counts overshoot the small domains' targets, which serves the wider ones. So the
        prices of those are adjusted from round to round.
        """
        small, prices = SmallDomains(self.shares, self._links, self.prices, feasible), self.prices
        best, bound = feasible, -np.inf
        rounds = _PRICE_ROUNDS if prices[small.wide].any() else 1
        steps, last = np.full(len(prices), 0.1), np.zeros(len(prices))
        for _ in range(rounds if small.domains else 0):
            found = small.enumerate(prices, self._nodes(rounds * len(small.domains)))
            bound = max(bound, found.bound)
            best = min(best, self.repaired(found.counts), key=lambda own: (self.costs * own).sum())
            signs = -np.sign(self.shares.spare(found.counts)) * small.wide
            steps *= np.where(signs * last < 0, 0.4, 1.0)
            prices, last = prices * np.exp(signs * steps), signs
        return best, bound

    def overlap_bounds(self, feasible: Integers) -> Iterator[float]:
        """Bounds from one division after another of the strata that small domains share."""
        small = SmallDomains(self.shares, self._links, self.prices, feasible)
        if not small.overlap:
            return
        rounds = int(min(_DIVIDING_ROUNDS, _DIVIDED_DOMAINS / len(small.domains)) * self.effort)
        cost, nodes = (self.costs * feasible).sum(), self._nodes(rounds * len(small.domains) // 4)
        for share in np.geomspace(0.6, 0.03, rounds):
            yield (bound := small.enumerate(self.prices, nodes).bound)
            if not small.divide_anew(share * (cost - bound)):
                return

    def annealed(self, feasible: Integers) -> Iterator[Integers]:
        """The allocation after each stage of cooling. All of them meet the targets."""
        links, counts = self._links, feasible.copy()
        free = np.flatnonzero(np.diff(links.stratum_starts))
        moves = min(_SWEEPS, _ENTRIES / len(links.strata)) * len(free) * self.effort / _STAGES
        weights, generator = self.shares.weights(self.prices) * _CREDIT, np.random.default_rng(0)
        for heat in np.geomspace(_HOT, _COLD, _STAGES) * np.median(self.costs):
            spare = self.shares.spare(counts)
            anneal(links, free, weights, counts, spare, heat, int(moves), generator)
            yield self._trimmed(counts)
