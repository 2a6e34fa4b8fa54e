"""The settings of the field list that is handed to a data-collection program."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from stratlib.config.base import Name, Section
from stratlib.config.selection import Coordinates

ExportFormat = Literal["odk", "odk_entities", "survey_solutions", "geojson"]


class ExportSettings(Section):
    """The field list as another program takes it. It also has the columns of `carry`."""

    format: ExportFormat
    """`odk` is a CSV file to attach to an ODK or Kobo form."""
    label: Name | None = None
    """The column that interviewers know a unit by. Omitted, or empty: the id."""
    coordinates: Coordinates | None = None
    """The columns of `longitude` and `latitude`."""
    responsible: Name | None = None
    """The column with the login of each unit's interviewer or supervisor."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.coordinates and not self.coordinates.longitude:
            raise ValueError("these formats place a unit by `longitude` and `latitude` only.")
        if self.format == "geojson" and not self.coordinates:
            raise ValueError("GeoJSON needs `coordinates: {longitude: ..., latitude: ...}`.")
        return self


def _format_alone(value: object) -> object:
    return {"format": value} if isinstance(value, str) else value


Export = Annotated[
    ExportSettings | None, BeforeValidator(_format_alone, ExportFormat | ExportSettings | None)
]
