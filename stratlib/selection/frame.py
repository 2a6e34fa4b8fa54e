"""What a selection method is given: the units, and its random numbers."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from stratlib.arrays import Floats, Integers

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class DrawFrame:
    """Units in strata, from which a sample is drawn."""

    labels: Integers
    """Each unit's stratum, counted from 0."""
    counts: Integers
    """The number of units to draw in each stratum."""
    keys: Floats | None = None
    """What the units are sorted by, for a method that uses `sort_by`."""
    probabilities: Floats | None = None
    """Inclusion probabilities, which sum to each stratum's count. None: equal within strata."""
    balance: Floats | None = None
    """A column for each variable whose total the sample should estimate exactly."""
    points: Floats | None = None
    """A row a unit, in a space where straight lines measure distance."""
    _kept: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.labels, minlength=len(self.counts))

    @cached_property
    def bounds(self) -> Integers:
        """Where each stratum starts, and the last ends, once the units are listed by stratum."""
        return np.append(0, np.cumsum(self.sizes))

    @cached_property
    def inclusion_probabilities(self) -> Floats:
        """Each unit's inclusion probability, whether they are equal or not."""
        if self.probabilities is not None:
            return self.probabilities
        equal: Floats = (self.counts / np.maximum(self.sizes, 1))[self.labels]
        return equal

    def kept(self, prepare: Callable[[Self], Kept]) -> Kept:
        """`prepare(self)`, computed once however many samples are drawn. It must not be random."""
        if prepare not in self._kept:
            self._kept[prepare] = prepare(self)
        prepared: Kept = self._kept[prepare]
        return prepared


@dataclass(frozen=True)
class RandomNumbers:
    """A uniform number for each unit and each stratum: a method's only source of randomness."""

    units: Floats
    strata: Floats
    start: float = 0.0
    """Where on the circle of numbers the draw begins."""
    rotated: Floats | None = None
    """How many units have left each stratum's sample, over all earlier periods."""

    def generator(self) -> np.random.Generator:
        """As many more numbers as a method needs.

        They depend on every unit's number, so a draw from part of a frame is independent of the
        draw that chose that part.
        """
        sums = [numbers.view(np.uint64).sum() for numbers in (self.units, self.strata)]
        return np.random.default_rng(sums)


@dataclass(frozen=True)
class Undecided:
    """The part of a frame that is drawn at random, listed stratum after stratum.

    In it every probability is between 0 and 1, and every stratum draws some but not all units.
    """

    frame: DrawFrame
    units: Integers | slice
    """Their positions in the whole frame."""
    strata: Integers
    certain: Integers
    """The positions of the units that every sample holds."""

    @classmethod
    def of(cls, whole: DrawFrame) -> Self:
        """Set aside the units of the `whole` frame that are in every sample or in none."""
        labels = whole.labels
        probabilities = whole.inclusion_probabilities
        stratum_count = len(whole.counts)
        certain = probabilities >= 1
        undecided = (probabilities > 0) & (probabilities < 1)
        draws = whole.counts - np.bincount(labels[certain], minlength=stratum_count)
        sizes = whole.sizes - np.bincount(labels[~undecided], minlength=stratum_count)
        # Rounding can leave units of all but no, or all but full, probability with no draw to make.
        if not (random_strata := (draws > 0) & (draws < sizes)).all():
            certain |= undecided & (draws >= sizes)[labels]
            undecided &= random_strata[labels]
        strata = np.flatnonzero(random_strata)
        if (
            undecided.all()
            and random_strata.all()
            and (stratum_count == 1 or (labels[1:] >= labels[:-1]).all())
        ):
            return cls(whole, slice(None), strata, np.flatnonzero(certain))

        units = np.flatnonzero(undecided)
        if len(strata) > 1:
            units = units[
                np.argsort(labels[units].astype(np.min_scalar_type(stratum_count)), stable=True)
            ]
        columns = {
            name: column.take(units, axis=0)
            for name in ("keys", "probabilities", "balance", "points")
            if (column := getattr(whole, name)) is not None
        }
        undecided_labels = np.repeat(np.arange(len(strata)), sizes[strata])
        frame = replace(whole, labels=undecided_labels, counts=draws[strata], **columns)
        return cls(frame, units, strata, np.flatnonzero(certain))

    def numbers(self, whole: RandomNumbers) -> RandomNumbers:
        """The random numbers of the undecided units and strata, from those of the whole frame."""
        rotated = None if whole.rotated is None else whole.rotated[self.strata]
        units = np.ascontiguousarray(whole.units[self.units])
        return RandomNumbers(units, whole.strata[self.strata], whole.start, rotated)

    def positions(self, undecided_units: Integers) -> Integers:
        """The positions in the whole frame of some undecided units."""
        return undecided_units if isinstance(self.units, slice) else self.units[undecided_units]
