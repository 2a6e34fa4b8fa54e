"""Stratify one group's PSUs by a named method, score the strata, and bound the best possible."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stratlib.arrays import Floats, Integers, checked_amount, checked_flag, whole_number
from stratlib.errors import NotFoundError
from stratlib.methods import find_method
from stratlib.psu.methods import METHODS
from stratlib.psu.problem import Problem, Restrictions, by_first_appearance
from stratlib.psu.restrictions import refuse_impossible, refuse_oversized, violations
from stratlib.psu.results import PsuPartition, PsuStrata, Starts
from stratlib.psu.variance import scaled_variance


def solve(
    problem: Problem,
    method: str = "best",
    *,
    seed: int = 0,
    starts: int = 30,
    prove: bool = False,
    proof_effort: float = 1,
    **options: object,
) -> PsuStrata:
    """Minimise V² over partitions of the PSUs into `problem.strata` strata.

    Only `best` keeps to the restrictions; any other method's breaches are listed. Of a climbing
    method's `starts`, the one with the least V² wins, the earliest in a tie. With `prove`, the
    result has a lower bound on V² for all strata that meet the restrictions, and `best` returns
    any better strata that the proof finds. `proof_effort` multiplies the proof's work limit.

    >>> solve(Problem([1, 1, 1, 1], [0, 9, 1, 7], [1], 2), "beale").labels
    array([0, 1, 0, 1])
    """
    entry = find_method(METHODS, method, options)
    randomness = Starts(whole_number("seed", seed, 0), whole_number("starts", starts))
    effort = checked_amount("proof_effort", proof_effort, positive=True)
    prove = checked_flag("prove", prove)
    refuse_oversized(method, problem.psus)
    refuse_impossible(problem)
    partition: PsuPartition = entry.load()(problem, randomness, **options)
    labels = by_first_appearance(partition.labels)
    broken = violations(problem, labels)
    lower_bound = gap = None
    proof = "No proof was asked for, so better strata may exist."
    if prove:
        from stratlib.psu.proof.bounds import bound_variance

        restricted = METHODS[method].restricted
        feasible = None if broken else labels
        start = labels if restricted else _proof_start(problem, randomness, feasible)
        bound = bound_variance(problem, start, effort)
        if restricted and bound.labels is not None:
            labels = by_first_appearance(bound.labels)
        lower_bound, gap, proof = bound.conclude(scaled_variance(problem, labels), bool(broken))
    v2 = scaled_variance(problem, labels)
    return PsuStrata(labels, v2, lower_bound, gap, proof, broken, partition.runs)


def _proof_start(problem: Problem, starts: Starts, fallback: Integers | None) -> Integers | None:
    """Search for good strata that meet the restrictions, for a proof to start from.

    Return `fallback` if the search finds none.
    """
    try:
        partition: PsuPartition = METHODS["best"].load()(problem, starts)
    except NotFoundError:
        return fallback
    return partition.labels


def v2_by_strata(problem: Problem, counts: Sequence[int] | Integers, seed: int = 0) -> Floats:
    """V² for each number of strata in `counts`, from a few climbs that ignore the restrictions.

    One climb starts from the result for the count before, with strata split, so V² never rises
    with the count. It is 0 from one stratum a PSU upwards.

    >>> v2_by_strata(Problem([1, 1, 1, 1], [0, 9, 1, 7], [1], 2), [1, 2, 4]).round(6)
    array([235.,   5.,   0.])
    """
    from stratlib.psu.published.climbing import climb_from, random_partition

    wanted = [min(whole_number("strata", count), problem.psus) for count in counts]
    generator = np.random.default_rng(whole_number("seed", seed, 0))
    fresh_starts = min(max(20_000 // problem.psus, 1), 20)
    labels = np.zeros(problem.psus, np.int64)
    v2 = scaled_variance(problem, labels)
    reached = {}
    for count in sorted(set(wanted)):
        fresh = [random_partition(problem.psus, count, generator) for _ in range(fresh_starts)]
        free = replace(problem, strata=count, restrictions=Restrictions())
        labels = climb_from(free, [_split(labels, count, generator), *fresh])
        reached[count] = v2 = min(v2, scaled_variance(problem, labels))
    return np.array([reached[count] for count in wanted])


def _split(labels: Integers, stratum_count: int, generator: np.random.Generator) -> Integers:
    """Give random PSUs strata of their own until there are enough, which cannot raise V²."""
    spare = np.delete(np.arange(len(labels)), np.unique(labels, return_index=True)[1])
    added = np.arange(labels.max() + 1, stratum_count)
    finer = labels.copy()
    finer[generator.choice(spare, len(added), replace=False)] = added
    return finer
