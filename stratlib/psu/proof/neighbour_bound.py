"""A quick lower bound on V², from each block's nearest neighbours."""

import numpy as np

from stratlib.arrays import Floats
from stratlib.psu.blocks import SIZE, Blocks, costs_with

_STEPS = 200


def crowding(blocks: Blocks, totals: Floats) -> Floats:
    """The least pair cost h(Y) of each block (a column) in a stratum of each size Y (a row).

    A block of size y among others of total size Y − y pays at least half of what its cheapest
    neighbours of that size would cost, taking a fraction of the last. Time is quadratic.
    """
    sizes = blocks.sums[:, SIZE]
    shares = np.empty((len(totals), len(sizes)))
    for block, size in enumerate(sizes):
        costs = costs_with(blocks, block)
        order = np.argsort(costs / sizes, kind="stable")
        order = order[order != block]
        filled, paid = (np.append(0, np.cumsum(values[order])) for values in (sizes, costs))
        shares[:, block] = np.interp(totals - size, filled, paid) / 2
    return shares


def neighbour_bound(blocks: Blocks) -> tuple[float, Floats]:
    """Return a lower bound on the cost, and the blocks' Lagrange multipliers that give it.

    If Y is the size of a block's stratum, Σ y/Y over the blocks is the number of strata K. So for
    any λ ≥ 0 the cost is at least Σ min_Y (the block's cost + h(Y) + λ y/Y) − λK, with h
    from `crowding`.
    """
    sizes = blocks.sums[:, SIZE]
    grid = np.geomspace(max(blocks.least, sizes.min()), blocks.greatest, _STEPS + 1)
    # Within a step of the grid, h is least at the lower end and y/Y at the upper.
    costs = sizes * blocks.within_squares + crowding(blocks, grid[:-1])
    shares = np.minimum(sizes / grid[1:, None], 1)

    def bound_at(rate: float) -> tuple[float, Floats]:
        """The bound for λ = `rate`, and each block's term in it."""
        multipliers = (costs + rate * shares).min(axis=0)
        return float(multipliers.sum() - rate * blocks.strata), multipliers

    rates = np.append(0, np.geomspace(1e-9, 10, 120))
    return max(map(bound_at, rates), key=lambda result: result[0])
