"""The settings of the draw."""

from typing import Annotated, Any, Self

from pydantic import Field, model_serializer, model_validator

from stratlib.config.base import MethodChoice, Name, Names, Section
from stratlib.methods import named_methods
from stratlib.selection.methods import METHODS, SelectionMethod


class SelectionChoice(MethodChoice[SelectionMethod]):
    table = METHODS

    @model_serializer
    def _as_typed(self) -> str | dict[str, Any]:
        """Audit trails record a selection method without options by its name alone."""
        return {"name": self.name} | self.options if self.options else self.name


class Coordinates(Section):
    """The columns that place a row: `longitude` and `latitude`, or else `x` and `y`."""

    longitude: Name | None = None
    """Degrees east."""
    latitude: Name | None = None
    """Degrees north."""
    x: Name | None = None
    """Eastings, for coordinates that are projected already."""
    y: Name | None = None
    """Northings, on the scale of `x`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if list(self.columns) not in (["longitude", "latitude"], ["x", "y"]):
            raise ValueError("give `longitude` and `latitude`, or else `x` and `y`.")
        return self

    @property
    def columns(self) -> dict[str, str]:
        return {key: column for key, column in self if column}


class Rotation(Section):
    """Replace a share of each stratum's sample every period, as nearly as whole units allow."""

    share: Annotated[float, Field(gt=0, le=1)]
    """The share that leaves, such as 0.25."""
    period: Annotated[int, Field(ge=0, le=1_000_000)]
    """This period's number. Add 1 each time; period 0 is the sample without rotation."""


class SelectionControls(Section):
    """The controls of a draw, of units or of PSUs."""

    sort_by: Names | None = None
    """For `systematic`: columns of numbers, text or dates, the first foremost. Omitted: the first
    boundary variable, or the id."""
    balance: Names | None = None
    """For `cube` and `local_cube`: columns whose totals the sample should meet, the most
    important first. For a column of text, those are the numbers of rows in its categories."""
    coordinates: Coordinates | None = None
    """For `local_pivotal` and `local_cube`: where the sample is spread."""
    random_numbers: Name | None = None
    """A column of permanent random numbers. Omitted: made from the seed and the id."""
    stream: Name | None = None
    """Any name. It gives the draw random numbers of its own, as a subsample needs."""
    start: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Where on the circle of random numbers the draw begins. Surveys that start far apart
    avoid each other."""
    rotate: Rotation | None = None
    """For `simple_random` and `pareto`: a panel that is renewed in part each period."""

    def refuse_unused(self, method: SelectionChoice | None, uses: tuple[str, ...]) -> None:
        """Refuse keys that the method does not use, and the lack of those that it needs."""
        unused = {key for entry in METHODS.values() for key in entry.uses} - {*uses}
        if refused := [key for key, value in self if value and key in unused]:
            able = named_methods(
                METHODS, lambda entry: refused[0] in entry.uses and self.suits(entry)
            )
            instead = f", not {method.name!r}" if method else ""
            raise ValueError(f"`{refused[0]}` needs {able}{instead}.")
        if self.stream and self.random_numbers:
            raise ValueError("give either `stream` or a column of `random_numbers`.")
        if method is None:
            return
        for key in method.entry.needs:
            if not getattr(self, key):
                raise ValueError(f"the method '{method.name}' needs `{key}`.")

    def suits(self, entry: SelectionMethod) -> bool:
        """Whether a method can make this section's draw."""
        return True


class SelectionSettings(SelectionControls):
    """How units are drawn within strata."""

    method: SelectionChoice = Field(default="simple_random", validate_default=True)
    """The method that draws the units."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.refuse_unused(self.method, self.method.entry.uses)
        return self

    @property
    def departure(self) -> str:
        """The method's name in prose, or "" if it is the simple random draw that allocations
        assume.
        """
        return "" if self.method.entry.simple_random else self.method.name.replace("_", " ")


class PsuSelection(SelectionControls):
    """How PSUs are drawn."""

    method: SelectionChoice | None = None
    """Omitted: `systematic`; but from searched strata without `sample`, Brewer's method for one or
    two PSUs a stratum, and `sampford` for more. `simple_random` gives equal probabilities, and
    the others are proportional to size."""

    def suits(self, entry: SelectionMethod) -> bool:
        return entry.unequal

    @property
    def equal(self) -> bool:
        """Whether the PSUs of a stratum have equal probabilities, whatever their sizes."""
        return self.method is not None and self.method.entry.simple_random

    @property
    def uses(self) -> tuple[str, ...]:
        """The keys that the method reads. With no method, those that Brewer's draw reads."""
        return self.method.entry.uses if self.method else ("random_numbers", "start")

    def check(self, has_size: bool) -> None:
        """Refuse a method that cannot draw by the size that is given, and keys it does not use.

        Call it once the defaults are filled in, as `PsuSettings.draw` does.
        """
        if self.method and has_size and not self.suits(self.method.entry):
            raise ValueError(
                f"'{self.method.name}' cannot draw with unequal probabilities. "
                f"Choose {named_methods(METHODS, self.suits)}. Or, for equal ones, leave out "
                "`size`; `take.count` then names the column that counts a PSU's units."
            )
        self.refuse_unused(self.method, self.uses)
