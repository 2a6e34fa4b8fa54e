"""The search for the strata of least V² that meet the restrictions."""

import numpy as np

from stratlib.arrays import Integers, checked_amount
from stratlib.errors import ImpossibleError, NotFoundError
from stratlib.psu.blocks import SIZE, Blocks, make_blocks, of_blocks, without_costs
from stratlib.psu.problem import Problem
from stratlib.psu.proof.partitioning import MOST_BLOCKS, any_partition
from stratlib.psu.published.climbing import friedman_rubin_pps
from stratlib.psu.restrictions import violations
from stratlib.psu.results import PsuPartition, Starts
from stratlib.psu.search.evolution import FRESH, Breeder, Candidate, trials

_POPULATION = 8
_PATIENCE = 3  # steps without gain, for each candidate and stratum, that end a round
_CONFIRMATIONS = 2  # fresh rounds that must reach the best V² so far to end the search
_PILOT_SWEEPS = 4
_FEASIBILITY_STEPS_A_BLOCK = 50_000
_MOST_FEASIBILITY_STEPS = 10_000_000
_FEASIBILITY_WORK = 40_000_000  # the work limit of the exact search for any feasible partition
_EQUAL_COST_TOLERANCE = 1e-9  # costs within this share of each other count as equal
_ADVICE = "loosen them, change the number of strata, or make large PSUs self-representing"


def best(problem: Problem, starts: Starts, effort: float = 1) -> PsuPartition:
    """Minimise V² under the restrictions, in rounds of annealing and breeding.

    A round anneals a few random partitions, breeds them until they stall, and then breeds them with
    the best so far. The search ends when fresh rounds keep reaching the same V², or when its
    trials, which `effort` multiplies, are spent. The result is never worse than that of
    `friedman_rubin_pps`, where that meets the restrictions.
    """
    effort = checked_amount("effort", effort, positive=True)
    blocks = make_blocks(problem)
    count = len(blocks.sums)
    if problem.strata in (1, count):
        return _only_partition(problem, blocks.of_psu % problem.strata)
    budget = effort * (min(100_000 * count, 16_000_000) + 1_500 * count) * (1 + blocks.contiguous)
    breeder = Breeder(blocks, starts.generator())
    climbed = friedman_rubin_pps(problem, starts).labels
    if violations(problem, climbed):
        incumbent = _first_feasible(breeder, effort)
    else:
        incumbent = breeder.scored(of_blocks(blocks, climbed))
    size = int(np.clip(budget // (5 * trials(FRESH, count)), 1, _POPULATION))
    confirmations = 0
    while incumbent.cost > 0 and breeder.work < budget and confirmations < _CONFIRMATIONS * effort:
        population = _first_population(breeder, incumbent, size)
        reached = _evolve(breeder, population, budget)
        before = incumbent.cost
        if abs(reached.cost - before) <= _EQUAL_COST_TOLERANCE * before:
            confirmations += 1
            continue
        incumbent = _evolve(breeder, [*population, incumbent], budget)
        if incumbent.cost < before * (1 - _EQUAL_COST_TOLERANCE):
            confirmations = 0
    return PsuPartition(incumbent.labels[blocks.of_psu])


def _only_partition(problem: Problem, labels: Integers) -> PsuPartition:
    """Return the one possible partition, or raise `ImpossibleError` if it breaks a restriction."""
    if broken := violations(problem, labels):
        raise ImpossibleError(
            f"there is only one way to form {problem.strata:,} strata, and it does not meet the "
            f"restrictions; {_ADVICE}. {' '.join(broken)}"
        )
    return PsuPartition(labels)


def _first_feasible(breeder: Breeder, effort: float) -> Candidate:
    """Find any partition that meets the restrictions.

    Try a short annealing, then annealing on the penalties alone, and on the way an exact search if
    the problem is small. Raise `ImpossibleError` if that proves there is none, and `NotFoundError`
    if the work runs out.
    """
    blocks = breeder.blocks
    block_count = len(blocks.sums)
    guessed_cost = blocks.strata / 10  # which only sets the temperatures
    pilot = breeder.anneal_from_random(guessed_cost, FRESH._replace(sweeps=_PILOT_SWEEPS))
    if pilot.cost < np.inf:
        return pilot
    feasibility_breeder = Breeder(without_costs(blocks), breeder.generator)
    exact_search_pending = block_count <= MOST_BLOCKS
    work_limit = effort * min(_FEASIBILITY_STEPS_A_BLOCK * block_count, _MOST_FEASIBILITY_STEPS)
    while True:
        # The longer the search has failed, the more slowly each new attempt cools.
        sweeps = min(FRESH.sweeps + feasibility_breeder.work // (200 * block_count), 100)
        attempt = feasibility_breeder.anneal_from_random(
            1.0, FRESH._replace(hot=1.0, cold=0.1, sweeps=sweeps)
        )
        if attempt.cost < np.inf:
            return breeder.scored(attempt.labels)
        if exact_search_pending and feasibility_breeder.work >= work_limit / 10:
            exact_search_pending = False
            result = any_partition(blocks, min(int(_FEASIBILITY_WORK * effort), 2**56))
            if result.labels is not None:
                return breeder.scored(result.labels)
            if result.complete:
                raise ImpossibleError(
                    f"an exact search shows that no {blocks.strata:,} strata of these "
                    f"{len(blocks.of_psu):,} PSUs meet all the restrictions; {_ADVICE}."
                )
        if feasibility_breeder.work >= work_limit:
            raise NotFoundError(
                f"the search found no {blocks.strata:,} strata of these {len(blocks.of_psu):,} "
                "PSUs that meet the restrictions, though some may exist; raise effort, "
                f"{_ADVICE}."
            )


def _cheapest(candidates: list[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.cost)


def _first_population(breeder: Breeder, incumbent: Candidate, size: int) -> list[Candidate]:
    """Anneal up to `size` fresh feasible candidates; if none comes, return the best so far."""
    founders: list[Candidate] = []
    for _ in range(2 * size):
        cost = _cheapest([incumbent, *founders]).cost
        if (
            len(founders) < size
            and cost > 0
            and (child := breeder.anneal_from_random(cost)).cost < np.inf
        ):
            founders.append(child)
    return founders or [incumbent]


def _evolve(breeder: Breeder, population: list[Candidate], budget: float) -> Candidate:
    """Improve the population in place until its best stops gaining; return that one."""
    generator = breeder.generator
    leader = _cheapest(population)
    steps_without_gain = 0
    patience = _PATIENCE * (len(population) + breeder.blocks.strata)
    while steps_without_gain < patience and leader.cost > 0 and breeder.work < budget:
        host, *others = generator.permutation(len(population))
        if others and generator.random() < 0.5:
            child = breeder.cross(population[host], population[others[0]])
            rivals = [host, others[0]]
        else:
            child = breeder.regroup(population[host])
            rivals = [host]
        _admit(breeder.blocks, population, child, rivals)
        steps_without_gain = (
            0 if child.cost < leader.cost * (1 - _EQUAL_COST_TOLERANCE) else steps_without_gain + 1
        )
        leader = _cheapest([leader, child])
    return leader


def _admit(
    blocks: Blocks, population: list[Candidate], child: Candidate, rivals: list[int]
) -> None:
    """Let a child replace the rival most like it, if it is cheaper, so that variety lasts."""
    if child.cost == np.inf:
        return

    def likeness(place: int) -> float:
        """The sum of the squared sizes that this candidate's strata share with the child's."""
        cells = np.unique(
            population[place].labels * blocks.strata + child.labels, return_inverse=True
        )
        return float(np.square(np.bincount(cells[1], blocks.sums[:, SIZE])).sum())

    place = max(rivals, key=likeness)
    if child.cost < population[place].cost:
        population[place] = child
