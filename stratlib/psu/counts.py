"""The number of strata for a wanted stratum size, where lumpy PSU sizes rule some numbers out."""

import math
from dataclasses import replace

from stratlib.errors import ImpossibleError
from stratlib.psu.problem import Problem
from stratlib.psu.restrictions import refuse_impossible

COUNTS_TRIED = 50
MOST_PSUS = 100
"""Above this many PSUs, only counting arguments rule a number of strata out."""
STEPS = 20_000
"""The search for a packing gives up after so many steps."""


def _may_pack(problem: Problem) -> bool:
    """Whether the PSUs may fit into strata within the size limits, by a depth-first search.

    False is a proof that they do not. True is also the answer if the search gives up.
    """
    least, greatest = problem.accepted_sizes
    sizes = sorted(problem.sizes.tolist(), reverse=True)
    size_left = [sum(sizes[psu:]) for psu in range(len(sizes) + 1)]
    steps = 0

    def place(psu: int, loads: list[float]) -> bool:
        """Whether the PSUs from this one on may fit into strata that have these sizes so far."""
        nonlocal steps
        steps += 1
        lacking = [least - load for load in loads if load < least]
        if sum(lacking) > size_left[psu] or len(lacking) > len(sizes) - psu:
            return False
        if psu == len(sizes) or steps > STEPS:
            return True
        for load in sorted(set(loads)):
            others = loads.copy()
            others.remove(load)
            if load + sizes[psu] <= greatest and place(psu + 1, [*others, load + sizes[psu]]):
                return True
        return False

    return len(sizes) > MOST_PSUS or place(0, [0.0] * problem.strata)


def _may_be_possible(problem: Problem) -> bool:
    """False if counting or a search of the sizes proves that no strata meet the restrictions."""
    try:
        refuse_impossible(problem)
    except ImpossibleError:
        return False
    return _may_pack(problem)


def nearest_possible(problem: Problem, stratum_size: float) -> int:
    """`problem.strata`, unless that number is proven impossible and a near one is not.

    Other numbers are tried in order of the ratio between their mean size and `stratum_size`.
    """
    ideal = float(problem.sizes.sum()) / stratum_size
    counts = sorted(
        range(1, problem.psus + 1),
        key=lambda count: (count != problem.strata, abs(math.log(count / ideal))),
    )
    possible = (
        count for count in counts[:COUNTS_TRIED] if _may_be_possible(replace(problem, strata=count))
    )
    return next(possible, problem.strata)
