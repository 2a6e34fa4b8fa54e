"""What a two-phase design says of itself."""

from stratlib.report.opening.first_stage import PsuOpening


class TwoPhaseOpening(PsuOpening):
    @property
    def sample_sentence(self) -> str:
        return (
            f"The first phase selects {self.psus}. From their units the second draws a sample of "
            f"{self.summary.sample_size:,}, in {self.strata}{self.at_a_cost}."
        )
