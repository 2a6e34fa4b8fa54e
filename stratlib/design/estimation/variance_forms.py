"""A design's variance as a function of the units' values, to be evaluated for many sets of them."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Floats, Integers
from stratlib.design.core.groups import renumbered


class SquaredSums(NamedTuple):
    """The term Σ f (Σ c y)², whose inner sums are over the units that share a label.

    Each array has an entry for each unit. Units of one label have the same factor f.
    """

    labels: Integers
    factors: Floats
    coefficients: Floats


@dataclass(frozen=True)
class VarianceForm:
    """The variance Σ a y² + `sums` of an estimated total, with an a for each unit of the frame."""

    unit_factors: Floats
    sums: list[SquaredSums] = field(default_factory=list)
    psus: Integers | None = None
    """Each unit's PSU, if the design has PSUs."""
    row_units: Floats | None = None
    """If a row stands for many units, their number. Its y then counts those that have a trait, so
    their sum of squares is y, and not y²."""

    @classmethod
    def within(
        cls, labels: Integers, sizes: Floats, variance_factors: Floats, expansions: Floats
    ) -> Self:
        """The form Σ f N S² of simple random draws, S² being that of y times its expansion.

        `sizes` (N) and `variance_factors` (f) have an entry for each label.
        """
        factors = (variance_factors * (sizes > 1) / np.maximum(sizes - 1, 1))[labels]
        squared_sums = SquaredSums(labels, -factors, expansions)
        return cls(factors * sizes[labels] * expansions**2, [squared_sums])

    def with_psus(self, psus: Integers, strata: Integers, probabilities: Floats) -> Self:
        """Add Hájek's variance between PSUs. `strata` and `probabilities` have an entry a PSU."""
        random = np.where(probabilities < 1, probabilities, 0)
        weights = random * (1 - random * (np.bincount(strata, random)[strata] > 1.5))
        totals = np.bincount(strata, weights)[strata]
        expansions = 1 / np.where(probabilities > 0, probabilities, np.inf)
        centring = -1 / np.where(totals > 0, totals, np.inf)
        between = [
            SquaredSums(psus, weights[psus], expansions[psus]),
            SquaredSums(strata[psus], centring[psus], (weights * expansions)[psus]),
        ]
        return replace(self, sums=[*self.sums, *between], psus=psus)


class DomainVariances:
    """A form applied to the totals of domains. `domains` has the domain of each of `units`.

    Each unit stands for its `multiples` of units like it, which have the same labels.
    """

    def __init__(
        self, form: VarianceForm, units: Integers, domains: Integers, multiples: Floats | float = 1
    ) -> None:
        count, columns = domains.max() + 1, np.arange(len(units))
        self._counts_traits = form.row_units is not None
        self._members = csr_array((multiples * np.ones(len(units)), (domains, columns)))
        self._squares = csr_array((multiples * form.unit_factors[units], (domains, columns)))
        self._diagonal = form.unit_factors[units] * (not self._counts_traits)
        self._sums = []
        for term in form.sums:
            cells, keys, _ = renumbered(term.labels[units] * count + domains)
            factors = np.zeros(len(keys))
            factors[cells] = term.factors[units]
            inner = csr_array((multiples * term.coefficients[units], (cells, columns)))
            outer = csr_array((factors, (keys % count, np.arange(len(keys)))))
            self._sums.append((inner, outer))
            self._diagonal += multiples * term.factors[units] * term.coefficients[units] ** 2

    def totals(self, values: Floats) -> Floats:
        """Sum the values, which have a row a unit, over each domain."""
        return np.asarray(self._members @ values)

    def of(self, values: Floats, counted_squares: Floats | None = None) -> Floats:
        """Each domain's variance (rows), for each column of `values`.

        Where rows count units, `counted_squares` are their sums of squares, unless each is 0 or 1.
        """
        if counted_squares is None:
            counted_squares = values
        variances = self._squares @ (counted_squares if self._counts_traits else values**2)
        for inner, outer in self._sums:
            variances += outer @ (inner @ values) ** 2
        return np.asarray(np.maximum(variances, 0))

    def added_by(self, residual_variances: Floats) -> Floats:
        """What independent residuals with these variances add to each domain's, on average."""
        return self.totals(self._diagonal * residual_variances)
