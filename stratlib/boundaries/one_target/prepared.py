"""One group's units in cutting order, and the search for its best cuts at a multiplier."""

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
from stratlib.boundaries.one_target.summaries import SumTree, build_sum_tree, summarise
from stratlib.boundaries.problem import Group, Request
from stratlib.errors import ImpossibleError, InputError

MOST_STRATA = 200
_SHRINKINGS = 8
"""How often the margin may be halved so that the last graph fits its room."""
_FIRST_BAND = 32
"""How many points of the first grid, on either side of an even split, each cut may try."""
_PROMISING = 4
"""How many ends of blocks in each layer are tried for a better partition."""
# What is kept includes every partition that rounding might put within the limit.
_DISCARD_MARGIN = 1 + 1e-12


class Narrowed(NamedTuple):
    """What is known of a group's partitions at one multiplier."""

    cuts: Integers
    """The best partition found."""
    bound: float
    """No partition has a lower Lagrangian value."""
    limit: float
    graph: Graph | None
    """The best partition found and all with a value up to `limit`; None if the work ran out."""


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


def _sorted(keys: Floats, study_values: Floats, attributes: dict[str, Floats | float]) -> Sorted:
    """Sort the units by `keys`, and build the tree of their moments in that order."""
    keys, study_values = finite_floats("values", keys), finite_floats("outcomes", study_values)
    require_squarable("values", study_values)
    if any(map(np.ndim, attributes.values())) or not np.array_equal(keys, study_values):
        ranks = np.argsort(keys)
        sorted_values, study_values = keys[ranks], study_values[ranks]
        attributes = {
            name: np.take(column, ranks) if np.ndim(column) else column
            for name, column in attributes.items()
        }
    else:
        sorted_values = study_values = np.sort(keys)
    return sorted_values, candidate_cuts(sorted_values), build_sum_tree(study_values, **attributes)


def _sorted_once(group: Group, costs: Floats | float) -> Sorted:
    """Sort a group's units, unless its memo holds them sorted already.

    The memo knows arrays by their addresses, and keeps them alive so that no others get those.
    """
    keys, study_values = group.stratifiers[:, 0], group.study_variables[:, 0]
    residual_variances = 0.0 if group.residual_variances is None else group.residual_variances[:, 0]
    attributes = {
        "residual_variances": residual_variances,
        "costs": costs,
        "response_rates": group.response_rates,
    }
    inputs = (keys, study_values, *attributes.values())
    memo = {} if group.memo is None else group.memo
    key = tuple(
        repr(source.__array_interface__) if isinstance(source, np.ndarray) else source
        for source in inputs
    )
    if key not in memo:
        memo[key] = _sorted(keys, study_values, attributes), inputs
    sorted_group: Sorted = memo[key][0]
    return sorted_group


@dataclass(frozen=True)
class PreparedGroup:
    """A group, ready to cut. Its cuts are indices of `candidates`, a stratum's upper end each."""

    sorted_values: Floats
    candidates: Integers
    tree: SumTree
    rules: Rules
    take_all_flags: Integers
    """For each stratum, 1 if it must be taken whole."""
    grid: Integers
    """The first candidate of each of the blocks with which a search starts."""
    feasible_cuts: Integers
    """One partition whose strata all have enough units."""

    @classmethod
    def of(cls, group: Group, request: Request, costs: Floats | float) -> Self:
        """Sort a group, whose units cost `costs`."""
        rules, take_all_flags = stratum_rules(group, request, costs)
        sorted_values, candidates, tree = _sorted_once(group, costs)
        feasible = np.append(
            earliest_cuts(sorted_values, group.strata, request.min_units), len(sorted_values)
        )
        grid = first_grid(tree, candidates, 4 * group.strata + 8, 1)
        return cls(
            sorted_values,
            candidates,
            tree,
            rules,
            take_all_flags,
            grid,
            np.searchsorted(candidates, feasible),
        )

    @property
    def strata(self) -> int:
        return len(self.take_all_flags)

    @property
    def least_cost(self) -> float:
        """No design costs less."""
        rules = self.rules
        return self.strata * min(rules.min_units, rules.min_sample) * rules.least_cost

    @property
    def greatest_cost(self) -> float:
        """More than the cost of any design."""
        units = summarise(self.tree, 0, len(self.sorted_values))
        return 2 * units.weight * units.mean_cost

    @property
    def greatest_variance(self) -> float:
        """More than the variance of any design."""
        units = summarise(self.tree, 0, len(self.sorted_values))
        least_response = float(self.tree.attributes[:, -1].min())
        return units.weight * (2 * units.squares + units.total_residual_variance) / least_response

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
        nodes[:, 1:] = np.minimum(np.maximum(paths, 0), end)
        nodes[:, -1] = end
        blocks = CutBlocks.through(nodes)
        free = np.zeros(len(blocks.layers))
        return self._graph(blocks, 1.0, free, free + np.inf, blocks.pairs)[0]

    def narrow(
        self, multiplier: float, margin: float, cuts: Integers, work: Work, room: int
    ) -> Narrowed:
        """Find the partitions whose Lagrangian value is within `margin` of the least.

        A negative margin asks only for partitions that beat `cuts` by that much. The graph has at
        most `room` strata, and a narrower margin if that needs it.
        """
        blocks = CutBlocks.everywhere(self.strata, self.grid, len(self.candidates) - 1)
        known = self.graph_through(cuts[None])
        best = known.shortest(multiplier)
        bound = 0.0
        limit = best.value(multiplier) + margin
        while 2 * blocks.pairs <= work.left:
            work.left -= 2 * blocks.pairs
            below, above = self._values_around(blocks, multiplier, limit)
            through = (below + above).min(axis=1)
            bound = max(bound, through[-1])
            if bound <= limit:
                paths = np.vstack([best.cuts, _promising(blocks, below + above)])
                known = self.graph_through(paths)
                best = known.shortest(multiplier)
                limit = best.value(multiplier) + margin
            if bound > limit:
                return Narrowed(best.cuts, limit, limit, known)
            if blocks.single:
                graph, limit = self._last_graph(blocks, multiplier, below, above, limit, room, work)
                cuts = graph.shortest(multiplier).cuts if graph else best.cuts
                return Narrowed(cuts, bound, limit, graph)
            blocks = blocks.kept(through <= limit * _DISCARD_MARGIN).halved()
        return Narrowed(best.cuts, min(bound, limit), limit, None)

    def _last_graph(
        self,
        blocks: CutBlocks,
        multiplier: float,
        below: Floats,
        above: Floats,
        limit: float,
        room: int,
        work: Work,
    ) -> tuple[Graph | None, float]:
        """The graph of all partitions within `limit`, or a lower limit that fits the room."""
        least = below[-1, 0]
        for _ in range(_SHRINKINGS):
            allowances = limit * _DISCARD_MARGIN - above[:, 0]
            keep = below[:, 0] <= allowances
            kept = blocks.kept(keep)
            work.left -= kept.pairs / 2
            graph, fitted = self._graph(
                kept, multiplier, below[keep, 0], allowances[keep], min(kept.pairs, room)
            )
            if fitted:
                return graph, limit
            limit = least + (limit - least) / 2
        return None, limit

    def _values_around(
        self, blocks: CutBlocks, multiplier: float, limit: float
    ) -> tuple[Floats, Floats]:
        """Bounds on the strata below and above both ends of each block, as far as they matter."""
        layers = blocks.placed(self.candidates)
        no_allowance = np.full((len(layers.lows), 2), np.inf)
        above = least_values(
            self.tree,
            layers.mirrored(),
            self.take_all_flags[::-1].copy(),
            self.rules,
            multiplier,
            no_allowance,
        )[::-1, ::-1]
        below = least_values(
            self.tree, layers, self.take_all_flags, self.rules, multiplier, limit - above
        )
        return below, above

    def _graph(
        self, blocks: CutBlocks, multiplier: float, below: Floats, allowances: Floats, room: int
    ) -> tuple[Graph, bool]:
        """The strata between single candidates within their allowances, and whether all fitted."""
        ends, coefficients = np.empty((room, 2), dtype=np.int64), np.empty((room, COEFFICIENTS))
        layers = blocks.placed(self.candidates)
        count = list_strata(
            self.tree,
            layers,
            self.take_all_flags,
            self.rules,
            multiplier,
            below,
            allowances,
            ends,
            coefficients,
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
