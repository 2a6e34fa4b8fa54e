"""The arrays that the compiled search works on."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stratlib.arrays import Flags, Floats, Integers

NODE = np.dtype(
    [
        ("parent", np.int64),
        ("children", np.int64, 2),
        ("variable", np.int64),
        ("threshold", np.float64),
        ("sample", np.float64),
    ]
)
"""A cut sends values up to its threshold to child 0, and the rest to child 1."""

Nodes: TypeAlias = NDArray[np.void]
"""A tree of at most H strata: H leaves, H − 1 cuts, and last a handle whose child 0 is the root."""

UNUSED = -1
"""The parent of a node that is not in the tree, and the children of a leaf."""

# The columns of a leaf's sums. From VARIABLES on, each domain variable has the WIDTH columns below.
ROWS, UNITS, COST, RESPONSE, VARIABLES = range(5)
DEVIATION, SQUARE, RESIDUAL, WIDTH = range(4)


class Rows(NamedTuple):
    """A group's units, or a weighted sample of them."""

    values: Floats
    """(rows, stratifiers)."""
    order: Integers
    """(stratifiers, rows): the rows by rising value."""
    sorted_values: Floats
    """(stratifiers, rows): the values in that order."""
    summands: Floats
    """What each row adds to the sums of its leaf."""
    places: Integers
    """To which of the sums: a row of places for each row, or one for all."""
    width: int
    """The number of a leaf's sums."""


class Tree(NamedTuple):
    """A tree with the rows sorted into it."""

    nodes: Nodes
    sums: Floats
    """(leaves, width)."""
    leaf_of: Integers
    """Each row's leaf."""


class TreeCriteria(NamedTuple):
    """What a group's tree is judged by: its cost, its targets' variances, and any lack of room.

    These amounts are scaled so that the objective is the sum of those that are not limited, and so
    that each limit is 1.
    """

    entries: Integers
    """Where each amount is among those of all the groups."""
    limited: Flags
    variable_of: Integers
    """The domain variable of each target."""
    factors: Floats
    """Each target's variance is that of its domain variable times this."""
    min_sample: float
    max_sample: float
    min_units: float
    lost_units: float
    """The divisor of S² is the stratum's size less this."""
    room: tuple[float, float]
    """The greatest sample that the caps could allow, and the scale of the lack, or 0 for none."""
    leaf_work: int
    """The work that is counted for measuring one leaf."""


def stump(stratum_count: int) -> Nodes:
    """A tree of one stratum, with room for `stratum_count`."""
    nodes = np.zeros(2 * stratum_count, dtype=NODE)
    nodes["parent"] = nodes["children"] = UNUSED
    nodes["parent"][0], nodes["children"][-1, 0] = len(nodes) - 1, 0
    return nodes
