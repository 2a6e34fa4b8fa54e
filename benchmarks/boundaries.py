"""The exact boundary searches on lognormal values, beside two other packages and a plain sort."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import ckmeans
import ckwrap
import numpy as np

from benchmarks.measure import Row, seconds
from stratlib import least_squares_groups, optimal_boundaries
from stratlib.arrays import Floats
from stratlib.boundaries.optimal import optimal
from stratlib.boundaries.problem import Group, Request
from stratlib.budget import Budget

MILLION = 1_000_000
SEARCHES: dict[str, Callable[[Floats], object]] = {
    "least_squares_groups, 10 groups": partial(least_squares_groups, groups=10),
    "optimal_boundaries, 10 strata, n = 5,000": partial(
        optimal_boundaries, strata=10, sample_size=5000
    ),
}


def lognormal(size: int) -> Floats:
    return np.random.default_rng(1958).lognormal(size=size)


def _against_peers(values: Floats, sorting: float) -> Iterator[Row]:
    peers = {}
    for groups in (10, 50):
        ours = seconds(partial(least_squares_groups, values, groups))
        peers[groups] = {
            peer.__name__: seconds(partial(peer.ckmeans, values, groups), repeats=2)
            for peer in (ckmeans, ckwrap)
        }
        name, theirs = min(peers[groups].items(), key=lambda item: item[1])
        their_squares = sum(part.var() * len(part) for part in ckmeans.ckmeans(values, groups))
        exact = least_squares_groups(values, groups).sum_of_squares <= their_squares * (1 + 1e-12)
        yield Row(
            f"least_squares_groups, a million values, {groups} groups",
            f"{ours:.2f} s, {theirs / ours:.1f} times as fast as {name}, with "
            f"{'no' if exact else 'a'} greater sum of squares; {ours / sorting:.0f} sorts",
        )
    design = partial(optimal_boundaries, values, 10, 5000)
    ours, gap, theirs = seconds(design), design().gap, peers[10]["ckwrap"]
    yield Row(
        "optimal_boundaries, a million values, 10 strata, n = 5,000",
        f"{ours:.2f} s, gap {gap:.2g}, {ours / theirs:.2f} times ckwrap's time; "
        f"{ours / sorting:.0f} sorts",
    )


def _growth(name: str) -> Row:
    """Time one search at two sizes. The peak memory is the whole process's, so it must be fresh."""
    search = SEARCHES[name]
    small = seconds(partial(search, lognormal(MILLION)))
    values = lognormal(10 * MILLION)
    large = seconds(partial(search, values), repeats=2)
    sorting = seconds(partial(np.sort, values), repeats=2)
    status = Path("/proc/self/status").read_text()
    gigabytes = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return Row(
        f"{name}, ten million values",
        f"{large:.2f} s, {large / small:.1f} times a million's time, {gigabytes:.2f} GB; "
        f"{large / sorting:.1f} sorts",
    )


def _everyday(values: Floats) -> Iterator[Row]:
    design = partial(optimal_boundaries, values[:3000], 6, 300)
    yield Row(
        "optimal_boundaries, 3,000 values, 6 strata, n = 300",
        f"{1000 * seconds(design):.0f} ms, gap {design().gap:.2g}",
    )
    groups = tuple(Group("", 5, part, part) for part in values[:50_000].reshape(50, -1, 1))
    shared = partial(optimal, Request(groups, Budget(sample_size=2000)))
    yield Row(
        "optimal, 50 groups of 1,000 values, 5 strata each, n = 2,000 in all",
        f"{seconds(shared):.2f} s, gap {shared().gap:.2g}",
    )
    ordered = seconds(partial(least_squares_groups, values[:100_000], 10, ordered=True))
    yield Row("least_squares_groups, 100,000 values in random order, 10 runs", f"{ordered:.2f} s")


def rows() -> Iterator[Row]:
    values = lognormal(MILLION)
    yield from _against_peers(values, seconds(partial(np.sort, values)))
    for name in SEARCHES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            yield fresh.submit(_growth, name).result()
    yield from _everyday(values)
