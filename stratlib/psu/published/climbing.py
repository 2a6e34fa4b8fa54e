"""The methods that improve random starts by moving single PSUs.

Each start climbs on the method's own criterion. The start that ends with the least V² wins, the
earliest in a tie. A sweep takes time PSUs × strata × variables.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers, checked_flag
from stratlib.errors import require_choice
from stratlib.psu.methods import Criterion
from stratlib.psu.problem import Problem
from stratlib.psu.published.climbing_loops import (
    DETERMINANT,
    HOTELLING,
    PPS,
    TRACE,
    RunningSums,
    force_out,
    hill_climb,
    nearest_centres,
    recount,
)
from stratlib.psu.results import PsuPartition, Runs, Starts
from stratlib.psu.variance import scaled_variance

_CRITERIA = {"trace": TRACE, "determinant": DETERMINANT, "hotelling": HOTELLING}


class _Passes(NamedTuple):
    hill_climbing: bool
    forcing: bool
    reassignment: bool


def friedman_rubin(
    problem: Problem,
    starts: Starts,
    criterion: Criterion = "trace",
    hill_climbing: bool = True,
    forcing: bool = False,
    reassignment: bool = False,
) -> PsuPartition:
    """From random partitions, minimise trace W or det W / det T, or maximise trace W⁻¹B.

    W, B and T are the unweighted within, between and total scatter of the scaled proportions.
    """
    require_choice("criterion", criterion, _CRITERIA)
    passes = _Passes(hill_climbing, forcing, reassignment)
    return _from_random_partitions(problem, starts, _CRITERIA[criterion], passes)


def friedman_rubin_pps(
    problem: Problem,
    starts: Starts,
    hill_climbing: bool = True,
    forcing: bool = False,
    reassignment: bool = False,
) -> PsuPartition:
    """Friedman and Rubin's passes on V² itself, with size-weighted centres."""
    passes = _Passes(hill_climbing, forcing, reassignment)
    return _from_random_partitions(problem, starts, PPS, passes)


def beale(problem: Problem, starts: Starts) -> PsuPartition:
    """Minimise trace W from random PSUs as centres, trying each PSU in the nearest other only."""
    state = _running_sums(problem, TRACE)
    generator = starts.generator()

    def run() -> Sequence[float]:
        seeds = generator.choice(problem.psus, problem.strata, replace=False)
        state.centres[:] = state.points[seeds].T
        state.labels[:] = nearest_centres(state, np.arange(problem.psus), -1)[0]
        state.labels[seeds] = np.arange(problem.strata)
        return recount(state), hill_climb(state, True), math.nan, math.nan

    return _best_run(problem, state, starts.count, run)


def random_partition(count: int, stratum_count: int, generator: np.random.Generator) -> Integers:
    """Put each of `count` items in a random stratum, leaving none empty."""
    labels = generator.integers(stratum_count, size=count)
    labels[generator.choice(count, stratum_count, replace=False)] = np.arange(stratum_count)
    return labels


def climb_from(problem: Problem, partitions: Iterable[Integers]) -> Integers:
    """Hill-climb on V² from each partition, and return the best result."""
    state = _running_sums(problem, PPS)
    results = []
    for labels in partitions:
        state.labels[:] = labels
        results.append((hill_climb(state, False), state.labels.copy()))
    return min(results, key=lambda result: result[0])[1]


def _running_sums(problem: Problem, criterion: int) -> RunningSums:
    """Empty running sums for this criterion, with the points and the weights that it uses."""
    points = problem.points if criterion < DETERMINANT else _whitened(problem.points)
    variables = points.shape[1]
    strata = problem.strata
    order = 0 if criterion < DETERMINANT else variables
    return RunningSums(
        criterion,
        points,
        problem.sizes if criterion == PPS else np.ones(problem.psus),
        labels=np.zeros(problem.psus, np.int64),
        counts=np.zeros(strata, np.int64),
        masses=np.zeros(strata),
        centres=np.zeros((variables, strata)),
        within_squares=np.zeros(strata),
        scatter=np.zeros((order, order)),
        inverse=np.zeros((order, order)),
        costs=np.zeros(strata),
    )


def _whitened(points: Floats) -> Floats:
    """Points whose total scatter is the identity, without any variable that others determine."""
    centred = points - points.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    axes, singular_values, _ = np.linalg.svd(
        centred / np.where(lengths, lengths, 1), full_matrices=False
    )
    return np.ascontiguousarray(axes[:, : max(np.count_nonzero(singular_values > 1e-9), 1)])


def _from_random_partitions(
    problem: Problem, starts: Starts, criterion: int, passes: _Passes
) -> PsuPartition:
    """Run the chosen passes from each random partition, and keep the one of least V²."""
    for name, chosen in passes._asdict().items():
        checked_flag(name, chosen)
    state = _running_sums(problem, criterion)
    generator = starts.generator()

    def run() -> Sequence[float]:
        state.labels[:] = random_partition(problem.psus, problem.strata, generator)
        values = _run_passes(state, passes)
        if criterion == HOTELLING:  # trace W⁻¹B = trace W⁻¹ − variables, as T is the identity
            return [-value - state.points.shape[1] for value in values]
        return values

    return _best_run(problem, state, starts.count, run)


def _best_run(
    problem: Problem, state: RunningSums, count: int, run: Callable[[], Sequence[float]]
) -> PsuPartition:
    """Call `run` for each of `count` starts, and return the strata of least V² and all records.

    `run` leaves its strata in `state`, and returns the criterion after each of the four stages that
    `Runs` records.
    """
    records = np.empty((5, count))
    least = math.inf
    winner = state.labels
    for start in range(count):
        records[1:, start] = run()
        records[0, start] = scaled_variance(problem, state.labels)
        if records[0, start] < least:
            least, winner = records[0, start], state.labels.copy()
    return PsuPartition(winner, Runs(*records))


def _run_passes(state: RunningSums, passes: _Passes) -> Sequence[float]:
    """The criterion at the start, and as each further kind of pass is brought in."""
    initial = value = recount(state)
    climbed = forced = reassigned = math.nan
    if passes.hill_climbing:
        climbed = value = hill_climb(state, False)
    steps: list[Callable[[RunningSums], None]] = []
    if passes.forcing:
        steps = [_force]
        forced = value = _repeat(state, value, steps, passes.hill_climbing)
    if passes.reassignment:
        reassigned = _repeat(state, value, [_reassign, *steps], passes.hill_climbing)
    return initial, climbed, forced, reassigned


def _repeat(
    state: RunningSums, value: float, steps: list[Callable[[RunningSums], None]], climb: bool
) -> float:
    """Take the steps in turn until none lowers the criterion from `value`; return its last value.

    With `climb`, hill-climbing follows each step. A step that does not gain is undone.
    """
    while True:
        before = value
        for step in steps:
            labels = state.labels.copy()
            step(state)
            reached = hill_climb(state, False) if climb else recount(state)
            if reached < value - 1e-10 * abs(value):
                value = reached
            else:
                state.labels[:] = labels
                recount(state)
        if value == before:
            return value


def _force(state: RunningSums) -> None:
    """Empty each stratum down to one PSU, those nearest to another centre first."""
    for stratum in range(len(state.counts)):
        members = np.flatnonzero(state.labels == stratum)
        distances = nearest_centres(state, members, stratum)[1]
        force_out(state, members[np.argsort(distances, kind="stable")[:-1]], stratum)


def _reassign(state: RunningSums) -> None:
    """Move every PSU to the nearest centre at once. A stratum that would vanish keeps its PSUs."""
    targets = nearest_centres(state, np.arange(len(state.labels)), -1)[0]
    while (empty := np.bincount(targets, minlength=len(state.counts)) == 0).any():
        targets = np.where(empty[state.labels], state.labels, targets)
    state.labels[:] = targets
