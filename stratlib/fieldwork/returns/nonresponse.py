"""Make up for unknown eligibility and for nonresponse, within classes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.errors import InputError, listed
from stratlib.fieldwork.returns.categories import (
    Categories,
    categories_of,
    join_neighbours,
    membership,
)
from stratlib.fieldwork.returns.release import (
    INELIGIBLE,
    NONRESPONDENT,
    RESPONDENT,
    UNKNOWN,
    Released,
)
from stratlib.fieldwork.returns.resampling import EarlierStages, Resampler
from stratlib.wording import counted


@dataclass(frozen=True)
class ResponseClasses:
    """The classes of the released units, as stated and as collapsed."""

    stated: Categories
    names: list[str]
    released: Released

    @classmethod
    def of_strata(cls, released: Released) -> "ResponseClasses":
        strata = categories_of(released.units[["group", "stratum"]].astype("str"))
        return cls(strata, [f"stratum {stratum}" for _, stratum in strata.keys], released)

    @classmethod
    def of_columns(cls, released: Released, columns: pd.DataFrame) -> "ResponseClasses":
        """Classes by some columns of text, which have a row for each released unit."""
        for name, values in columns.items():
            if len(lacking := released.units["id"][values.isna().to_numpy()]):
                raise InputError(
                    f"{name} is missing for {counted(len(lacking), 'released unit')}: "
                    f"{listed(map(repr, lacking), 6)}. A class must be known for nonrespondents "
                    "too, so take it from the frame."
                )
        classes = categories_of(columns)
        return cls(classes, classes.names, released)

    def _counts(self, classes: Integers, *outcomes: str) -> Floats:
        flags = self.released.having(*outcomes)
        return np.bincount(classes, flags, len(self.names)).astype(np.float64)

    def _with_short_joined(self, joined: Integers, respondent_count: int) -> Integers:
        """Join each class to a neighbour if it has just this many respondents, and lost units."""
        classes = joined[self.stated.of_unit]
        respondents = self._counts(classes, RESPONDENT)
        has_losses = self._counts(classes, NONRESPONDENT, UNKNOWN) > 0
        is_short = has_losses & (respondents == respondent_count)
        return join_neighbours(self.stated.keys, is_short, respondents > 0)[joined]

    @cached_property
    def collapsed(self) -> Integers:
        """The class that each stated one ends up in, once those with no respondent have joined."""
        return self._with_short_joined(np.arange(len(self.names)), 0)

    @cached_property
    def collapsed_in_replicates(self) -> Integers:
        """The same once those with one respondent, which show no variance, have joined too."""
        return self._with_short_joined(self.collapsed, 1)

    def warnings(self) -> Iterator[str]:
        if len(moved := np.flatnonzero(self.collapsed != np.arange(len(self.names)))):
            pairs = (f"{self.names[old]} joins {self.names[self.collapsed[old]]}" for old in moved)
            yield f"Classes with no respondent are collapsed with a neighbour: {listed(pairs, 8)}."

    def notes(self) -> Iterator[str]:
        if (self.collapsed_in_replicates != self.collapsed).any():
            yield (
                "A nonresponse class with one respondent shows no variance. In the replicates it "
                "is collapsed with a neighbour, which is conservative."
            )


class ClassAdjustment:
    """Shares the weights of `givers` among the `receivers` of their class, in proportion.

    Being a receiver is one more phase of sampling, whose probability is 1 over the factor.

    Attributes:
        factors: For each unit, what its weight is multiplied by: 0 for a giver.
    """

    def __init__(
        self, classes: ResponseClasses, weights: Floats, receivers: Flags, givers: Flags
    ) -> None:
        class_count, of_unit = len(classes.names), classes.collapsed[classes.stated.of_unit]
        held = np.bincount(of_unit, weights * receivers, class_count)[of_unit]
        given = np.bincount(of_unit, weights * givers, class_count)[of_unit]
        self.factors: Floats = np.where(givers, 0.0, 1.0)
        self.factors[receivers] += given[receivers] / held[receivers]
        self.probabilities: Floats = 1 / np.maximum(self.factors, 1)
        self.is_needed = bool(givers.any())
        self.replicate_classes = classes.collapsed_in_replicates[classes.stated.of_unit]
        # Units that neither give nor receive get the last row of ratios, which is all 1.
        self._class_of_receiver = np.where(receivers, self.replicate_classes, -1)
        members = np.where(receivers | givers, self.replicate_classes, -1)
        self._members = membership(members, class_count + 1)
        self._receivers = membership(self._class_of_receiver, class_count + 1)

    def repeat(self, weights: Floats, phase_factors: Floats) -> Floats:
        """Adjust replicates, a column each, whose factors for this phase are `phase_factors`."""
        adjusted = weights * phase_factors
        adjusted *= self.factors[:, None]
        held = self._receivers @ adjusted
        ratios = np.divide(self._members @ weights, held, out=np.ones_like(held), where=held > 0)
        adjusted *= ratios[self._class_of_receiver]
        return adjusted


class ResponseAdjustment:
    """The adjustment for unknown eligibility, and then that for nonresponse."""

    def __init__(self, classes: ResponseClasses, stages: EarlierStages) -> None:
        released = classes.released
        known = released.having(RESPONDENT, NONRESPONDENT, INELIGIBLE)
        self.eligibility = ClassAdjustment(classes, released.weights, known, ~known)
        weights = released.weights * self.eligibility.factors
        self.nonresponse = ClassAdjustment(
            classes, weights, released.having(RESPONDENT), released.having(NONRESPONDENT)
        )
        self.weights: Floats = weights * self.nonresponse.factors
        self._phases: list[tuple[ClassAdjustment, Resampler]] = []
        for step in (self.eligibility, self.nonresponse):
            if step.is_needed:
                variances = stages.variances(step.probabilities)
                self._phases.append((step, Resampler(step.replicate_classes, variances)))
                stages = stages.followed_by(step.probabilities)

    def repeat(self, weights: Floats, generator: np.random.Generator) -> Floats:
        """Resample both phases in some replicates, a column each, and adjust them again."""
        for step, resampler in self._phases:
            weights = step.repeat(weights, resampler.factors(generator, weights.shape[1]))
        return weights
