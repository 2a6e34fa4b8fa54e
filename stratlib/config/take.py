"""The settings of a cluster design's take, and of PSUs that are too small."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stratlib.config.base import Count, Name, Names, OneOrEach, Positive, Section


class SmallPsus(Section):
    """What becomes of PSUs below a size. None is ever dropped."""

    size: Positive
    """The least measure of size."""
    action: Literal["merge", "raise", "error"] = "merge"
    """`merge` joins each to its nearest neighbour in the group, by coordinates or else in the sort
    order. `raise` selects it as if it had this size."""


class DomainFloor(Section):
    """The least number of PSUs in each of some domains."""

    by: Annotated[Names, Field(min_length=1)]
    """Some of the columns of `within`."""
    psus: OneOrEach[Count]
    """The number, or one for each domain."""


class TakeSettings(Section):
    """How many units are drawn in each selected PSU. It makes a cluster design."""

    units: OneOrEach[Count] | None = None
    """The take, or one for each group. A smaller PSU is taken whole."""
    min: Count | None = None
    """In place of `units`: the least take that may be chosen for a stratum. Omitted: 1."""
    max: Count | None = None
    """The greatest. Omitted: a whole PSU."""
    self_weighting: bool = False
    """Vary the take, in certain PSUs too, so that weights are equal in each group; and over all
    groups, unless the design gives them rates of their own."""
    hits: bool = True
    """Whether a PSU that is several sampling intervals large gets as many takes."""
    count: Name | None = None
    """The column that counts a row's units. Omitted: with `psu.unit` a row is one unit, and
    otherwise `psu.size` counts them."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.units is None) != self.chosen:
            raise ValueError("give either `units`, or `min` and `max` for a take to be chosen.")
        if self.min and self.max and self.min > self.max:
            raise ValueError(f"min, {self.min:,}, is above max, {self.max:,}.")
        if self.self_weighting and not self.hits:
            raise ValueError("`self_weighting` needs larger takes in large PSUs: leave `hits` out.")
        return self

    @property
    def chosen(self) -> bool:
        """Whether the design chooses the take, between `min` and `max`."""
        return self.min is not None or self.max is not None
