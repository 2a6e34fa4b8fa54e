"""Exact set partitioning within a work limit: column generation, then closing the gap.

For any prices π on the blocks, let m be the least value, cost(S) − Σ_{i in S} π_i, of a feasible
stratum S. Every partition into K strata then costs Σπ + K·m plus its strata's excesses over m.
So Σπ + K·m is a lower bound, which counts only when the search for m was complete. And a partition
within δ of it uses only strata whose excess is below δ, which can be listed and tried.
"""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.psu.blocks import (
    SIZE,
    Blocks,
    Lists,
    borders,
    by_label,
    costs_with,
    select,
    stratum_costs,
    without_costs,
)
from stratlib.psu.proof.columns import Master, column_labels
from stratlib.psu.proof.cover_loops import cheapest_cover
from stratlib.psu.proof.neighbour_bound import crowding, neighbour_bound
from stratlib.psu.proof.pricing_loops import CROWDING_STEPS, Finds, PairCosts, search_strata

TOLERANCE = 1e-9
"""A bound within this share of a cost proves it optimal."""

MOST_BLOCKS = 400
"""Beyond this many blocks, the default work cannot complete a search for columns."""

_BOX = 0.25  # how far prices may go in a step, as a share of a typical price
_STEP = 0.6  # the share of the box's promised rise that makes new prices the centre
_GLANCE = 5_000  # the work for each root in a first look for columns
_COVER_STEPS = 8  # steps of the cover search that take as long as one of pricing
_MOST_LISTED = 600_000


@dataclass(frozen=True)
class PartitionBound:
    bound: float
    """No feasible partition costs less."""
    complete: bool
    """Whether nothing beats `labels` or, if there are none, the ceiling."""
    labels: Integers | None
    """The best partition known, if any."""


def least_partition(blocks: Blocks, labels: Integers, work: int) -> PartitionBound:
    """Prove these feasible labels optimal or find better, or bound how much better there can be."""
    cost = float(stratum_costs(blocks, by_label(labels)).sum())
    search = _ColumnSearch(blocks, labels, cost, cost / blocks.strata, work)
    return search.run()


def any_partition(blocks: Blocks, work: int) -> PartitionBound:
    """Find a feasible partition or prove that there is none, by giving every stratum cost 0."""
    return _ColumnSearch(without_costs(blocks), None, 1e-3, 1.0, work).run()


def _pairs(blocks: Blocks) -> PairCosts:
    count = len(blocks.sums)
    sizes = blocks.sums[:, SIZE].copy()
    costs = np.array([costs_with(blocks, block) for block in range(count)])
    costs[np.repeat(np.arange(count), np.diff(blocks.rivals.starts)), blocks.rivals.items] = np.inf
    bordering = np.full((count, count), not blocks.contiguous)
    bordering[borders(blocks)] = True
    return PairCosts(
        costs,
        bordering,
        own_costs=sizes * blocks.spreads,
        sizes=sizes,
        psus=np.diff(blocks.members.starts),
        crowding=crowding(blocks, np.linspace(0, blocks.least, CROWDING_STEPS + 1)),
        order=np.argsort(-sizes, kind="stable"),
    )


class _ColumnSearch:
    """Raises `bound` towards `ceiling`, and lowers `ceiling` when it finds a cheaper partition."""

    def __init__(
        self, blocks: Blocks, labels: Integers | None, ceiling: float, unit: float, work: int
    ) -> None:
        self.blocks, self.pairs = blocks, _pairs(blocks)
        self.labels, self.ceiling, self.unit, self.work = labels, ceiling, unit, work
        self.bound, self.prices = neighbour_bound(blocks)
        self.slack = TOLERANCE * ceiling / (10 * blocks.strata)
        room = min(_MOST_LISTED, 50 * _MOST_LISTED // blocks.strata)
        self.finds = Finds(
            np.empty(room), np.zeros(room + 1, np.int64), np.empty(10 * room, np.int64)
        )

    @property
    def complete(self) -> bool:
        return self.bound >= self.ceiling * (1 - TOLERANCE)

    def run(self) -> PartitionBound:
        self._generate_columns()
        self._close_gap()
        return PartitionBound(min(self.bound, self.ceiling), self.complete, self.labels)

    def _find(
        self, prices: Floats, threshold: float, root_work: int, listing: bool = False
    ) -> tuple[Lists, Floats, bool]:
        finds = self.finds
        found, work, complete = search_strata(
            self.blocks, self.pairs, prices, threshold, listing, root_work, self.work, finds
        )
        self.work -= work
        columns = Lists(finds.starts[: found + 1], finds.items[: finds.starts[found]])
        return columns, finds.values[:found], complete

    def _generate_columns(self) -> None:
        """Improve the prices in box steps, until no box around them promises more."""
        master = Master(self.blocks, self.unit)
        if self.labels is not None:
            master.add(by_label(self.labels))
        widths = _BOX * (self.prices + self.pairs.sizes * self.unit) / 2
        master.confine(self.prices, widths)
        while self.work > 0 and not self.complete:
            duals, work = master.solve()
            self.work -= work
            promised = duals.value - self.bound
            if promised <= TOLERANCE * self.ceiling / 2:
                return
            # Look harder only while these prices may still be a good step.
            least, added = duals.stratum_price, 0
            for root_work in (_GLANCE, 30 * _GLANCE, self.work):
                columns, values, complete = self._find(duals.prices, least - self.slack, root_work)
                added += master.add(columns)
                least = float(values.min(initial=least))
                bound = float(duals.prices.sum()) + self.blocks.strata * (least - self.slack)
                good = bound - self.bound >= _STEP * promised
                if complete or not good:
                    break
            if complete and good:
                self.bound, self.prices = bound, duals.prices
                widths *= 1 if added else 1.5
                master.confine(self.prices, widths)
            elif not added:
                return

    def _close_gap(self) -> None:
        """Try every partition within a growing margin of the prices' bound."""
        base, strata = self.bound, self.blocks.strata
        least = (base - float(self.prices.sum())) / strata
        for share in np.geomspace(1 / 16, 1, 9) if self.labels is not None else [1.0]:
            if self.complete or self.work <= 0:
                return
            margin = float(share) * (self.ceiling * (1 - TOLERANCE / 2) - base)
            columns, values, listed = self._find(self.prices, least + margin, self.work, True)
            order = np.argsort(values, kind="stable")
            columns, excesses = select(columns, order), np.maximum(values[order] - least, 0)
            chosen, work, tried = cheapest_cover(
                columns, excesses, len(self.prices), strata, margin, self.work * _COVER_STEPS
            )
            self.work -= work // _COVER_STEPS + 10 * len(values)
            if len(chosen):
                found = select(columns, chosen)
                self.labels = column_labels(found)
                self.ceiling = float(stratum_costs(self.blocks, found).sum())
            if not (listed and tried):
                return
            self.bound = self.ceiling if len(chosen) else base + margin
