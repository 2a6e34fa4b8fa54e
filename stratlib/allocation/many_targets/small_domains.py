"""A lower bound on the cost, from the enumeration of each small domain.

At any Lagrange multipliers, an allocation's cost is the Lagrangian bound, plus each stratum's
reduced cost, plus each target's multiplier times its unused slack. The least that a small domain's
strata and targets can add raises the bound. Domains that overlap divide the costs and weights of
their common strata between them, and any division gives a bound.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stratlib.allocation.many_targets.local_search_loops import Incidence, search_domain
from stratlib.allocation.many_targets.multipliers import ScaledTargets
from stratlib.allocation.one_constraint.priority_order import PriorityOrder
from stratlib.arrays import Floats, Integers

_MOST_STRATA = 16
"""The most strata in a domain that is enumerated."""
_LEAST_PART = 1e-6
"""Every domain keeps about this share of each of its strata, so that no cost is 0."""


@dataclass(frozen=True, eq=False)
class _Domain:
    """A few strata, and the targets that depend on no other."""

    places: slice
    """Where its strata lie in the list of all the domains' strata."""
    targets: Integers
    table: Floats
    """(strata, targets)."""


class Enumerated(NamedTuple):
    """A lower bound on the cost, and counts that meet the targets of all the small domains."""

    bound: float
    counts: Integers
    """In each stratum, the most that any domain's best asks for."""


def _members(incidence: Incidence, multipliers: Floats) -> list[tuple[list[int], list[int]]]:
    """The strata and the targets of each small domain.

    A target of few strata joins a domain that holds all of them. If there is none, and its
    multiplier is above 0, it starts a domain.
    """
    sizes = np.diff(incidence.target_starts)
    members: list[tuple[frozenset[int], list[int]]] = []
    domains_of_stratum: dict[int, list[int]] = {}
    for target in np.lexsort((-multipliers, -sizes)).tolist():
        if not 0 < sizes[target] <= _MOST_STRATA:
            continue
        target_strata = incidence.strata[
            incidence.target_starts[target] : incidence.target_starts[target + 1]
        ]
        strata = frozenset(target_strata.tolist())
        candidates = (
            domain
            for domain in domains_of_stratum.get(target_strata[0], ())
            if strata <= members[domain][0]
        )
        if (enclosing := next(candidates, None)) is not None:
            members[enclosing][1].append(target)
        elif multipliers[target] > 0:
            for stratum in strata:
                domains_of_stratum.setdefault(stratum, []).append(len(members))
            members.append((strata, [target]))
    return [(sorted(strata), targets) for strata, targets in members]


class SmallDomains:
    """The domains, each with its best counts so far and its parts of its strata."""

    def __init__(
        self,
        scaled_targets: ScaledTargets,
        incidence: Incidence,
        multipliers: Floats,
        feasible: Integers,
    ) -> None:
        self.scaled_targets, self.costs = scaled_targets, incidence.costs
        self.wide = np.ones(len(multipliers), bool)
        """The targets that are in no small domain."""
        self.domains: list[_Domain] = []
        strata, claims = list[int](), list[float]()
        for columns, rows in _members(incidence, multipliers):
            table = np.ascontiguousarray(scaled_targets.table[rows][:, columns].toarray().T)
            places = slice(len(strata), len(strata) + len(columns))
            self.domains.append(_Domain(places, np.array(rows), table))
            self.wide[rows] = False
            strata += columns
            claims += (table * multipliers[rows]).sum(axis=1).tolist()
        self.strata = np.array(strata, dtype=np.int64)
        self.best_counts = feasible[self.strata]
        self.weight_parts = self.cost_parts = self._divided(self._divided(np.array(claims), 1e-300))

    @property
    def overlap(self) -> bool:
        """Whether some stratum lies in more than one domain."""
        return len(np.unique(self.strata)) < len(self.strata)

    def _divided(self, claims: Floats, least: float = _LEAST_PART) -> Floats:
        """Parts in proportion to the claims, which add up to 1 in each stratum."""
        claims = np.maximum(claims, least)
        parts: Floats = claims / np.bincount(self.strata, claims)[self.strata]
        return parts

    def enumerate(self, multipliers: Floats, node_count: int) -> Enumerated:
        """Search each domain for up to `node_count` nodes, and add what it proves to the bound."""
        scaled_targets, strata = self.scaled_targets, self.strata
        whole = PriorityOrder(
            scaled_targets.weights(multipliers),
            self.costs,
            None,
            scaled_targets.low,
            scaled_targets.high,
        )
        minimiser = whole.counts_at(1.0)
        unused_slack = scaled_targets.unused_slack(minimiser)
        weights = whole.weights[strata] * self.weight_parts
        costs = self.costs[strata]
        parts = PriorityOrder(
            weights, costs * self.cost_parts, None, whole.low[strata], whole.high[strata]
        )
        whole_minimiser = minimiser[strata]
        part_minimiser = parts.counts_at(1.0)
        bound = (self.costs * minimiser).sum() - (multipliers * unused_slack).sum()
        bound += (
            parts.costs(whole_minimiser, part_minimiser)
            - parts.gains(whole_minimiser, part_minimiser)
        ).sum()
        falls = 1 / whole_minimiser - 1 / part_minimiser
        count_ranges = np.column_stack([parts.low, part_minimiser, parts.high])
        for domain in self.domains:
            places, rows = domain.places, domain.targets
            bound += search_domain(
                domain.table,
                multipliers[rows],
                unused_slack[rows] + falls[places] @ domain.table,
                parts.unit_costs[places],
                weights[places],
                count_ranges[places],
                self.best_counts[places],
                node_count,
            )
        minimiser[strata] = 0
        np.maximum.at(minimiser, strata, self.best_counts)
        return Enumerated(float(bound), minimiser)

    def divide_anew(self, rise: float) -> bool:
        """Move each stratum's cost to the domains that want more of it than the others do.

        It is a subgradient step that aims to raise the bound by `rise`. False if they all agree.
        """
        means = np.bincount(self.strata, self.best_counts)[self.strata]
        excess = self.best_counts - means / np.bincount(self.strata)[self.strata]
        if not excess.any():
            return False
        shifts = rise * excess / (excess**2).sum() / self.costs[self.strata]
        self.cost_parts = self._divided(self.cost_parts + shifts)
        return True
