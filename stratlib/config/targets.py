"""The settings of a target for precision: a variable, its domains and a limit."""

from statistics import NormalDist
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from stratlib.config.base import Names, OneOrEach, Positive, Section
from stratlib.config.ratios import Denominator, estimated_names, refuse_own_denominator

LIMITS = ("cv", "relative_margin", "margin")


class Target(Section):
    """A limit on the error of totals, ratios or a proportion, in the frame or in each domain."""

    variables: Names = ()
    """The variables whose totals are estimated."""
    denominator: Denominator | None = None
    """Makes each a ratio: its total over this column's, in each domain. 1 makes it a mean."""
    proportion: OneOrEach[float] | None = None
    """In place of `variables`: the anticipated share of units with a trait that is on no column.
    0.5 needs the largest sample for a `margin`. It may go by group, or by the domains of `by`."""
    icc: Annotated[float, Field(ge=0, le=1)] | None = None
    """For a `proportion` in a cluster design: its intraclass correlation within PSUs."""
    by: Names = ()
    """Columns whose values define the domains, which may cut across strata. Omitted: the whole
    frame."""
    cv: OneOrEach[Positive] | None = None
    """The greatest CV, as a share (0.02 is 2%); or that for some domains, by name."""
    relative_margin: OneOrEach[Positive] | None = None
    """The greatest half-width of the confidence interval, as a share of what is estimated."""
    margin: OneOrEach[Annotated[float, Field(gt=0)]] | None = None
    """The greatest half-width of the interval, for a `proportion`, where 0.05 is ±5 points; or for
    a ratio or a mean, in its own units."""
    confidence: float = 0.95
    """The interval's level."""

    @field_validator("proportion", "confidence", "margin")
    @classmethod
    def _require_share(
        cls, value: float | dict[str, float] | None, validated: ValidationInfo
    ) -> object:
        if validated.field_name == "margin" and validated.data.get("denominator"):
            return value
        shares: list[float | None] = [*value.values()] if isinstance(value, dict) else [value]
        for share in shares:
            if share is not None and not 0 < share < 1:
                hint = f" {share:g}% is {share / 100:g}." if 1 <= share < 100 else ""
                raise ValueError(f"should be above 0 and below 1, not {share:g}.{hint}")
        return value

    @model_validator(mode="before")
    @classmethod
    def _refuse_total_margin(cls, typed: object) -> object:
        keys = {key for key in typed if typed[key]} if isinstance(typed, dict) else set()
        if {"margin", "variables"} <= keys and "denominator" not in keys:
            raise ValueError(
                "`margin` is for a `proportion`. For the total of a variable, give "
                "`relative_margin`, a share of that total, or `cv`. For a ratio or a mean, give "
                "its `denominator`: a column, or 1."
            )
        return typed

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.variables) == (self.proportion is not None):
            raise ValueError("a target needs one of `variables` and `proportion`.")
        if self.denominator and not self.variables:
            raise ValueError(
                "`denominator` is for `variables`. A `proportion` is of all the units."
            )
        refuse_own_denominator(self.variables, self.denominator)
        if self.icc is not None and self.variables:
            raise ValueError("`icc` is for a `proportion`. A variable's own comes from the frame.")
        if len(given := [key for key in LIMITS if getattr(self, key) is not None]) != 1:
            excess = f", not {' and '.join(given)} together" if given else ""
            raise ValueError(f"a target needs one of `cv`, `relative_margin` and `margin`{excess}.")
        if isinstance(self.limit, dict) and not self.by:
            raise ValueError(
                f"`{self.measure}` names domains, so the target needs `by`. For a limit of its "
                "own, give each variable a target of its own."
            )
        return self

    @property
    def estimated(self) -> tuple[str, ...]:
        """What the results call its totals or its ratios."""
        return estimated_names(self.variables, self.denominator)

    @property
    def measure(self) -> str:
        """The key that states the limit."""
        return next(key for key in LIMITS if getattr(self, key) is not None)

    @property
    def limit(self) -> float | dict[str, float]:
        """The limit as it was stated: one number, or a number for each named domain."""
        limit: float | dict[str, float] = getattr(self, self.measure)
        return limit

    @property
    def z(self) -> float:
        """The normal quantile for `confidence`: the number of standard errors in a margin."""
        return NormalDist().inv_cdf((1 + self.confidence) / 2)

    @property
    def share(self) -> float:
        """The proportion of a target that has been resolved to one, or 0 for variables."""
        assert not isinstance(self.proportion, dict)
        return self.proportion or 0.0

    @property
    def per_cv(self) -> float:
        """What a CV is multiplied by to be on the scale of the limit.

        For the `margin` of a ratio, it must also be multiplied by that ratio.
        """
        if self.cv is not None:
            return 1.0
        return self.z * (self.share if self.margin and self.proportion else 1.0)
