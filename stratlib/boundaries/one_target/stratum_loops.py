"""The Lagrangian value of a stratum, and bounds on it between blocks of cuts.

Take a stratum of N units, with scaled variance P = N S², response rate r and unit cost c. With a
sample of n, its Lagrangian value is P (N / (r n) − 1) + multiplier × c × n. Where no sample is
named, its value is the least of that over n.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.one_target.blocks import Layers
from stratlib.boundaries.one_target.summaries import (
    RunMoments,
    SumTree,
    empty_run,
    merged,
    read_run,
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

    scaled_variance: float
    """N S²."""
    zero_variance_sample: float
    """N / r, the sample at which the variance would vanish."""
    unit_cost: float
    least: float
    most: float


COEFFICIENTS = len(Coefficients._fields)


@inlined
def variance_of(stratum: Coefficients, sample: float) -> float:
    """What a stratum adds to the variance of the estimated total: N S² (N / r − n) / n."""
    return stratum.scaled_variance * (stratum.zero_variance_sample - sample) / sample


@inlined
def lagrangian_value(stratum: Coefficients, sample: float, multiplier: float) -> float:
    """A stratum's variance plus the multiplier times its cost, with this sample."""
    return variance_of(stratum, sample) + multiplier * stratum.unit_cost * sample


@inlined
def best_sample(stratum: Coefficients, multiplier: float) -> float:
    """The whole sample, within the stratum's limits, that has the least Lagrangian value."""
    if stratum.scaled_variance == 0:
        return stratum.least
    ideal_squared = (
        stratum.scaled_variance * stratum.zero_variance_sample / (multiplier * stratum.unit_cost)
    )
    sample: float = np.floor(0.5 + np.sqrt(0.25 + ideal_squared))
    return min(max(sample, stratum.least), stratum.most)


@inlined
def _scaled_variance(run: RunMoments, units: float, rules: Rules) -> float:
    """N S² of a run's sum of squares, with the divisor of a stratum of `units`."""
    return run.squares * units / max(units - rules.lost_units, 1.0) + run.total_residual_variance


@inlined
def _exact(run: RunMoments, whole: bool, rules: Rules) -> Coefficients:
    """The coefficients of the stratum that holds exactly the units of `run`."""
    units = run.weight
    least = units if whole else min(units, rules.min_sample)
    most = units if whole else min(units, rules.max_sample)
    scaled_variance = _scaled_variance(run, units, rules)
    return Coefficients(scaled_variance, units / run.mean_response, run.mean_cost, least, most)


@inlined
def _variance_gain(core: RunMoments, block: RunMoments, most: float) -> float:
    """A bound on how much the units of a neighbouring block raise N S² of a stratum's core.

    Any share of those units raises it by at least that share of the result, if the stratum has no
    more than `most` units.
    """
    above = (block.least - core.least) - core.offset
    below = (core.least - block.greatest) + core.offset
    distance = max(above, below, 0.0)
    return block.weight * (distance * distance * core.weight / most + block.least_residual_variance)


@inlined
def _corner_bounds(
    core: RunMoments,
    below: RunMoments,
    above: RunMoments,
    whole: bool,
    rules: Rules,
    multiplier: float,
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
    scaled_variance = _scaled_variance(core, most, rules)
    from_below, from_above = _variance_gain(core, below, most), _variance_gain(core, above, most)
    # Either relaxation is valid. Whole samples are tighter, until they near the whole stratum.
    widest = scaled_variance + from_below + from_above
    capped = rules.max_sample <= units
    sampled = not whole and (
        capped or widest * most <= units * units * multiplier * cost * response
    )

    def corner(added: float, gain: float) -> float:
        """The bound when `added` units join the core, and raise its N S² by `gain`."""
        if sampled:
            # The product of `added` and `gain` is left out, to make this affine for each sample.
            product = (scaled_variance + gain) * units + scaled_variance * added
            zero_variance_sample = (
                product / ((scaled_variance + gain) * response) if product else 0.0
            )
            stratum = Coefficients(
                scaled_variance + gain,
                zero_variance_sample,
                cost,
                fewest,
                min(most, rules.max_sample),
            )
            return lagrangian_value(stratum, best_sample(stratum, multiplier), multiplier)
        # For each sampling fraction, the value is affine in N S² and the size.
        weighted_cost = multiplier * cost * (units + added)
        fraction = 1.0 if whole else fewest / most
        if scaled_variance + gain:
            fraction = min(
                max(np.sqrt((scaled_variance + gain) / (response * weighted_cost)), fraction), 1.0
            )
        return (scaled_variance + gain) * (1 / (response * fraction) - 1) + weighted_cost * fraction

    return (
        corner(below.weight, from_below),
        corner(below.weight + above.weight, from_below + from_above),
        corner(0.0, 0.0),
        corner(above.weight, from_above),
    )


@compiled
def least_values(
    tree: SumTree,
    layers: Layers,
    take_all_flags: Integers,
    rules: Rules,
    multiplier: float,
    allowances: Floats,
) -> Floats:
    """Bound the Lagrangian value of the strata below the low end and the high end of each block.

    A sum of concave bounds is least at a corner, so no partition through given blocks has a lower
    value than the best path through their ends. That falls short by the square of the blocks'
    relative widths, and is exact for single candidates. An end whose bound is over its allowance
    gets infinity. Stratum h is taken whole if `take_all_flags[h]`.
    """
    lows, highs, offsets = layers
    values = np.full((len(lows), 2), np.inf)
    values[0] = 0.0
    blocks = summarise_each(tree, lows, highs)
    steps = summarise_each(tree, highs[:-1], highs[1:])
    overlapping = multiplier * rules.least_cost * min(rules.min_units, rules.min_sample)
    for layer in range(1, len(offsets) - 1):
        whole = take_all_flags[layer - 1] != 0
        for end in range(offsets[layer], offsets[layer + 1]):
            above = read_run(blocks, end)
            core = empty_run()
            to_low = to_high = np.inf
            for start in range(offsets[layer] - 1, offsets[layer - 1] - 1, -1):
                if core.weight:
                    core = merged(core, read_run(steps, start))
                elif highs[start] < lows[end]:
                    core = summarise(tree, highs[start], lows[end])
                from_low, from_high = values[start, 0], values[start, 1]
                if highs[end] - lows[start] < rules.min_units or min(from_low, from_high) == np.inf:
                    continue
                if not core.weight:
                    bounds = (overlapping, overlapping, overlapping, overlapping)
                elif highs[end] - lows[start] == core.weight:
                    stratum = _exact(core, whole, rules)
                    value = lagrangian_value(stratum, best_sample(stratum, multiplier), multiplier)
                    bounds = (value, value, value, value)
                else:
                    bounds = _corner_bounds(
                        core, read_run(blocks, start), above, whole, rules, multiplier
                    )
                to_low = min(to_low, from_low + bounds[0], from_high + bounds[2])
                to_high = min(to_high, from_low + bounds[1], from_high + bounds[3])
            values[end, 0] = to_low if to_low <= allowances[end, 0] else np.inf
            values[end, 1] = to_high if to_high <= allowances[end, 1] else np.inf
    return values


@compiled
def list_strata(
    tree: SumTree,
    layers: Layers,
    take_all_flags: Integers,
    rules: Rules,
    multiplier: float,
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
            run = empty_run()
            for start in range(offsets[layer] - 1, offsets[layer - 1] - 1, -1):
                if run.weight:
                    run = merged(run, read_run(steps, start))
                else:
                    run = summarise(tree, positions[start], positions[end])
                if run.weight < rules.min_units:
                    continue
                stratum = _exact(run, take_all_flags[layer - 1] != 0, rules)
                value = lagrangian_value(stratum, best_sample(stratum, multiplier), multiplier)
                if values_below[start] + value > allowances[end]:
                    continue
                if count < len(ends):
                    ends[count, 0], ends[count, 1] = start, end
                    for column in range(COEFFICIENTS):
                        coefficients[count, column] = stratum[column]
                count += 1
    return count
