"""The summary of a two-phase design."""

from collections.abc import Iterator

from stratlib.report.summary.first_stage import PsuSummary
from stratlib.report.summary.roles import leading
from stratlib.wording import percent


class TwoPhaseSummary(PsuSummary):
    @property
    def sample_sentence(self) -> str:
        return (
            f"The first phase selects {self.psus}. From their units the second draws a sample of "
            f"{self.summary.sample_size:,}, in {self.strata}{self.at_a_cost}."
        )

    def sentences(self) -> Iterator[str]:
        """Give the part of the leading CV that comes from selecting the PSUs."""
        summary, name = self.summary, leading(self.results) or ""
        if between := summary.between_psu_cv.get(name):
            sentence = f"Selecting the PSUs alone gives a CV of {percent(between)} for {name}."
            if self.psu.method and (pps_cv := summary.unstratified_pps_cv.get(name)):
                sentence += f" With unstratified PPS, both phases would give {percent(pps_cv)}."
            yield sentence
