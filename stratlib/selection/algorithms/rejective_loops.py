"""The compiled draw of the rejective designs."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean


@lean
def _unit_at(line: Floats, point: float, first: int, end: int) -> int:
    """The last of first, ..., end that starts at or before `point`. A near one is found sooner."""
    reach = 1
    while first + reach <= end and line[first + reach] <= point:
        first += reach
        reach *= 2
    while reach > 1:
        reach //= 2
        if first + reach <= end and line[first + reach] <= point:
            first += reach
    return first


@compiled
def draw_until_right(
    hazards: Floats,
    leads: Floats,
    bounds: Integers,
    counts: Integers,
    generator: np.random.Generator,
) -> Integers:
    """Draw Poisson samples in each stratum until one has its count.

    `hazards` is the running sum of −log(1 − p). The next head lies an exponential distance along
    it, so a try takes time in proportion to the sample. `leads`, unless empty, is the running sum
    of the chances of being the one unit that a try takes beforehand.
    """
    drawn, done = np.empty(counts.sum() + 1, dtype=np.int64), 0
    for stratum, count in enumerate(counts):
        first, end, size = bounds[stratum], bounds[stratum + 1], -1
        while size != count:
            lead, size, unit = -1, 0, first
            if len(leads):
                point = leads[first] + generator.random() * (leads[end] - leads[first])
                lead = _unit_at(leads, point, first, end - 1)
                drawn[done], size = lead, 1
            while size <= count and unit < end:
                point = hazards[unit] + generator.standard_exponential()
                unit = _unit_at(hazards, point, unit, end)
                if unit < end and unit != lead:
                    drawn[done + size] = unit
                    size += 1
                unit += 1
        done += count
    return drawn[:done]
