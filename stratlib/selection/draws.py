"""Drawing a sample by any selection method, drawing it again, and the variance of its estimates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection.frame import DrawFrame, RandomNumbers, Undecided
from stratlib.selection.methods import Basis, SelectionMethod
from stratlib.selection.strata import stratum_members
from stratlib.selection.units import rank_within_strata
from stratlib.selection.variances import column_sums, residual_terms, with_control_variate

VARIANCE_DRAWS = 1000
"""The most draws from which a variance is simulated."""
LEAST_DRAWS = 100
"""Where the work allows fewer, the variance is approximated instead."""
VARIANCE_WORK = 20_000_000
"""What a simulated variance may spend: draws times units times the method's `cost`."""
FEW_BALANCING = 12
"""With more balancing variables than this, their number counts in the work of a draw."""


class Variances(NamedTuple):
    """The variances of estimated totals, with a column a variable."""

    parts: Floats
    """A row for each part of the frame, such as a stratum or a group."""
    whole: Floats
    """The variance of the sum of the parts, with any covariances between them."""


@dataclass(frozen=True)
class Drawing:
    """A method, with its options, on a frame. `values` always has a column a variable."""

    method: SelectionMethod
    options: dict[str, Any]
    frame: DrawFrame
    most_draws: int = VARIANCE_DRAWS
    seed: int = 0
    """The seed of the draws from which a variance is simulated."""

    @cached_property
    def _undecided(self) -> Undecided:
        return Undecided.of(self.frame)

    def _run(self, numbers: RandomNumbers) -> Integers:
        """The method's draw among the undecided units, given their numbers."""
        if not len(self._undecided.strata):
            return np.zeros(0, dtype=np.int64)
        return np.sort(self.method.load()(self._undecided.frame, numbers, **self.options))

    def _rerun(self, generator: np.random.Generator) -> Integers:
        """The method's draw among the undecided units, with fresh numbers from `generator`."""
        frame = self._undecided.frame
        units, strata = map(generator.random, (len(frame.labels), len(frame.counts)))
        return self._run(RandomNumbers(units, strata))

    def _with_certain(self, drawn: Integers) -> Integers:
        """The whole sample, as sorted positions in the frame, given the undecided units drawn."""
        return np.sort(np.append(self._undecided.certain, self._undecided.positions(drawn)))

    def select(self, numbers: RandomNumbers) -> Integers:
        """The drawn units, in ascending order."""
        return self._with_certain(self._run(self._undecided.numbers(numbers)))

    def redraw(self, generator: np.random.Generator) -> Integers:
        """The units of a fresh sample, in ascending order."""
        return self._with_certain(self._rerun(generator))

    def draw(self, numbers: RandomNumbers) -> Integers:
        """The drawn units, stratum after stratum, each stratum's in a random order of work."""
        if self.method.simple_random:
            return np.asarray(self.method.load()(self.frame, numbers, **self.options))
        drawn = self.select(numbers)
        labels = self.frame.labels[drawn]
        counts = self.frame.counts
        return drawn[rank_within_strata(labels, numbers.units[drawn], counts)]

    @cached_property
    def probabilities(self) -> Floats:
        """The inclusion probabilities that weights come from.

        They are the frame's, except where the method draws with others, as Pareto's can.
        """
        return self._probabilities_by(self.method.probabilities)

    @property
    def true_probabilities(self) -> Floats:
        """The probabilities with which the method really draws, however near to the frame's."""
        return self._probabilities_by(self.method.true_probabilities)

    def _probabilities_by(self, function: str | None) -> Floats:
        """The frame's probabilities, with the undecided units' from the named function, if any."""
        probabilities, undecided = self.frame.inclusion_probabilities, self._undecided
        if function and len(undecided.strata):
            probabilities = probabilities.copy()
            probabilities[undecided.units] = undecided.frame.kept(resolve_name(function))
        return probabilities

    @cached_property
    def variance_draws(self) -> int:
        """The draws from which the variance is simulated; 0 if a formula gives it."""
        if not self.method.simulated:
            return 0
        unit_count = len(self._undecided.frame.labels)
        work = unit_count * self.method.cost
        width = 0 if self.frame.balance is None else self.frame.balance.shape[1]
        if work and width > FEW_BALANCING:  # each step then costs width², and the landing width⁴
            work = (work + min(width, unit_count) ** 2) * width**2 // FEW_BALANCING**2
        if not work or LEAST_DRAWS * work > VARIANCE_WORK:
            return 0
        return min(self.most_draws, VARIANCE_WORK // work)

    @property
    def basis(self) -> Basis:
        """Whether the variance is exact, approximate or simulated."""
        if self.variance_draws:
            return "simulated"
        exact = self.method.variances or not len(self._undecided.strata)
        return "exact" if exact else "approximate"

    @cached_property
    def _samples(self) -> list[Integers]:
        """The draws among the undecided units from which the variance is simulated."""
        # A simulation checks the variance, so its samples must not be these, whatever its seed.
        generator = np.random.default_rng([self.seed, 1])
        return [self._rerun(generator) for _ in range(self.variance_draws)]

    def variances(self, values: Floats, parts: Integers | None = None) -> Variances:
        """The variances of the estimated totals of `values`, which has a row a unit.

        `parts` gives each stratum's part, such as its group. By default each stratum is a part.
        """
        frame = self._undecided.frame
        values = values[self._undecided.units]
        parts = np.arange(len(self.frame.counts)) if parts is None else parts

        def by_part(rows: Floats) -> Floats:
            sums = np.zeros((parts.max() + 1, values.shape[1]))
            np.add.at(sums, parts[self._undecided.strata], rows)
            return sums

        if not values.size:
            zeros = by_part(np.zeros((len(frame.counts), values.shape[1])))
            return Variances(zeros, zeros.sum(axis=0))
        if not self.variance_draws:
            formula = resolve_name(self.method.variances or self.method.approximation)
            variances = by_part(formula(frame, values))
            return Variances(variances, variances.sum(axis=0))
        return self._simulated_variances(values, by_part)

    def _simulated_variances(
        self, values: Floats, by_part: Callable[[Floats], Floats]
    ) -> Variances:
        """The mean squared errors over repeated draws, corrected by a control variate.

        `values` has a row for each undecided unit, and `by_part` sums rows of strata into parts.
        """
        frame, draws = self._undecided.frame, self.variance_draws
        true_totals = np.add.reduceat(values, frame.bounds[:-1])
        sample_starts = np.cumsum(frame.counts) - frame.counts
        part_squares = by_part(np.zeros(true_totals.shape))
        whole_squares = np.zeros(values.shape[1])
        for drawn in self._samples:
            expanded = values[drawn] / frame.inclusion_probabilities[drawn, None]
            errors = by_part(np.add.reduceat(expanded, sample_starts) - true_totals)
            part_squares += errors**2
            whole_squares += errors.sum(axis=0) ** 2
        terms = residual_terms(frame, values)
        times_drawn = np.bincount(np.concatenate(self._samples), minlength=len(terms))
        drawn_over_expected = times_drawn / draws / frame.inclusion_probabilities
        seen = by_part(column_sums(frame.labels, drawn_over_expected[:, None] * terms))
        expected = by_part(column_sums(frame.labels, terms))
        return Variances(
            with_control_variate(part_squares / draws, seen, expected),
            with_control_variate(whole_squares / draws, seen.sum(axis=0), expected.sum(axis=0)),
        )

    def redraws(self, values: Floats, draws: int, seed: int) -> Floats:
        """The estimated totals of many fresh samples, a row a draw."""
        if self.method.redraws and self.frame.probabilities is None:
            return np.asarray(resolve_name(self.method.redraws)(self.frame, values, draws, seed))
        generator = np.random.default_rng(seed)
        samples = (self.redraw(generator) for _ in range(draws))
        return np.array([(1 / self.probabilities[drawn]) @ values[drawn] for drawn in samples])

    def joint(self, units: Integers) -> list[tuple[Integers, Floats]]:
        """Each stratum's members among `units`, with the probability of every pair of them.

        The method must have `joint`. Units of different strata are drawn independently.
        """
        assert self.method.joint is not None
        undecided = self._undecided
        blocks = []
        places = np.full(len(self.frame.labels), -1)
        places[undecided.units] = np.arange(len(undecided.frame.labels))
        for members in stratum_members(self.frame.labels[units], len(self.frame.counts)):
            stratum_units = units[members]
            block = np.outer(
                self.frame.inclusion_probabilities[stratum_units],
                self.frame.inclusion_probabilities[stratum_units],
            )
            if len(uncertain := np.flatnonzero(places[stratum_units] >= 0)) > 1:
                pairs = resolve_name(self.method.joint)(
                    undecided.frame, places[stratum_units[uncertain]]
                )
                block[np.ix_(uncertain, uncertain)] = pairs
            np.fill_diagonal(block, self.frame.inclusion_probabilities[stratum_units])
            blocks.append((stratum_units, block))
        return blocks
