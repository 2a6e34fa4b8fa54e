"""The settings of the first stage."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, Tag, TypeAdapter, ValidationError, model_validator

from stratlib.config.base import (
    MAPPING,
    SINGLE,
    ByForm,
    Count,
    MethodChoice,
    Name,
    Names,
    NumberOrColumn,
    OneOrEach,
    Positive,
    Section,
    Texts,
    Whole,
    one_or_more,
    or_only,
)
from stratlib.config.dataset import FileSettings
from stratlib.config.selection import Coordinates, PsuSelection, SelectionChoice
from stratlib.config.take import SmallPsus
from stratlib.psu.methods import METHODS, PsuMethod
from stratlib.selection.overlap.methods import PreviousMethodName

ROWS = "the number of rows"
"""Stands for a column of ones, as the measure of size."""


class PsuChoice(MethodChoice[PsuMethod]):
    # The mathematics takes existing strata as labels; a config names their column.
    table = {
        name: replace(method, options={"column": str}) if method.given else method
        for name, method in METHODS.items()
    }

    @model_validator(mode="after")
    def _check_column(self) -> Self:
        if self.entry.given and "column" not in self.options:
            raise ValueError("name the column of existing strata: {name: given, column: ...}.")
        return self


class SelfRepresenting(Section):
    """The PSUs that are selected with certainty, each in a stratum of its own."""

    min_size: Positive | None = None
    """Those of at least this size."""
    ids: Texts = ()
    """Those listed."""
    automatic: bool = True
    """Those too large for any stratum under the size limits. If false, they are an error."""


class Adjacency(FileSettings):
    """A table with a row for each pair of neighbouring PSUs."""

    psu: Name
    """The column with one PSU's id."""
    neighbour: Name
    """The column with its neighbour's id."""


class Previous(Section):
    """The columns that describe the previous design. They are empty for a new PSU."""

    stratum: Name
    """The PSU's previous stratum."""
    probability: Name
    """Its previous probability of selection."""
    selected: Name
    """Whether it was selected: 1 or 0, true or false, yes or no."""
    by_group: bool | None = None
    """Whether the old strata were numbered within groups. Omitted: as the probabilities show."""
    method: PreviousMethodName | None = None
    """How the previous sample was drawn; `other` is right for any draw, and keeps fewest PSUs.
    Omitted: `brewer`, with a warning where an old stratum drew two."""


class PsuDefinition(Section):
    """What the PSUs are, and what their strata must satisfy."""

    unit: Name | None = None
    """Rows are summed by this column. Omitted: a row is a PSU."""
    size: Name = ROWS
    """The measure of size. It may be omitted with `unit`, or for equal probabilities."""
    min_size: Annotated[SmallPsus | None, or_only("size", SmallPsus)] = None
    """What becomes of PSUs that are too small, or of size 0. A number alone merges them."""
    variables: Annotated[
        Annotated[Names, Tag(SINGLE)] | Annotated[dict[Name, Positive], Tag(MAPPING)], ByForm
    ] = ()
    """Columns of totals to stratify on; or a mapping from each to its importance. Without
    `strata` or `stratum_size`, each group is a stratum, and their precision is only reported."""
    scaling: Literal["total_ss", "between_psu", "relvariance", "none"] = "total_ss"
    """How the variables are made comparable."""
    strata: OneOrEach[Whole] | None = None
    """Strata in each group, not counting self-representing PSUs; or a number for each group."""
    stratum_size: OneOrEach[Positive] | None = None
    """In place of `strata`: the number nearest to this mean size that the restrictions allow; or a
    size for each group."""
    self_representing: SelfRepresenting = Field(default_factory=SelfRepresenting)
    """The PSUs selected with certainty."""
    size_tolerance: Positive | None = None
    """Keep each stratum's size within this share of its group's mean stratum size."""
    min_stratum_size: Positive | None = None
    """The least size of a stratum."""
    max_stratum_size: Positive | None = None
    """The greatest size of a stratum."""
    per_stratum: Count = 1
    """PSUs selected in each stratum."""
    min_psus: Count | None = None
    """The least number of PSUs in a stratum. Omitted: `per_stratum`."""
    together: tuple[Annotated[tuple[Name, ...], Field(min_length=2)], ...] = ()
    """Lists of PSUs that must share a stratum."""
    apart: tuple[Annotated[tuple[Name, ...], Field(min_length=2)], ...] = ()
    """Lists of PSUs of which no two may share a stratum."""
    adjacency: Adjacency | None = None
    """With this table, every stratum must be contiguous."""

    @property
    def importance(self) -> dict[str, float]:
        """Each variable's importance."""
        if isinstance(self.variables, dict):
            return self.variables
        return dict.fromkeys(self.variables, 1.0)


_SEARCH = (
    *("scaling", "size_tolerance", "min_stratum_size", "max_stratum_size", "min_psus", "together"),
    *("apart", "adjacency", "method", "compare", "starts", "prove"),
)
"""The keys that only a search for strata uses."""

_NOT_WITH_DRAWS = (
    "sample",
    "per_stratum",
    "strata",
    "stratum_size",
    "self_representing",
    "previous",
)
"""The keys that decide how often a PSU is selected in some other way than `draws`."""


_CHOSEN = "optimal"
"""The value of `draws` that leaves their number to the search."""


def _count_or_optimal(value: object) -> object:
    try:
        return value if value == _CHOSEN else TypeAdapter(Count).validate_python(value)
    except ValidationError:
        raise ValueError(f"should be a whole number from 1, or `optimal`, not {value!r}.") from None


ByGroup = Annotated[dict[str, Whole], Tag(MAPPING), Field(min_length=1)]
Draws = Annotated[Count | Literal["optimal"], BeforeValidator(_count_or_optimal), Tag(SINGLE)]


class PsuSettings(PsuDefinition):
    """The first stage: stratify PSUs, and select some with probability proportional to size."""

    sample: Annotated[Annotated[Count, Tag(SINGLE)] | ByGroup, ByForm] | None = None
    """In place of `per_stratum`: the PSUs to select in all, certain ones too, shared over the
    strata by size; or a number for each group, where 0 leaves it out. With a `take`, the budget may
    decide it."""
    draws: Annotated[Draws | ByGroup, ByForm] | None = None
    """In place of `sample`, with a `take`: systematic draws, of which a PSU that is hit h times
    gets h takes. A number in all, one for each group, or `optimal` for the budget to decide."""
    cost: (
        Annotated[
            Annotated[NumberOrColumn, Tag(SINGLE)] | Annotated[dict[str, Positive], Tag(MAPPING)],
            ByForm,
        ]
        | None
    ) = None
    """With a `take`: the cost of a selected PSU. A number, a column, or a number for each group."""
    replacements: Annotated[int, Field(ge=0, le=20)] = 0
    """How many PSUs are listed to stand in for each selected one."""
    selection: PsuSelection = Field(default_factory=PsuSelection)
    """How the PSUs are drawn."""
    method: PsuChoice = Field(default="best", validate_default=True)
    """The method whose strata are used."""
    compare: Annotated[tuple[PsuChoice, ...], one_or_more(PsuChoice)] = ()
    """More methods to score under the same restrictions."""
    starts: Annotated[int, Field(ge=1, le=100_000)] = 30
    """Random starts of the hill-climbing methods."""
    prove: bool = False
    """Also find a lower bound on V², and the gap to it."""
    proof_effort: Positive = 1.0
    """Multiplies the counted work that the proof may do."""
    random_numbers: Name | None = None
    """A column of the PSUs' permanent random numbers. Omitted: made from the seed and the id."""
    previous: Previous | None = None
    """Maximise the expected overlap with this earlier design."""
    coordinates: Coordinates | None = None
    """For a map, and for a spread sample whose `selection` names none."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.size == ROWS and not (self.unit or self.selection.equal):
            raise ValueError("give `size`, the measure of size; or `unit`, whose rows are counted.")
        if self.searched and not self.variables:
            raise ValueError(
                "`variables` needs at least one column to stratify on. For no strata but the "
                "groups, give only `size` and `sample`."
            )
        if self.strata is not None and self.stratum_size is not None:
            raise ValueError("give either `strata` or `stratum_size`.")
        if self.proof_effort != 1 and not self.prove:
            raise ValueError("`proof_effort` needs `prove: true`.")
        least, greatest = self.min_stratum_size, self.max_stratum_size
        if least and greatest and least > greatest:
            raise ValueError(
                f"min_stratum_size, {least:,.12g}, is above max_stratum_size, {greatest:,.12g}."
            )
        return self

    @model_validator(mode="after")
    def _check_draw(self) -> Self:
        if not self.searched:
            defaults = PsuSettings.model_construct(size=self.size, method=PsuChoice(name="best"))
            if unused := [key for key in _SEARCH if getattr(self, key) != getattr(defaults, key)]:
                raise ValueError(
                    f"`{unused[0]}` needs a search for strata: `strata` or `stratum_size`."
                )
        if self.sample is not None and self.per_stratum != 1:
            raise ValueError("give either `sample` or `per_stratum`.")
        if self.random_numbers and self.selection.random_numbers:
            raise ValueError("give `random_numbers` once, here or under `selection`.")
        draw = self.draw
        if self.previous and (draw.random_numbers or draw.start):
            key = "random_numbers" if draw.random_numbers else "start"
            raise ValueError(f"`{key}` cannot steer a draw for overlap with `previous`.")
        if self.previous and draw.method:
            raise ValueError(
                "overlap with `previous` is maximised for one or two PSUs a stratum, with no "
                "`sample` and no `selection.method`. For more, draw both samples by "
                "`selection: {method: pareto}` with one seed, which keeps most of them."
            )
        draw.check(has_size=self.size != ROWS)
        if draw.equal and (self.searched or self.min_size or self.self_representing.min_size):
            raise ValueError(
                "PSUs with equal probabilities have no size, which `min_size` and a search for "
                "strata need. Form their strata with `within`."
            )
        return self

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        if self.draws is None:
            return self
        defaults = PsuSettings.model_construct()
        others = [key for key in _NOT_WITH_DRAWS if getattr(self, key) != getattr(defaults, key)]
        if others or self.searched:
            raise ValueError(
                f"`draws` does not go with `{others[0] if others else 'method'}`. Its strata are "
                "the groups of `within`, and a PSU's size decides how often it is hit."
            )
        if self.unit is None and self.min_size and self.min_size.action == "merge":
            raise ValueError(
                "`draws` cannot share a hit's take among places that `min_size` merges. Join "
                "small places in the frame, or leave them: one that is drawn is taken whole."
            )
        if self.selection.method and not self.selection.method.entry.gives_hits:
            raise ValueError(
                f"`draws` are systematic. For '{self.selection.method.name}', give `sample`."
            )
        return self

    @property
    def asked(self) -> int | dict[str, int] | None:
        """The number that `sample` or `draws` states, in all or for each group."""
        return self.sample if self.draws is None or isinstance(self.draws, str) else self.draws

    @property
    def asked_key(self) -> str:
        return "psu.sample" if self.draws is None else "psu.draws"

    @property
    def searched(self) -> bool:
        """Whether a method forms the strata. If not, each group is one."""
        return self.strata is not None or self.stratum_size is not None or self.method.entry.given

    @property
    def counted(self) -> bool:
        """Whether the number of PSUs to select is known without a budget."""
        return self.stratum_counts_fixed or self.asked is not None

    @property
    def stratum_counts_fixed(self) -> bool:
        """Whether each stratum's number of PSUs is fixed, so that only the takes are left to
        choose.
        """
        return self.searched or self.per_stratum != 1 or isinstance(self.asked, dict)

    @property
    def draw(self) -> PsuSelection:
        """`selection` with its defaults filled in.

        Its `method` stays None where Brewer's method draws one or two PSUs a stratum.
        """
        stated = self.selection
        method = stated.method
        if not method and (self.sample or stated.sort_by or not (self.searched or self.previous)):
            method = SelectionChoice(name="systematic")
        elif not method and self.per_stratum > 2:
            method = SelectionChoice(name="sampford")
        spread = method is not None and "coordinates" in method.entry.uses
        filled = {
            "method": method,
            "random_numbers": stated.random_numbers or self.random_numbers,
            "coordinates": stated.coordinates or (self.coordinates if spread else None),
        }
        return stated.model_copy(update=filled)

    @property
    def methods(self) -> tuple[PsuChoice, ...]:
        """The chosen method, then those compared with it, each once."""
        return self.method.followed_by(self.compare)

    @property
    def given_columns(self) -> tuple[str, ...]:
        """The columns of existing strata, the chosen method's first."""
        return tuple(choice.options["column"] for choice in self.methods if choice.entry.given)
