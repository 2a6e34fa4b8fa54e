"""The search for the best boundaries and allocation of several groups under one budget.

At any price, the least variance + price × cost is a shortest path in each group, and it bounds
every design. The search alternates between two steps. Among a few cuts, it finds the price with the
best bound, and a good design. Among all cuts, it then finds those whose priced value leaves them a
chance against that design, and tries every allocation over them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Integers
from stratlib.boundaries.one_target.constraint import TOLERANCE, Constraint
from stratlib.boundaries.one_target.graph import Graph, Solution, Work
from stratlib.boundaries.one_target.prepared import Narrowed, PreparedGroup

_ROUNDING = 1e-13
_LONGEST_PRICE_STEP = 16.0
_POLISHING_WORK_A_STRATUM = 20_000
_DEEPENINGS = 6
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
    """One search, with the best design and the price that it has reached."""

    def __init__(self, groups: Sequence[PreparedGroup], goal: Constraint, work: float) -> None:
        self.groups = groups
        self.goal = goal
        self.work = Work(work)
        self.group_starts = np.cumsum([0] + [prepared.strata for prepared in groups[:-1]])
        strata = sum(prepared.strata for prepared in groups)
        self.first_price = goal.greatest_variance / (goal.least_unit_cost * (100 * strata) ** 2)
        self.price = self.first_price
        self.best: Solution | None = None
        self.known: list[Integers] = []
        """Cuts that stay in play, so that no attempt repeats an earlier one."""

    def run(self) -> SearchResult:
        """Search until the best design is proven, the work is spent, or nothing improves."""
        graphs = [prepared.graph_through(prepared.first_paths()) for prepared in self.groups]
        leads = self._polish(self._balance(Graph.chain(graphs)))
        bound = 0.0
        while not self._unbeatable(0.0):
            earlier = self.best
            groups = self._narrow(leads[0])
            covered = self._cover(groups)
            if self._unbeatable(covered):
                break
            if self.best:
                bound = max(bound, self.goal.lower_bound(self.price, covered))
            elif (need := self.goal.least_need(self.price, covered)) > self.goal.limit:
                return SearchResult(None, need, proven=True)
            self.known += [np.concatenate([group.cuts for group in groups])]
            self.known += [lead.cuts for lead in leads]
            graph = self._graph(self.known)
            worth = graph.shortest(self.price).value(self.price) * (1 + _ROUNDING)
            gained = worth < leads[0].value(self.price)
            leads = self._polish(self._balance(graph))
            if not (gained or self.best is not earlier) or not all(g.graph for g in groups):
                return SearchResult(self.best, bound, self._unbeatable(0.0))
        return SearchResult(self.best, bound, proven=True)

    def _cover(self, groups: list[Narrowed]) -> float:
        """Try the designs that narrowing left; each untried one is worth more than the result."""
        least = sum(group.bound for group in groups)
        covered = least
        graphs = [group.graph for group in groups if group.graph]
        if len(graphs) == len(groups):
            graph = Graph.chain(graphs)
            # A design that leaves the graph in some group is worth more than this.
            ceiling = least + min(group.limit - group.bound for group in groups)
            if not self.goal.whole_costs:
                with self.work.share(3) as work:
                    self._try_designs(graph, ceiling, work, every=False)
            covered = max(least, self._try_designs(graph, ceiling, self.work, every=True))
        return covered * (1 - _ROUNDING)

    def _unbeatable(self, covered: float) -> bool:
        """Whether the best design is optimal, if every untried one is worth more than `covered`."""
        if self.best is None:
            return False
        perfect = self.best.variance == 0 and not self.goal.for_target
        return perfect or self.goal.threshold(self.price, self.best) < covered

    def _aim(self, best: Solution) -> float:
        """The priced value up to which designs must be tried to prove `best`."""
        return self.goal.threshold(self.price, best) * (1 + 3 * _ROUNDING)

    def _offer(self, design: Solution | None) -> None:
        if design is None or not self.goal.allows(design):
            return
        if self.best is None or self.goal.prefers(design, self.best):
            self.best = design

    def _graph(self, paths: Sequence[Integers]) -> Graph:
        """The graph through rows of cuts for all groups."""
        columns = np.hsplit(np.vstack(paths), self.group_starts[1:])
        parts = zip(self.groups, columns, strict=True)
        return Graph.chain([prepared.graph_through(cuts) for prepared, cuts in parts])

    def _balance(self, graph: Graph) -> list[Solution]:
        """Move to the price with the best bound in `graph`, and return its best designs.

        The price moves in growing steps until it has led to a design on each side of the limit.
        It then goes to where those two are worth the same, until no other is worth less.
        """
        self.price = self.price or self.first_price
        cheap: Solution | None = None
        rich: Solution | None = None
        step = 1.02
        while True:
            design = graph.shortest(self.price)
            self._offer(design)
            if self.goal.settles(self.price, design):
                return [design]
            worth = design.value(self.price) * (1 + _ROUNDING)
            if cheap and rich and worth >= cheap.value(self.price):
                return [design, cheap, rich]
            cheap, rich = (cheap, design) if self.goal.overspends(design) else (design, rich)
            if cheap and rich and rich.cost > cheap.cost:
                self.price = max(cheap.variance - rich.variance, 0.0) / (rich.cost - cheap.cost)
            elif not cheap and self.price < self.goal.greatest_price:
                self.price *= step
            elif not rich and self.price > 0:
                self.price = self.price / step if step < _LONGEST_PRICE_STEP else 0.0
            else:
                return [design]
            step = min(step * step, _LONGEST_PRICE_STEP)

    def _polish(self, leads: list[Solution]) -> list[Solution]:
        """Move the cuts of the leading designs and of the best, in ever shorter steps."""
        widths = np.diff(leads[0].cuts, prepend=0)
        widths[self.group_starts] = leads[0].cuts[self.group_starts]
        steps = -(-np.minimum(widths, np.roll(widths, -1)) // 4)
        while True:
            moves = np.arange(-2, 3)[:, None] * steps
            centres = [*leads, self.best] if self.best else leads
            graph = self._graph([*self.known, *(design.cuts + moves for design in centres)])
            leads = self._balance(graph)
            work = Work(_POLISHING_WORK_A_STRATUM * graph.strata)
            self._try_designs(graph, np.inf, work, every=False)
            if steps.max() == 1:
                return leads
            steps = -(-steps // 2)

    def _narrow(self, lead: Solution) -> list[Narrowed]:
        """Find, in each group, the partitions that could be part of a better design than the best.

        With no design yet, only the partitions that come nearest to the limit are wanted.
        """
        worth = lead.value(self.price)
        margin = self._aim(self.best) - worth if self.best else -TOLERANCE * worth
        # Any one group may use up a positive margin, but negative ones add up.
        margin = max(margin, margin / len(self.groups))
        cuts = np.split(lead.cuts, self.group_starts[1:])
        found: dict[int, Narrowed] = {}
        # Small groups go first, and leave the work that they do not need to the large.
        for group in np.argsort([len(one.candidates) for one in self.groups], kind="stable"):
            with self.work.share(len(self.groups) - len(found)) as work:
                room = int(np.clip(work.left / _ARC_WORK, 0, _MOST_ARCS / len(self.groups)))
                prepared = self.groups[group]
                found[group] = prepared.narrow(self.price, margin, cuts[group], work, room)
        return [found[group] for group in range(len(self.groups))]

    def _try_designs(self, graph: Graph, ceiling: float, work: Work, every: bool) -> float:
        """Try designs in `graph` worth up to `ceiling`, and return the value that this reached.

        The most promising go first, since each improvement lowers the aim. Unless `every` design
        is wanted, only one is followed of those with nearly the same cost.
        """
        shortest = graph.shortest(self.price)
        self._offer(shortest)
        if self.best is None:
            return 0.0
        least = shortest.value(self.price)
        reached, span = min(least, ceiling), min(self._aim(self.best), ceiling) - least
        thinned = not (every or self.goal.whole_costs) and self.price > 0
        for depth in range(_DEEPENINGS, -1, -1):
            aim = min(self._aim(self.best), ceiling)
            if reached >= aim:
                break
            limit = min(least + span / 4**depth, aim) if depth else aim
            grain = max(limit - least, span / 256) / (4 * self.price) if thinned else 0.0
            front = graph.front(self.price, limit, grain, work)
            if front is None:
                break
            self._offer(self.goal.best_of(front))
            reached = limit
        return reached
