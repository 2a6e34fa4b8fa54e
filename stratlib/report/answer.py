"""A design's answer in plain words, from its summary and its settings alone."""

from dataclasses import dataclass
from functools import cached_property

from stratlib.report.claims import Claim
from stratlib.report.summary import CAVEATS, KIND_SUMMARIES, roles, variables
from stratlib.report.summary.base import Headline, KindSummary
from stratlib.report.summary.promise import precision_sentence
from stratlib.report.tables import Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import percent


@dataclass(frozen=True)
class Answer:
    results: DesignResults

    @cached_property
    def opening(self) -> KindSummary:
        return KIND_SUMMARIES[self.results.figures.kind](self.results)

    @property
    def name(self) -> str:
        return self.results.figures.design

    @property
    def kind(self) -> str:
        return self.opening.title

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
        return self.opening.claims

    @property
    def headlines(self) -> list[Headline]:
        """The kind's own, the leading CV, and beside a tuned one the worst that was not tuned."""
        results, cvs = self.results, self.results.figures.cv
        names = list(filter(None, [roles.leading(results)]))
        evaluated = roles.in_role(results, roles.EVALUATED)
        if evaluated and not roles.in_role(results, roles.MODELLED):
            names.append(max(evaluated, key=lambda name: cvs[name] or 0))
        return self.opening.headlines + [
            Headline(roles.cv_label(results, name), percent(cvs[name]), f"cv.{name}")
            for name in dict.fromkeys(names)
        ]

    def target(self, name: str) -> float | None:
        return variables.target(self.results, name)

    @property
    def lead(self) -> str:
        """The sample, and the leading CV."""
        return f"{self.opening.sample_sentence} {precision_sentence(self.opening)}"

    @property
    def remarks(self) -> list[str]:
        """What a reader must know before believing that CV."""
        concerns = (text for sentences in CAVEATS for text in sentences(self.results))
        return [*self.opening.sentences(), *concerns]

    @property
    def losses(self) -> str:
        return variables.losses(self.opening)

    @property
    def variables(self) -> Table:
        return variables.variables_table(self.opening)
