"""The compiled loops of the search for many targets.

The targets are scaled as in `ScaledTargets`. `unused_slack` has the share of each target's slack
that `counts` leave, which is below 0 for a missed target; the loops change both in place. `weights`
has each stratum's w in the Lagrangian Σ c n + w / n.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean

_SLACK_ROUNDING = 1e-13
"""The share of a target's slack that is put down to rounding."""


class Incidence(NamedTuple):
    """The targets' sparse coefficients, by target and by stratum, and the strata's bounds and
    costs.
    """

    target_starts: Integers
    strata: Integers
    coefficients_by_target: Floats
    stratum_starts: Integers
    targets: Integers
    coefficients_by_stratum: Floats
    low: Integers
    high: Integers
    costs: Floats


@lean
def _reciprocal_fall(start: int, stop: int) -> float:
    """The fall in 1 / n as n goes from `start` to `stop`."""
    return (stop - start) / (float(start) * stop)


@lean
def _move(
    incidence: Incidence, counts: Integers, unused_slack: Floats, stratum: int, unit_count: int
) -> None:
    """Add `unit_count` units, or remove some, in a stratum, and update its targets' slack."""
    fall = _reciprocal_fall(counts[stratum], counts[stratum] + unit_count)
    counts[stratum] += unit_count
    for entry in range(incidence.stratum_starts[stratum], incidence.stratum_starts[stratum + 1]):
        unused_slack[incidence.targets[entry]] += incidence.coefficients_by_stratum[entry] * fall


@lean
def _can_drop(incidence: Incidence, counts: Integers, unused_slack: Floats, stratum: int) -> bool:
    """Whether a stratum can lose a unit, and keep its minimum and all of its targets."""
    if counts[stratum] <= incidence.low[stratum]:
        return False
    rise = _reciprocal_fall(counts[stratum] - 1, counts[stratum])
    for entry in range(incidence.stratum_starts[stratum], incidence.stratum_starts[stratum + 1]):
        if incidence.coefficients_by_stratum[entry] * rise > unused_slack[incidence.targets[entry]]:
            return False
    return True


@compiled
def repair(incidence: Incidence, weights: Floats, counts: Integers, unused_slack: Floats) -> None:
    """Meet each missed target in turn, the narrowest first, with the units that serve it best.

    A unit's merit is its gain for that target, over its cost less most of its gain in the
    Lagrangian. At least a twentieth of the cost always counts.
    """
    for target in np.argsort(np.diff(incidence.target_starts), kind="mergesort"):
        first, last = incidence.target_starts[target], incidence.target_starts[target + 1]
        batch = 1 + (last - first) // 100  # so that a wide target is not ranked anew for each unit
        while unused_slack[target] < 0:
            merits = np.zeros(last - first)
            for entry in range(first, last):
                stratum = incidence.strata[entry]
                if counts[stratum] < incidence.high[stratum]:
                    fall = _reciprocal_fall(counts[stratum], counts[stratum] + 1)
                    cost = incidence.costs[stratum]
                    gain = min(
                        incidence.coefficients_by_target[entry] * fall, -unused_slack[target]
                    )
                    merits[entry - first] = gain / max(
                        cost - 0.9 * weights[stratum] * fall, cost / 20
                    )
            if not merits.any():
                break
            for offset in np.argsort(-merits, kind="mergesort")[:batch]:
                if unused_slack[target] < 0 < merits[offset]:
                    _move(incidence, counts, unused_slack, incidence.strata[first + offset], 1)


@compiled
def trim(incidence: Incidence, order: Integers, counts: Integers, unused_slack: Floats) -> None:
    """Drop a unit from one stratum after another, for as long as every target stays met."""
    waiting = order.copy()
    waiting_count = len(order)
    while waiting_count:
        kept = 0
        for stratum in waiting[:waiting_count]:
            if _can_drop(incidence, counts, unused_slack, stratum):
                _move(incidence, counts, unused_slack, stratum, -1)
                waiting[kept] = stratum
                kept += 1
        waiting_count = kept


@lean
def _lagrangian_rise(cost: float, weight: float, start: int, stop: int) -> float:
    """The rise in a stratum's Lagrangian, c n + w / n, as n goes from `start` to `stop`."""
    return cost * (stop - start) - weight * _reciprocal_fall(start, stop)


@lean
def _random_entry(starts: Integers, row: int, number: float) -> int:
    """The entry of a sparse table's row that a uniform `number` picks."""
    return int(starts[row] + number * (starts[row + 1] - starts[row]))


@compiled
def anneal(
    incidence: Incidence,
    free_strata: Integers,
    weights: Floats,
    counts: Integers,
    unused_slack: Floats,
    temperature: float,
    moves: int,
    generator: np.random.Generator,
) -> None:
    """Add, drop and shift units by Metropolis's rule on Σ c n + w / n, and never miss a target.

    A unit is shifted between two strata that share a target.
    """
    for move in range(moves):
        giver = free_strata[move % len(free_strata)]
        move_kind = generator.random()
        accepted_rise = temperature * generator.standard_exponential()
        giver_count = counts[giver]
        cost, weight = incidence.costs[giver], weights[giver]
        if move_kind < 0.15:
            if (
                giver_count < incidence.high[giver]
                and _lagrangian_rise(cost, weight, giver_count, giver_count + 1) < accepted_rise
            ):
                _move(incidence, counts, unused_slack, giver, 1)
            continue
        if giver_count <= incidence.low[giver]:
            continue
        change = _lagrangian_rise(cost, weight, giver_count, giver_count - 1)
        if move_kind < 0.3:
            if change < accepted_rise and _can_drop(incidence, counts, unused_slack, giver):
                _move(incidence, counts, unused_slack, giver, -1)
            continue
        target = incidence.targets[
            _random_entry(incidence.stratum_starts, giver, generator.random())
        ]
        taker = incidence.strata[_random_entry(incidence.target_starts, target, generator.random())]
        if taker == giver or counts[taker] >= incidence.high[taker]:
            continue
        change += _lagrangian_rise(
            incidence.costs[taker], weights[taker], counts[taker], counts[taker] + 1
        )
        if change < accepted_rise:
            _move(incidence, counts, unused_slack, taker, 1)
            # If the giver's targets cannot spare the unit, the move is undone.
            loser = giver if _can_drop(incidence, counts, unused_slack, giver) else taker
            _move(incidence, counts, unused_slack, loser, -1)


@lean
def _farthest_count(cost: float, weight: float, minimiser: int, end: int, allowance: float) -> int:
    """The count farthest from `minimiser` towards `end` whose reduced cost is in the allowance."""
    near = minimiser
    far = end + (1 if end >= minimiser else -1)
    while abs(far - near) > 1:
        middle = (near + far) // 2
        if _lagrangian_rise(cost, weight, minimiser, middle) <= allowance:
            near = middle
        else:
            far = middle
    return near


@compiled
def search_domain(
    table: Floats,
    multipliers: Floats,
    unused_slack: Floats,
    costs: Floats,
    weights: Floats,
    count_ranges: Integers,
    best: Integers,
    node_count: int,
) -> float:
    """Minimise a domain's reduced costs plus its targets' multipliers times their unused slack.

    Return the minimum, or a lower bound on it if `node_count` nodes are too few.
    `table` has the coefficients, a row a stratum and a column a target.
    `count_ranges` has each stratum's least count, the count that minimises its Lagrangian, and
    its greatest count. `unused_slack` is that of the minimisers.
    `best` meets the targets, and is replaced by anything better.

    The search is depth first, a stratum at each depth, within an allowance on the reduced cost that
    doubles until it holds an answer.
    """
    stratum_count, target_count = table.shape
    low = count_ranges[:, 0]
    minimiser = count_ranges[:, 1]
    high = count_ranges[:, 2]
    best_value = float((multipliers * unused_slack).sum())
    for stratum in range(stratum_count):
        best_value += _lagrangian_rise(
            costs[stratum], weights[stratum], minimiser[stratum], best[stratum]
        )
        best_value += (multipliers * table[stratum]).sum() * _reciprocal_fall(
            minimiser[stratum], best[stratum]
        )
    counts, last_counts = minimiser.copy(), minimiser.copy()
    # At each depth: the reduced cost and the unused slack after the strata before it, and the most
    # that the strata from it on can add to that slack.
    reduced_costs = np.zeros(stratum_count + 1)
    slack_so_far = np.zeros((stratum_count + 1, target_count))
    slack_to_come = np.zeros((stratum_count + 1, target_count))
    slack_so_far[0] = unused_slack
    proven = 0.0
    allowance = best_value / 16
    while proven < best_value:
        for depth in range(stratum_count - 1, -1, -1):
            greatest_count = _farthest_count(
                costs[depth], weights[depth], minimiser[depth], high[depth], allowance
            )
            for target in range(target_count):
                slack_to_come[depth, target] = slack_to_come[depth + 1, target] + table[
                    depth, target
                ] * _reciprocal_fall(minimiser[depth], greatest_count)
        depth, entering = 0, True
        while depth >= 0:
            room = min(allowance, best_value) - reduced_costs[depth]
            if entering:
                counts[depth] = (
                    _farthest_count(
                        costs[depth], weights[depth], minimiser[depth], low[depth], room
                    )
                    - 1
                )
                last_counts[depth] = _farthest_count(
                    costs[depth], weights[depth], minimiser[depth], high[depth], room
                )
            counts[depth] += 1
            entering, node_count = False, node_count - 1
            if node_count < 0:
                return min(proven, best_value)
            if counts[depth] > last_counts[depth]:
                depth -= 1
                continue
            reduced_costs[depth + 1] = reduced_costs[depth] + _lagrangian_rise(
                costs[depth], weights[depth], minimiser[depth], counts[depth]
            )
            possible = True
            value = reduced_costs[depth + 1]
            fall = _reciprocal_fall(minimiser[depth], counts[depth])
            for target in range(target_count):
                slack_so_far[depth + 1, target] = (
                    slack_so_far[depth, target] + table[depth, target] * fall
                )
                possible &= (
                    slack_so_far[depth + 1, target] + slack_to_come[depth + 1, target]
                    >= -_SLACK_ROUNDING
                )
                value += multipliers[target] * slack_so_far[depth + 1, target]
            if possible and depth < stratum_count - 1:
                depth, entering = depth + 1, True
            elif possible and value < best_value:
                best_value = value
                for stratum in range(stratum_count):
                    best[stratum] = counts[stratum]
        proven = allowance
        allowance = allowance * 2
    return best_value
