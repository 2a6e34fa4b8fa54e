"""The summary of a design that only selects PSUs."""

from collections.abc import Iterator

from stratlib.design.core.summary import PsuFigures
from stratlib.report.summary.base import Baseline, Headline, KindSummary
from stratlib.report.summary.draw import probability_phrase
from stratlib.wording import amount, counted


class PsuSummary(KindSummary):
    """The phrases that all kinds of design with PSUs share."""

    @property
    def psu(self) -> PsuFigures:
        assert self.summary.psu is not None
        return self.summary.psu

    @property
    def psus(self) -> str:
        """The PSU sample as a phrase, such as "8 of 240 PSUs, 2 of them with certainty"."""
        psus = f"{self.psu.selected:,} of {counted(self.psu.psus, 'PSU')}"
        certain = self.psu.self_representing
        if (settings := self.results.design.psu) and not settings.searched:
            psus += f", drawn with {probability_phrase(settings)}"
        return f"{psus}, {certain:,} of them with certainty" if certain else psus


class FirstStageSummary(PsuSummary):
    @property
    def title(self) -> str:
        if (settings := self.results.design.psu) and settings.selection.equal:
            return "Sample of PSUs with equal probabilities"
        return super().title if self.psu.method else "Sample with probability proportional to size"

    @property
    def sample_sentence(self) -> str:
        part = ", so its CV is the between-PSU part alone" if self.summary.cv else ""
        if self.psu.psus == self.summary.population:
            return f"The sample is {self.psus}{part}."
        return f"The design selects {self.psus}{part}. The sample is all their units: {self.units}."

    @property
    def baseline(self) -> Baseline:
        if not self.summary.unstratified_pps_cv:  # the first release stored none
            return super().baseline
        how = (
            "in each group with replacement, beside the same self-representing PSUs"
            if self.psu.method
            else "from the whole frame, in random order"
        )
        return Baseline(
            "unstratified_pps_cv",
            "Unstratified PPS CV",
            "an unstratified PPS sample of as many PSUs",
            f"as many PSUs drawn with probability proportional to size (PPS) {how}",
        )

    def sentences(self) -> Iterator[str]:
        if self.summary.cv:
            yield (
                "The CV takes every selected PSU to be measured in full. Any sampling within them "
                "will add to it: “take” designs that, and gives the whole."
            )

    @property
    def strata_headline(self) -> Headline:
        if self.psu.method is None:
            return Headline("Certain", amount(self.psu.self_representing), "psu.self_representing")
        return Headline("PSU strata", amount(self.psu.strata), "psu.strata")
