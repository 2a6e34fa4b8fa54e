"""What a selection method is given, and how any of them is drawn, redrawn and judged."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection import units
from stratlib.selection.methods import SelectionMethod
from stratlib.selection.simulation import simulate_totals

VARIANCE_DRAWS = 1000
"""The draws from which a variance is found for a method that has no formula."""


@dataclass(frozen=True)
class DrawFrame:
    """Units in strata, of which counts[h] are drawn with equal probabilities."""

    labels: Integers
    counts: Integers
    keys: Floats | None = None
    """What the units are sorted by, for a method that uses `sort_by`."""


@dataclass(frozen=True)
class RandomNumbers:
    """Uniform numbers, which are a method's only source of chance."""

    units: Floats
    strata: Floats
    start: float = 0.0
    """Where on the circle of numbers the draw begins."""


def simple_random(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    return units.rank_within_strata(frame.labels, numbers.units, frame.counts, numbers.start)


def systematic(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    assert frame.keys is not None
    starts = (numbers.strata + numbers.start) % 1
    return units.systematic(frame.labels, frame.keys, frame.counts, starts)


def systematic_variances(frame: DrawFrame, values: Floats) -> Floats:
    assert frame.keys is not None
    return units.systematic_variances(frame.labels, frame.keys, frame.counts, values)


def quick_redraws(frame: DrawFrame, values: Floats, draws: int, seed: int) -> Floats:
    return simulate_totals(frame.labels, frame.counts, values, draws, seed, frame.keys)


@dataclass(frozen=True)
class Drawing:
    """A method, with its options, on a frame. `values` always has a column a variable."""

    method: SelectionMethod
    options: dict[str, Any]
    frame: DrawFrame

    def draw(self, numbers: RandomNumbers) -> Integers:
        """The drawn units, stratum after stratum, each stratum's in a random order of work."""
        drawn: Integers = self.method.load()(self.frame, numbers, **self.options)
        if self.method.simple_random:
            return drawn
        labels, counts = self.frame.labels[drawn], self.frame.counts
        return drawn[units.rank_within_strata(labels, numbers.units[drawn], counts)]

    def _errors(self, values: Floats, draws: int, seed: int) -> Floats:
        """The error of each stratum's estimates, as (draws, strata, variables)."""
        labels, counts = self.frame.labels, self.frame.counts
        generator, weights = np.random.default_rng(seed), np.bincount(labels) / counts
        sums = np.zeros((draws + 1, len(counts), values.shape[1]))
        np.add.at(sums[-1], labels, values)
        for own in sums[:-1]:
            numbers = RandomNumbers(generator.random(len(labels)), generator.random(len(counts)))
            drawn = self.draw(numbers)
            np.add.at(own, labels[drawn], values[drawn] * weights[labels[drawn], None])
        errors: Floats = sums[:-1] - sums[-1]
        return errors

    def variances(self, values: Floats) -> Floats:
        """The variance of each stratum's estimated totals."""
        if self.method.variances:
            return np.asarray(resolve_name(self.method.variances)(self.frame, values))
        return np.asarray(np.mean(self._errors(values, VARIANCE_DRAWS, seed=0) ** 2, axis=0))

    def redraws(self, values: Floats, draws: int, seed: int) -> Floats:
        """The estimated totals of many fresh samples, a row a draw."""
        if self.method.redraws:
            return np.asarray(resolve_name(self.method.redraws)(self.frame, values, draws, seed))
        return np.asarray(values.sum(axis=0) + self._errors(values, draws, seed).sum(axis=1))
