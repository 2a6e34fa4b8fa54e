"""A ratio of two totals, which a target or an evaluation states with `denominator`."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import BeforeValidator, WithJsonSchema

from stratlib.config.base import Name, Section

EACH_UNIT = "1"
"""The denominator of a mean: each unit counts as 1."""


def _one_as_text(value: object) -> object:
    return EACH_UNIT if value in (1, "1.0") else value


Denominator = Annotated[
    Name,
    BeforeValidator(_one_as_text),
    WithJsonSchema({"anyOf": [{"type": "string", "minLength": 1}, {"const": 1}]}),
]


class RatioOfTotals(Section):
    """The total of one variable over that of another."""

    numerator: str
    denominator: str

    @property
    def name(self) -> str:
        """What the results call it."""
        if self.denominator == EACH_UNIT:
            return f"mean of {self.numerator}"
        return f"{self.numerator} / {self.denominator}"

    @property
    def word(self) -> str:
        return "mean" if self.denominator == EACH_UNIT else "ratio"

    @property
    def phrase(self) -> str:
        """Completes "It estimates ..."."""
        return f"the {self.name}" if self.word == "mean" else f"the ratio {self.name}"

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables that it is made of."""
        return tuple(name for name in (self.numerator, self.denominator) if name != EACH_UNIT)

    def with_units(self, column: str) -> Self:
        """The same ratio, where a mean is taken over the units that `column` counts."""
        is_mean = self.denominator == EACH_UNIT
        return self.model_copy(update={"denominator": column}) if is_mean else self


def ratios_of(variables: Iterable[str], denominator: str | None) -> dict[str, RatioOfTotals]:
    """Each variable's ratio to the denominator, by name. Without one there are none."""
    if denominator is None:
        return {}
    ratios = (RatioOfTotals(numerator=name, denominator=denominator) for name in variables)
    return {ratio.name: ratio for ratio in ratios}


def estimated_names(variables: tuple[str, ...], denominator: str | None) -> tuple[str, ...]:
    """What the results call these variables' totals, or their ratios to a denominator."""
    return tuple(ratios_of(variables, denominator)) or variables


def refuse_own_denominator(variables: tuple[str, ...], denominator: str | None) -> None:
    if denominator in variables:
        raise ValueError(f"the ratio of {denominator} to itself is 1. Take it out of `variables`.")
