"""The compiled draw of the rejective designs."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean


@lean
def _unit_at(line: Floats, point: float, first: int, end: int) -> int:
    """The last unit from `first` to `end` whose value on the rising `line` is at most `point`.

    The search doubles its stride and then halves it, so a near unit is found sooner.
    """
    stride = 1
    while first + stride <= end and line[first + stride] <= point:
        first += stride
        stride *= 2
    while stride > 1:
        stride //= 2
        if first + stride <= end and line[first + stride] <= point:
            first += stride
    return first


@compiled
def draw_until_right(
    hazards: Floats,
    first_picks: Floats,
    bounds: Integers,
    counts: Integers,
    generator: np.random.Generator,
) -> Integers:
    """Draw Poisson samples in each stratum until one has its count, and return their units.

    `hazards` is the running sum of −log(1 − p). The next drawn unit lies an exponential distance
    along it, so a try takes time in proportion to the sample. `first_picks`, unless empty, is the
    running sum of the probabilities of being the one unit that a try takes beforehand.
    """
    drawn = np.empty(counts.sum() + 1, dtype=np.int64)
    done = 0
    for stratum, count in enumerate(counts):
        first = bounds[stratum]
        end = bounds[stratum + 1]
        size = -1
        while size != count:
            first_pick = -1
            size = 0
            unit = first
            if len(first_picks):
                point = first_picks[first] + generator.random() * (
                    first_picks[end] - first_picks[first]
                )
                first_pick = _unit_at(first_picks, point, first, end - 1)
                drawn[done], size = first_pick, 1
            while size <= count and unit < end:
                point = hazards[unit] + generator.standard_exponential()
                unit = _unit_at(hazards, point, unit, end)
                if unit < end and unit != first_pick:
                    drawn[done + size] = unit
                    size += 1
                unit += 1
        done += count
    return drawn[:done]
