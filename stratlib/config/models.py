"""The settings of variables that are learnt from earlier data."""

from collections.abc import Mapping
from typing import Self

from pydantic import model_validator

from stratlib.config.base import Name, Section


class EarlierData(Section):
    """The columns that a model is fitted to. They may be empty in any row."""

    y: Name
    """The survey variable as it was measured. Write 0 for a unit that had died: a row with no
    value is left out of the fit."""
    x: Name | None = None
    """What `of` was at that time. Omitted: `of` itself."""
    weights: Name | None = None
    """The earlier survey's weights."""


class FittedModel(Section):
    """A variable that the frame lacks, with a mean and a variance that depend on a column."""

    of: Name
    """The column that it is anticipated from."""
    fit: EarlierData
    """The earlier data."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fit.y == self.earlier:
            raise ValueError(
                f"'{self.fit.y}' would be fitted to itself. To learn how it changes, name an "
                "earlier year's column as `fit.x`."
            )
        return self

    @property
    def earlier(self) -> str:
        """The column that the model is fitted on: `fit.x`, or else `of`."""
        return self.fit.x or self.of

    @property
    def repeats_a_change(self) -> bool:
        """Whether the change that led to `of` is applied to it once more."""
        return self.fit.y == self.of

    @property
    def columns(self) -> list[str]:
        """Every column that the model reads."""
        return list(filter(None, [self.of, self.fit.x, self.fit.y, self.fit.weights]))


def refuse_shared_names(models: Mapping[str, FittedModel], stated_name: str | None) -> None:
    """Refuse a model that has the name of a column that a model reads, or of the stated model.

    `stated_name` is the name that `boundaries.model` gives, if there is one.
    """
    columns = {column for model in models.values() for column in model.columns}
    for name in models:
        if name in columns:
            raise ValueError(
                f"'{name}' names both a model and a column that a model reads. Models are fitted "
                f"on the frame's columns, so give this one another name, such as 'next_{name}'."
            )
        if name == stated_name:
            raise ValueError(f"'{name}' is under both `models` and `boundaries.model`. Keep one.")
