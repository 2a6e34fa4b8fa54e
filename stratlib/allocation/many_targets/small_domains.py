"""A lower bound on the cost, from the enumeration of each small domain.

At any prices, an allocation's cost is the Lagrangian bound, plus each stratum's loss, plus each
target's price times its spare. The least that a small domain's strata and targets can add raises
the bound. Domains that overlap divide their strata between them, and any division gives a bound.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stratlib.allocation.many_targets.local_search_loops import Links, search_domain
from stratlib.allocation.many_targets.multipliers import Shares
from stratlib.allocation.one_constraint.priority_order import PriorityOrder
from stratlib.arrays import Floats, Integers

_SMALL = 16
"""The most strata in a domain that is enumerated."""
_LEAST_PART = 1e-6


@dataclass(frozen=True, eq=False)
class _Domain:
    """A few strata, and the targets that depend on no other."""

    places: slice
    """Of its strata, in the list of all the domains' strata."""
    targets: Integers
    table: Floats
    """(strata, targets)."""


class Enumerated(NamedTuple):
    bound: float
    counts: Integers
    """In each stratum, the most that any domain's best asks for."""


def _members(links: Links, prices: Floats) -> list[tuple[list[int], list[int]]]:
    """Each small target with a price starts a domain, unless it lies within a larger one."""
    sizes = np.diff(links.target_starts)
    members: list[tuple[frozenset[int], list[int]]] = []
    holders: dict[int, list[int]] = {}
    for target in np.lexsort((-prices, -sizes)).tolist():
        if not 0 < sizes[target] <= _SMALL:
            continue
        own = links.strata[links.target_starts[target] : links.target_starts[target + 1]]
        strata = frozenset(own.tolist())
        around = (at for at in holders.get(own[0], ()) if strata <= members[at][0])
        if (at := next(around, None)) is not None:
            members[at][1].append(target)
        elif prices[target] > 0:
            for stratum in strata:
                holders.setdefault(stratum, []).append(len(members))
            members.append((strata, [target]))
    return [(sorted(strata), targets) for strata, targets in members]


class SmallDomains:
    """The domains, each with its best counts so far and its parts of its strata."""

    def __init__(self, shares: Shares, links: Links, prices: Floats, feasible: Integers) -> None:
        self.shares, self.costs = shares, links.costs
        self.wide = np.ones(len(prices), bool)
        """The targets that are in no small domain."""
        self.domains: list[_Domain] = []
        strata, claims = list[int](), list[float]()
        for columns, rows in _members(links, prices):
            table = np.ascontiguousarray(shares.table[rows][:, columns].toarray().T)
            places = slice(len(strata), len(strata) + len(columns))
            self.domains.append(_Domain(places, np.array(rows), table))
            self.wide[rows] = False
            strata += columns
            claims += (table * prices[rows]).sum(axis=1).tolist()
        self.strata = np.array(strata, dtype=np.int64)
        self.found = feasible[self.strata]
        self.weight_parts = self.cost_parts = self._divided(self._divided(np.array(claims), 1e-300))

    @property
    def overlap(self) -> bool:
        return len(np.unique(self.strata)) < len(self.strata)

    def _divided(self, claims: Floats, least: float = _LEAST_PART) -> Floats:
        """Parts in proportion to the claims, which add up to 1 in each stratum."""
        claims = np.maximum(claims, least)
        parts: Floats = claims / np.bincount(self.strata, claims)[self.strata]
        return parts

    def enumerate(self, prices: Floats, nodes: int) -> Enumerated:
        """Search each domain for at most so many nodes."""
        shares, strata = self.shares, self.strata
        whole = PriorityOrder(shares.weights(prices), self.costs, None, shares.low, shares.high)
        centre = whole.counts_at(1.0)
        spare = shares.spare(centre)
        weights, costs = whole.weights[strata] * self.weight_parts, self.costs[strata]
        parts = PriorityOrder(
            weights, costs * self.cost_parts, None, whole.low[strata], whole.high[strata]
        )
        common, own = centre[strata], parts.counts_at(1.0)
        bound = (self.costs * centre).sum() - (prices * spare).sum()
        bound += (parts.costs(common, own) - parts.gains(common, own)).sum()
        falls, marks = 1 / common - 1 / own, np.column_stack([parts.low, own, parts.high])
        for domain in self.domains:
            at, rows = domain.places, domain.targets
            bound += search_domain(
                domain.table,
                prices[rows],
                spare[rows] + falls[at] @ domain.table,
                parts.unit_costs[at],
                weights[at],
                marks[at],
                self.found[at],
                nodes,
            )
        centre[strata] = 0
        np.maximum.at(centre, strata, self.found)
        return Enumerated(float(bound), centre)

    def divide_anew(self, rise: float) -> bool:
        """Move each stratum's cost to the domains that want more of it than the others do.

        It is a subgradient step that aims to raise the bound by `rise`. False if they all agree.
        """
        means = np.bincount(self.strata, self.found)[self.strata]
        excess = self.found - means / np.bincount(self.strata)[self.strata]
        if not excess.any():
            return False
        shifts = rise * excess / (excess**2).sum() / self.costs[self.strata]
        self.cost_parts = self._divided(self.cost_parts + shifts)
        return True
