"""What a PSU method is handed besides its problem, and what comes back."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers


@dataclass(frozen=True)
class Starts:
    """The seed of a method's random numbers, and how many random starts it may make."""

    seed: int
    count: int

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


@dataclass(frozen=True)
class Runs:
    """The record of a climbing method, with one value for each random start.

    All but `v2` hold the method's own criterion, and NaN for a pass that was not run.

    Attributes:
        v2: The scaled between-PSU variance V² at the end.
        initial: The criterion of the random start.
        climbed: The criterion after hill-climbing.
        forced: The criterion once forcing passes are added.
        reassigned: The criterion once reassignment passes are added too.
    """

    v2: Floats
    initial: Floats
    climbed: Floats
    forced: Floats
    reassigned: Floats


@dataclass(frozen=True)
class PsuPartition:
    """A method's strata, before they are scored."""

    labels: Integers
    runs: Runs | None = None


@dataclass(frozen=True)
class PsuStrata:
    """Strata of PSUs, their between-PSU variance, and what is proven about it.

    Attributes:
        labels: Each PSU's stratum, numbered from 0 in order of first appearance.
        v2: The scaled between-PSU variance V².
        lower_bound: No strata that meet the restrictions have a lower V². None unless a proof was
            asked for.
        gap: (V² − lower bound) / V²; exactly 0 when the strata are proven optimal. None without a
            proof, and for strata that break a restriction: the bound is not about them.
        proof: A sentence that says what is and is not proven.
        violations: A sentence for each kind of restriction that the strata break.
        runs: The `Runs` of a method that climbs from random starts, and otherwise None.
    """

    labels: Integers
    v2: float
    lower_bound: float | None
    gap: float | None
    proof: str
    violations: tuple[str, ...]
    runs: Runs | None
