"""The search for the best boundaries and allocation of several groups under one budget.

A design's Lagrangian value is its variance + multiplier × cost. At any Lagrange multiplier, the
least value is a shortest path in each group, and it bounds every design. The search alternates
between two steps. Among a few cuts, it finds the multiplier with the best bound, and a good design.
Among all cuts, it then finds those whose value is low enough that they might beat that design, and
tries every allocation over them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Integers
from stratlib.boundaries.one_target.constraint import TOLERANCE, Constraint
from stratlib.boundaries.one_target.graph import Graph, Solution, Work
from stratlib.boundaries.one_target.prepared import Narrowed, PreparedGroup

_VALUE_ROUNDING = 1e-13
_LONGEST_MULTIPLIER_STEP = 16.0
_LOCAL_WORK_FOR_A_STRATUM = 20_000
_DEEPENINGS = 6
"""How often the range of values in which designs are tried is widened fourfold."""
# The strata kept for the last step are limited by the work left, and by memory.
_ARC_WORK = 50
_MOST_ARCS = 20_000_000


class SearchResult(NamedTuple):
    best: Solution | None
    bound: float
    """A lower bound on the objective; or, if no design exists, on what the budget limits."""
    proven: bool
    """Whether `best` is optimal; or, with no design, whether none exists."""


class Search:
    """One search, with the best design and the multiplier that it has reached."""

    def __init__(
        self, groups: Sequence[PreparedGroup], constraint: Constraint, work: float
    ) -> None:
        self.groups = groups
        self.constraint = constraint
        self.work = Work(work)
        self.group_starts = np.cumsum([0] + [prepared.strata for prepared in groups[:-1]])
        strata = sum(prepared.strata for prepared in groups)
        self.first_multiplier = constraint.greatest_variance / (
            constraint.least_unit_cost * (100 * strata) ** 2
        )
        self.multiplier = self.first_multiplier
        self.best: Solution | None = None
        self.known: list[Integers] = []
        """Cuts that stay in play, so that no attempt repeats an earlier one."""

    def run(self) -> SearchResult:
        """Search until the best design is proven, the work is spent, or nothing improves."""
        graphs = [prepared.graph_through(prepared.first_paths()) for prepared in self.groups]
        leads = self._local_search(self._best_multiplier(Graph.chain(graphs)))
        bound = 0.0
        while not self._unbeatable(0.0):
            earlier = self.best
            groups = self._narrow(leads[0])
            covered = self._cover(groups)
            if self._unbeatable(covered):
                break
            if self.best:
                bound = max(bound, self.constraint.lower_bound(self.multiplier, covered))
            elif (
                need := self.constraint.least_need(self.multiplier, covered)
            ) > self.constraint.limit:
                return SearchResult(None, need, proven=True)
            self.known += [np.concatenate([group.cuts for group in groups])]
            self.known += [lead.cuts for lead in leads]
            graph = self._graph(self.known)
            least_value = graph.shortest(self.multiplier).value(self.multiplier) * (
                1 + _VALUE_ROUNDING
            )
            gained = least_value < leads[0].value(self.multiplier)
            leads = self._local_search(self._best_multiplier(graph))
            improved = gained or self.best is not earlier
            if not improved or not all(group.graph for group in groups):
                return SearchResult(self.best, bound, self._unbeatable(0.0))
        return SearchResult(self.best, bound, proven=True)

    def _cover(self, groups: list[Narrowed]) -> float:
        """Try the designs that narrowing left, and return a value that all the untried exceed."""
        least = sum(group.bound for group in groups)
        covered = least
        graphs = [group.graph for group in groups if group.graph]
        if len(graphs) == len(groups):
            graph = Graph.chain(graphs)
            # A design that leaves the graph in some group has a greater value than this.
            ceiling = least + min(group.limit - group.bound for group in groups)
            if not self.constraint.whole_costs:
                with self.work.share(3) as work:
                    self._try_designs(graph, ceiling, work, every=False)
            covered = max(least, self._try_designs(graph, ceiling, self.work, every=True))
        return covered * (1 - _VALUE_ROUNDING)

    def _unbeatable(self, covered: float) -> bool:
        """Whether the best design is optimal, if every untried one has a value above `covered`."""
        if self.best is None:
            return False
        perfect = self.best.variance == 0 and not self.constraint.for_target
        return perfect or self.constraint.threshold(self.multiplier, self.best) < covered

    def _value_to_prove(self, best: Solution) -> float:
        """The Lagrangian value up to which designs must be tried to prove `best`."""
        return self.constraint.threshold(self.multiplier, best) * (1 + 3 * _VALUE_ROUNDING)

    def _offer(self, design: Solution | None) -> None:
        """Keep a design if it is within the limit, and better than the best so far."""
        if design is None or not self.constraint.allows(design):
            return
        if self.best is None or self.constraint.prefers(design, self.best):
            self.best = design

    def _graph(self, paths: Sequence[Integers]) -> Graph:
        """The graph through rows of cuts for all groups."""
        columns = np.hsplit(np.vstack(paths), self.group_starts[1:])
        parts = zip(self.groups, columns, strict=True)
        return Graph.chain([prepared.graph_through(cuts) for prepared, cuts in parts])

    def _best_multiplier(self, graph: Graph) -> list[Solution]:
        """Move to the multiplier with the best bound in `graph`, and return its best designs.

        The multiplier moves in growing steps until it has led to a design on each side of the
        limit. It then goes to where those two have the same value, until no other has a lower one.
        """
        self.multiplier = self.multiplier or self.first_multiplier
        cheap: Solution | None = None
        costly: Solution | None = None
        step = 1.02
        while True:
            design = graph.shortest(self.multiplier)
            self._offer(design)
            if self.constraint.is_best_multiplier(self.multiplier, design):
                return [design]
            least_value = design.value(self.multiplier) * (1 + _VALUE_ROUNDING)
            if cheap and costly and least_value >= cheap.value(self.multiplier):
                return [design, cheap, costly]
            if self.constraint.overspends(design):
                costly = design
            else:
                cheap = design
            if cheap and costly and costly.cost > cheap.cost:
                self.multiplier = max(cheap.variance - costly.variance, 0.0) / (
                    costly.cost - cheap.cost
                )
            elif not cheap and self.multiplier < self.constraint.greatest_multiplier:
                self.multiplier *= step
            elif not costly and self.multiplier > 0:
                self.multiplier = self.multiplier / step if step < _LONGEST_MULTIPLIER_STEP else 0.0
            else:
                return [design]
            step = min(step * step, _LONGEST_MULTIPLIER_STEP)

    def _local_search(self, leads: list[Solution]) -> list[Solution]:
        """Move the cuts of the leading designs and of the best, in ever shorter steps."""
        widths = np.diff(leads[0].cuts, prepend=0)
        widths[self.group_starts] = leads[0].cuts[self.group_starts]
        steps = -(-np.minimum(widths, np.roll(widths, -1)) // 4)
        while True:
            moves = np.arange(-2, 3)[:, None] * steps
            centres = [*leads, self.best] if self.best else leads
            graph = self._graph([*self.known, *(design.cuts + moves for design in centres)])
            leads = self._best_multiplier(graph)
            work = Work(_LOCAL_WORK_FOR_A_STRATUM * graph.strata)
            self._try_designs(graph, np.inf, work, every=False)
            if steps.max() == 1:
                return leads
            steps = -(-steps // 2)

    def _narrow(self, lead: Solution) -> list[Narrowed]:
        """Find, in each group, the partitions that could be part of a better design than the best.

        With no design yet, only the partitions that come nearest to the limit are wanted.
        """
        lead_value = lead.value(self.multiplier)
        margin = (
            self._value_to_prove(self.best) - lead_value if self.best else -TOLERANCE * lead_value
        )
        # Any one group may use up a positive margin, but negative ones add up.
        margin = max(margin, margin / len(self.groups))
        cuts = np.split(lead.cuts, self.group_starts[1:])
        narrowed: dict[int, Narrowed] = {}
        # Small groups go first, and leave the work that they do not need to the large.
        sizes = [len(prepared.candidates) for prepared in self.groups]
        for group in np.argsort(sizes, kind="stable"):
            with self.work.share(len(self.groups) - len(narrowed)) as work:
                room = int(np.clip(work.left / _ARC_WORK, 0, _MOST_ARCS / len(self.groups)))
                prepared = self.groups[group]
                narrowed[group] = prepared.narrow(self.multiplier, margin, cuts[group], work, room)
        return [narrowed[group] for group in range(len(self.groups))]

    def _try_designs(self, graph: Graph, ceiling: float, work: Work, every: bool) -> float:
        """Try designs in `graph` with values up to `ceiling`, and return the value reached.

        The lowest values go first, since each better design leaves fewer to try. Unless `every`
        design is wanted, only one is followed of those with nearly the same cost.
        """
        shortest = graph.shortest(self.multiplier)
        self._offer(shortest)
        if self.best is None:
            return 0.0
        least = shortest.value(self.multiplier)
        reached = min(least, ceiling)
        span = min(self._value_to_prove(self.best), ceiling) - least
        thinned = not (every or self.constraint.whole_costs) and self.multiplier > 0
        for depth in range(_DEEPENINGS, -1, -1):
            needed = min(self._value_to_prove(self.best), ceiling)
            if reached >= needed:
                break
            limit = min(least + span / 4**depth, needed) if depth else needed
            band_width = max(limit - least, span / 256) / (4 * self.multiplier) if thinned else 0.0
            front = graph.front(self.multiplier, limit, band_width, work)
            if front is None:
                break
            self._offer(self.constraint.best_of(front))
            reached = limit
        return reached
