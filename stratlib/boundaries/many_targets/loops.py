"""The cheapest strata of one group when its cost, its units and each variance have a price.

The places for cuts lie in blocks, each from one point of a grid up to the next. A *tight* pass cuts
only at the points, and finds a design. A *loose* pass lets each cut fall anywhere in its block and
counts only the units that are sure to be in a stratum, its core, so it bounds every design.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.many_targets.response_loops import least_by_chance
from stratlib.boundaries.one_target.stratum_loops import Rules
from stratlib.compiled import compiled, inlined, lean

UNITS, COST, RESPONSE, SERIES = range(4)
"""The columns of a run's sums, and of a table of strata. From SERIES on they are the series'."""
_SQUARES, _NOISE = SERIES, SERIES + 1


class Lattice(NamedTuple):
    """A grid as the loops read it."""

    positions: Integers
    wide: Flags
    """Whether a point's block has other places than the point."""
    alive: Flags
    """(strata + 1, points): whether the upper end of each stratum may lie in the block."""
    sums: Floats
    """The sums from each point to the next: of values, then squares, then noise in each series."""
    ranges: Floats
    """For each stratum its least and greatest sample, and 1 if it must be taken whole."""
    inverses: Floats
    """An `inverse_table`; with no rows where the variance counts on r·n respondents."""


@compiled
def sum_runs(
    positions: Integers,
    traits: Floats,
    slots: Integers,
    values: Floats,
    squares: Floats,
    noise: Floats,
    count: int,
) -> Floats:
    """The sums between neighbouring positions. `traits` are costs and response rates."""
    sums = np.zeros((len(positions) - 1, SERIES + 3 * count))
    for run in range(len(sums)):
        sums[run, UNITS] = positions[run + 1] - positions[run]
        for unit in range(positions[run], positions[run + 1]):
            sums[run, COST] += traits[min(unit, len(traits) - 1), 0]
            sums[run, RESPONSE] += traits[min(unit, len(traits) - 1), 1]
            for column in range(slots.shape[1]):
                if slots[unit, column] >= 0:
                    place, value = SERIES + slots[unit, column], values[unit, column]
                    sums[run, place] += value
                    sums[run, place + count] += value * value + squares[column]
                    sums[run, place + 2 * count] += noise[min(unit, len(noise) - 1), column]
    return sums


class PricedRuns(NamedTuple):
    """The runs between neighbouring points, at some prices."""

    sums: Floats
    """Their traits, priced squares and priced noise."""
    firsts: Integers
    """Where each run's entries begin. It has one for each priced series that is not 0 in it."""
    series: Integers
    totals: Floats
    """Times the square root of the price."""


@compiled
def _priced_runs(sums: Floats, prices: Floats) -> PricedRuns:
    count, entry = len(prices), 0
    room = len(sums) * np.count_nonzero(prices)
    priced = PricedRuns(
        np.zeros((len(sums), _NOISE + 1)),
        np.zeros(len(sums) + 1, np.int64),
        np.empty(room, np.int64),
        np.empty(room),
    )
    for run in range(len(sums)):
        for column in range(SERIES):
            priced.sums[run, column] = sums[run, column]
        for series in range(count):
            if prices[series] > 0:
                priced.sums[run, _SQUARES] += prices[series] * sums[run, SERIES + count + series]
                priced.sums[run, _NOISE] += prices[series] * sums[run, SERIES + 2 * count + series]
                if sums[run, SERIES + series]:
                    priced.series[entry] = series
                    priced.totals[entry] = np.sqrt(prices[series]) * sums[run, SERIES + series]
                    entry += 1
        priced.firsts[run + 1] = entry
    return priced


@inlined
def _fill_runs(priced: PricedRuns, first: int, end: int, totals: Floats, runs: Floats) -> None:
    """Describe the units from each point, back to `first`, up to `end`."""
    sums, firsts, series, added = priced
    units = cost = response = squares = noise = products = 0.0
    for place in range(len(totals)):
        totals[place] = 0.0
    runs[end, UNITS] = 0.0
    for start in range(end - 1, first - 1, -1):
        units += sums[start, UNITS]
        cost += sums[start, COST]
        response += sums[start, RESPONSE]
        squares += sums[start, _SQUARES]
        noise += sums[start, _NOISE]
        for entry in range(firsts[start], firsts[start + 1]):
            before = totals[series[entry]]
            totals[series[entry]] = before + added[entry]
            products += added[entry] * (2 * before + added[entry])
        runs[start, UNITS], runs[start, COST], runs[start, RESPONSE] = units, cost, response
        runs[start, _SQUARES], runs[start, _NOISE] = max(squares - products / units, 0.0), noise


@lean
def _least_value(
    runs: Floats,
    core: int,
    most: float,
    limits: tuple[float, float, float],
    rules: Rules,
    outlays: tuple[float, float],
    inverses: Floats,
) -> tuple[float, float]:
    """The least priced value of a stratum with this core and at most `most` units, and its sample.

    It is exact if the core is all of it. A sum of squares can only grow as units join it.
    """
    units = runs[core, UNITS]
    fewest = max(units, rules.min_units)
    low = max(limits[0], fewest if limits[2] else min(fewest, rules.min_sample))
    high = min(limits[1], most if limits[2] else min(most, rules.max_sample))
    if low > high or fewest > most:
        return np.inf, 0.0
    if units == 0:
        outlay = outlays[0] * rules.least_cost + outlays[1]
        return min(outlay * low, outlay * high), low
    outlay = outlays[0] * (runs[core, COST] + (most - units) * rules.least_cost) / most + outlays[1]
    shortage = most / (runs[core, RESPONSE] + (most - units) * rules.greatest_response)
    spread = runs[core, _SQUARES]
    if units > 1:
        spread *= most / (most - rules.lost_units)
    spread += runs[core, _NOISE]
    sample = high if outlay < 0 or spread else low
    if outlay > 0:
        ideal = np.floor(0.5 + np.sqrt(0.25 + spread * units * shortage / outlay))
        sample = min(max(min(ideal, units), low), high)
    if len(inverses):
        return least_by_chance(inverses, 1 / shortage, units, spread, outlay, (low, sample, high))
    return spread * (max(units / sample, 1.0) * shortage - 1) + outlay * sample, sample


@compiled
def least_paths(
    lattice: Lattice,
    rules: Rules,
    outlays: tuple[float, float],
    prices: Floats,
    loose: bool,
    below: Floats,
    backward: bool,
) -> tuple[Floats, Integers, int]:
    """The least value of the strata below each block in each layer, or else of those above it.

    `outlays` are the prices of cost and of a unit, and `prices` those of the series. A backward
    pass skips the blocks that are infinite in `below`. Also returned are the start and the sample
    of the last stratum on each best path, and the work done.
    """
    positions, wide, alive, sums, ranges, inverses = lattice
    strata, points = len(ranges), len(positions)
    priced = _priced_runs(sums, prices)
    totals, runs = np.empty(len(prices)), np.empty((points, _NOISE + 1))
    least = np.full((strata + 1, points), np.inf)
    least[strata if backward else 0, points - 1 if backward else 0] = 0.0
    reached = below if backward else least
    steps = np.zeros((strata + 1, points, 2), np.int64)
    spans = np.zeros((strata + 1, 2), np.int64)
    for layer in range(strata + 1):
        for point in range(points):
            if alive[layer, point]:
                spans[layer, 0] = spans[layer, 0] if spans[layer, 1] else point
                spans[layer, 1] = point + 1
    # A stratum's value serves every layer with the same limits on its sample.
    values, samples, stamps = np.empty(points), np.empty(points), np.zeros(points, np.int64)
    stamp = work = 0
    for turn in range(points):
        end = points - 1 - turn if backward else turn
        top = positions[end + 1] - 1 if loose and wide[end] else positions[end]
        first, known = points, (-1.0, 0.0, 0.0)
        for layer in range(1, strata + 1):
            if alive[layer, end]:
                first = min(first, spans[layer - 1, 0])
        if first > end:
            continue
        _fill_runs(priced, first, end, totals, runs)
        work += 2 * (end - first) + priced.firsts[end] - priced.firsts[first]
        for rank in range(strata):
            layer = strata - rank if backward else rank + 1
            if not alive[layer, end] or (backward and least[layer, end] == np.inf):
                continue
            limits = (ranges[layer - 1, 0], ranges[layer - 1, 1], ranges[layer - 1, 2])
            if limits != known:
                known, stamp = limits, stamp + 1
            for start in range(spans[layer - 1, 0], min(spans[layer - 1, 1], end + 1)):
                work += 1
                if reached[layer - 1, start] == np.inf:
                    continue
                if stamps[start] != stamp:
                    core = min(start + 1, end) if loose and wide[start] else start
                    values[start], samples[start] = _least_value(
                        runs, core, float(top - positions[start]), limits, rules, outlays, inverses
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

    It has their sizes, mean costs and mean response rates, and then N S² in each series.
    """
    strata, count = len(steps) - 1, (sums.shape[1] - SERIES) // 3
    points, samples = np.empty(strata, np.int64), np.empty(strata, np.int64)
    table, end = np.empty((strata, SERIES + count)), len(sums)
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
        for place in range(SERIES, SERIES + count):
            squares = max(total[place + count] - total[place] ** 2 / units, 0.0)
            spread = squares * units / max(units - lost_units, 1.0)
            table[stratum, place] = spread + total[place + 2 * count]
        end = start
    return points, samples, table
