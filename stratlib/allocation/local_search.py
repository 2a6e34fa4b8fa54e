"""Whole counts for many targets: a search of each small domain, and annealing over all strata.

At any prices, an allocation's cost is the Lagrangian bound, plus each stratum's loss, plus each
target's price times its spare. So the least that a small domain's strata and targets can add, found
by enumeration, raises the bound. Domains that overlap divide their strata's losses between them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stratlib.allocation.ladder import Ladder
from stratlib.allocation.local_search_loops import Links, anneal, repair, search_domain, trim
from stratlib.allocation.prices import Shares
from stratlib.arrays import Floats, Integers

_SMALL_DOMAIN = 16
"""The most strata in a domain that is enumerated."""
_NODES, _DOMAIN_NODES = 200_000_000, 300_000
"""The most nodes of all enumerations at effort 1, and of one."""
_PRICE_ROUNDS = 6
_SWEEPS, _ENTRIES = 20_000, 600_000_000
"""At effort 1, annealing tries so many moves a stratum, or reads so many shares if that is less."""
_STAGES = 20
_HOT, _COLD = 0.1, 0.002
"""Temperatures, in units of the median cost."""
_CREDIT = 0.8
"""The share of its price at which annealing values a target's spare."""


@dataclass(frozen=True, eq=False)
class _Domain:
    """A few strata, and the targets that depend on no other."""

    strata: Integers
    targets: Integers
    table: Floats
    """(strata, targets)."""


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
        ladder, counts = self._ladder(self.prices), counts.copy()
        order = np.argsort(ladder.ratios(counts), kind="stable")
        trim(self._links, order, counts, self.shares.spare(counts))
        return counts

    def _ladder(self, prices: Floats) -> Ladder:
        shares = self.shares
        return Ladder(shares.weights(prices), self.costs, None, shares.low, shares.high)

    def _domains(self) -> list[_Domain]:
        """Each small target with a price starts a domain, unless it lies within a larger one."""
        links = self._links
        sizes = np.diff(links.target_starts)
        members: list[tuple[frozenset[int], list[int]]] = []
        holders: dict[int, list[int]] = {}
        for target in np.lexsort((-self.prices, -sizes)).tolist():
            if not 0 < sizes[target] <= _SMALL_DOMAIN:
                continue
            own = links.strata[links.target_starts[target] : links.target_starts[target + 1]]
            strata = frozenset(own.tolist())
            around = (at for at in holders.get(own[0], ()) if strata <= members[at][0])
            if (at := next(around, None)) is not None:
                members[at][1].append(target)
            elif self.prices[target] > 0:
                for stratum in strata:
                    holders.setdefault(stratum, []).append(len(members))
                members.append((strata, [target]))
        domains = []
        for held, targets in members:
            columns, rows = np.array(sorted(held)), np.array(targets)
            table = self.shares.table[rows][:, columns].toarray().T
            domains.append(_Domain(columns, rows, np.ascontiguousarray(table)))
        return domains

    def by_domain(self, feasible: Integers) -> tuple[Integers, float]:
        """An allocation made of each small domain's best, and a lower bound on any cost.

        Whole counts overshoot the small domains' targets, which serves the wider ones. So the
        prices of those are adjusted from round to round.
        """
        domains, prices = self._domains(), self.prices.copy()
        best, bound = feasible, -np.inf
        wide = np.ones(len(prices), bool)
        for domain in domains:
            wide[domain.targets] = False
        rounds = _PRICE_ROUNDS if prices[wide].any() else 1
        steps, last = np.full(len(prices), 0.1), np.zeros(len(prices))
        for _ in range(rounds if domains else 0):
            nodes = min(_DOMAIN_NODES, _NODES / rounds / len(domains)) * self.effort
            counts, found = self._enumerate(domains, prices, best, int(nodes))
            bound = max(bound, found)
            best = min(best, self.repaired(counts), key=lambda own: (self.costs * own).sum())
            signs = -np.sign(self.shares.spare(counts)) * wide
            steps *= np.where(signs * last < 0, 0.4, 1.0)
            prices, last = prices * np.exp(signs * steps), signs
        return best, bound

    def _enumerate(
        self, domains: list[_Domain], prices: Floats, feasible: Integers, nodes: int
    ) -> tuple[Integers, float]:
        ladder, links = self._ladder(prices), self._links
        centre = ladder.counts_at(1.0)
        spare = self.shares.spare(centre)
        bound = float((self.costs * centre).sum() - (prices * spare).sum())
        claims = [
            (domain.table * prices[domain.targets]).sum(axis=1) + 1e-300 for domain in domains
        ]
        strata = np.concatenate([domain.strata for domain in domains])
        claimed = np.bincount(strata, np.concatenate(claims), len(centre))
        counts = np.where(claimed > 0, ladder.low, centre)
        for domain, claim in zip(domains, claims, strict=True):
            own, rows = domain.strata, domain.targets
            part, found = claim / claimed[own], feasible[own]
            bound += search_domain(
                domain.table,
                prices[rows],
                spare[rows],
                self.costs[own] * part,
                ladder.weights[own] * part,
                np.stack([links.low[own], centre[own], links.high[own]]),
                found,
                nodes,
            )
            counts[own] = np.maximum(counts[own], found)
        return counts, bound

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
