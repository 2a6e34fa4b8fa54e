"""The settings of stratum boundaries."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stratlib.boundaries.methods import METHODS, BoundaryMethod
from stratlib.config.base import (
    Count,
    MethodChoice,
    Name,
    Names,
    NonNegative,
    OneOrEach,
    Section,
    Texts,
    Whole,
    one_or_more,
)
from stratlib.methods import named_methods


class BoundaryChoice(MethodChoice[BoundaryMethod]):
    table = METHODS

    @model_validator(mode="after")
    def _check_boundaries(self) -> Self:
        if self.entry.given and "boundaries" not in self.options:
            raise ValueError("list the boundaries: {name: given, boundaries: [...]}.")
        return self


class Certainty(Section):
    """Units that are always in the sample, in a stratum of their own in each group."""

    min_value: float | None = None
    """Those whose first boundary variable is at least this."""
    ids: Texts = ()
    """Those listed."""


class Unknown(Section):
    """Units with no value of a boundary variable. They form one more stratum in each group."""

    rate: Annotated[float, Field(gt=0, le=1)]
    """The share of them to draw, rounded up, and at least `min_per_stratum`. It counts towards the
    budget."""


class Model(Section):
    """A survey variable y that is known only through its relation to the first stratifier x."""

    name: Name = "modelled"
    """What the results call y."""
    form: Literal["linear", "loglinear"] = "linear"
    """y = intercept + slope·x + e, or log y = intercept + slope·log x + e."""
    intercept: float = 0.0
    """The constant term."""
    slope: float = 1.0
    """The coefficient of x, or of log x."""
    variance: NonNegative = 0.0
    """The variance of e."""
    power: float = 0.0
    """In the linear form, the variance of e is `variance` × x to this power."""

    @model_validator(mode="after")
    def _check_power(self) -> Self:
        if self.form == "loglinear" and self.power:
            raise ValueError("`power` belongs to the linear form only.")
        return self


class BoundaryDefinition(Section):
    """What is cut, and what the strata must satisfy."""

    variables: Annotated[Names, Field(min_length=1)]
    """The columns to cut on. Only `tree` takes more than one."""
    strata: OneOrEach[Count] | None = None
    """Strata in each group (for `tree`, at most); or a number for each group, `"*"` for the rest.
    `given` needs none."""
    absolute: bool = False
    """Cuts, `certainty` and `cut_off` look at absolute values. Totals and CVs keep the signs."""
    min_units: Count = 2
    """The least number of units in a stratum."""
    take_all: Whole = 0
    """How many of each group's highest strata must be taken whole. More may be, by choice."""
    certainty: Certainty = Field(default_factory=Certainty)
    """Units taken with certainty, beside the `strata`."""
    cut_off: float | None = None
    """Units whose first boundary variable is below this are never sampled."""
    unknown: Unknown | None = None
    """Keep the units of unknown size in the frame. They may lack the survey variables too."""
    model: Model | None = None
    """Design for a modelled survey variable."""
    weights: Name | None = None
    """A column of weights for `fisher`."""
    order_by: Name | None = None
    """For `fisher`: strata are runs in the order of this column of numbers."""

    def label(self, name: str) -> str:
        """What rules and reports call the values of a boundary variable."""
        return f"|{name}|" if self.absolute else name


class BoundarySettings(BoundaryDefinition):
    """Strata cut on the values of variables."""

    method: BoundaryChoice = Field(default="optimal", validate_default=True)
    """The method whose strata are used."""
    compare: Annotated[tuple[BoundaryChoice, ...], one_or_more(BoundaryChoice)] = ()
    """More methods to score under the same budget."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        entry = self.method.entry
        weighted = named_methods(METHODS, lambda method: method.weighted)
        if self.strata is None and not entry.given:
            raise ValueError("`strata` is missing: say how many strata each group has.")
        if len(self.variables) > 1 and entry.intervals:
            able = named_methods(METHODS, lambda method: not method.intervals)
            raise ValueError(
                f"method '{self.method.name}' cuts on one variable, not {len(self.variables)}. "
                f"Use {able}; or put categories such as a region under `within`, and "
                "further survey variables under `allocation.variables`."
            )
        if self.order_by and not entry.weighted:
            raise ValueError(f"`order_by` needs {weighted}, not '{self.method.name}'.")
        if self.take_all and not entry.intervals:
            raise ValueError("a tree has no highest strata for `take_all`. Use `certainty`.")
        if self.weights and not any(choice.entry.weighted for choice in self.methods):
            raise ValueError(f"`weights` need {weighted}, which is neither chosen nor compared.")
        least, cut_off = self.certainty.min_value, self.cut_off
        if least is not None and cut_off is not None and cut_off > least:
            raise ValueError(f"cut_off, {cut_off:g}, is above certainty.min_value, {least:g}.")
        return self

    def with_strata(self) -> Self:
        """These settings, in which compared methods cut as many strata as the given boundaries."""
        if self.strata is not None or all(choice.entry.given for choice in self.methods):
            return self
        given = self.method.options["boundaries"]
        if not isinstance(given, dict):
            return self.model_copy(update={"strata": len(given) + 1})
        strata = {group: len(boundaries) + 1 for group, boundaries in given.items()}
        return self.model_copy(update={"strata": strata})

    @property
    def methods(self) -> tuple[BoundaryChoice, ...]:
        """The chosen method, then those compared with it, each once."""
        return self.method.followed_by(self.compare)
