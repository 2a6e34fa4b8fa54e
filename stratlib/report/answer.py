"""A design's answer in plain words, from its summary and its settings alone."""

from dataclasses import dataclass
from functools import cached_property

from stratlib.report.claims import Claim
from stratlib.report.summary import roles, variables
from stratlib.report.summary.base import Headline, KindSummary
from stratlib.report.summary.leading_cv import precision_sentence
from stratlib.report.summary.registry import CAVEATS, KIND_SUMMARIES
from stratlib.report.tables import Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import percent


@dataclass(frozen=True)
class Answer:
    """What is said first about a design, wherever it is shown.

    The templates read these properties by name, so a rename must be followed there.
    """

    results: DesignResults

    @cached_property
    def kind_summary(self) -> KindSummary:
        """The wording that depends on the kind of design."""
        return KIND_SUMMARIES[self.results.figures.kind](self.results)

    @property
    def name(self) -> str:
        return self.results.figures.design

    @property
    def kind(self) -> str:
        """The title of the kind of design."""
        return self.kind_summary.title

    @property
    def notes(self) -> list[str]:
        """The notes that the user wrote on the design, its dataset and the config."""
        notes = self.results.trail.notes
        return list(filter(None, map(notes.get, ("design", "dataset", "config"))))

    @property
    def warnings(self) -> list[str]:
        return list(self.results.figures.warnings)

    @property
    def last_units(self) -> list[bool]:
        """For each randomised last unit of the allocation, whether it entered the sample."""
        decisions = self.results.trail.decisions
        return [
            decision.choice == "added"
            for decision in decisions
            if decision.subject.startswith("last unit")
        ]

    @cached_property
    def claims(self) -> list[Claim]:
        return self.kind_summary.claims

    @property
    def headlines(self) -> list[Headline]:
        """The figures shown in large type: those of the kind of design, then the leading CV.

        If no variable is modelled, the worst CV of the variables that were only evaluated follows,
        since the design was not tuned to them.
        """
        results, cvs = self.results, self.results.figures.cv
        names = list(filter(None, [roles.leading(results)]))
        evaluated = roles.in_role(results, roles.EVALUATED)
        if evaluated and not roles.in_role(results, roles.MODELLED):
            names.append(max(evaluated, key=lambda name: cvs[name] or 0))
        return self.kind_summary.headlines + [
            Headline(roles.cv_label(results, name), percent(cvs[name]), f"cv.{name}")
            for name in dict.fromkeys(names)
        ]

    def target(self, name: str) -> float | None:
        """The CV target of the named variable, or None if it has none."""
        return variables.target(self.results, name)

    @property
    def lead(self) -> str:
        """The first sentences, which describe the sample and give the leading CV."""
        return f"{self.kind_summary.sample_sentence} {precision_sentence(self.kind_summary)}"

    @property
    def remarks(self) -> list[str]:
        """The caveats: sentences that a reader must know before believing the leading CV."""
        caveats = (text for sentences in CAVEATS for text in sentences(self.results))
        return [*self.kind_summary.sentences(), *caveats]

    @property
    def less_precise_sentence(self) -> str:
        """A sentence on the variables that the baseline design estimates better, or ""."""
        return variables.less_precise_sentence(self.kind_summary)

    @property
    def variables(self) -> Table:
        """The table of every variable's role and CV."""
        return variables.variables_table(self.kind_summary)
