"""One group's strata of least Lagrangian value, given multipliers on its cost, units and variances.

The places for cuts lie in blocks, each from one point of a grid up to the next. A *tight* pass cuts
only at the points, and finds a design. A *loose* pass lets each cut fall anywhere in its block and
counts only the units that are sure to be in a stratum, its core, so it bounds every design.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.many_targets.response_loops import least_with_random_response
from stratlib.boundaries.one_target.stratum_loops import Rules
from stratlib.compiled import compiled, inlined, lean

UNITS, COST, RESPONSE, VARIABLES = range(4)
"""The columns of a run's sums, and of a table of strata. The domain variables come last."""
_SQUARES, _RESIDUAL = VARIABLES, VARIABLES + 1


class Lattice(NamedTuple):
    """A grid as the loops read it."""

    positions: Integers
    wide: Flags
    """Whether a point's block has other places than the point."""
    alive: Flags
    """(strata + 1, points): whether the upper end of each stratum may lie in the block."""
    sums: Floats
    """Between points, the domain variables' sums of values, squares and residual variances."""
    ranges: Floats
    """For each stratum its least and greatest sample, and 1 if it must be taken whole."""
    inverses: Floats
    """An `inverse_table`; with no rows where the variance counts on r·n respondents."""


@compiled
def sum_runs(
    positions: Integers,
    attributes: Floats,
    slots: Integers,
    values: Floats,
    squares: Floats,
    residual_variances: Floats,
    count: int,
) -> Floats:
    """The sums of the units between neighbouring positions, a row for each run.

    A row has the units, costs and response rates, and then for the `count` domain variables the
    values, the squares and the residual variances. `attributes` are costs and response rates.
    """
    sums = np.zeros((len(positions) - 1, VARIABLES + 3 * count))
    for run in range(len(sums)):
        sums[run, UNITS] = positions[run + 1] - positions[run]
        for unit in range(positions[run], positions[run + 1]):
            sums[run, COST] += attributes[min(unit, len(attributes) - 1), 0]
            sums[run, RESPONSE] += attributes[min(unit, len(attributes) - 1), 1]
            for column in range(slots.shape[1]):
                if slots[unit, column] >= 0:
                    place, value = VARIABLES + slots[unit, column], values[unit, column]
                    sums[run, place] += value
                    sums[run, place + count] += value * value + squares[column]
                    row = min(unit, len(residual_variances) - 1)
                    sums[run, place + 2 * count] += residual_variances[row, column]
    return sums


class WeightedRuns(NamedTuple):
    """The runs between neighbouring points, with the domain variables weighted by multipliers."""

    sums: Floats
    """Their units, costs, response rates, weighted squares and weighted residual variances."""
    firsts: Integers
    """Where each run's entries begin. It has one for each weighted variable that is not 0 in it."""
    variable: Integers
    """The domain variable of each entry."""
    totals: Floats
    """The variable's total in the run, times the square root of its multiplier."""


@compiled
def _weighted_runs(sums: Floats, multipliers: Floats) -> WeightedRuns:
    """Weight the runs' sums by the domain variables' multipliers, and drop the totals of 0."""
    count = len(multipliers)
    entry = 0
    room = len(sums) * np.count_nonzero(multipliers)
    weighted = WeightedRuns(
        np.zeros((len(sums), _RESIDUAL + 1)),
        np.zeros(len(sums) + 1, np.int64),
        np.empty(room, np.int64),
        np.empty(room),
    )
    for run in range(len(sums)):
        for column in range(VARIABLES):
            weighted.sums[run, column] = sums[run, column]
        for variable in range(count):
            if multipliers[variable] > 0:
                weighted.sums[run, _SQUARES] += (
                    multipliers[variable] * sums[run, VARIABLES + count + variable]
                )
                weighted.sums[run, _RESIDUAL] += (
                    multipliers[variable] * sums[run, VARIABLES + 2 * count + variable]
                )
                if sums[run, VARIABLES + variable]:
                    weighted.variable[entry] = variable
                    weighted.totals[entry] = (
                        np.sqrt(multipliers[variable]) * sums[run, VARIABLES + variable]
                    )
                    entry += 1
        weighted.firsts[run + 1] = entry
    return weighted


@inlined
def _fill_runs(weighted: WeightedRuns, first: int, end: int, totals: Floats, runs: Floats) -> None:
    """Write into `runs` the sums of the units from each point, back to `first`, up to `end`.

    Their squares are taken about the means. `totals` is working space, an entry a domain variable.
    """
    sums, firsts, variable, added = weighted
    units = cost = response = squares = residual_variances = products = 0.0
    for place in range(len(totals)):
        totals[place] = 0.0
    runs[end, UNITS] = 0.0
    for start in range(end - 1, first - 1, -1):
        units += sums[start, UNITS]
        cost += sums[start, COST]
        response += sums[start, RESPONSE]
        squares += sums[start, _SQUARES]
        residual_variances += sums[start, _RESIDUAL]
        for entry in range(firsts[start], firsts[start + 1]):
            before = totals[variable[entry]]
            totals[variable[entry]] = before + added[entry]
            products += added[entry] * (2 * before + added[entry])
        runs[start, UNITS] = units
        runs[start, COST] = cost
        runs[start, RESPONSE] = response
        runs[start, _SQUARES] = max(squares - products / units, 0.0)
        runs[start, _RESIDUAL] = residual_variances


@lean
def _least_value(
    runs: Floats,
    core: int,
    most: float,
    limits: tuple[float, float, float],
    rules: Rules,
    cost_multipliers: tuple[float, float],
    inverses: Floats,
) -> tuple[float, float]:
    """The least Lagrangian value of a stratum of at most `most` units, and the sample that has it.

    The stratum holds at least the units of row `core` of `runs`. The value is exact if those are
    all of it, and otherwise a bound, since a sum of squares can only grow as units join it.
    `limits` are the least sample, the greatest sample and the take-all flag.
    """
    least_sample, greatest_sample, whole = limits
    per_cost, per_unit = cost_multipliers
    units = runs[core, UNITS]
    fewest = max(units, rules.min_units)
    low = max(least_sample, fewest if whole else min(fewest, rules.min_sample))
    high = min(greatest_sample, most if whole else min(most, rules.max_sample))
    if low > high or fewest > most:
        return np.inf, 0.0
    if units == 0:
        sample_multiplier = per_cost * rules.least_cost + per_unit
        return min(sample_multiplier * low, sample_multiplier * high), low
    sample_multiplier = (
        per_cost * (runs[core, COST] + (most - units) * rules.least_cost) / most + per_unit
    )
    inverse_response = most / (runs[core, RESPONSE] + (most - units) * rules.greatest_response)
    scaled_variance = runs[core, _SQUARES]
    if units > 1:
        scaled_variance *= most / (most - rules.lost_units)
    scaled_variance += runs[core, _RESIDUAL]
    sample = high if sample_multiplier < 0 or scaled_variance else low
    if sample_multiplier > 0:
        ideal = np.floor(
            0.5 + np.sqrt(0.25 + scaled_variance * units * inverse_response / sample_multiplier)
        )
        sample = min(max(min(ideal, units), low), high)
    if len(inverses):
        return least_with_random_response(
            inverses,
            1 / inverse_response,
            units,
            scaled_variance,
            sample_multiplier,
            (low, sample, high),
        )
    return scaled_variance * (
        max(units / sample, 1.0) * inverse_response - 1
    ) + sample_multiplier * sample, sample


@compiled
def least_paths(
    lattice: Lattice,
    rules: Rules,
    cost_multipliers: tuple[float, float],
    multipliers: Floats,
    loose: bool,
    below: Floats,
    backward: bool,
) -> tuple[Floats, Integers, int]:
    """The least value of the strata below each block in each layer, or else of those above it.

    `cost_multipliers` are those of cost and of a unit, and `multipliers` those of the domain
    variables. A backward pass skips the blocks that are infinite in `below`. Also returned are the
    start and the sample of the last stratum on each best path, and the work done.
    """
    positions, wide, alive, sums, ranges, inverses = lattice
    stratum_count, point_count = len(ranges), len(positions)
    weighted = _weighted_runs(sums, multipliers)
    totals, runs = np.empty(len(multipliers)), np.empty((point_count, _RESIDUAL + 1))
    least = np.full((stratum_count + 1, point_count), np.inf)
    least[stratum_count if backward else 0, point_count - 1 if backward else 0] = 0.0
    reached = below if backward else least
    steps = np.zeros((stratum_count + 1, point_count, 2), np.int64)
    spans = np.zeros((stratum_count + 1, 2), np.int64)
    for layer in range(stratum_count + 1):
        for point in range(point_count):
            if alive[layer, point]:
                spans[layer, 0] = spans[layer, 0] if spans[layer, 1] else point
                spans[layer, 1] = point + 1
    # A stratum's value serves every layer with the same limits on its sample. The stamp
    # changes with the end and with the limits, so a value with an older stamp is stale.
    values, samples, stamps = (
        np.empty(point_count),
        np.empty(point_count),
        np.zeros(point_count, np.int64),
    )
    stamp = work = 0
    for turn in range(point_count):
        end = point_count - 1 - turn if backward else turn
        top = positions[end + 1] - 1 if loose and wide[end] else positions[end]
        first = point_count
        known = (-1.0, 0.0, 0.0)
        for layer in range(1, stratum_count + 1):
            if alive[layer, end]:
                first = min(first, spans[layer - 1, 0])
        if first > end:
            continue
        _fill_runs(weighted, first, end, totals, runs)
        work += 2 * (end - first) + weighted.firsts[end] - weighted.firsts[first]
        for rank in range(stratum_count):
            layer = stratum_count - rank if backward else rank + 1
            if not alive[layer, end] or (backward and least[layer, end] == np.inf):
                continue
            limits = (ranges[layer - 1, 0], ranges[layer - 1, 1], ranges[layer - 1, 2])
            if limits != known:
                known = limits
                stamp += 1
            for start in range(spans[layer - 1, 0], min(spans[layer - 1, 1], end + 1)):
                work += 1
                if reached[layer - 1, start] == np.inf:
                    continue
                if stamps[start] != stamp:
                    core = min(start + 1, end) if loose and wide[start] else start
                    values[start], samples[start] = _least_value(
                        runs,
                        core,
                        float(top - positions[start]),
                        limits,
                        rules,
                        cost_multipliers,
                        inverses,
                    )
                    stamps[start] = stamp
                    work += 15 if len(inverses) else 5
                if backward:
                    value = least[layer, end] + values[start]
                    least[layer - 1, start] = min(least[layer - 1, start], value)
                elif least[layer - 1, start] + values[start] < least[layer, end]:
                    least[layer, end] = least[layer - 1, start] + values[start]
                    steps[layer, end, 0], steps[layer, end, 1] = start, int(samples[start])
    return least, steps, work + sums.size


@compiled
def trace(steps: Integers, sums: Floats, lost_units: int) -> tuple[Integers, Integers, Floats]:
    """The upper points and the samples of the best path's strata, and a table of those strata.

    It has their sizes, mean costs and mean response rates, and then N S² of each domain variable.
    """
    strata, count = len(steps) - 1, (sums.shape[1] - VARIABLES) // 3
    points, samples = np.empty(strata, np.int64), np.empty(strata, np.int64)
    table = np.empty((strata, VARIABLES + count))
    end = len(sums)
    for stratum in range(strata - 1, -1, -1):
        start = steps[stratum + 1, end, 0]
        points[stratum], samples[stratum] = end, steps[stratum + 1, end, 1]
        total = np.zeros(sums.shape[1])
        for run in range(start, end):
            for column in range(len(total)):
                total[column] += sums[run, column]
        units = table[stratum, UNITS] = total[UNITS]
        table[stratum, COST] = total[COST] / units
        table[stratum, RESPONSE] = min(total[RESPONSE] / units, 1.0)
        for place in range(VARIABLES, VARIABLES + count):
            squares = max(total[place + count] - total[place] ** 2 / units, 0.0)
            scaled_variance = squares * units / max(units - lost_units, 1.0)
            table[stratum, place] = scaled_variance + total[place + 2 * count]
        end = start
    return points, samples, table
