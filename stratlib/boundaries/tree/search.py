"""The schedule of the search: runs from scratch, runs from the best trees, and fine runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import sqrt

import numpy as np

from stratlib.arrays import Flags, Floats
from stratlib.boundaries.tree.annealing import Visit, anneal
from stratlib.boundaries.tree.edits import Journal
from stratlib.boundaries.tree.energy import energy_of, measure
from stratlib.boundaries.tree.layout import Nodes, Rows, TreeCriteria, stump
from stratlib.boundaries.tree.rows import filled_tree, sampled_rows

SEARCHED_ROWS = 4000
"""A larger group's tree takes its shape from a sample of about this many units."""

_FRESH_RUNS, _REHEATED_RUNS = 12, 3
# A tree's shape sets between the first two heats; below that, only its thresholds move.
_FRESH = np.append(np.geomspace(0.3, 0.03, 70), np.geomspace(0.03, 5e-4, 30))
_REHEATED = np.geomspace(0.03, 5e-4, 100)
_FINE = np.geomspace(1e-3, 1e-5, 100)
_WORK_FOR_A_STRATUM = 1e6
"""The rows looked at in one run, for each stratum that a group may have."""
_FINE_WORK_FOR_A_ROW = 30


@dataclass
class Annealer:
    """Runs of annealing over all the groups' trees, and what they have found."""

    rows: Sequence[Rows]
    all_criteria: Sequence[TreeCriteria]
    limited: Flags
    """For the amounts of all the groups."""
    generator: np.random.Generator
    multipliers: Floats
    record: float = np.inf
    best: list[Nodes] | None = None
    """The trees of the best design that kept within the limits."""
    ends: list[tuple[list[Nodes], Floats]] = field(default_factory=list)
    """Each run's last trees, and each of those trees' cost and variances."""

    def run(self, start: Sequence[Nodes], heats: Floats, work: Floats, fine: bool = False) -> None:
        """At each heat, visit every group and then adjust the multipliers.

        A group's temperature is the heat times the Lagrangian value of one of its strata.
        """
        min_units = self.all_criteria[0].min_units
        trees = [filled_tree(*pair, min_units) for pair in zip(start, self.rows, strict=True)]
        latest = [tree.nodes.copy() for tree in trees]
        journal = _journal(max(len(tree.leaf_of) for tree in trees), max(map(len, start)))
        shares = np.zeros((len(trees), len(self.limited)))
        for tree, criteria, share in zip(trees, self.all_criteria, shares, strict=True):
            amounts = np.zeros(len(criteria.entries))
            measure(tree.nodes, tree.sums, criteria, amounts.copy(), amounts)
            share[criteria.entries] = amounts
        for heat in heats:
            for group, (rows, tree, criteria) in enumerate(
                zip(self.rows, trees, self.all_criteria, strict=True)
            ):
                elsewhere = shares.sum(axis=0)
                amounts, share = elsewhere[criteria.entries], shares[group, criteria.entries]
                multipliers = self.multipliers[criteria.entries]
                gradient = np.empty(len(share))
                energy_of(amounts, criteria, multipliers, gradient)
                # Far beyond a limit the gradient is huge, and so hot a run would undo the tree.
                value = min(np.sum(gradient * share), 3 * share[~criteria.limited].sum())
                # No record can be set while a limit is broken that this group has no part in.
                elsewhere[criteria.entries] = 0.0
                allowed = elsewhere.max() <= 1 + 1e-12
                visit = Visit(
                    multipliers=multipliers,
                    others=amounts - share,
                    temperature=float(heat * value / len(tree.sums)),
                    work=int(work[group] / len(heats)) + 1,
                    fine=fine,
                    record=self.record if allowed else -np.inf,
                )
                best = tree.nodes.copy()
                record = anneal(rows, tree, journal, criteria, visit, self.generator, amounts, best)
                shares[group, criteria.entries] = amounts - visit.others
                latest[group] = tree.nodes.copy()
                if record < visit.record:
                    self.record, self.best = record, [*latest[:group], best, *latest[group + 1 :]]
            self._adjust(shares.sum(axis=0))
        self.ends.append((latest, shares))

    def _adjust(self, amounts: Floats) -> None:
        """Raise the multiplier of each broken limit, and lower that of each slack one.

        None falls so far behind the others that it could not catch up when its limit is broken.
        """
        adjusted = self.multipliers * np.clip(amounts, 0.5, 2) * self.limited
        self.multipliers = np.clip(adjusted, max(1e-4 * adjusted.max(), 1e-30), 1e30)

    def cheapest(self) -> list[Nodes]:
        """For each group, the tree that ended a run with the least Lagrangian value."""
        gradient = np.where(self.limited, self.multipliers, 1)
        winners = np.argmin([(shares * gradient).sum(axis=1) for _, shares in self.ends], axis=0)
        return [self.ends[run][0][group] for group, run in enumerate(winners)]

    def candidates(self) -> list[list[Nodes]]:
        """The cheapest trees, which may need another allocation, and the best design."""
        return [self.cheapest(), self.best] if self.best else [self.cheapest()]


def _journal(row_count: int, node_count: int) -> Journal:
    """Room for a move of two shifts, each of which may move every row."""
    entries = np.empty((2, 2 * row_count), dtype=np.int64)
    return Journal(entries[0], entries[1], np.zeros(node_count, dtype=np.bool_))


def search(
    groups: Sequence[Rows],
    all_criteria: Sequence[TreeCriteria],
    limited: Flags,
    strata: Sequence[int],
    effort: float,
    seed: int,
) -> list[list[Nodes]]:
    """One or two candidate designs, each a tree for every group."""
    sizes, leaves = np.array([len(rows.values) for rows in groups]), np.array(strata)
    # Groups with few units or strata need less work, and many groups under one budget get less.
    ease = np.minimum(sizes / (20 * leaves), 1) * min(sqrt(30 / leaves.sum()), 1)
    work = effort * _WORK_FOR_A_STRATUM * (leaves - 1) * ease

    generator = np.random.default_rng(seed)
    samples = [sampled_rows(rows, SEARCHED_ROWS) for rows in groups]
    shaper = Annealer(samples, all_criteria, limited, generator, np.ones(len(limited)))
    for _ in range(_FRESH_RUNS):
        shaper.run([stump(count) for count in strata], _FRESH, work)
    for _ in range(_REHEATED_RUNS):
        shaper.run(shaper.cheapest(), _REHEATED, work)
    if sizes.max() <= SEARCHED_ROWS:
        return shaper.candidates()

    finisher = Annealer(groups, all_criteria, limited, generator, shaper.multipliers)
    for trees in shaper.candidates():
        finisher.run(trees, _FINE, work + effort * _FINE_WORK_FOR_A_ROW * sizes, fine=True)
    return finisher.candidates()
