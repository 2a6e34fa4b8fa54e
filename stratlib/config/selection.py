"""The settings of the draw."""

from typing import Annotated, Any, Self

from pydantic import Field, model_serializer, model_validator

from stratlib.config.base import MethodChoice, Name, Section
from stratlib.methods import named_methods
from stratlib.selection.methods import METHODS, SelectionMethod


class SelectionChoice(MethodChoice[SelectionMethod]):
    table = METHODS

    @model_serializer
    def _as_typed(self) -> str | dict[str, Any]:
        """Audit trails record a selection method without options by its name alone."""
        return {"name": self.name} | self.options if self.options else self.name


class SelectionSettings(Section):
    """How units are drawn within strata."""

    method: SelectionChoice = Field(default="simple_random", validate_default=True)
    """The method that draws the units."""
    sort_by: Name | None = None
    """For `systematic`: a column of numbers. Omitted: the first boundary variable, or the id."""
    random_numbers: Name | None = None
    """A column of the units' permanent random numbers. Omitted: made from the seed and the id."""
    start: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Where on the circle of random numbers the draw begins. Surveys that start far apart
    avoid each other."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        used = {key for method in METHODS.values() for key in method.uses}
        unused = used - {*self.method.entry.uses}
        if idle := [key for key, value in self if value and key in unused]:
            able = named_methods(METHODS, lambda method: idle[0] in method.uses)
            raise ValueError(f"`{idle[0]}` needs {able}, not '{self.method.name}'.")
        return self

    @property
    def departure(self) -> str:
        """What prose calls a draw that is not simple random, as allocations assume; else empty."""
        return "" if self.method.entry.simple_random else self.method.name.replace("_", " ")
