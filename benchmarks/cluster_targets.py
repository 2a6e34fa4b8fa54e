"""Do cluster designs with few PSUs a stratum meet their targets, by the exact variance?

That variance is worked out here apart from the package: from the probability of every possible
sample of each stratum's PSUs, and from the frame's own counts within them.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import stratlib
from benchmarks.measure import Row, reference_data
from stratlib.arrays import Floats

METHODS = ("systematic", "sampford", "pareto")
STRATUM_COUNT = 15
MOST_PSUS = 12
"""Larger groups are cut into runs of at most this many PSUs, so that all samples can be listed."""


class Case(NamedTuple):
    file: str
    group: str
    size: str
    trait: str
    cv: float
    """The target in each stratum."""


CASES = (
    Case("Sweden", "CL", "S82", "CS82", 0.15),
    Case("swissmunicipalities", "CT", "H00PTOT", "H00P01", 0.08),
    Case("agpop", "state", "farms92", "smallf92", 0.25),
    Case("us_counties", "state", "pop_2012", "poverty_2012", 0.15),
)


def _systematic(probabilities: Floats) -> tuple[Floats, Floats]:
    """List the samples, as rows of indicators, and their probabilities, by going over the start."""
    line = np.append(0, np.cumsum(probabilities))
    edges = np.unique(np.append(line % 1, 1))
    starts = (edges[1:] + edges[:-1]) / 2
    return np.diff(np.floor(line - starts[:, None]), axis=1), np.diff(edges)


def possible_samples(method: str, probabilities: Floats) -> tuple[Floats, Floats]:
    """Every sample of PSUs that are not certain, as a row of indicators, and its probability."""
    if method == "systematic":
        return _systematic(probabilities)
    psus = range(len(probabilities))
    subsets = combinations(psus, round(probabilities.sum()))
    samples = np.array([np.isin(psus, subset) for subset in subsets], dtype=float)
    odds = probabilities / (1 - probabilities)
    if method == "sampford":
        weights = samples @ (1 - probabilities) * np.exp(samples @ np.log(odds))
    else:  # integrate over the logarithm of the last ranking value that Pareto's draw accepts
        scaled_odds = np.exp(np.arange(-35, 35, 0.25))[:, None] * odds
        logs = samples @ np.log(scaled_odds).T - np.log1p(scaled_odds).sum(axis=1)
        weights = (np.exp(logs) * (samples @ (1 / (1 + scaled_odds)).T)).sum(axis=1)
    return samples, weights / weights.sum()


def exact_cv(method: str, psus: pd.DataFrame, counts: Floats) -> float:
    """The exact CV of one stratum's estimated total.

    `psus` are its rows of that table, and `counts` their numbers of units with the trait.
    """
    probabilities = psus["probability"].to_numpy()
    units, takes = psus["units"].to_numpy(), psus["take"].to_numpy()
    psu_weights = psus["unit_weight"].to_numpy() * takes / units
    within = counts * (units - counts) / np.maximum(units - 1, 1) * (units / takes - 1)
    random = probabilities < 1
    error = within[~random].sum()
    if random.any():
        sizes = psus["size"].to_numpy()[random]
        asked = sizes / sizes.sum() * round(probabilities[random].sum())
        samples, chances = possible_samples(method, asked)
        errors = samples @ (counts * psu_weights)[random]
        errors -= chances @ errors
        error += chances @ (errors**2 + samples @ (within * psu_weights**2)[random])
    return float(np.sqrt(error) / counts.sum())


def judged(case: Case, method: str) -> pd.DataFrame:
    """Design for a target in each of the first strata. Give `targets` with an `exact_cv`."""
    frame = pd.read_csv(reference_data() / "frames" / f"{case.file}.csv")
    frame = frame[(frame[case.trait] > 0) & (frame[case.trait] <= frame[case.size])]
    runs = frame.groupby(case.group).cumcount() // MOST_PSUS
    frame = frame.assign(part=frame.groupby([frame[case.group], runs]).ngroup())
    frame = frame[frame["part"] < STRATUM_COUNT].reset_index(drop=True)
    settings: dict[str, Any] = {
        "within": "part",
        "psu": {"size": case.size, "cost": 400, "selection": {"method": method}},
        "take": {"min": 5, "max": 200},
        "allocation": {"unit_cost": 5, "max_per_stratum": 6},
        "budget": {"targets": [{"variables": case.trait, "by": "part", "cv": case.cv}]},
        "small_groups": "reduce",
    }
    results = stratlib.design_survey(frame.assign(code=frame.index), settings, id="code")
    counts = frame[case.trait].to_numpy(float)
    cvs = {
        group: exact_cv(method, psus, counts[psus["psu"].astype(int)])
        for group, psus in results.table("psus").groupby("group")
    }
    targets = results.table("targets")
    return targets.assign(exact_cv=targets["domain"].map(cvs))


def rows() -> Iterator[Row]:
    for method in METHODS:
        targets = pd.concat([judged(case, method) for case in CASES])
        ratios = (targets["exact_cv"] / targets["target_cv"])[targets["met"]]
        yield Row(
            f"Four frames, 2 to 6 PSUs a stratum, `{method}`: {len(targets)} targets",
            f"{len(ratios)} read as met; the exact variance misses {(ratios > 1 + 1e-6).sum()} of "
            f"them, and is at most {ratios.max():.4f} times the limit in CV",
        )
