"""The settings of the budget, and of its allocation among strata."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, Tag, field_validator, model_validator

from stratlib.allocation.methods import METHODS, AllocationMethod
from stratlib.config.base import (
    MAPPING,
    SINGLE,
    ByForm,
    Count,
    MethodChoice,
    Names,
    NonNegative,
    NumberOrColumn,
    OneOrEach,
    Positive,
    Section,
    Whole,
    one_or_more,
)
from stratlib.config.take import DomainFloor
from stratlib.config.targets import Target
from stratlib.methods import named_methods


class CountSource(NamedTuple):
    """The column that holds the given counts, in another dataset or else in the frame."""

    column: str
    dataset: str | None = None


class AllocationChoice(MethodChoice[AllocationMethod]):
    table = METHODS

    @property
    def count_source(self) -> CountSource | None:
        """Where the given counts are, if they are not typed."""
        counts = self.options.get("counts")
        if isinstance(counts, dict) and isinstance(counts.get("column"), str):
            return CountSource(counts["column"], counts.get("dataset"))
        return CountSource(counts) if isinstance(counts, str) else None

    @property
    def counts(self) -> Any:
        """The given counts as they were typed, or the name of their column; or None."""
        return source.column if (source := self.count_source) else self.options.get("counts")

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        if not self.entry.given:
            return self
        if (counts := self.options.get("counts")) in (None, {}):
            raise ValueError("state the counts: {name: given, counts: {A: 3, B: 2}}.")
        if isinstance(counts, dict) and isinstance(counts.get("dataset"), str) and len(counts) < 2:
            raise ValueError("name the table's column of counts: {dataset: plan, column: n}.")
        if isinstance(counts, str) and counts.replace(".", "", 1).isdigit():
            raise ValueError(
                f"a count is a whole number, not {counts}. A share is a `budget.rate`."
            )
        for count in counts.values() if isinstance(counts, dict) else [counts]:
            if isinstance(count, int) and count < 0:
                raise ValueError(f"a count is 0 or more, not {count}.")
            if isinstance(count, list) and min(count, default=0) < 1:
                raise ValueError(
                    f"each stratum needs a count of at least 1, unlike in {count}. A whole group "
                    "can have 0, and `boundaries.cut_off` leaves the smallest units out."
                )
        return self


class Reserve(Section):
    """A reserve in every stratum: one of `per_stratum` and `share`."""

    per_stratum: OneOrEach[Whole] | None = None
    """So many units in each stratum; or a number for each group."""
    share: Annotated[float, Field(gt=0, le=100)] | None = None
    """This share of each stratum's sample, rounded up: 0.2 is 20%."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.per_stratum is None) == (self.share is None):
            raise ValueError("give one of `per_stratum` and `share`.")
        return self


AnyReserve = Annotated[Annotated[Whole, Tag(SINGLE)] | Annotated[Reserve, Tag(MAPPING)], ByForm]
ResponseRate = Annotated[
    Annotated[NumberOrColumn, Tag(SINGLE)]
    | Annotated[dict[str, Positive], Tag(MAPPING), Field(min_length=1)],
    ByForm,
]


class AllocationConstraints(Section):
    """The costs and limits that any allocation, and any search for boundaries, must respect."""

    min_per_stratum: OneOrEach[Count] = 2
    """The least sample in a stratum, or that for each group. A smaller stratum is taken whole."""
    max_per_stratum: OneOrEach[Count] | None = None
    """The greatest sample in a stratum, or that for some groups. It does not limit `take_all` or
    certainty strata. The methods `optimal` and `tree` choose boundaries within it."""
    unit_cost: NumberOrColumn = 1.0
    """The cost of a sampled unit: a number, or a column that is averaged in each stratum."""
    travel_cost: NumberOrColumn | None = None
    """For `kadane`: n units of a stratum also cost this × √n. A number or a column."""
    response_rate: ResponseRate = 1.0
    """The anticipated share that responds: a number, one for each group, or a column averaged in
    each stratum."""
    nonresponse_risk: Annotated[float, Field(gt=0, le=1)] | None = None
    """Design for a random number of respondents: meet targets by their exact CVs, and keep the
    probability that some stratum has no respondent within this, such as 0.05. Set it to 1 to meet
    the targets by their exact CVs, with no limit on that probability."""
    divisor: Literal["n_minus_1", "n"] = "n_minus_1"
    """The divisor of a stratum's variance. `n` is the convention of R's stratification."""

    @field_validator("min_per_stratum", "max_per_stratum", mode="before")
    @classmethod
    def _refuse_none(cls, limit: object) -> object:
        counts = limit.values() if isinstance(limit, dict) else [limit]
        if any(count in (0, "0") for count in counts):
            raise ValueError(
                "should be at least 1. To draw no unit in a group, state each group's sample: "
                "`method: {name: given, counts: {A: 3, B: 0}}`."
            )
        return limit


class AllocationSettings(AllocationConstraints):
    """How the sample is shared among strata."""

    method: AllocationChoice = Field(default="optimal", validate_default=True)
    """The method whose allocation is used."""
    compare: Annotated[tuple[AllocationChoice, ...], one_or_more(AllocationChoice)] = Field(
        default=("neyman", "proportional", "equal", "power"), validate_default=True
    )
    """More methods to score on the same strata."""
    min_per_domain: DomainFloor | None = None
    """With a `take`: the least number of PSUs in each domain. The limits for a stratum then count
    PSUs too."""
    variables: Names = ()
    """The survey variables. Omitted: those with a target, or else the boundary variables."""
    reserve: AnyReserve | None = None
    """Units listed beyond the budget: a number in all, which go where they add most precision; or
    some in each stratum, which with a `take` means each selected PSU. Omitted: none, but with
    `kadane` as many as the sample."""
    randomise_last_unit: bool = False
    """Spend a cost budget exactly on average, by Kadane's randomised last unit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        rates = self.response_rate
        for rate in rates.values() if isinstance(rates, dict) else [rates]:
            if isinstance(rate, float) and rate > 1:
                raise ValueError(f"response_rate is a share, at most 1, not {rate:g}.")
        if any(choice.count_source for choice in self.methods[1:]):
            raise ValueError(
                "counts from a column or a table are for `method`. Put them there, and the other "
                "method under `compare`."
            )
        if self.nonresponse_risk and self.response_rate == 1:
            raise ValueError("`nonresponse_risk` needs a `response_rate` below 1.")
        if self.travel_cost is not None and not self.method.entry.dynamic:
            able = named_methods(METHODS, lambda method: method.dynamic)
            raise ValueError(f"`travel_cost` needs {able}, not '{self.method.name}'.")
        if self.randomise_last_unit and not self.method.entry.last_unit:
            able = named_methods(METHODS, lambda method: method.last_unit)
            raise ValueError(f"`randomise_last_unit` needs {able}.")
        return self

    @property
    def methods(self) -> tuple[AllocationChoice, ...]:
        """The chosen method, then those compared with it, each once."""
        return self.method.followed_by(self.compare)


class BudgetSettings(Section):
    """What may be spent, or must be achieved: `sample_size`, `rate`, `cost`, `cv` or `targets`."""

    sample_size: Count | None = None
    """The number of units to draw."""
    rate: OneOrEach[Positive] | None = None
    """The share of each group's units to draw (0.1 is 10%), or a share for each group. A group's
    sample is rounded to the nearest unit, and shared among its strata by the allocation."""
    cost: Positive | None = None
    """The most that may be spent, with `fixed_cost`."""
    cv: OneOrEach[Positive] | None = None
    """The greatest CV of each total, as a share (0.02 is 2%); or a target for each variable. It is
    short for `targets` on the whole frame, or with `each_group` on every group."""
    targets: Annotated[tuple[Target, ...], one_or_more(Target)] = ()
    """Limits on the errors, in the whole frame or in domains. Alone, they are met at the least
    cost. With `sample_size` or `cost`, the worst ratio of an error to its limit is minimised."""
    assurance: float | None = None
    """The chance with which each modelled target should be met, from 0.5 to 0.99. Omitted: it is
    met by its anticipated CV, which the real one may well exceed."""
    fixed_cost: NonNegative = 0.0
    """The cost before any unit is sampled."""
    each_group: bool = False
    """Give every group this whole budget, in place of one budget for all."""

    @field_validator("assurance")
    @classmethod
    def _require_chance(cls, chance: float | None) -> float | None:
        if chance is not None and not 0.5 <= chance <= 0.99:
            hint = f" {chance:g}% is {chance / 100:g}." if 50 <= chance <= 99 else ""
            raise ValueError(f"should be from 0.5 to 0.99, not {chance:g}.{hint}")
        return chance

    @field_validator("rate")
    @classmethod
    def _require_fraction(cls, rates: float | dict[str, float] | None) -> object:
        for rate in rates.values() if isinstance(rates, dict) else [rates]:
            if rate is not None and rate > 1:
                hint = f" {rate:g}% is {rate / 100:g}, and 1 in {rate:g} is {1 / rate:.4g}."
                raise ValueError(
                    f"is a share, at most 1, not {rate:g}.{hint if rate <= 100 else ''}"
                )
        return rates

    @field_validator("sample_size", mode="before")
    @classmethod
    def _refuse_counts(cls, size: object) -> object:
        if isinstance(size, dict | list):
            raise ValueError(
                "should be one number. For a number in each group, leave the budget out and set "
                "`allocation: {method: {name: given, counts: {A: 3, B: 0}}}`."
            )
        return size

    @property
    def limits(self) -> list[str]:
        """The keys that set the size of the sample. Only given counts need none."""
        keys = [
            key for key in ("sample_size", "rate", "cost", "cv") if getattr(self, key) is not None
        ]
        if not keys and self.targets:
            return ["targets"]
        return keys

    @property
    def least_cost(self) -> bool:
        """Whether the cost is minimised, within targets."""
        return self.limits in (["cv"], ["targets"])

    @property
    def minimised(self) -> str:
        """What the design minimises: cost, the worst ratio of error to limit, or variance."""
        if self.least_cost:
            return "cost"
        return "worst ratio" if self.targets else "variance"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rate is not None and (len(self.limits) > 1 or self.targets or self.each_group):
            raise ValueError(
                "`rate` settles each group's sample, so it goes with no other limit, no `targets` "
                "and no `each_group`. To see a variable's CV, name it in `allocation.variables`."
            )
        if len(self.limits) > 1:
            given = " and ".join(self.limits)
            advice = " `targets` can go with a size or a cost." if self.cv is not None else ""
            raise ValueError(
                f"give one of `sample_size`, `cost` and `cv`, not {given} together.{advice}"
            )
        if self.targets and self.cv is not None:
            raise ValueError(
                "`cv` is short for `targets`: list it among them, with its `variables`."
            )
        if self.assurance and not self.least_cost:
            raise ValueError(
                "`assurance` decides how large the sample is, so it goes with `cv` or `targets` "
                "alone. For a given size or cost, leave it out and read each target's `chance_met`."
            )
        if self.targets and self.each_group:
            raise ValueError("`each_group` does not go with `targets`. Give a target `by` instead.")
        if self.cost is not None and self.fixed_cost >= self.cost:
            raise ValueError(
                f"fixed_cost, {self.fixed_cost:,.12g}, leaves nothing of cost, {self.cost:,.12g}."
            )
        return self

    def target(self, variable: str) -> float | None:
        """A survey variable's target under `cv`."""
        return self.cv.get(variable) if isinstance(self.cv, dict) else self.cv

    @property
    def targeted(self) -> tuple[str, ...]:
        """The variables that are named with a target."""
        names = (name for target in self.targets for name in target.estimated)
        return tuple(self.cv if isinstance(self.cv, dict) else dict.fromkeys(names))

    def stated(self, variables: tuple[str, ...], within: tuple[str, ...]) -> tuple[Target, ...]:
        """The `targets`, or those that `cv` is short for, given the survey variables."""
        by = within if self.each_group else ()
        cvs = {name: cv for name in variables if (cv := self.target(name))}
        return self.targets or tuple(Target(variables=(name,), by=by, cv=cvs[name]) for name in cvs)
