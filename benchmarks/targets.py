"""Allocation for many targets, with its gap, time and memory."""

import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from scipy.sparse import csr_array, vstack

from benchmarks.measure import Row
from stratlib.allocation.problem import Strata
from stratlib.allocation.solve import solve
from stratlib.budget import Budget, VarianceLimits

CLASSES = 5


def register(layout: str, count: int) -> tuple[Strata, VarianceLimits]:
    """Areas of five size classes each, with 2,000 targets or four national ones."""
    random, strata = np.random.default_rng(0), np.arange(count)
    classes, nation = strata % CLASSES, np.zeros(count, int)
    sizes = np.maximum(3, random.lognormal(0, 0.7, count) * 600 / 2.5**classes).astype(int)
    domains = {
        "nested": [(nation, 0.002), (strata // 250, 0.008), (strata // CLASSES % 979, 0.05)],
        "crossing": [
            (nation, 0.004),
            (strata // 10, 0.1),
            (random.permutation(count) // 10 % 499, 0.1),
        ],
        "tiny": [(strata // CLASSES, 0.12), (random.permutation(count) // CLASSES, 0.12)],
        "national": [(nation, 0.0005)],
    }[layout]
    spreads, limits = [], []
    for _ in range({"national": 4, "tiny": 1}.get(layout, 2)):
        means = 3.0**classes * random.lognormal(0, 0.3, count)
        sds = means * random.uniform(0.2, 0.8, count)
        for domain, cv in domains:
            spreads.append(csr_array((sds**2, (domain, strata))))
            limits.append((cv * np.bincount(domain, sizes * means)) ** 2)
    costs = random.uniform(1, 3, count) if layout == "crossing" else 1.0
    limit = np.concatenate(limits)
    targets = VarianceLimits(vstack(spreads, format="csr"), limit, np.zeros(len(limit)))
    return Strata(sizes, np.ones(count), costs), targets


def measured(layout: str, count: int, sample_size: int | None = None) -> str:
    small = register("nested", 500)
    solve(small[0], Budget(targets=small[1]), effort=0.01)  # loads the compiled loops
    strata, targets = register(layout, count)
    start = time.perf_counter()
    solved = solve(strata, Budget(sample_size, targets=targets))
    elapsed = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    result = f"{solved.counts.sum():,} units"
    if sample_size:
        result = f"worst ratio {targets.worst_ratio(strata, solved.counts):.3f}"
    return f"{result}, gap {solved.gap:.3%}, {elapsed:.0f} s, {peak / 1e9:.2f} GB"


def rows() -> Iterator[Row]:
    cases = {
        "5,000 strata, 2,000 targets in nested domains": ("nested", 5000),
        "The same with a sample of 50,000, for the least worst ratio": ("nested", 5000, 50_000),
        "5,000 strata with unequal costs, 2,000 targets in crossing domains": ("crossing", 5000),
        "The same numbers, in crossing domains of five strata and some 20 units": ("tiny", 5000),
        "100,000 strata, four targets for the whole frame": ("national", 100_000),
    }
    for case, arguments in cases.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # for its own peak of memory
            yield Row(case, fresh.submit(measured, *arguments).result())
