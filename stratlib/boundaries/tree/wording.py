"""A tree's strata as labels, and as rules that a person can read and apply."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from keyword import iskeyword

import numpy as np

from stratlib.arrays import Floats
from stratlib.boundaries.problem import Cuts
from stratlib.boundaries.tree.layout import UNUSED, Nodes
from stratlib.boundaries.tree.rows import descend


def worded(nodes: Nodes, values: Floats, names: Sequence[str]) -> Cuts:
    """Number the leaves from the lower side of each cut to the upper, and give each its rule.

    Each threshold becomes the roundest number that divides the cut's units in the same way.
    """
    labels = np.empty(len(values), dtype=np.int64)
    rules: list[str] = []
    boxes = {int(nodes[-1]["children"][0]): np.full((len(names), 2), (-np.inf, np.inf))}
    for node, members in descend(nodes, values):
        box, cut = boxes.pop(node), nodes[node]
        if cut["children"][0] == UNUSED:
            labels[members] = len(rules)
            rules.append(_rule(names, box))
            continue
        column = values[members, cut["variable"]]
        above = column > cut["threshold"]
        threshold = roundest(float(column[~above].max()), float(column[above].min()))
        for side, child in enumerate(cut["children"].tolist()):
            boxes[child] = box.copy()
            boxes[child][cut["variable"], 1 - side] = threshold
    return Cuts(labels, rules=tuple(rules))


def roundest(low: float, high: float) -> float:
    """The least of the numbers with the fewest digits from `low` up to, but without, `high`.

    >>> roundest(1187, 1234), roundest(0.3, 0.4), roundest(-5, 2)
    (1200.0, 0.3, 0.0)
    """
    if low <= 0 < high:
        return 0.0
    for digits in range(1, 17):
        rounded = float(Context(digits, ROUND_CEILING).plus(Decimal(repr(low))))
        if rounded < high:
            return rounded
    return low


def _rule(names: Sequence[str], box: Floats) -> str:
    """The condition, as text, for a box with a lower and an upper limit on each stratifier."""
    conditions = []
    for name, limits in zip(names, box.tolist(), strict=True):
        quoted = name if name.isidentifier() and not iskeyword(name) else f"`{name}`"
        lower, upper = (repr(limit).removesuffix(".0") for limit in limits)
        if upper != "inf":
            conditions.append(f"{lower} < {quoted} <= {upper}".removeprefix("-inf < "))
        elif lower != "-inf":
            conditions.append(f"{quoted} > {lower}")
    return " and ".join(conditions) or "all units"
