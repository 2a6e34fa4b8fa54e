"""What a cluster design says of itself."""

from collections.abc import Iterator

from stratlib.config.take import TakeSettings
from stratlib.design.core.summary import ClusterFigures
from stratlib.report.claims import Claim, lower
from stratlib.report.summary.base import Headline
from stratlib.report.summary.first_stage import PsuSummary
from stratlib.report.summary.roles import leading
from stratlib.wording import amount, counted, percent

_AIMS = {
    "cost": ("expected cost", "meet the targets and the restrictions"),
    "worst ratio": ("worst ratio to a target", "keep to the budget and the restrictions"),
    "CV": ("CV (over the variables together)", "keep to the budget and the restrictions"),
}
APART = 0.05
"""The selection method's own CV is mentioned if it differs by more than this share."""


def span(least: float | None, greatest: float | None, digits: int = 6) -> str:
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
        cost = f", at an expected cost of {amount(round(summary.cost))}" * self.has_costs
        verb = "will be drawn, once they are listed" if cluster.listed_later else "are drawn"
        drawn = f"{span(cluster.least_take, cluster.greatest_take)} units {verb}"
        if cluster.least_take == cluster.greatest_take == 1:
            drawn = "1 unit " + (
                "will be drawn from a listing" if cluster.listed_later else "is drawn"
            )
        return (
            f"The design selects {self.psus}. In each, {drawn}: "
            f"{summary.sample_size:,} of the frame's {cluster.units:,}{cost}."
        )

    @property
    def headlines(self) -> list[Headline]:
        psus = Headline("PSUs", amount(self.psu.selected), "psu.selected")
        units = Headline("Units", amount(self.summary.sample_size), "sample_size")
        cost = Headline("Expected cost", amount(self.summary.cost), "cost")
        return [psus, units, *[cost] * self.has_costs]

    def sentences(self) -> Iterator[str]:
        summary, cluster = self.summary, self.cluster
        if (budget := self.results.design.budget) and any(own.proportion for own in budget.targets):
            yield "A proportion's precision is only as good as its assumed intraclass correlation."
        if (name := leading(self.results)) is None or not (cv := summary.cv[name]):
            return
        if (effect := cluster.design_effect[name]) is not None:
            share = ((summary.between_psu_cv[name] or 0) / cv) ** 2
            yield (
                f"The design effect for {name} is {amount(effect, 3)}, and {share:.0%} of its "
                "variance lies between PSUs."
            )
        if (own := cluster.method_cv[name] or 0) > cv * (1 + APART):
            yield (
                f"The stated CV is an approximation, and too low here: this draw's own CV for "
                f"{name} is {percent(own)}. That happens where strata have few PSUs, or where a "
                "systematic draw meets a pattern."
            )
        elif own < cv * (1 - APART):
            yield (
                "The CVs count on no gain from sorting, balance or spread, which fades as the "
                f"frame ages. On today's frame this draw's own CV for {name} is {percent(own)}."
            )

    def _claim(self) -> Iterator[Claim]:
        figures, plan, psu = self.summary.allocation, self.summary.takes, self.results.design.psu
        if not (figures and plan and psu) or figures.method == "stated":
            return
        chosen = " and ".join(["PSU counts"] * (not psu.settled) + ["takes"] * self.take.chosen)
        if not chosen:
            return
        sentence = f"The rule “{figures.method}” was used, which has no lower bound."
        if (gap := figures.gap) is not None:
            measure, proviso = _AIMS[plan.minimised]
            sentence = (
                f"No other whole {chosen} for these strata can give {lower(gap, measure)} and "
                f"still {proviso}."
            )
        yield Claim(chosen[0].upper() + chosen[1:], gap, sentence, "allocation.gap")

    @property
    def claims(self) -> list[Claim]:
        return [*super().claims, *self._claim()]

    def last_stage(self) -> Iterator[str]:
        cluster, draw = self.cluster, self.results.design.selection.method.entry.summary
        takes = f"A take of {span(cluster.least_take, cluster.greatest_take)} units"
        total = counted(self.summary.sample_size, "unit")
        if cluster.listed_later:
            yield f"{takes} was set for each, {total} in all, to be drawn from a listing."
        else:
            yield f"{takes} was drawn in each by {draw} without replacement, {total} in all."
        if self.take.self_weighting:
            yield "The takes were set so as to make the weights equal within each group."
        yield f"The units' weights were {span(cluster.least_weight, cluster.greatest_weight, 4)}."
