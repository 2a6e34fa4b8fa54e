"""A whole config: its datasets and designs."""

import re
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from stratlib.config.allocation import AllocationSettings, BudgetSettings, Reserve
from stratlib.config.base import Count, Name, Names, Section, as_list, one_or_more, or_only
from stratlib.config.base_weights import base_weight_mistakes, with_fresh_stream
from stratlib.config.boundaries import BoundarySettings
from stratlib.config.clusters import DesignSections, take_mistakes
from stratlib.config.dataset import DatasetSettings
from stratlib.config.export import Export
from stratlib.config.models import FittedModel, refuse_shared_names
from stratlib.config.psu import PsuSettings
from stratlib.config.ratios import (
    Denominator,
    RatioOfTotals,
    estimated_names,
    ratios_of,
    refuse_own_denominator,
)
from stratlib.config.returns import ReturnsSettings
from stratlib.config.selection import SelectionSettings
from stratlib.config.take import TakeSettings
from stratlib.config.targets import Target
from stratlib.errors import suggestion

Entry = TypeVar("Entry")


class Evaluation(Section):
    """Columns whose precision is reported, though the design does not use them."""

    variables: Annotated[Names, Field(min_length=1)]
    """The columns. One with empty cells is judged on the rows that have it."""
    size: Name | None = None
    """Also score the PSU strata with this measure of size, such as a later year's."""
    denominator: Denominator | None = None
    """Report each as a ratio: its total over this column's. 1 makes it a mean."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_own_denominator(self.variables, self.denominator)
        if self.size and self.denominator:
            raise ValueError("`size` scores PSU strata on totals, so it takes no `denominator`.")
        return self

    @property
    def estimated(self) -> tuple[str, ...]:
        """What the results call its totals or its ratios."""
        return estimated_names(self.variables, self.denominator)


def _as_evaluations(value: object) -> object:
    """Let a column's name stand for an evaluation of that column, and one for a list of one."""
    items = as_list(value)
    assert isinstance(items, list | tuple)
    return [{"variables": item} if isinstance(item, str) else item for item in items]


class DesignSettings(Section):
    """One survey design. It passes through the stages that it configures."""

    dataset: Name
    """The frame."""
    note: str | None = None
    """Why this design. It goes into the audit trail and the report."""
    base_weights: Name | None = None
    """The column of the rows' weights, where the frame is itself a sample. They multiply the
    sample's weights, and the sizes and variables that the design works on."""
    within: Names = ()
    """Columns that define groups, which no stratum crosses."""
    small_groups: Literal["error", "reduce"] = "error"
    """What a group does that is too small for its strata or its sample. `reduce` gives it fewer
    strata, or takes it whole, with a warning."""
    models: dict[Name, FittedModel] = Field(default_factory=dict)
    """Variables that the frame lacks, by name. Each can stand wherever a variable is named."""
    psu: PsuSettings | None = None
    """The first stage."""
    take: Annotated[TakeSettings | None, or_only("units", TakeSettings)] = None
    """The units drawn in each selected PSU, which makes a cluster design. A number is `units`."""
    boundaries: BoundarySettings | None = None
    """Strata of units. Omitted: each group is a stratum."""
    allocation: AllocationSettings = Field(default_factory=AllocationSettings)
    """How the sample is shared among strata."""
    budget: BudgetSettings | None = Field(default=None, validate_default=True)
    """The budget. Omitted: the allocation's given counts, or every row of the selected PSUs."""
    selection: SelectionSettings = Field(default_factory=SelectionSettings, validate_default=True)
    """How units are drawn."""
    evaluate: Annotated[
        tuple[Evaluation, ...],
        BeforeValidator(_as_evaluations, str | Evaluation | list[str | Evaluation]),
    ] = ()
    """More columns whose precision is reported: names, or `{variables, size, denominator}`."""
    carry: Names = ()
    """Columns that the sample, the fieldwork list and the workbook repeat, as typed; or `all`."""
    export: Export = None
    """The field list for ODK, Kobo, Survey Solutions or a map. A name is `format`."""
    simulate: Annotated[int, Field(ge=10, le=1_000_000)] | None = None
    """Redraw the whole design this many times, to check bias and precision."""
    diagnostics: bool = True
    """Whether to make the histogram, and the curves over other numbers of strata and budgets."""
    vary: dict[Name, Annotated[tuple[Any, ...], one_or_more(Any), Field(min_length=1)]] = Field(
        default_factory=dict
    )
    """What-ifs: values for keys such as `budget.sample_size` or `budget.targets.0.cv`. Every
    combination is designed, for one table and plot. The design as written is the one drawn."""
    jobs: Annotated[Count, Field(le=1000)] = 1
    """Spread each method's groups over this many jobs. No result depends on it."""

    @field_validator("budget")
    @classmethod
    def _require_limit(
        cls, budget: BudgetSettings | None, validated: ValidationInfo
    ) -> BudgetSettings | None:
        """Check that the budget limits the sample, unless the allocation's counts are given.

        Given counts need no budget, and get an empty one.
        """
        allocation = validated.data.get("allocation")
        if allocation and allocation.method.entry.given:
            if budget and (
                budget.each_group or budget.targets or budget.limits not in ([], ["sample_size"])
            ):
                raise ValueError("the given counts settle the sample, so leave the budget out.")
            return budget or BudgetSettings()
        if budget and not budget.limits:
            raise ValueError("give one of `sample_size`, `cost` and `cv`, or `targets`.")
        return budget

    @field_validator("selection")
    @classmethod
    def _default_stream(
        cls, selection: SelectionSettings, validated: ValidationInfo
    ) -> SelectionSettings:
        return with_fresh_stream(selection, validated.data.get("base_weights"))

    def _only_names_stream(self, key: str) -> bool:
        """Whether the section `key` is a `selection` that sets nothing but `stream`.

        That needs no budget, since the stream also serves PSUs that have none of their own.
        """
        return bool(getattr(self, key) == SelectionSettings(stream=self.selection.stream))

    @model_validator(mode="after")
    def _check_stages(self) -> Self:
        sections = DesignSections(
            within=self.within,
            psu=self.psu,
            boundaries=self.boundaries,
            allocation=self.allocation,
            budget=self.budget,
            selection=self.selection,
            survey_variables=self.survey_variables,
        )
        for mistake in base_weight_mistakes(sections, self.take) if self.base_weights else ():
            raise ValueError(mistake)
        for mistake in take_mistakes(sections, self.take):
            raise ValueError(mistake)
        if self.budget is None and self.take is None:
            if self.psu is None or self.boundaries is not None:
                raise ValueError(
                    "`budget` is missing: give a sample_size, a cost, a cv or targets."
                )
            defaults = {"allocation": AllocationSettings(), "selection": SelectionSettings()}
            for key, default in defaults.items():
                if getattr(self, key) != default and not self._only_names_stream(key):
                    message = f"`{key}` has no effect without a `budget`."
                    if key == "selection":
                        message += " PSUs are drawn as `psu.selection` says."
                    raise ValueError(message)
        numbers = self.selection.random_numbers
        if self.psu and numbers and numbers == self.psu.draw.random_numbers:
            raise ValueError(
                f"both stages take their random numbers from '{numbers}', which would bias the "
                "estimates. Give `selection.random_numbers` another column, or leave it out."
            )
        searched = self.psu is not None and self.psu.searched
        if not searched and any(evaluation.size for evaluation in self.evaluate):
            raise ValueError("`size` under `evaluate` is for designs with `psu` and its `strata`.")
        return self

    @model_validator(mode="after")
    def _check_models(self) -> Self:
        refuse_shared_names(self.models, next(iter(self._stated_model), None))
        return self

    @model_validator(mode="after")
    def _check_ratios(self) -> Self:
        totals = {*self.allocation.variables, *self.modelled}
        totals.update(self.boundaries.variables if self.boundaries else ())
        totals.update(self.psu.variables if self.psu else ())
        totals.update(name for stated in self._estimates for name in stated.variables)
        totals.update(ratio.denominator for ratio in self.ratios.values())
        for name, ratio in self.ratios.items():
            if name in totals:
                raise ValueError(
                    f"'{name}' names both a column and a ratio. A ratio is stated only with "
                    "`denominator`; if the frame has such a column too, rename it."
                )
            if ratio.denominator in self.modelled:
                raise ValueError(
                    f"the denominator of {name} is modelled, and no model says how it strays with "
                    "the numerator. Name a column of the frame, such as the one that it is from."
                )
        return self

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if self.budget is None:
            return self
        if self.budget.cv is not None and not self.survey_variables:
            raise ValueError("say which variable the CV is for: `cv: {column: 0.02}`.")
        model = self.boundaries.model if self.boundaries else None
        if model and self.budget.cv and not self.budget.target(model.name):
            raise ValueError(f"`budget.cv` needs a target for the model's '{model.name}'.")
        if self.budget.assurance and not self.modelled_targets:
            raise ValueError(
                "`budget.assurance` is for targets on modelled variables, and there is none. Fit "
                "the survey's variable under `models`, and set the target on that model's name."
            )
        if self.allocation.randomise_last_unit and self.budget.cost is None:
            raise ValueError("`allocation.randomise_last_unit` needs a `cost` budget.")
        if self.allocation.randomise_last_unit and self.budget.targets:
            raise ValueError("`allocation.randomise_last_unit` does not go with `budget.targets`.")
        if self.psu and not self.take and any(target.proportion for target in self.budget.targets):
            raise ValueError(
                "a `proportion` is on no column, so its variance between PSUs is unknown in a "
                "two-phase design. Set the target on a column like the trait, such as an earlier "
                "census's; or give a `take` and an `icc`."
            )
        return self

    @property
    def compares_with_best(self) -> bool:
        """Whether its samples are stated, and a search is among the methods that it compares."""
        stated = self.allocation.method.entry.given or (self.budget and self.budget.rate)
        cuts = self.boundaries.compare if self.boundaries else ()
        searches = any(choice.entry.joint for choice in cuts) or any(
            choice.entry.searches for choice in self.allocation.compare
        )
        return bool(stated and searches and self.survey_variables)

    @property
    def carried(self) -> tuple[str, ...]:
        """The columns that `carry` names. Empty if it says `all`, or is not set."""
        return () if self.carry == ("all",) else self.carry

    @property
    def reserve(self) -> int | Reserve | None:
        """The units listed beyond the budget; None for as many as the sample."""
        if self.allocation.reserve is None and not self.allocation.method.entry.dynamic:
            return 0
        return self.allocation.reserve

    @property
    def _stated_model(self) -> tuple[str, ...]:
        """The name of the variable that `boundaries.model` describes, as a tuple of one or none."""
        return (self.boundaries.model.name,) if self.boundaries and self.boundaries.model else ()

    @property
    def evaluated(self) -> tuple[str, ...]:
        """The columns and the ratios under `evaluate`."""
        return tuple(name for evaluation in self.evaluate for name in evaluation.estimated)

    @property
    def _estimates(self) -> tuple[Target | Evaluation, ...]:
        return (*(self.budget.targets if self.budget else ()), *self.evaluate)

    @property
    def ratios(self) -> dict[str, RatioOfTotals]:
        """The ratios and means that have a target or are evaluated, by name."""
        return {
            name: ratio
            for stated in self._estimates
            for name, ratio in ratios_of(stated.variables, stated.denominator).items()
        }

    def parts_of(self, *names: str) -> tuple[str, ...]:
        """These variables, with each ratio replaced by its numerator and its denominator."""
        ratios = self.ratios
        parts = (ratios[name].variables if name in ratios else (name,) for name in names)
        return tuple(dict.fromkeys(part for variables in parts for part in variables))

    @property
    def modelled(self) -> tuple[str, ...]:
        """The variables that come from a model, and are not columns of the frame."""
        return (*self._stated_model, *self.models)

    @property
    def modelled_targets(self) -> tuple[str, ...]:
        """The modelled variables, and the ratios of such, that some target is set on."""
        targets = self.budget.stated(self.survey_variables, ()) if self.budget else ()
        targeted = dict.fromkeys(name for target in targets for name in target.estimated)
        return tuple(name for name in targeted if self.parts_of(name)[0] in self.modelled)

    @property
    def domains(self) -> tuple[tuple[str, ...], ...]:
        """The sets of columns that define the targets' domains, other than `within`."""
        targets = self.budget.targets if self.budget else ()
        floors = filter(None, [self.allocation.min_per_domain])
        sets = {target.by for target in targets} | {floor.by for floor in floors}
        return tuple(sorted(sets - {(), self.within}))

    @property
    def survey_variables(self) -> tuple[str, ...]:
        """The variables that the allocation serves."""
        if self.budget is None and self.take is None:
            return ()
        targeted = self.budget.targeted if self.budget else ()
        names = [*self._stated_model, *targeted, *self.allocation.variables]
        names = names or [
            name for name in self.models if name not in self.parts_of(*self.evaluated)
        ]
        if not names and self.boundaries:
            return self.boundaries.variables
        return tuple(dict.fromkeys(names))

    @property
    def reported_variables(self) -> tuple[str, ...]:
        """Every variable whose precision is reported, the survey variables first."""
        names = [
            *self.survey_variables,
            *self.models,
            *(self.boundaries.variables if self.boundaries else ()),
            *(self.psu.variables if self.psu else ()),
            *self.evaluated,
        ]
        return tuple(dict.fromkeys(names))


def _check_folder_names(entries: dict[str, Entry]) -> dict[str, Entry]:
    """Refuse names of datasets or designs that could not each name a folder on every system."""
    seen: dict[str, str] = {}
    for name in entries:
        if not re.fullmatch(r"\w[\w-]{0,59}", name):
            raise ValueError(
                f"'{name}' cannot name a folder: use up to 60 letters, digits, '_' and '-'."
            )
        if seen.setdefault(name.casefold(), name) != name:
            raise ValueError(f"'{name}' and '{seen[name.casefold()]}' differ only in case.")
    return entries


class Config(Section):
    """A stratlib config."""

    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """Decides every random choice."""
    note: str | None = None
    """Free text for the audit trail."""
    datasets: Annotated[
        dict[str, DatasetSettings], Field(min_length=1), AfterValidator(_check_folder_names)
    ]
    """The frames, by name."""
    designs: Annotated[
        dict[str, DesignSettings], Field(default_factory=dict), AfterValidator(_check_folder_names)
    ]
    """The designs, by name. A config needs some, or `returns`."""
    returns: Annotated[
        dict[str, ReturnsSettings], Field(default_factory=dict), AfterValidator(_check_folder_names)
    ]
    """What came back from the field, by name. Each gets final weights, estimates and a report."""

    @model_validator(mode="after")
    def _check_returns(self) -> Self:
        if not (self.designs or self.returns):
            raise ValueError("the key 'designs' is missing, or is empty.")
        for name, returns in self.returns.items():
            if name in self.designs:
                raise ValueError(f"returns.{name}: a design has this name. Choose another.")
            for key, dataset in (
                ("dataset", returns.dataset),
                ("calibration.frame", returns.frame),
            ):
                if dataset and dataset not in self.datasets:
                    raise ValueError(
                        f"returns.{name}.{key}: there is no dataset '{dataset}'. "
                        + suggestion(dataset, self.datasets)
                    )
            if not self.datasets[returns.dataset].id:
                raise ValueError(
                    f"datasets.{returns.dataset}: returns are matched to the sample by id, so name "
                    "the column that has the units' ids, with `id`."
                )
        return self

    @model_validator(mode="after")
    def _check_datasets(self) -> Self:
        for name, design in self.designs.items():
            if design.dataset not in self.datasets:
                raise ValueError(
                    f"designs.{name}.dataset: there is no dataset '{design.dataset}'. "
                    + suggestion(design.dataset, self.datasets)
                )
        return self
