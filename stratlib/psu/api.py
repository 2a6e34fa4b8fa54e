"""The library call that stratifies PSUs."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Integers
from stratlib.errors import InputError
from stratlib.psu.problem import Problem, Restrictions, by_first_appearance, checked_psus, positions
from stratlib.psu.results import PsuStrata
from stratlib.psu.scaling import scale_factors
from stratlib.psu.solve import solve


def stratify_psus(
    sizes: ArrayLike,
    totals: ArrayLike,
    strata: int,
    method: str = "best",
    scaling: str = "total_ss",
    size_tolerance: float | None = None,
    prove: bool = False,
    seed: int = 0,
    *,
    starts: int = 30,
    importance: ArrayLike | None = None,
    min_size: float | None = None,
    max_size: float | None = None,
    min_psus: int = 1,
    together: Sequence[Sequence[int]] = (),
    apart: Sequence[Sequence[int]] = (),
    adjacency: ArrayLike | None = None,
    given: ArrayLike | None = None,
    proof_effort: float = 1,
    **options: object,
) -> PsuStrata:
    """Group PSUs into strata with the least between-PSU variance.

    Minimise V² = Σ_j m_j Σ_k Σ_{i in k} (y_i / Y_k) (Y_k p_ij − U_kj)², the variance when one PSU
    is drawn from each stratum with probability proportional to size (Judkins and Singh 1981).
    PSU i has size y_i and proportions p_ij; stratum k has size Y_k and totals U_kj.

    Args:
        sizes: Each PSU's measure of size, above 0. Leave out self-representing PSUs.
        totals: A row for each PSU and a column for each variable, or one variable as a list.
        strata: The number of strata.
        method: One of the methods below.
        scaling: What a variable's importance is divided by to give m_j. "total_ss": the sum of
            squares of its proportions about their mean. "between_psu": its between-PSU variance
            with one stratum. "relvariance": its squared total. "none": 1. A variable with the
            same proportion in every PSU gets m_j = 0, with a warning.
        size_tolerance: Each stratum's size must be within this share of the mean stratum size.
        prove: Whether to find a lower bound on V², which may prove the strata optimal.
        seed: The seed of the random numbers. Work is limited by count and not by time, so the
            seed fixes the result, also among equal optima.
        starts: The number of random starts of `friedman_rubin`, `friedman_rubin_pps` and `beale`,
            and of the climb that `best` begins with.
        importance: A weight of at least 0 for each variable. By default each has 1.
        min_size: The least size of a stratum.
        max_size: The greatest size of a stratum.
        min_psus: The least number of PSUs in a stratum.
        together: Lists of PSUs, by position from 0. The PSUs of a list must share a stratum.
        apart: Lists of PSUs, by position from 0. No two PSUs of a list may share a stratum.
        adjacency: Pairs of neighbouring PSUs, by position. Each stratum must then be connected.
        given: Each PSU's existing stratum, for the method `given`.
        proof_effort: A multiplier of the proof's limit on work.
        **options: The method's options, named in brackets below.

    Methods:
        best: Search for the least V² (`effort`, a multiplier of the work). Only this method keeps
            to the restrictions on sizes and PSUs. For the others, see the result's `violations`.
        friedman_rubin: Improve random partitions on a clustering criterion (`criterion`: "trace",
            "determinant" or "hotelling"; the passes `hill_climbing`, `forcing` and
            `reassignment`, of which only the first is on by default).
        friedman_rubin_pps: The same passes on V² (`hill_climbing`, `forcing`, `reassignment`).
        beale: Beale's Euclidean cluster analysis, from random PSUs as centres.
        single_linkage: Merge the strata with the nearest PSUs (`distance`: "euclidean" or
            "correlation"). Each linkage takes at most 5,000 PSUs.
        complete_linkage: Merge the strata whose farthest PSUs are nearest (`distance`).
        average_linkage: Merge the strata whose PSUs are nearest on average (`distance`).
        centroid_linkage: Merge the strata with the nearest centres (`distance`).
        principal_component: Cut the first principal component into intervals.
        rectangular: Cut each variable into intervals. The occupied cells are the strata, and may
            be fewer than asked for.
        given: Score the existing strata in `given`.

    Returns:
        A `PsuStrata`, with these fields.

        labels: Each PSU's stratum, numbered from 0 in order of first appearance.
        v2: The V² of these strata.
        lower_bound: With `prove`, no strata that meet the restrictions have a lower V². Else None.
        gap: (V² − lower bound) / V², which is exactly 0 for strata that are proven optimal. None
            without `prove`, and for strata that break a restriction.
        proof: A sentence that says what is and is not proven.
        violations: A sentence for each kind of restriction that the strata break.
        runs: The record of each random start for the methods that climb, and otherwise None.

    Raises:
        ImpossibleError: It is proven that no strata meet the restrictions.
        NotFoundError: The search found no strata that meet them, though some may exist.
        InputError: An argument is not valid. All three errors are kinds of `ValueError`.

    Four PSUs of equal size fall into a low and a high stratum, which is proven best:

    >>> result = stratify_psus([10, 10, 10, 10], [1, 8, 2, 9], 2, scaling="none", prove=True)
    >>> result.labels.tolist(), round(result.v2, 6), result.gap
    ([0, 1, 0, 1], 2.0, 0.0)
    """
    size_array, total_array = checked_psus(sizes, totals)
    scaled = scale_factors(size_array, total_array, scaling, importance)
    if scaled.constant.any() and len(size_array) > 1:
        warnings.warn(
            f"Columns {np.flatnonzero(scaled.constant).tolist()} of totals are the same "
            "proportion of every PSU's size, so they have no effect on the strata.",
            stacklevel=2,
        )
    pairs = None if adjacency is None else positions("adjacency", adjacency)
    restrictions = Restrictions(
        size_tolerance, min_size, max_size, min_psus, together, apart, pairs
    )
    problem = Problem(size_array, total_array, scaled.factors, strata, restrictions, _codes(given))
    return solve(
        problem, method, seed=seed, starts=starts, prove=prove, proof_effort=proof_effort, **options
    )


def _codes(given: ArrayLike | None) -> Integers | None:
    """Number existing strata, which may have names of any one kind."""
    if given is None:
        return None
    try:
        names = np.asarray(given)
        if np.any(names != names):
            raise TypeError("one is NaN")
        return by_first_appearance(names)
    except (TypeError, ValueError):
        raise InputError("given must name a stratum for every PSU, with none missing.") from None
