"""The summary of a one-stage design, parts of which the other kinds of design override."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from stratlib.design.core.summary import DesignSummary
from stratlib.report.claims import Claim, claims_of, costs_given
from stratlib.results.design_results import DesignResults
from stratlib.wording import ROUNDING_ERROR, amount, counted

NEGLIGIBLE_GAIN = 5e-5
"""A gain nearer to 0 than this would be shown as 0.00%."""


class Headline(NamedTuple):
    """A figure that is shown in large type."""

    label: str
    text: str
    figure: str
    """The path of the figure in summary.json."""


class Baseline(NamedTuple):
    """The simpler design, such as a simple random sample, that a design is compared with."""

    figure: str
    """The key under which summary.json has the baseline's CV of each variable."""
    heading: str
    phrase: str
    note: str
    """Completes "The gain is the share of variance that the design removes from ..."."""


SIMPLE_RANDOM = Baseline(
    "simple_random_cv",
    "Simple random CV",
    "a simple random sample of that size",
    "a simple random sample of the same size, whose estimate uses no auxiliary data",
)


@dataclass(frozen=True)
class KindSummary:
    """The phrases and figures that sum up a design, and that depend on its kind."""

    results: DesignResults

    @property
    def summary(self) -> DesignSummary:
        return self.results.figures

    @property
    def title(self) -> str:
        return self.results.kind.title

    @property
    def has_costs(self) -> bool:
        """Whether the user gave costs. If not, `cost` merely counts units, and is not shown."""
        return costs_given(self.results)

    @property
    def at_a_cost(self) -> str:
        """The clause ", at a cost of ...", or "" if no costs were given."""
        return f", at a cost of {amount(self.summary.cost)}" if self.has_costs else ""

    @property
    def units(self) -> str:
        """The sample size as a phrase, such as "30 of the frame's 240 units"."""
        summary = self.summary
        return f"{summary.sample_size:,} of the frame's {counted(summary.population, 'unit')}"

    @property
    def strata(self) -> str:
        return counted(self.summary.strata, "stratum", "strata")

    @property
    def sample_sentence(self) -> str:
        return f"The sample is {self.units}, in {self.strata}{self.at_a_cost}."

    @property
    def strata_headline(self) -> Headline:
        return Headline("Strata", amount(self.summary.strata), "strata")

    @property
    def headlines(self) -> list[Headline]:
        """The figures shown in large type before the CVs."""
        size, cost = self.summary.sample_size, self.summary.cost
        costs = [Headline("Cost", amount(cost), "cost")] if self.has_costs else []
        return [Headline("Sample size", amount(size), "sample_size"), *costs, self.strata_headline]

    @property
    def baseline(self) -> Baseline:
        return SIMPLE_RANDOM

    def baseline_cv(self, name: str) -> float | None:
        cvs: dict[str, float | None] = getattr(self.summary, self.baseline.figure)
        return cvs.get(name)

    def gain(self, name: str) -> float | None:
        """The share of the baseline's variance that the design removes.

        It is negative where the design is worse, and None where neither has a CV above 0.
        """
        cv, baseline_cv = self.summary.cv[name], self.baseline_cv(name)
        if cv is None or baseline_cv is None or max(cv, baseline_cv) < ROUNDING_ERROR:
            return None
        return 1 - (cv / baseline_cv) ** 2 if baseline_cv >= ROUNDING_ERROR else -math.inf

    @property
    def claims(self) -> list[Claim]:
        return claims_of(self.results)

    def last_stage(self) -> Iterator[str]:
        """Describe the last stage for the methods paragraph, if it has no allocation."""
        yield f"The sample was all {self.summary.sample_size:,} units of the selected PSUs."

    def sentences(self) -> Iterator[str]:
        """Yield the caveats that are particular to this kind of design. They come first."""
        yield from ()
