"""A design's answer in plain words, from its summary and its settings alone."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from stratlib.audit.results import DesignResults
from stratlib.audit.wording import NOISE, amount, counted, percent, series
from stratlib.report.claims import Claim, claims_of
from stratlib.report.tables import PERCENT, Column, Table

EVALUATED = "evaluated only"
_SAME = 5e-5
"""A gain nearer to 0 than this would be shown as 0.00%."""


class Headline(NamedTuple):
    label: str
    text: str
    figure: str
    """Where summary.json has it."""


@dataclass(frozen=True)
class Answer:
    results: DesignResults

    @property
    def name(self) -> str:
        return self.results.figures.design

    @property
    def kind(self) -> str:
        return self.results.kind.title

    @property
    def notes(self) -> list[str]:
        notes = self.results.trail.notes
        return list(filter(None, map(notes.get, ("design", "dataset", "config"))))

    @property
    def warnings(self) -> list[str]:
        return list(self.results.figures.warnings)

    @property
    def last_units(self) -> list[bool]:
        """Whether each randomised last unit was added."""
        decisions = self.results.trail.decisions
        return [own.choice == "added" for own in decisions if own.subject.startswith("last unit")]

    @cached_property
    def claims(self) -> list[Claim]:
        return claims_of(self.results)

    @property
    def headlines(self) -> list[Headline]:
        summary = self.results.figures
        size, cost = summary.sample_size, summary.cost
        strata = Headline("Strata", amount(summary.strata), "strata")
        if summary.psu and not self.results.kind.allocates:
            strata = Headline("PSU strata", amount(summary.psu.strata), "psu.strata")
        cvs = [
            Headline(f"CV of {name}", percent(cv), f"cv.{name}") for name, cv in summary.cv.items()
        ]
        return [
            Headline("Sample size", amount(size), "sample_size"),
            Headline("Cost, at 1 a unit" if cost == size else "Cost", amount(cost), "cost"),
            strata,
            *cvs[:1],
        ]

    def target(self, name: str) -> float | None:
        """A variable's CV target, which may be one for each group."""
        budget, served = self.results.design.budget, self.results.design.survey_variables
        return budget.target(name) if budget and name in served else None

    def gain(self, name: str) -> float | None:
        """The share of a simple random sample's variance that the design removes.

        It is negative where the design is worse, and None where neither has a CV above 0.
        """
        cv, simple = self.results.figures.cv[name], self.results.figures.simple_random_cv[name]
        if cv is None or simple is None or max(cv, simple) < NOISE:
            return None
        return 1 - (cv / simple) ** 2 if simple >= NOISE else -math.inf

    def role(self, name: str) -> str:
        settings = self.results.design
        if name in settings.survey_variables:
            return "modelled" if name in settings.modelled else "designed for"
        stages = (settings.psu, settings.boundaries)
        stratified = any(own and name in own.variables for own in stages)
        return "stratified on" if stratified else EVALUATED

    @property
    def sample_sentence(self) -> str:
        summary = self.results.figures
        units = f"{summary.sample_size:,} of the frame's {counted(summary.population, 'unit')}"
        strata = counted(summary.strata, "stratum", "strata")
        if (psu := summary.psu) is None:
            return f"The sample is {units}, in {strata}, at a cost of {amount(summary.cost)}."
        psus = f"{psu.selected:,} of {counted(psu.psus, 'PSU')}"
        if certain := psu.self_representing:
            psus += f", {certain:,} of them with certainty"
        if self.results.kind.allocates:
            return (
                f"The first phase selects {psus}. From their units the second draws a sample of "
                f"{summary.sample_size:,}, in {strata}, at a cost of {amount(summary.cost)}."
            )
        if psu.psus == summary.population:
            return f"The sample is {psus}."
        return f"The design selects {psus}. The sample is all their units: {units}."

    @property
    def precision_sentence(self) -> str:
        if not (cvs := self.results.figures.cv):
            return "The design names no variable, so its precision is not known."
        name, cv = next(iter(cvs.items()))
        if cv is None:
            return f"The total of {name} is 0, so it has no coefficient of variation (CV)."
        if cv < NOISE:
            return f"It gives the total of {name} with no sampling error."
        sentence = f"It estimates the total of {name} with a CV of {percent(cv)}"
        if (gain := self.gain(name)) is None:
            return f"{sentence}."
        simple = percent(self.results.figures.simple_random_cv[name])
        if abs(gain) < _SAME:
            return f"{sentence}, the same as a simple random sample of that size."
        if gain > 0:
            return f"{sentence}, where a simple random sample of that size would give {simple}."
        return (
            f"{sentence}, which is worse than the {simple} of a simple random sample of that size."
        )

    @property
    def losses(self) -> str:
        """A sentence on the variables that a simple random sample would estimate better."""
        names = [name for name in self.results.figures.cv if (self.gain(name) or 0) <= -_SAME]
        if not names:
            return ""
        cause = "clustering in PSUs, or of " if self.results.kind.selects_psus else ""
        return (
            f"For {series(names)}, a simple random sample of the same size would be more precise. "
            f"That can be the price of {cause}unequal weights."
        )

    @property
    def variables(self) -> Table:
        summary, budget = self.results.figures, self.results.design.budget
        names = list(summary.cv)

        def figures(heading: str, key: str) -> Column:
            places = [f"{key}.{name}" for name in names]
            return Column(heading, list(getattr(summary, key).values()), PERCENT, figures=places)

        columns = [
            Column("Variable", names),
            Column("Role", [self.role(name) for name in names]),
            figures("CV", "cv"),
        ]
        if budget and budget.cv is not None:
            each = budget.each_group and self.results.design.within
            heading = "Target in each group" if each else "Target"
            columns.append(Column(heading, [self.target(name) for name in names], PERCENT))
        columns += [
            figures("Simple random CV", "simple_random_cv"),
            Column("Gain", [self.gain(name) for name in names], PERCENT),
        ]
        note = (
            "The coefficient of variation (CV) is the standard error of an estimated total, as a "
            "share of that total. The gain is the share of variance that the design removes from "
            "a simple random sample of the same size, whose estimate uses no auxiliary data."
        )
        return Table("Precision of each total", columns, note, source="summary.json")
