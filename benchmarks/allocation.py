"""Exact allocation against a heap, and as the sample and the number of strata grow."""

import heapq
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import Row, reference_data, seconds
from stratlib import allocate


def heap_allocation(sizes: list[int], sds: list[float], sample_size: int) -> list[int]:
    """Start from 2 a stratum, and give one unit at a time to the stratum that gains most."""
    counts = [2] * len(sizes)
    weights = [(size * sd) ** 2 for size, sd in zip(sizes, sds, strict=True)]
    heap = [(-weight / 6, stratum) for stratum, weight in enumerate(weights) if sizes[stratum] > 2]
    heapq.heapify(heap)
    for _ in range(sample_size - sum(counts)):
        stratum = heap[0][1]
        count = counts[stratum] = counts[stratum] + 1
        if count < sizes[stratum]:
            heapq.heapreplace(heap, (-weights[stratum] / (count * (count + 1)), stratum))
        else:
            heapq.heappop(heap)
    return counts


def many_strata() -> Iterator[Row]:
    random = np.random.default_rng(0)
    sizes, sds = random.integers(3, 3000, 100_000), random.lognormal(0, 2, 100_000)
    costs = random.uniform(1, 60, 100_000).round(1)
    results = []
    for budget in ({"sample_size": 50_000_000}, {"cost": 1e9, "unit_costs": costs}):
        call = partial(allocate, sizes, sds, **budget)
        results.append(f"{seconds(call):.3f} s, gap {call().gap:g}")
    yield Row(
        "100,000 strata: for 50 million units; for a cost, with unequal unit costs",
        "; ".join(results),
    )


def strata_969() -> Iterator[Row]:
    table = pd.read_csv(reference_data() / "frames/strata_969.csv")
    sizes, sds, costs = (table[name].to_numpy() for name in ("N", "S", "unit_cost"))
    exact = partial(allocate, sizes, sds)
    heap = partial(heap_allocation, sizes.tolist(), sds.tolist(), 499_678)
    times = [seconds(partial(exact, units), 50) for units in (9_994, 99_936, 499_678)]
    heap_time, same = seconds(heap), heap() == exact(499_678).counts.tolist()
    yield Row(
        "969 strata: 9,994; 99,936; 499,678 units",
        "; ".join(f"{time * 1e3:.2f} ms" for time in times),
    )
    yield Row(
        "The last of these, against a `heapq` heap of single units",
        f"{heap_time / times[-1]:.0f} times as fast as its {heap_time * 1e3:.0f} ms, with "
        f"{'the same' if same else 'different'} counts",
    )
    by_cost = partial(exact, cost=2_500_000, unit_costs=costs)
    yield Row(
        "The 969 strata with their unit costs, for a cost of 2,500,000",
        f"{seconds(by_cost, 10) * 1e3:.1f} ms, gap {by_cost().gap:g}",
    )


def swiss_targets() -> Iterator[Row]:
    table = pd.read_csv(reference_data() / "frames/strata_swiss_28.csv")
    totals = table["population"] @ table.filter(like="mean_")
    targets = (totals * [0.02, 0.05, 0.05, 0.02]) ** 2
    call = partial(allocate, table["population"], table.filter(like="sd_"), variance=targets)
    solved = call()
    yield Row(
        "Four CV targets over 28 Swiss strata",
        f"{solved.counts.sum()} units, gap {solved.gap:g}, {seconds(call):.2f} s",
    )


def rows() -> Iterator[Row]:
    yield from many_strata()
    yield from strata_969()
    yield from swiss_targets()
