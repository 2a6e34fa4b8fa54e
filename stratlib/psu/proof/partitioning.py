"""Exact set partitioning within a work limit: column generation, then closing the gap.

For any Lagrange multipliers π on the blocks, let m be the least value, cost(S) − Σ_{i in S} π_i, of
a feasible stratum S. Every partition into K strata then costs Σπ + K·m plus its strata's excesses
over m. So Σπ + K·m is a lower bound, which counts only when the search for m was complete. And a
partition within δ of it uses only strata whose excess is below δ, which can be listed and tried.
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
from stratlib.psu.proof.pricing_loops import CROWDING_STEPS, PairCosts, StrataStore, search_strata

TOLERANCE = 1e-9
"""A bound within this share of a cost proves it optimal."""

MOST_BLOCKS = 400
"""Beyond this many blocks, the default work cannot complete a search for columns."""

_BOX = 0.25  # how far multipliers may go in a step, as a share of a typical one
_STEP = 0.6  # the share of the box's promised rise that makes new multipliers the centre
_FIRST_LOOK_WORK = 5_000  # the work for each root in a first look for columns
_COVER_STEPS = 8  # steps of the cover search that take as long as one of pricing
_MOST_LISTED = 600_000


@dataclass(frozen=True)
class PartitionBound:
    """What an exact search for a partition of the blocks has shown."""

    bound: float
    """No feasible partition costs less."""
    complete: bool
    """Whether `labels` are proven optimal or, if there are none, no partition is feasible."""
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


def _pair_costs(blocks: Blocks) -> PairCosts:
    """Tabulate the cost and the adjacency of every pair of blocks, for the search for strata."""
    count = len(blocks.sums)
    sizes = blocks.sums[:, SIZE].copy()
    costs = np.array([costs_with(blocks, block) for block in range(count)])
    costs[np.repeat(np.arange(count), np.diff(blocks.rivals.starts)), blocks.rivals.items] = np.inf
    bordering = np.full((count, count), not blocks.contiguous)
    bordering[borders(blocks)] = True
    return PairCosts(
        costs,
        bordering,
        block_costs=sizes * blocks.within_squares,
        sizes=sizes,
        psus=np.diff(blocks.members.starts),
        crowding=crowding(blocks, np.linspace(0, blocks.least, CROWDING_STEPS + 1)),
        order=np.argsort(-sizes, kind="stable"),
    )


class _ColumnSearch:
    """Raises the lower `bound` towards `ceiling`, the cost of the best partition known.

    A cheaper partition lowers `ceiling` and replaces `labels`. `unit` is a typical cost of a
    stratum, and `work` is the work that is left.
    """

    def __init__(
        self, blocks: Blocks, labels: Integers | None, ceiling: float, unit: float, work: int
    ) -> None:
        self.blocks = blocks
        self.pairs = _pair_costs(blocks)
        self.labels = labels
        self.ceiling = ceiling
        self.unit = unit
        self.work = work
        self.bound, self.multipliers = neighbour_bound(blocks)
        self.slack = TOLERANCE * ceiling / (10 * blocks.strata)
        room = min(_MOST_LISTED, 50 * _MOST_LISTED // blocks.strata)
        self.store = StrataStore(
            np.empty(room), np.zeros(room + 1, np.int64), np.empty(10 * room, np.int64)
        )

    @property
    def complete(self) -> bool:
        return self.bound >= self.ceiling * (1 - TOLERANCE)

    def run(self) -> PartitionBound:
        self._generate_columns()
        self._close_gap()
        return PartitionBound(min(self.bound, self.ceiling), self.complete, self.labels)

    def _find_columns(
        self, multipliers: Floats, threshold: float, root_work: int, listing: bool = False
    ) -> tuple[Lists, Floats, bool]:
        """Search for strata whose cost less their multipliers is below `threshold`.

        Return the strata, those values, and whether the search was complete. `root_work` and
        `listing` are as in `search_strata`.
        """
        store = self.store
        count, work, complete = search_strata(
            self.blocks, self.pairs, multipliers, threshold, listing, root_work, self.work, store
        )
        self.work -= work
        columns = Lists(store.starts[: count + 1], store.items[: store.starts[count]])
        return columns, store.values[:count], complete

    def _generate_columns(self) -> None:
        """Improve the multipliers within a box that moves with them, until it promises no more."""
        master = Master(self.blocks, self.unit)
        if self.labels is not None:
            master.add(by_label(self.labels))
        widths = _BOX * (self.multipliers + self.pairs.sizes * self.unit) / 2
        master.confine(self.multipliers, widths)
        while self.work > 0 and not self.complete:
            duals, work = master.solve()
            self.work -= work
            promised = duals.value - self.bound
            if promised <= TOLERANCE * self.ceiling / 2:
                return
            # Look harder only while these multipliers may still be a good step.
            least = duals.count_multiplier
            added = 0
            for root_work in (_FIRST_LOOK_WORK, 30 * _FIRST_LOOK_WORK, self.work):
                columns, values, complete = self._find_columns(
                    duals.multipliers, least - self.slack, root_work
                )
                added += master.add(columns)
                least = float(values.min(initial=least))
                bound = float(duals.multipliers.sum()) + self.blocks.strata * (least - self.slack)
                good = bound - self.bound >= _STEP * promised
                if complete or not good:
                    break
            if complete and good:
                self.bound, self.multipliers = bound, duals.multipliers
                if not added:
                    widths *= 1.5
                master.confine(self.multipliers, widths)
            elif not added:
                return

    def _close_gap(self) -> None:
        """Try every partition whose cost is within a growing margin of the Lagrangian bound."""
        base = self.bound
        strata = self.blocks.strata
        least = (base - float(self.multipliers.sum())) / strata
        for share in np.geomspace(1 / 16, 1, 9) if self.labels is not None else [1.0]:
            if self.complete or self.work <= 0:
                return
            margin = float(share) * (self.ceiling * (1 - TOLERANCE / 2) - base)
            columns, values, listed = self._find_columns(
                self.multipliers, least + margin, self.work, listing=True
            )
            order = np.argsort(values, kind="stable")
            columns = select(columns, order)
            excesses = np.maximum(values[order] - least, 0)
            chosen, work, tried = cheapest_cover(
                columns, excesses, len(self.multipliers), strata, margin, self.work * _COVER_STEPS
            )
            self.work -= work // _COVER_STEPS + 10 * len(values)
            if len(chosen):
                partition = select(columns, chosen)
                self.labels = column_labels(partition)
                self.ceiling = float(stratum_costs(self.blocks, partition).sum())
            if not (listed and tried):
                return
            self.bound = self.ceiling if len(chosen) else base + margin
