"""A ratio of two totals, as a variable whose estimated total has the ratio's error.

To the first order, the estimate of R = Y / X errs by as much as that of the total of (y − R x) / X.
That is the *linearised* variable, and a design treats it like any other. In a set of domains each
unit takes its own domain's R. X stays the whole frame's, so that all domains are on one scale: a
domain's variance is then (X_d / X)² times its ratio's, and its CV is taken against Y_d / X.
"""

from typing import NamedTuple, Self

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.design.core.groups import net_totals

_CANCELLATION = 1e-12
"""A difference below this share of its terms is 0 but for rounding."""


def quotients(numerators: Floats, denominators: Floats) -> Floats:
    """Divide, with NaN where the denominator is 0."""
    return numerators / np.where(denominators == 0, np.nan, denominators)


def counted_squares(numerators: Floats, denominators: Floats, ratios: Floats) -> Floats:
    """The sum of (y − R x)² over the units that a row counts, each of whose y and x is 0 or 1.

    The units of the numerator are among those of the denominator.
    """
    return numerators * (1 - ratios) ** 2 + (denominators - numerators) * ratios**2


class RatioTerms(NamedTuple):
    """Each unit's numerator and denominator over X; both 0 unless it is covered and has both."""

    numerators: Floats
    denominators: Floats
    weights: Floats
    """What each unit counts for in a total: 1, or its base weight."""
    ratios: Floats
    """The ratio R of each unit's domain, or 0 where that has none."""
    missing: Flags
    """The units that lack a numerator or a denominator."""
    scale: float
    """X, the denominator's total over the frame."""

    @classmethod
    def of(
        cls, numerators: Floats, denominators: Floats, weights: Floats, domain: Integers, count: int
    ) -> Self:
        """Take each unit's values, its weight (0 if it is not covered) and its domain."""
        missing = np.isnan(numerators) | np.isnan(denominators)
        parts = np.where((weights > 0) & ~missing, [numerators, denominators], 0.0)
        scale = float(net_totals(np.zeros_like(domain), weights * parts[1], 1)[0])
        parts /= scale or 1
        ratios = np.nan_to_num(
            quotients(*(net_totals(domain, weights * part, count) for part in parts))
        )
        return cls(parts[0], parts[1], weights, ratios[domain], missing, scale)

    def totals(self, domain: Integers, count: int) -> tuple[Floats, Floats]:
        """Y_d / X and X_d / X in each of `count` domains, given each unit's domain."""
        return (
            net_totals(domain, self.weights * self.numerators, count),
            net_totals(domain, self.weights * self.denominators, count),
        )

    def linearised(self) -> Floats:
        """(y − R x) / X for each unit, or NaN if it lacks y or x.

        >>> votes, one_domain = np.array([5.0, 5]), np.zeros(2, int)
        >>> RatioTerms.of(np.array([1.0, 3]), votes, np.ones(2), one_domain, 1).linearised()
        array([-0.1,  0.1])
        """
        values = self.numerators - self.ratios * self.denominators
        values[abs(values) <= _CANCELLATION * abs(self.numerators)] = 0
        values[self.missing] = np.nan
        return values

    def counted_squares(self) -> Floats:
        """Where rows count units, the sum of each row's squared linearised values, expanded."""
        squares = counted_squares(self.numerators, self.denominators, self.ratios)
        return self.weights**2 * squares / self.scale
