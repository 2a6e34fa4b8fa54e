"""The settings of a target for precision: a variable, its domains and a limit."""

from statistics import NormalDist
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from stratlib.config.base import Names, OneOrEach, Positive, Section

LIMITS = ("cv", "relative_margin", "margin")


class Target(Section):
    """A limit on the error of some totals, or of a proportion, in the frame or in each domain."""

    variables: Names = ()
    """The variables whose totals are estimated."""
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
    """For a `proportion`, the greatest half-width of the interval: 0.05 is ±5 points."""
    confidence: float = 0.95
    """The interval's level."""

    @field_validator("proportion", "confidence", "margin")
    @classmethod
    def _require_share(cls, value: float | dict[str, float] | None) -> object:
        for share in value.values() if isinstance(value, dict) else [value]:
            if share is not None and not 0 < share < 1:
                hint = f" {share:g}% is {share / 100:g}." if 1 <= share < 100 else ""
                raise ValueError(f"should be above 0 and below 1, not {share:g}.{hint}")
        return value

    @model_validator(mode="before")
    @classmethod
    def _refuse_total_margin(cls, typed: object) -> object:
        if isinstance(typed, dict) and typed.get("margin") and typed.get("variables"):
            raise ValueError(
                "`margin` is for a `proportion`. For the total of a variable, give "
                "`relative_margin`, a share of that total, or `cv`."
            )
        return typed

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.variables) == (self.proportion is not None):
            raise ValueError("a target needs one of `variables` and `proportion`.")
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
        """What a CV is multiplied by to be on the scale of the limit."""
        if self.cv is not None:
            return 1.0
        return self.z * (self.share if self.margin and self.proportion else 1.0)
