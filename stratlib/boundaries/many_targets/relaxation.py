"""A lower bound for a set of designs, from a price on each limit.

At any prices, the groups' least priced values less what the limits are worth bound the objective.
The cheapest designs at one set of prices join a linear programme, which gives the next (Dantzig and
Wolfe's column generation). That works on the grids' points. The bound holds for all cuts: blocks in
which a cut might be cheaper are halved, and what is left of their advantage is taken off.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.many_targets.grid import Grid, GroupDesign, total_amounts
from stratlib.boundaries.many_targets.master_problem import DesignColumn, MasterProblem
from stratlib.boundaries.many_targets.objective import Objective
from stratlib.boundaries.many_targets.refinement import Refined, refined
from stratlib.boundaries.one_target.graph import Work

_ROUNDING = 1e-12
_STEADYING = 0.7
"""The weight of the best prices so far in the next ones, when there are many limits."""
_FEW_LIMITS = 4

Found = TypeVar("Found")


@dataclass
class Relaxation:
    """The designs in some grids that keep to an aim's limits, and what is known of them."""

    aim: Objective
    entries: Sequence[Integers]
    """Where each group's amounts are among the aim's."""
    grids: list[Grid]
    duals: Floats
    columns: list[DesignColumn]
    bound: float = -np.inf
    shares: Floats = field(default_factory=lambda: np.zeros(0))
    """Of the first columns, in the best mixture."""
    threads: int = 1

    def each_group(self, work: Callable[[int], Found]) -> list[Found]:
        """Work on the groups side by side, and keep their order."""
        groups = range(len(self.grids))
        if self.threads == 1 or len(groups) == 1:
            return list(map(work, groups))
        with ThreadPoolExecutor(self.threads) as executor:
            return list(executor.map(work, groups))

    def prices(self, duals: Floats) -> list[Floats]:
        prices = self.aim.weights + duals
        return [prices[entries] for entries in self.entries]

    def total(self, designs: Sequence[GroupDesign]) -> Floats:
        return total_amounts(self.entries, designs, len(self.duals))

    def mixed(self) -> list[list[tuple[float, GroupDesign]]]:
        """Each group's designs in the best mixture, with their shares, the greatest first."""
        mixed: list[list[tuple[float, GroupDesign]]] = [[] for _ in self.grids]
        for at in np.argsort(-self.shares, kind="stable")[: np.count_nonzero(self.shares > 1e-9)]:
            mixed[self.columns[at].group].append((self.shares[at], self.columns[at].design))
        return mixed

    def solve(self, size: float, cutoff: float, tolerance: float, work: Work) -> None:
        """Raise the bound to within `tolerance` of its best, or above `cutoff`.

        The grids lose the blocks that no design with an objective up to `cutoff` can use.
        """
        mixer, tolerance = self._mixer(size), max(tolerance, _ROUNDING * size)
        while True:
            # Pricing must leave some work for the bound.
            with work.share(2) as share:
                values = self._settle_prices(mixer, cutoff, tolerance, share)
            gain = self._tighten(values, cutoff, tolerance, work)
            if self.bound > cutoff or not gain > tolerance or work.left <= 0:
                return

    def settle(self, size: float, tolerance: float, work: Work) -> float:
        """Find the best mixture at the grids' points alone, and return about its objective."""
        values = self._settle_prices(self._mixer(size), np.inf, tolerance, work)
        return float(values.sum()) - self.aim.allowance(self.duals)

    def _mixer(self, size: float) -> MasterProblem:
        mixer = MasterProblem(self.aim, self.entries, size)
        for column in self.columns:
            mixer.add(*column)
        self.columns = mixer.columns
        return mixer

    def _settle_prices(
        self, mixer: MasterProblem, cutoff: float, tolerance: float, work: Work
    ) -> Floats:
        """Find the best prices for the grids' points, and return the groups' values at them."""
        steadying = _STEADYING if len(self.aim.limited) > _FEW_LIMITS else 0.0
        duals, best, kept, mixture = self.duals, -np.inf, np.zeros(0), None
        weight = 1.0
        while True:
            pairs = zip(self.grids, self.prices(duals), strict=True)
            found = [grid.cheapest(prices, work) for grid, prices in pairs]
            values = np.array([value for value, _ in found])
            if (worth := values.sum() - self.aim.allowance(duals)) > best:
                self.duals, best, kept = duals, worth, values
            if best == np.inf:
                return kept
            useful = False
            latest = self.prices(mixture.duals) if mixture else []
            for group, (_, design) in enumerate(found):
                assert design is not None
                if not mixture or (latest[group] * design.amounts).sum() < (
                    mixture.values[group] - tolerance / (2 * len(found))
                ):
                    useful |= mixer.add(group, design)
            if useful or not mixture:
                if not (mixture := mixer.mix(work)):
                    return kept
                self.shares, weight = mixture.shares, steadying
            elif weight:
                weight = 0.0
            else:
                return kept
            if best > cutoff or mixture.objective - best <= tolerance or work.left <= 0:
                return kept
            duals = weight * self.duals + (1 - weight) * mixture.duals

    def _tighten(self, values: Floats, cutoff: float, tolerance: float, work: Work) -> float:
        """Bound all cuts at the best prices, and return what finer grids gained on `values`."""
        allowance = self.aim.allowance(self.duals)
        prices, places = self.prices(self.duals), np.array([own.firsts[-1] for own in self.grids])
        # Most groups leave most of their share, so twice what is left is lent.
        lent = work.left * np.minimum(1 / len(places) + places / places.sum(), 1)
        shares = [Work(float(share)) for share in lent]

        def refine(group: int) -> Refined:
            grid, slack = self.grids[group], tolerance / len(values)
            return refined(grid, prices[group], float(values[group]), slack, shares[group])

        found = self.each_group(refine)
        work.left -= sum(lent) - sum(share.left for share in shares)
        least = sum(own.least for own in found) - allowance - _ROUNDING * abs(allowance)
        self.bound, self.grids = max(self.bound, least), [own.grid for own in found]
        if self.bound <= cutoff < np.inf:
            self.grids = [
                own.grid.kept(own.bounds <= own.least + cutoff - least + _ROUNDING * abs(own.least))
                for own in found
            ]
        pairs = zip(values, found, strict=True)
        gain: float = sum(value - own.value for value, own in pairs if own.value < value)
        return gain
