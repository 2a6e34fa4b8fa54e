"""The settings that turn a survey's returns into final weights and estimates."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, Tag, model_validator

from stratlib.config.base import (
    MAPPING,
    SINGLE,
    ByForm,
    Name,
    Names,
    NonNegative,
    Section,
    Texts,
    one_or_more,
)
from stratlib.config.stored import StoredSample

_Margins = Annotated[tuple[Annotated[Names, Field(min_length=1)], ...], one_or_more(str)]
_StatedCounts = dict[Name, Annotated[dict[str, NonNegative], Field(min_length=1)]]


class OutcomeSettings(Section):
    """The column that says how each unit's fieldwork ended, and what its codes mean."""

    column: Name
    """The column of the returns."""
    respondent: Annotated[Texts, Field(min_length=1)]
    """The codes of units that answered."""
    nonrespondent: Texts = ()
    """Those of eligible units that did not."""
    ineligible: Texts = ()
    """Those of units outside the survey's scope, such as closed firms."""
    unknown: Texts = ()
    """Those of units whose eligibility is unknown."""
    unreleased: Texts = ()
    """Those of units that never went to the field. An unused reserve needs no row."""

    @property
    def meanings(self) -> dict[str, str]:
        """Each code's outcome, which is the key that lists it."""
        return {code: key for key, codes in self if key != "column" for code in codes}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, codes in self:
            for code in () if key == "column" else codes:
                if (other := self.meanings[code]) != key:
                    raise ValueError(f"the code '{code}' is under both `{key}` and `{other}`.")
        return self


class NonresponseSettings(Section):
    """The classes within which respondents make up for the others."""

    by: Annotated[Names, Field(min_length=1)]
    """Columns that every released unit has. A class with no respondent joins a neighbour that
    shares the first of them, if it can."""


class CalibrationSettings(Section):
    """Counts and totals that the final weights must reproduce."""

    frame: Name | None = None
    """The dataset that has them, with the design's ids. Omitted: the stored design's frame, with
    the columns that the design used."""
    counts: Annotated[
        Annotated[_Margins, Tag(SINGLE)] | Annotated[_StatedCounts, Tag(MAPPING)], ByForm
    ] = ()
    """Columns whose categories are counted in the frame; an inner list crosses its columns. Or
    stated counts of eligible units: `{sex: {F: 5100, M: 4900}}`."""
    totals: Annotated[
        Annotated[Names, Tag(SINGLE)] | Annotated[dict[Name, float], Tag(MAPPING)], ByForm
    ] = ()
    """Columns that are summed in the frame. Or stated totals of eligible units:
    `{employees: 81000}`."""
    bounds: tuple[NonNegative, NonNegative] | None = None
    """The least and the greatest factor by which calibration may change a weight."""
    keep_certain: bool = False
    """Whether calibration leaves the weights of units that were drawn with certainty."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.counts or self.totals):
            raise ValueError("give `counts`, `totals` or both.")
        if self.bounds:
            lower, upper = self.bounds
            if not lower <= 1 <= upper or lower == upper:
                raise ValueError(
                    f"`bounds` limit a factor, so 1 must lie between them, as in [0.3, 3]. They "
                    f"are [{lower:g}, {upper:g}]."
                )
        return self

    @property
    def frame_margins(self) -> tuple[tuple[str, ...], ...]:
        """The sets of columns whose counts come from the frame."""
        return () if isinstance(self.counts, Mapping) else self.counts

    @property
    def frame_totals(self) -> tuple[str, ...]:
        """The columns whose totals come from the frame."""
        return () if isinstance(self.totals, Mapping) else self.totals


class EstimateSettings(Section):
    """Totals, means or ratios, in the whole population or in each domain."""

    variables: Annotated[Names, Field(min_length=1)]
    """Columns of the returns, or else of the frame."""
    by: Names = ()
    """Columns whose values define the domains. Omitted: the whole population."""
    denominator: Name | None = None
    """A column, to estimate the ratio of each variable's total to this one's."""
    mean: bool = False
    """Whether to estimate means. The mean of a column of 0 and 1 is a proportion."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mean and self.denominator:
            raise ValueError("give either `mean` or a `denominator`.")
        return self


class WeightingSettings(Section):
    """How returns are weighted, wherever they and their sample come from."""

    note: str | None = None
    """Free text for the audit trail and the report."""
    outcome: OutcomeSettings | None = None
    """How each unit's fieldwork ended. Omitted: every row is a respondent."""
    nonresponse: NonresponseSettings | None = None
    """The classes for nonresponse and unknown eligibility. Omitted: the strata."""
    calibration: CalibrationSettings | None = None
    """What the weights must add up to."""
    replicates: Annotated[int, Field(ge=2, le=10_000)] = 500
    """The number of bootstrap replicate weights."""
    estimates: Annotated[tuple[EstimateSettings, ...], one_or_more(EstimateSettings)] = ()
    """What to estimate. Omitted: the design's targets, where the returns have their columns."""


class ReturnsSettings(WeightingSettings):
    """What came back from the field, for a sample that an earlier run drew."""

    sample: StoredSample
    """The sample that went to the field."""
    dataset: Name
    """The outcomes and the answers, with a row for each unit that was released."""

    @property
    def frame(self) -> str | None:
        """The dataset that calibration names."""
        return self.calibration.frame if self.calibration else None
