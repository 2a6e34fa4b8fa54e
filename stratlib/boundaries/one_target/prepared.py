"""One group's units in cutting order, and the search for its best cuts at a price."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from stratlib.arrays import Floats, Integers, finite_floats
from stratlib.boundaries.intervals import earliest_cuts
from stratlib.boundaries.one_target.blocks import (
    CutBlocks,
    candidate_cuts,
    first_grid,
    require_squarable,
)
from stratlib.boundaries.one_target.graph import Graph, Work
from stratlib.boundaries.one_target.stratum_loops import (
    COEFFICIENTS,
    Rules,
    least_values,
    list_strata,
)
from stratlib.boundaries.one_target.summaries import SumTree, plant, summarise
from stratlib.boundaries.problem import Group, Request
from stratlib.errors import ImpossibleError, InputError

MOST_STRATA = 200
_SHRINKINGS = 8
_FIRST_BAND = 32
_PROMISING = 4
# What is kept includes every partition that rounding might put within the limit.
_SAFETY = 1 + 1e-12


class Narrowed(NamedTuple):
    """What is known of a group's partitions at one price."""

    cuts: Integers
    """The best partition found."""
    bound: float
    """No partition has a lower priced value."""
    limit: float
    graph: Graph | None
    """The best partition found and all worth at most `limit`; None if the work ran out."""


def stratum_rules(group: Group, request: Request, costs: Floats | float) -> tuple[Rules, Integers]:
    """What a group's strata obey, and for each of them 1 if it must be taken whole."""
    if group.strata > MOST_STRATA:
        raise InputError(
            f"{group.strata:,} strata asked, but this method's limit is {MOST_STRATA} in a "
            "group. Ask for fewer, or use the method `fisher`."
        )
    if request.take_all > group.strata:
        raise ImpossibleError(
            f"{request.take_all:,} take-all strata asked, but there are only "
            f"{group.strata:,} strata. Ask for fewer."
        )
    request.require_limits(group)
    least, most = request.sample_limits(group)
    rules = Rules(
        int(request.min_units),
        int(least),
        int(most),
        int(request.divisor == "n_minus_1"),
        float(np.min(costs)),
        float(np.max(group.response_rates)),
    )
    return rules, (np.arange(group.strata) >= group.strata - request.take_all).astype(np.int64)


Sorted = tuple[Floats, Integers, SumTree]
"""A group's rising values, the positions at which they may be cut, and its sums in that order."""


def _sorted(keys: Floats, outcomes: Floats, traits: dict[str, Floats | float]) -> Sorted:
    keys, outcomes = finite_floats("values", keys), finite_floats("outcomes", outcomes)
    require_squarable("values", outcomes)
    if any(map(np.ndim, traits.values())) or not np.array_equal(keys, outcomes):
        ranks = np.argsort(keys)
        rising, outcomes = keys[ranks], outcomes[ranks]
        traits = {name: np.take(t, ranks) if np.ndim(t) else t for name, t in traits.items()}
    else:
        rising = outcomes = np.sort(keys)
    return rising, candidate_cuts(rising), plant(outcomes, **traits)


def _sorted_once(group: Group, costs: Floats | float) -> Sorted:
    """The memo knows arrays by their addresses, and keeps them so that no others get those."""
    keys, outcomes = group.stratifiers[:, 0], group.outcomes[:, 0]
    noise = 0.0 if group.noise is None else group.noise[:, 0]
    traits = {"noise": noise, "costs": costs, "response_rates": group.response_rates}
    inputs, memo = (keys, outcomes, *traits.values()), {} if group.memo is None else group.memo
    key = tuple(
        repr(own.__array_interface__) if isinstance(own, np.ndarray) else own for own in inputs
    )
    if key not in memo:
        memo[key] = _sorted(keys, outcomes, traits), inputs
    found: Sorted = memo[key][0]
    return found


@dataclass(frozen=True)
class PreparedGroup:
    """A group, ready to cut. Its cuts are indices of `candidates`, a stratum's upper end each."""

    rising: Floats
    candidates: Integers
    tree: SumTree
    rules: Rules
    wholes: Integers
    """For each stratum, 1 if it must be taken whole."""
    grid: Integers
    feasible_cuts: Integers

    @classmethod
    def of(cls, group: Group, request: Request, costs: Floats | float) -> Self:
        """Sort a group, whose units cost `costs`."""
        rules, wholes = stratum_rules(group, request, costs)
        rising, candidates, tree = _sorted_once(group, costs)
        feasible = np.append(earliest_cuts(rising, group.strata, request.min_units), len(rising))
        grid = first_grid(tree, candidates, 4 * group.strata + 8, 1)
        return cls(
            rising, candidates, tree, rules, wholes, grid, np.searchsorted(candidates, feasible)
        )

    @property
    def strata(self) -> int:
        return len(self.wholes)

    @property
    def least_cost(self) -> float:
        """No design costs less."""
        rules = self.rules
        return self.strata * min(rules.min_units, rules.min_sample) * rules.least_cost

    @property
    def greatest_cost(self) -> float:
        """More than the cost of any design."""
        units = summarise(self.tree, 0, len(self.rising))
        return 2 * units.weight * units.mean_cost

    @property
    def greatest_variance(self) -> float:
        """More than the variance of any design."""
        units = summarise(self.tree, 0, len(self.rising))
        least_response = float(self.tree.traits[:, -1].min())
        return units.weight * (2 * units.squares + units.total_noise) / least_response

    def first_paths(self) -> Integers:
        """Rows of cuts that offer each stratum a band of the first grid, and a feasible path."""
        grid = np.append(self.grid, len(self.candidates) - 1)
        middles = np.arange(1, self.strata + 1) * len(grid) // self.strata
        paths = np.take(grid, middles + np.arange(-_FIRST_BAND, _FIRST_BAND)[:, None], mode="clip")
        return np.vstack([paths, self.feasible_cuts])

    def graph_through(self, paths: Integers) -> Graph:
        """All strata between the cuts in rows of `paths`, one of which must be feasible."""
        end = len(self.candidates) - 1
        nodes = np.zeros((len(paths), self.strata + 1), dtype=np.int64)
        nodes[:, 1:], nodes[:, -1] = np.minimum(np.maximum(paths, 0), end), end
        blocks = CutBlocks.at(nodes)
        free = np.zeros(len(blocks.layers))
        return self._graph(blocks, 1.0, free, free + np.inf, blocks.pairs)[0]

    def narrow(
        self, price: float, margin: float, cuts: Integers, work: Work, room: int
    ) -> Narrowed:
        """Find the partitions whose priced value is within `margin` of the least.

        A negative margin asks only for partitions that beat `cuts` by that much. The graph has at
        most `room` strata, and a narrower margin if that needs it.
        """
        blocks = CutBlocks.everywhere(self.strata, self.grid, len(self.candidates) - 1)
        known = self.graph_through(cuts[None])
        best = known.shortest(price)
        bound, limit = 0.0, best.value(price) + margin
        while 2 * blocks.pairs <= work.left:
            work.left -= 2 * blocks.pairs
            below, above = self._values_around(blocks, price, limit)
            through = (below + above).min(axis=1)
            bound = max(bound, through[-1])
            if bound <= limit:
                paths = np.vstack([best.cuts, _promising(blocks, below + above)])
                known = self.graph_through(paths)
                best = known.shortest(price)
                limit = best.value(price) + margin
            if bound > limit:
                return Narrowed(best.cuts, limit, limit, known)
            if blocks.single:
                graph, limit = self._last_graph(blocks, price, below, above, limit, room, work)
                cuts = graph.shortest(price).cuts if graph else best.cuts
                return Narrowed(cuts, bound, limit, graph)
            blocks = blocks.kept(through <= limit * _SAFETY).halved()
        return Narrowed(best.cuts, min(bound, limit), limit, None)

    def _last_graph(
        self,
        blocks: CutBlocks,
        price: float,
        below: Floats,
        above: Floats,
        limit: float,
        room: int,
        work: Work,
    ) -> tuple[Graph | None, float]:
        """The graph of all partitions within `limit`, or a lower limit that fits the room."""
        least = below[-1, 0]
        for _ in range(_SHRINKINGS):
            allowances = limit * _SAFETY - above[:, 0]
            keep = below[:, 0] <= allowances
            kept = blocks.kept(keep)
            work.left -= kept.pairs / 2
            graph, fitted = self._graph(
                kept, price, below[keep, 0], allowances[keep], min(kept.pairs, room)
            )
            if fitted:
                return graph, limit
            limit = least + (limit - least) / 2
        return None, limit

    def _values_around(
        self, blocks: CutBlocks, price: float, limit: float
    ) -> tuple[Floats, Floats]:
        """Bounds on the strata below and above both ends of each block, as far as they matter."""
        layers = blocks.placed(self.candidates)
        anything = np.full((len(layers.lows), 2), np.inf)
        above = least_values(
            self.tree, layers.mirrored(), self.wholes[::-1].copy(), self.rules, price, anything
        )[::-1, ::-1]
        below = least_values(self.tree, layers, self.wholes, self.rules, price, limit - above)
        return below, above

    def _graph(
        self, blocks: CutBlocks, price: float, below: Floats, allowances: Floats, room: int
    ) -> tuple[Graph, bool]:
        """The strata between single candidates within their allowances, and whether all fitted."""
        ends, coefficients = np.empty((room, 2), dtype=np.int64), np.empty((room, COEFFICIENTS))
        layers = blocks.placed(self.candidates)
        count = list_strata(
            self.tree, layers, self.wholes, self.rules, price, below, allowances, ends, coefficients
        )
        return Graph(self.strata, blocks.firsts, ends[:count], coefficients[:count]), count <= room


def _promising(blocks: CutBlocks, through: Floats) -> Integers:
    """Rows of cuts at the few ends of blocks, in each layer, with the lowest bounds."""
    places = np.column_stack([blocks.firsts, blocks.lasts]).ravel()
    ranked = np.lexsort((through.ravel(), np.repeat(blocks.layers, 2)))
    offsets = 2 * blocks.offsets
    chosen = np.minimum(offsets[1:-1] + np.arange(_PROMISING)[:, None], offsets[2:] - 1)
    paths: Integers = places[ranked[chosen]]
    return paths
