"""What a stratum costs when each unit of money has a price in variance.

A stratum of N units, with spread P = N S², response rate r and unit cost c, is worth
P (N / (r n) − 1) + price × c × n with a sample of n. Its priced value is the least of that over n.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.one_target.blocks import Layers
from stratlib.boundaries.one_target.summaries import (
    RunMoments,
    SumTree,
    merged,
    nothing,
    stored,
    summarise,
    summarise_each,
)
from stratlib.compiled import compiled, inlined


class Rules(NamedTuple):
    """What all of a group's strata obey."""

    min_units: int
    min_sample: int
    max_sample: int
    """It does not hold in the strata that must be taken whole."""
    lost_units: int
    """The divisor of S² is N less this."""
    least_cost: float
    greatest_response: float


class Coefficients(NamedTuple):
    """The coefficients of one stratum's variance and cost, and the limits on its sample."""

    spread: float
    reach: float
    """N / r, the sample at which the variance would vanish."""
    unit_cost: float
    least: float
    most: float


COEFFICIENTS = len(Coefficients._fields)


@inlined
def variance_of(stratum: Coefficients, sample: float) -> float:
    return stratum.spread * (stratum.reach - sample) / sample


@inlined
def priced(stratum: Coefficients, sample: float, price: float) -> float:
    return variance_of(stratum, sample) + price * stratum.unit_cost * sample


@inlined
def best_sample(stratum: Coefficients, price: float) -> float:
    """The whole number at which one more unit would gain less than its price."""
    if stratum.spread == 0:
        return stratum.least
    ideal_squared = stratum.spread * stratum.reach / (price * stratum.unit_cost)
    sample: float = np.floor(0.5 + np.sqrt(0.25 + ideal_squared))
    return min(max(sample, stratum.least), stratum.most)


@inlined
def _spread(run: RunMoments, units: float, rules: Rules) -> float:
    return run.squares * units / max(units - rules.lost_units, 1.0) + run.total_noise


@inlined
def _exact(run: RunMoments, whole: bool, rules: Rules) -> Coefficients:
    units = run.weight
    least = units if whole else min(units, rules.min_sample)
    most = units if whole else min(units, rules.max_sample)
    spread = _spread(run, units, rules)
    return Coefficients(spread, units / run.mean_response, run.mean_cost, least, most)


@inlined
def _spread_gain(core: RunMoments, block: RunMoments, most: float) -> float:
    """Any share of the block's units raises the core's spread by at least that share of this."""
    above = (block.least - core.least) - core.offset
    below = (core.least - block.greatest) + core.offset
    distance = max(above, below, 0.0)
    return block.weight * (distance * distance * core.weight / most + block.least_noise)


@inlined
def _corner_bounds(
    core: RunMoments, below: RunMoments, above: RunMoments, whole: bool, rules: Rules, price: float
) -> tuple[float, float, float, float]:
    """Bound a stratum that is its core with any share of the blocks below and above it.

    The bound is concave in the two shares. It is returned at their corners, with each cut at the
    low or the high end of its block: (low, low), (low, high), (high, low) and (high, high).
    """
    units = core.weight
    most = units + below.weight + above.weight
    outside = 1 - units / most
    cost = core.mean_cost + outside * (rules.least_cost - core.mean_cost)
    response = core.mean_response + outside * (rules.greatest_response - core.mean_response)
    fewest = min(max(units, rules.min_units), rules.min_sample)
    spread = _spread(core, most, rules)
    from_below, from_above = _spread_gain(core, below, most), _spread_gain(core, above, most)
    # Either relaxation is valid. Whole samples are tighter, until they near the whole stratum.
    widest = spread + from_below + from_above
    capped = rules.max_sample <= units
    sampled = not whole and (capped or widest * most <= units * units * price * cost * response)

    def corner(added: float, gain: float) -> float:
        if sampled:
            # The product of `added` and `gain` is left out, to make this affine for each sample.
            product = (spread + gain) * units + spread * added
            reach = product / ((spread + gain) * response) if product else 0.0
            stratum = Coefficients(spread + gain, reach, cost, fewest, min(most, rules.max_sample))
            return priced(stratum, best_sample(stratum, price), price)
        # For each sampling fraction, the value is affine in the spread and the size.
        outlay, fraction = price * cost * (units + added), 1.0 if whole else fewest / most
        if spread + gain:
            fraction = min(max(np.sqrt((spread + gain) / (response * outlay)), fraction), 1.0)
        return (spread + gain) * (1 / (response * fraction) - 1) + outlay * fraction

    return (
        corner(below.weight, from_below),
        corner(below.weight + above.weight, from_below + from_above),
        corner(0.0, 0.0),
        corner(above.weight, from_above),
    )


@compiled
def least_values(
    tree: SumTree, layers: Layers, wholes: Integers, rules: Rules, price: float, allowances: Floats
) -> Floats:
    """Bound the priced value of the strata below the low end and the high end of each block.

    A sum of concave bounds is least at a corner, so no partition through given blocks is worth less
    than the best path through their ends. That falls short by the square of the blocks' relative
    widths, and is exact for single candidates. An end over its allowance is closed, with infinity.
    Stratum h is taken whole if `wholes[h]`.
    """
    lows, highs, offsets = layers
    values = np.full((len(lows), 2), np.inf)
    values[0] = 0.0
    blocks = summarise_each(tree, lows, highs)
    steps = summarise_each(tree, highs[:-1], highs[1:])
    overlapping = price * rules.least_cost * min(rules.min_units, rules.min_sample)
    for layer in range(1, len(offsets) - 1):
        whole = wholes[layer - 1] != 0
        for end in range(offsets[layer], offsets[layer + 1]):
            above, core = stored(blocks, end), nothing()
            to_low = to_high = np.inf
            for start in range(offsets[layer] - 1, offsets[layer - 1] - 1, -1):
                if core.weight:
                    core = merged(core, stored(steps, start))
                elif highs[start] < lows[end]:
                    core = summarise(tree, highs[start], lows[end])
                from_low, from_high = values[start, 0], values[start, 1]
                if highs[end] - lows[start] < rules.min_units or min(from_low, from_high) == np.inf:
                    continue
                if not core.weight:
                    bounds = (overlapping, overlapping, overlapping, overlapping)
                elif highs[end] - lows[start] == core.weight:
                    stratum = _exact(core, whole, rules)
                    value = priced(stratum, best_sample(stratum, price), price)
                    bounds = (value, value, value, value)
                else:
                    bounds = _corner_bounds(core, stored(blocks, start), above, whole, rules, price)
                to_low = min(to_low, from_low + bounds[0], from_high + bounds[2])
                to_high = min(to_high, from_low + bounds[1], from_high + bounds[3])
            values[end, 0] = to_low if to_low <= allowances[end, 0] else np.inf
            values[end, 1] = to_high if to_high <= allowances[end, 1] else np.inf
    return values


@compiled
def list_strata(
    tree: SumTree,
    layers: Layers,
    wholes: Integers,
    rules: Rules,
    price: float,
    values_below: Floats,
    allowances: Floats,
    ends: Integers,
    coefficients: Floats,
) -> int:
    """Write the strata between single candidates that keep a path within its end's allowance.

    They fill the rows of `ends` and `coefficients`, in order of their upper ends. The result is
    their number, which may exceed the room.
    """
    positions, _, offsets = layers
    steps = summarise_each(tree, positions[:-1], positions[1:])
    count = 0
    for layer in range(1, len(offsets) - 1):
        for end in range(offsets[layer], offsets[layer + 1]):
            run = nothing()
            for start in range(offsets[layer] - 1, offsets[layer - 1] - 1, -1):
                if run.weight:
                    run = merged(run, stored(steps, start))
                else:
                    run = summarise(tree, positions[start], positions[end])
                if run.weight < rules.min_units:
                    continue
                stratum = _exact(run, wholes[layer - 1] != 0, rules)
                value = priced(stratum, best_sample(stratum, price), price)
                if values_below[start] + value > allowances[end]:
                    continue
                if count < len(ends):
                    ends[count, 0], ends[count, 1] = start, end
                    for column in range(COEFFICIENTS):
                        coefficients[count, column] = stratum[column]
                count += 1
    return count
