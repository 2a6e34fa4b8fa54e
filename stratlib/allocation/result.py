"""What an allocation method returns."""

from dataclasses import dataclass

from stratlib.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class LastUnit:
    """Kadane's randomised last unit, which spends a cost budget exactly in expectation."""

    counts: Integers
    """The longest prefix of the dynamic plan that the budget pays for."""
    stratum: int
    """Where the plan's next unit lies."""
    probability: float
    """The probability with which to take that unit: the money left, over the unit's cost."""
    expected_variances: Floats
    """The mean of each variable's variance over that draw."""


@dataclass(frozen=True, eq=False)
class Allocation:
    """The number of units to draw in each stratum, and what they give."""

    counts: Integers
    variances: Floats
    """Of each variable's estimated total."""
    cost: float
    lower_bound: float | None = None
    """On the cost under variance targets, else on the variances' sum weighted by importance."""
    gap: float | None = None
    """(objective − lower bound) / objective. It is 0.0 only when the counts are proven best."""
    real_counts: Floats | None = None
    """A rule's values before rounding."""
    last_unit: LastUnit | None = None
