"""The compiled loops of the search for many targets. Each changes `counts` and `spare` in place."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean

_NOISE = 1e-13
"""The share of a target's slack that is put down to rounding."""


class Links(NamedTuple):
    """The table of shares by target and by stratum, and each stratum's bounds and cost."""

    target_starts: Integers
    strata: Integers
    shares_by_target: Floats
    stratum_starts: Integers
    targets: Integers
    shares_by_stratum: Floats
    low: Integers
    high: Integers
    costs: Floats


@lean
def _fall(start: int, stop: int) -> float:
    """The fall in 1 / n as n goes from `start` to `stop`."""
    return (stop - start) / (float(start) * stop)


@lean
def _move(links: Links, counts: Integers, spare: Floats, stratum: int, units: int) -> None:
    fall = _fall(counts[stratum], counts[stratum] + units)
    counts[stratum] += units
    for at in range(links.stratum_starts[stratum], links.stratum_starts[stratum + 1]):
        spare[links.targets[at]] += links.shares_by_stratum[at] * fall


@lean
def _can_drop(links: Links, counts: Integers, spare: Floats, stratum: int) -> bool:
    if counts[stratum] <= links.low[stratum]:
        return False
    rise = _fall(counts[stratum] - 1, counts[stratum])
    for at in range(links.stratum_starts[stratum], links.stratum_starts[stratum + 1]):
        if links.shares_by_stratum[at] * rise > spare[links.targets[at]]:
            return False
    return True


@compiled
def repair(links: Links, weights: Floats, counts: Integers, spare: Floats) -> None:
    """Meet each missed target in turn, the narrowest first, with the units that serve it best.

    A unit is judged by its gain for that target, over what it costs beyond its priced gain.
    """
    for target in np.argsort(np.diff(links.target_starts), kind="mergesort"):
        first, last = links.target_starts[target], links.target_starts[target + 1]
        batch = 1 + (last - first) // 100  # so that a wide target is not ranked anew for each unit
        while spare[target] < 0:
            merits = np.zeros(last - first)
            for at in range(first, last):
                stratum = links.strata[at]
                if counts[stratum] < links.high[stratum]:
                    fall, cost = _fall(counts[stratum], counts[stratum] + 1), links.costs[stratum]
                    gain = min(links.shares_by_target[at] * fall, -spare[target])
                    merits[at - first] = gain / max(cost - 0.9 * weights[stratum] * fall, cost / 20)
            if not merits.any():
                break
            for at in np.argsort(-merits, kind="mergesort")[:batch]:
                if spare[target] < 0 < merits[at]:
                    _move(links, counts, spare, links.strata[first + at], 1)


@compiled
def trim(links: Links, order: Integers, counts: Integers, spare: Floats) -> None:
    """Drop a unit from one stratum after another, for as long as every target stays met."""
    waiting, count = order.copy(), len(order)
    while count:
        kept = 0
        for stratum in waiting[:count]:
            if _can_drop(links, counts, spare, stratum):
                _move(links, counts, spare, stratum, -1)
                waiting[kept] = stratum
                kept += 1
        count = kept


@lean
def _change(cost: float, weight: float, start: int, stop: int) -> float:
    """The rise in c n + w / n."""
    return cost * (stop - start) - weight * _fall(start, stop)


@lean
def _pick(starts: Integers, row: int, number: float) -> int:
    return int(starts[row] + number * (starts[row + 1] - starts[row]))


@compiled
def anneal(
    links: Links,
    free: Integers,
    weights: Floats,
    counts: Integers,
    spare: Floats,
    heat: float,
    moves: int,
    generator: np.random.Generator,
) -> None:
    """Add, drop and shift units by Metropolis's rule on Σ c n + w / n, and never miss a target.

    A unit is shifted between two strata that share a target.
    """
    for move in range(moves):
        giver, kind = free[move % len(free)], generator.random()
        allowed, held = heat * generator.standard_exponential(), counts[giver]
        cost, weight = links.costs[giver], weights[giver]
        if kind < 0.15:
            if held < links.high[giver] and _change(cost, weight, held, held + 1) < allowed:
                _move(links, counts, spare, giver, 1)
            continue
        if held <= links.low[giver]:
            continue
        change = _change(cost, weight, held, held - 1)
        if kind < 0.3:
            if change < allowed and _can_drop(links, counts, spare, giver):
                _move(links, counts, spare, giver, -1)
            continue
        target = links.targets[_pick(links.stratum_starts, giver, generator.random())]
        taker = links.strata[_pick(links.target_starts, target, generator.random())]
        if taker == giver or counts[taker] >= links.high[taker]:
            continue
        change += _change(links.costs[taker], weights[taker], counts[taker], counts[taker] + 1)
        if change < allowed:
            _move(links, counts, spare, taker, 1)
            _move(
                links, counts, spare, giver if _can_drop(links, counts, spare, giver) else taker, -1
            )


@lean
def _reach(cost: float, weight: float, centre: int, end: int, allowance: float) -> int:
    """The count farthest from the centre, towards `end`, whose loss is within the allowance."""
    near, far = centre, end + (1 if end >= centre else -1)
    while abs(far - near) > 1:
        middle = (near + far) // 2
        if _change(cost, weight, centre, middle) <= allowance:
            near = middle
        else:
            far = middle
    return near


@compiled
def search_domain(
    table: Floats,
    prices: Floats,
    spare: Floats,
    costs: Floats,
    weights: Floats,
    marks: Integers,
    best: Integers,
    nodes: int,
) -> float:
    """A lower bound on a domain's losses plus its priced spare. It is exact if `nodes` suffice.

    `marks` has each stratum's least, cheapest and greatest count, and `spare` is that of the
    cheapest. `best` meets the targets, and is replaced by anything better. The search is depth
    first, within an allowance that doubles until it holds an answer.
    """
    size, count = table.shape
    low, centre, high = marks[:, 0], marks[:, 1], marks[:, 2]
    least = float((prices * spare).sum())
    for stratum in range(size):
        least += _change(costs[stratum], weights[stratum], centre[stratum], best[stratum])
        least += (prices * table[stratum]).sum() * _fall(centre[stratum], best[stratum])
    counts, last = centre.copy(), centre.copy()
    losses, left = np.zeros(size + 1), np.zeros((size + 1, count))
    most = np.zeros((size + 1, count))  # what the strata from here on can add to each spare
    left[0] = spare
    proven, allowance = 0.0, least / 16
    while proven < least:
        for at in range(size - 1, -1, -1):
            top = _reach(costs[at], weights[at], centre[at], high[at], allowance)
            for target in range(count):
                most[at, target] = most[at + 1, target] + table[at, target] * _fall(centre[at], top)
        at, entering = 0, True
        while at >= 0:
            room = min(allowance, least) - losses[at]
            if entering:
                counts[at] = _reach(costs[at], weights[at], centre[at], low[at], room) - 1
                last[at] = _reach(costs[at], weights[at], centre[at], high[at], room)
            counts[at] += 1
            entering, nodes = False, nodes - 1
            if nodes < 0:
                return min(proven, least)
            if counts[at] > last[at]:
                at -= 1
                continue
            losses[at + 1] = losses[at] + _change(costs[at], weights[at], centre[at], counts[at])
            possible, excess, fall = True, losses[at + 1], _fall(centre[at], counts[at])
            for target in range(count):
                left[at + 1, target] = left[at, target] + table[at, target] * fall
                possible &= left[at + 1, target] + most[at + 1, target] >= -_NOISE
                excess += prices[target] * left[at + 1, target]
            if possible and at < size - 1:
                at, entering = at + 1, True
            elif possible and excess < least:
                least = excess
                for stratum in range(size):
                    best[stratum] = counts[stratum]
        proven, allowance = allowance, allowance * 2
    return least
