"""The parts of a design's settings that its steps share.

A field typed as part of a config section keeps only that part when it is serialised.
"""

from collections.abc import Mapping
from typing import Self

from pydantic import Field

from stratlib.config.allocation import (
    AllocationChoice,
    AllocationConstraints,
    BudgetSettings,
)
from stratlib.config.base import OneOrEach, Section
from stratlib.config.boundaries import BoundaryChoice, BoundaryDefinition, Certainty, Model
from stratlib.config.columns import size_columns
from stratlib.config.model import DesignSettings
from stratlib.config.models import FittedModel
from stratlib.config.psu import ROWS, Previous, PsuChoice, PsuDefinition, PsuSettings
from stratlib.config.ratios import RatioOfTotals
from stratlib.config.selection import Coordinates, PsuSelection
from stratlib.design.core.kinds import kind_of


class Shard(Section):
    """One of the `count` jobs over which a design's groups are spread."""

    index: int = 0
    count: int = 1


class Specification(Section):
    """The base of the settings that a stage takes. `design` is the design's name."""

    design: str
    models: dict[str, FittedModel] = Field(default_factory=dict)
    """The models that a stage must fit when it reads the frame."""
    base_weights: str | None = None
    """The column of the units' weights, if the frame is itself a sample."""

    def fitting(self, models: Mapping[str, FittedModel]) -> Self:
        """Return a copy of these settings with `models` as the models to fit."""
        return self.model_copy(update={"models": dict(models)})

    def key(self, path: str = "") -> str:
        """The full path of one of the design's keys, for messages."""
        return f"designs.{self.design}.{path}".removesuffix(".")


class PsuFrame(Specification):
    """The settings that define the PSUs and their groups."""

    within: tuple[str, ...]
    psu: PsuDefinition
    given_columns: tuple[str, ...]
    searched: bool
    equal: bool = False
    """Whether all PSUs count as of size 1, so that their probabilities are equal."""
    sort_by: tuple[str, ...] | None = None
    coordinates: Coordinates | None = None
    """With `sort_by`, these say which PSUs are neighbours when small PSUs are merged."""
    reduces: bool = False

    @classmethod
    def of(cls, name: str, within: tuple[str, ...], psu: PsuSettings, small_groups: str) -> Self:
        settings = cls(
            design=name,
            within=within,
            psu=psu,
            given_columns=psu.given_columns,
            searched=psu.searched,
            equal=psu.selection.equal,
            reduces=small_groups == "reduce",
        )
        if not psu.min_size:
            return settings
        coordinates = psu.draw.coordinates or psu.coordinates
        return settings.model_copy(update={"sort_by": psu.draw.sort_by, "coordinates": coordinates})


class PsuSearch(Section):
    """One method's search for PSU strata."""

    seed: int
    psu: PsuDefinition
    method: PsuChoice
    starts: int
    proof_effort: float | None

    @classmethod
    def of(cls, seed: int, psu: PsuSettings, method: PsuChoice) -> Self:
        effort = psu.proof_effort if psu.prove and method == psu.method else None
        return cls(seed=seed, psu=psu, method=method, starts=psu.starts, proof_effort=effort)


class PsuDraw(Specification):
    """How PSUs are selected from their strata."""

    seed: int
    within: tuple[str, ...]
    reduces: bool
    unit: str | None
    method: PsuChoice | None
    """The method that formed the strata, or None if the strata are the groups."""
    per_stratum: int
    sample: int | dict[str, int] | None
    """The PSUs to select; or, `with_hits`, the draws to make."""
    sample_key: str
    """The key that states `sample`, for messages."""
    with_hits: bool
    """Whether a PSU can be hit several times."""
    selection: PsuSelection
    previous: Previous | None
    replacements: int
    coordinates: Coordinates | None

    @classmethod
    def of(cls, name: str, seed: int, design: DesignSettings) -> Self:
        psu = design.psu
        assert psu is not None
        stream = psu.selection.stream or design.selection.stream
        psu_settings = {key: value for key, value in psu if key in cls.model_fields} | {
            "method": psu.method if psu.searched else None,
            "sample": psu.asked,
            "sample_key": psu.asked_key,
            "with_hits": psu.draws is not None,
            "selection": psu.draw.model_copy(update={"stream": stream}),
        }
        reduces = design.small_groups == "reduce"
        return cls(
            design=name,
            seed=seed,
            models=design.models,
            base_weights=design.base_weights,
            within=design.within,
            reduces=reduces,
            **psu_settings,
        )


def _unit_counts(design: DesignSettings) -> str:
    """The variable that has the number of units in each row of the frame."""
    if design.take and design.psu:
        return design.take.count or (ROWS if design.psu.unit else design.psu.size)
    return ROWS


class Coverage(Specification):
    """Each unit's group and PSU, and which units are never or always sampled."""

    within: tuple[str, ...]
    psu_unit: str | None
    has_psus: bool
    stratifier: str | None
    certainty: Certainty
    cut_off: float | None
    absolute: bool = False
    sampled: OneOrEach[bool] = True
    """False for the groups whose typed count is 0."""
    count_column: str | None = None
    """The column of given counts: in the table of counts if there is one, or else in the frame."""
    counts_key: str = "allocation.method.counts"
    """The key that gives those counts."""
    model: Model | None
    domains: tuple[tuple[str, ...], ...] = ()
    size_columns: tuple[str, ...] = ()
    survey_variables: tuple[str, ...] = ()
    reported: tuple[str, ...] = ()
    ratios: dict[str, RatioOfTotals] = Field(default_factory=dict)

    @classmethod
    def of(cls, name: str, design: DesignSettings) -> Self:
        psu = design.psu
        boundaries = design.boundaries
        source = design.allocation.method.count_source
        counts = 1 if source else design.allocation.method.options.get("counts", 1)
        by_group = counts if isinstance(counts, dict) else {"*": counts}
        counts_key = cls.model_fields["counts_key"].default
        if psu and isinstance(psu.asked, dict) and 0 in psu.asked.values():
            by_group, counts_key = {"*": 1} | psu.asked, psu.asked_key
        return cls(
            design=name,
            within=design.within,
            psu_unit=psu.unit if psu else None,
            counts_key=counts_key,
            has_psus=psu is not None,
            stratifier=boundaries.variables[0] if boundaries else None,
            certainty=boundaries.certainty if boundaries else Certainty(),
            cut_off=boundaries.cut_off if boundaries else None,
            absolute=bool(boundaries and boundaries.absolute),
            sampled={group: count != 0 for group, count in by_group.items()},
            count_column=source.column if source else None,
            model=boundaries.model if boundaries else None,
            domains=design.domains,
            models=design.models,
            base_weights=design.base_weights,
            size_columns=size_columns(design),
            survey_variables=design.parts_of(*design.survey_variables),
            reported=design.reported_variables,
            ratios={
                name: ratio.with_units(_unit_counts(design))
                for name, ratio in design.ratios.items()
            },
        )


class Sampling(Specification):
    """The problem that boundaries and allocation solve, whatever their methods."""

    kind: str
    seed: int
    variables: tuple[str, ...]
    boundaries: BoundaryDefinition | None
    allocation: AllocationConstraints
    budget: BudgetSettings | None
    """None for a boundary rule, which needs no budget and so outlives a change of it."""
    counts: OneOrEach[int | tuple[int, ...]] | str | None = None
    """The samples that the allocation `given` states, in place of a budget. A text names their
    column, which `arrange_units` has read."""
    small_groups: str = "error"

    @property
    def reduces(self) -> bool:
        """Whether a group that is too small gets what it can hold, and is not refused."""
        return self.small_groups == "reduce"

    @property
    def random_response(self) -> bool:
        """Whether the allocation allows for the number of respondents being random.

        `cv` alone does not, so that a released config keeps its sample.
        """
        asked = self.allocation.nonresponse_risk or (self.budget and self.budget.targets)
        return bool(asked) and self.allocation.response_rate != 1

    def with_random_response(self) -> Self:
        """These settings, for a random number of respondents; by default at any risk of none."""
        risk = self.allocation.nonresponse_risk or 1.0
        allocation = self.allocation.model_copy(update={"nonresponse_risk": risk})
        return self.model_copy(update={"allocation": allocation})


class LastStage(Section):
    """The last stage's sampling problem, with the chosen boundary and allocation methods."""

    sampling: Sampling
    boundary_method: BoundaryChoice | None
    method: AllocationChoice
    randomise_last_unit: bool

    @classmethod
    def of(cls, name: str, seed: int, design: DesignSettings) -> Self:
        return cls(
            sampling=Sampling(
                design=name,
                kind=kind_of(design),
                seed=seed,
                variables=design.survey_variables,
                boundaries=design.boundaries.with_strata() if design.boundaries else None,
                allocation=design.allocation,
                budget=design.budget,
                counts=design.allocation.method.counts,
                small_groups=design.small_groups,
            ),
            boundary_method=design.boundaries.method if design.boundaries else None,
            method=design.allocation.method,
            randomise_last_unit=design.allocation.randomise_last_unit,
        )
