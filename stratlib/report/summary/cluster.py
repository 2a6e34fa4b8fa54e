"""The summary of a cluster design."""

from collections.abc import Iterator

from stratlib.config.take import TakeSettings
from stratlib.design.core.summary import ClusterFigures
from stratlib.report.claims import Claim, improvement_phrase
from stratlib.report.summary.base import Headline
from stratlib.report.summary.first_stage import PsuSummary
from stratlib.report.summary.roles import leading
from stratlib.wording import amount, counted, percent

_OBJECTIVES = {
    "cost": ("expected cost", "meet the targets and the restrictions"),
    "worst ratio": ("worst ratio to a target", "keep to the budget and the restrictions"),
    "CV": ("CV (over the variables together)", "keep to the budget and the restrictions"),
}
"""For each thing that a plan may minimise, the words for its objective and for its constraints."""
NOTABLE_DIFFERENCE = 0.05
"""The selection method's own CV is mentioned if it is lower by more than this share."""


def span(least: float | None, greatest: float | None, digits: int = 6) -> str:
    """Word a range as "3 to 8", or as one number if its ends read the same."""
    return " to ".join(dict.fromkeys(amount(end, digits) for end in (least, greatest)))


class ClusterSummary(PsuSummary):
    @property
    def cluster(self) -> ClusterFigures:
        assert self.summary.cluster is not None
        return self.summary.cluster

    @property
    def take(self) -> TakeSettings:
        assert self.results.design.take is not None
        return self.results.design.take

    @property
    def has_costs(self) -> bool:
        psu = self.results.design.psu
        return super().has_costs or bool(psu and psu.cost)

    @property
    def sample_sentence(self) -> str:
        cluster, summary = self.cluster, self.summary
        cost = f", at an expected cost of {amount(round(summary.cost))}" if self.has_costs else ""
        verb = "will be drawn, once they are listed" if cluster.listed_later else "are drawn"
        drawn = f"{span(cluster.least_take, cluster.greatest_take)} units {verb}"
        if cluster.least_take == cluster.greatest_take == 1:
            drawn = "1 unit " + (
                "will be drawn from a listing" if cluster.listed_later else "is drawn"
            )
        start = f"The design selects {self.psus}."
        if cluster.draws:
            start = f"The design's {counted(cluster.draws, 'draw')} hit {self.psus}."
        return (
            f"{start} In each, {drawn}: "
            f"{summary.sample_size:,} of the frame's {cluster.units:,}{cost}."
        )

    @property
    def headlines(self) -> list[Headline]:
        psus = Headline("PSUs", amount(self.psu.selected), "psu.selected")
        units = Headline("Units", amount(self.summary.sample_size), "sample_size")
        cost = Headline("Expected cost", amount(self.summary.cost), "cost")
        return [psus, units, cost] if self.has_costs else [psus, units]

    def sentences(self) -> Iterator[str]:
        """Give the design effect, and the selection method's CV if it is far below the stated."""
        summary, cluster = self.summary, self.cluster
        if (budget := self.results.design.budget) and any(
            target.proportion for target in budget.targets
        ):
            yield "A proportion's precision is only as good as its assumed intraclass correlation."
        if (name := leading(self.results)) is None or not (cv := summary.cv[name]):
            return
        if (effect := cluster.design_effect[name]) is not None:
            share = ((summary.between_psu_cv[name] or 0) / cv) ** 2
            yield (
                f"The design effect for {name} is {amount(effect, 3)}, and {share:.0%} of its "
                "variance lies between PSUs."
            )
        if (method_cv := cluster.method_cv[name] or 0) < cv * (1 - NOTABLE_DIFFERENCE):
            yield (
                "The CVs count on no gain from sorting, balance or spread, which fades as the "
                f"frame ages. On today's frame this draw's own CV for {name} is "
                f"{percent(method_cv)}."
            )

    def _claim(self) -> Iterator[Claim]:
        """Say what is proven about the PSU counts and the takes, if the design chose either."""
        figures, plan = self.summary.allocation, self.summary.takes
        psu = self.results.design.psu
        if not (figures and plan and psu) or figures.method == "stated":
            return
        was_chosen = {
            "numbers of draws" if psu.draws else "PSU counts": not psu.stratum_counts_fixed,
            "takes": self.take.chosen,
        }
        chosen = " and ".join(part for part in was_chosen if was_chosen[part])
        if not chosen:
            return
        sentence = f"The rule “{figures.method}” was used, which has no lower bound."
        if (gap := figures.gap) is not None:
            measure, proviso = _OBJECTIVES[plan.minimised]
            if (budget := self.results.design.budget) and budget.assurance:
                proviso = proviso.replace("the targets", "the limits that “assurance” tightened")
            sentence = (
                f"No other whole {chosen} for these strata can give "
                f"{improvement_phrase(gap, measure)} and still {proviso}."
            )
        yield Claim(chosen[0].upper() + chosen[1:], gap, sentence, "allocation.gap")

    @property
    def claims(self) -> list[Claim]:
        return [*super().claims, *self._claim()]

    def last_stage(self) -> Iterator[str]:
        cluster = self.cluster
        draw = self.results.design.selection.method.entry.summary
        takes = f"A take of {span(cluster.least_take, cluster.greatest_take)} units"
        total = counted(self.summary.sample_size, "unit")
        if cluster.listed_later:
            yield f"{takes} was set for each, {total} in all, to be drawn from a listing."
        else:
            yield f"{takes} was drawn in each by {draw} without replacement, {total} in all."
        if cluster.draws:
            yield f"There were {counted(cluster.draws, 'draw')}, and a PSU got one take a hit."
        if self.take.self_weighting:
            yield "The takes were set so as to make the weights equal within each group."
        yield f"The units' weights were {span(cluster.least_weight, cluster.greatest_weight, 4)}."
