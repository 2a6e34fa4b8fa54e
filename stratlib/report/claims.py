"""What is proven about a design, and of exactly what. Only a gap of 0 makes anything optimal."""

from typing import NamedTuple

from stratlib.config.psu import PsuSettings
from stratlib.design.core.summary import PsuFigures
from stratlib.results.design_results import DesignResults
from stratlib.wording import percent

PSU_GAP = "psu.gap"
"""The `figure` of the claim on the PSU strata."""


class Claim(NamedTuple):
    """What a lower bound proves about one choice of a design, such as its allocation."""

    subject: str
    gap: float | None
    """How far the design may be from the best, as a share; None without a lower bound."""
    sentence: str
    figure: str
    """The path of the gap in summary.json, such as "psu.gap"."""
    is_given: bool = False
    """Whether the user made this choice, so that nothing was searched for."""

    @property
    def proven(self) -> bool:
        return self.gap == 0

    @property
    def verdict(self) -> str:
        if self.gap is None:
            return "as given" if self.is_given else "no proof"
        return "proven optimal" if self.proven else f"gap of {percent(self.gap)}"


def last_stage_name(results: DesignResults, name: str) -> str:
    """Name a variable as the last stage uses it: "expanded x" with two phases or base weights."""
    return f"expanded {name}" if results.kind.expands or results.design.base_weights else name


def costs_given(results: DesignResults) -> bool:
    """Whether the user gave costs for the last stage. If not, cost is just the sample size."""
    allocation, budget = results.design.allocation, results.design.budget
    budgeted = budget is not None and (budget.cost is not None or budget.fixed_cost > 0)
    return budgeted or allocation.unit_cost != 1 or allocation.travel_cost is not None


def objective(results: DesignResults) -> str:
    """The name of what the boundaries and the allocation minimise."""
    budget, names = results.budget, results.design.survey_variables
    if budget.least_cost and not costs_given(results):
        return "sample size"
    if budget.least_cost:
        return "variable cost" if budget.fixed_cost else "cost"
    if budget.targets:
        return "worst ratio of an error to its target"
    measure = "second-phase variance" if results.kind.expands else "variance"
    if set(names) & set(results.design.modelled):
        measure = f"anticipated {measure}"
    if not names:
        return f"{measure} for a variable whose spread is the same in all strata"
    if len(names) > 1:
        return f"relative {measure} (summed over the variables)"
    summed = " (summed over the groups)" if budget.each_group and results.design.within else ""
    return f"{measure} for {names[0]}{summed}"


def improvement_phrase(gap: float, measure: str) -> str:
    """Word the improvement in `measure` that an optimality gap rules out.

    That is "a lower cost" for a gap of 0, and "more than 1.00% less cost" for a gap of 0.01.
    """
    if measure == "sample size":
        return "a smaller sample" if gap == 0 else f"a sample over {percent(gap)} smaller"
    return f"a lower {measure}" if gap == 0 else f"more than {percent(gap)} less {measure}"


def _psu_claim(figures: PsuFigures, settings: PsuSettings) -> Claim:
    """Say what the lower bound on V² proves about the PSU strata, or why there is none."""
    gap = figures.gap
    if gap is not None:
        sentence = (
            "No other grouping of the PSUs into as many strata, under the same restrictions, has "
            f"{improvement_phrase(gap, 'scaled between-PSU variance V²')}."
        )
    elif figures.v2 == 0:
        sentence = "No lower bound was computed, but V² is 0, and it cannot be less."
    elif settings.prove:
        sentence = "The strata break a restriction, so the lower bound on V² is not about them."
    else:
        sentence = "Strata with a lower V² may exist. Set “prove: true” to find how much lower."
    return Claim("PSU strata", gap, sentence, PSU_GAP)


def _last_stage_claims(results: DesignResults) -> list[Claim]:
    """Say what is proven about the boundaries and the allocation.

    If the two are proven optimal together, the allocation needs no separate claim.
    """
    summary, settings = results.figures, results.design
    limit = "budget" if results.budget.cv is None else "target CV"
    if results.budget.targets and results.budget.least_cost:
        limit = "targets"
    if results.budget.assurance:
        limit = "limits that “assurance” tightened"
    proviso = f"and still meet the {limit} and the restrictions"
    start = "Given the selected PSUs, no" if results.kind.selects_psus else "No"
    measure = objective(results)
    claims = []
    if settings.selection.departure:
        measure += " under simple random sampling"
    if summary.nonresponse and not (settings.allocation.nonresponse_risk or results.budget.targets):
        proviso += ", if each stratum had its expected number of respondents"

    if (boundaries := summary.boundaries) and settings.boundaries:
        if (gap := boundaries.gap) is None:
            sentence = "Better strata may exist: this design has no lower bound over boundaries."
            is_given = settings.boundaries.method.entry.given
            if is_given:
                sentence = "The boundaries are those of the config."
            claims.append(Claim("Boundaries", gap, sentence, "boundaries.gap", is_given))
        else:
            stratifier = last_stage_name(results, settings.boundaries.variables[0])
            sentence = (
                f"{start} other boundaries on {stratifier} for as many strata, with any "
                f"allocation of whole units, can give {improvement_phrase(gap, measure)} {proviso}."
            )
            claims.append(Claim("Boundaries and allocation", gap, sentence, "boundaries.gap"))
        if gap == 0:
            return claims

    assert summary.allocation is not None
    gap, is_given = summary.allocation.gap, settings.allocation.method.entry.given
    if gap is None and is_given:
        sentence = "The sample sizes are those of the config."
    elif gap is None:
        sentence = "A better allocation may exist: this one has no lower bound of its own."
    else:
        improvement = improvement_phrase(gap, measure)
        sentence = f"{start} other allocation of whole units can give {improvement} {proviso}."
    return [
        *claims,
        Claim("Allocation for these strata", gap, sentence, "allocation.gap", is_given),
    ]


def claims_of(results: DesignResults) -> list[Claim]:
    """Give a claim for each choice that the design made, in the order of its stages."""
    psu, settings = results.figures.psu, results.design.psu
    psu_claims = (
        [_psu_claim(psu, settings)] if psu and settings and psu.method and psu.strata else []
    )
    last_stage_claims = _last_stage_claims(results) if results.kind.allocates else []
    condition = ", given the PSUs" if psu else ""
    return psu_claims + [
        claim._replace(subject=claim.subject + condition) for claim in last_stage_claims
    ]
