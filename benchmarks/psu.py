"""PSU strata: climbing against k-means, the search against the best known, and the proofs."""

import time
import tracemalloc
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from benchmarks.measure import Row, seconds
from benchmarks.psu_frames import Case, best_known, state_problem, states
from stratlib.errors import ImpossibleError, NotFoundError
from stratlib.psu.problem import Problem
from stratlib.psu.scaling import scale_factors
from stratlib.psu.solve import solve
from stratlib.psu.variance import scaled_variance


def rows() -> Iterator[Row]:
    solve(_synthetic(30), prove=True)  # compile or load the loops
    yield Row(
        "`friedman_rubin_pps` against KMeans, 30 starts, 20 strata: 200 PSUs; 20,000",
        f"{_against_kmeans(200)}; {_against_kmeans(20_000)}",
    )
    yield _memory()
    yield from _against_best_known()
    yield _all_states(contiguous=False)
    yield _all_states(contiguous=True)


def _synthetic(psus: int) -> Problem:
    generator = np.random.default_rng(0)
    sizes = generator.lognormal(9, 1, psus)
    totals = sizes[:, None] * generator.beta(2, 8, (psus, 4))
    return Problem(sizes, totals, scale_factors(sizes, totals).factors, 20)


def _against_kmeans(psus: int) -> str:
    from sklearn.cluster import KMeans

    problem = _synthetic(psus)
    kmeans = KMeans(problem.strata, n_init=30, random_state=0)
    theirs = seconds(lambda: kmeans.fit(problem.points))
    ours = seconds(lambda: solve(problem, "friedman_rubin_pps"))
    ratio = solve(problem, "friedman_rubin_pps").v2 / scaled_variance(problem, kmeans.labels_)
    return f"{ours:.3g} s against {theirs:.3g} s, {ratio:.3f} of its V²"


def _memory() -> Row:
    peaks = []
    for psus in (10_000, 100_000):
        problem = _synthetic(psus)
        tracemalloc.start()
        solve(problem, "friedman_rubin_pps", starts=1)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    return Row(
        "`friedman_rubin_pps`: peak memory at 10,000 and 100,000 PSUs",
        f"{peaks[0]:.1f} MB and {peaks[1]:.1f} MB",
    )


def _against_best_known() -> Iterator[Row]:
    """Two rows a state, each with its three cases."""
    for state, of_state in groupby(best_known(), key=lambda case: case.name.split()[0]):
        cases = list(of_state)
        limits = "; ".join(case.name.partition(" ")[2] or "no size limits" for case in cases)
        yield Row(f"`best` on {state}: {limits}", "; ".join(map(_searched, cases)))
        yield Row("The same with proof", "; ".join(map(_proved, cases)))


def _searched(case: Case) -> str:
    start = time.perf_counter()
    excesses = [solve(case.problem, seed=seed).v2 / case.v2 - 1 for seed in range(5)]
    each = (time.perf_counter() - start) / 5
    extremes = dict.fromkeys(f"{excess:+z.3%}" for excess in (min(excesses), max(excesses)))
    return f"{' to '.join(extremes)}, {each:.2g} s"


def _proved(case: Case) -> str:
    start = time.perf_counter()
    gap = solve(case.problem, prove=True).gap
    return f"gap {gap:.2%}, {time.perf_counter() - start:.1f} s"


def _all_states(contiguous: bool) -> Row:
    solved = impossible = undecided = 0
    start = time.perf_counter()
    for state in states():
        if (problem := state_problem(state, 0.1, contiguous)) is not None:
            try:
                solve(problem)
                solved += 1
            except ImpossibleError:
                impossible += 1
            except NotFoundError:
                undecided += 1
    return Row(
        f"`best` on every state, ±10%{', contiguous' if contiguous else ''}, one core",
        f"{solved} solved, {impossible} proved impossible, {undecided} undecided; "
        f"{time.perf_counter() - start:.0f} s",
    )
