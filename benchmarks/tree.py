"""The `tree` method: the sample that it needs on a published case, and its time on large frames."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import Row, reference_data, seconds
from stratlib.allocation.solve import solve
from stratlib.arrays import Floats
from stratlib.boundaries.problem import Group, Request
from stratlib.boundaries.to_allocation import allocation_problem
from stratlib.boundaries.tree.method import tree
from stratlib.budget import Budget

SEEDS = range(5)


def cv_request(stratifiers: Floats, outcomes: Floats, cv: float, seed: int = 0) -> Request:
    """At most 10 strata on two variables, with the same CV target for each outcome."""
    targets = tuple((cv * outcomes.sum(axis=0)) ** 2)
    group = Group("", 10, stratifiers, outcomes)
    return Request((group,), Budget(variances=targets), ("first", "second"), seed=seed)


def units_needed(request: Request, effort: float = 1.0) -> int:
    strata = allocation_problem(request, tree(request, effort=effort).groups)
    return int(solve(strata, request.budget).counts.sum())


def swiss_requests(frame: pd.DataFrame, seed: int) -> Iterator[Request]:
    """Regions 1 to 3, cut on population and area, for a CV of 0.1 in built-up and wooded area."""
    for _, region in frame[frame["REG"] <= 3].groupby("REG"):
        stratifiers = region[["POPTOT", "HApoly"]].to_numpy(float)
        yield cv_request(stratifiers, region[["Airbat", "Surfacesbois"]].to_numpy(float), 0.1, seed)


def lognormal_request(units: int) -> Request:
    generator = np.random.default_rng(1)
    stratifiers = generator.lognormal(size=(units, 2))
    return cv_request(stratifiers, stratifiers * generator.lognormal(0, 0.3, (units, 2)), 0.01)


def rows() -> Iterator[Row]:
    units_needed(lognormal_request(100), effort=0.01)  # compiles
    requests = map(lognormal_request, (100_000, 1_000_000))
    yield Row(
        "2 stratifiers, 2 targets, 10 strata: 100,000 units; a million",
        "; ".join(f"{seconds(partial(tree, request), repeats=1):.1f} s" for request in requests),
    )

    frame = pd.read_csv(reference_data() / "frames" / "swissmunicipalities.csv")
    start = time.perf_counter()
    samples = [sum(map(units_needed, swiss_requests(frame, seed))) for seed in SEEDS]
    each = (time.perf_counter() - start) / len(SEEDS) / 3
    yield Row(
        f"Swiss regions 1-3, two CV targets of 0.1 in each, {len(SEEDS)} seeds",
        f"{', '.join(map(str, samples))} units; {each:.1f} s a region",
    )
