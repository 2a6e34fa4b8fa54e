"""Who responds: drawn in a simulation, and the risk that nobody in a stratum does."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.budget import UNASSURED_RISK
from stratlib.design.allocation.allocated import Allocated
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.nonresponse import (
    draw_respondents,
    no_respondent_probabilities,
    no_respondent_risk,
)
from stratlib.selection.draws import Drawing
from stratlib.selection.simulation import simulate_totals
from stratlib.selection.strata import stratum_members
from stratlib.selection.units import rank_within_strata

WARNED_RISK = 0.05
"""Without `nonresponse_risk`, a greater risk of a stratum with no respondent gets a warning."""
_RISK_TOLERANCE = 1e-9
"""The share by which rounding may put the risk above its limit."""


def responding_totals(
    drawing: Drawing, rates: Floats, values: Floats, draws: int, seed: int
) -> Floats:
    """Simulate totals estimated from the respondents of fresh samples, with a row for each draw.

    `rates` are the strata's response rates, and `values` has a column for each variable.
    """
    labels, counts = drawing.frame.labels, drawing.frame.counts
    generator = np.random.default_rng([seed, 2])
    respondents = draw_respondents(counts, rates, draws, generator)
    estimates = np.zeros((draws, values.shape[1]))
    if drawing.method.simple_random:  # its respondents are a smaller simple random sample
        for units, numbers in zip(stratum_members(labels, len(counts)), respondents.T, strict=True):
            one_stratum: Integers = np.zeros(len(units), np.int64)
            for number, times in zip(*np.unique(numbers, return_counts=True), strict=True):
                totals = simulate_totals(
                    one_stratum, np.array([number]), values[units], times, generator
                )
                estimates[numbers == number] += totals
        return estimates
    sizes = np.bincount(labels)
    for estimate, numbers in zip(estimates, respondents, strict=True):
        drawn = drawing.redraw(generator)
        drawn = drawn[rank_within_strata(labels[drawn], generator.random(len(drawn)), numbers)]
        estimate += (sizes / numbers)[labels[drawn]] @ values[drawn]
    return estimates


def record_nonresponse(result: StageResult, allocated: Allocated) -> None:
    """Add the figures `nonresponse`, and warn where a stratum may well have no respondent."""
    strata, counts = allocated.stratified.strata, allocated.counts
    if ((rates := strata.response_rates) == 1).all():
        return
    risk, probabilities = (
        no_respondent_risk(counts, rates),
        no_respondent_probabilities(counts, rates),
    )
    result.figures["nonresponse"] = {"rate": counts @ rates / counts.sum(), "risk": risk}
    limit = allocated.stage.sampling.allocation.nonresponse_risk
    if risk <= (limit or WARNED_RISK) * (1 + _RISK_TOLERANCE):
        return
    worst = int(probabilities.argmax())
    advice = f"Set `allocation.nonresponse_risk: {WARNED_RISK}` to design for that."
    if allocated.stratified.described[worst].forced and not limit:
        advice = "It is taken whole already, so follow its units up."
    if limit:
        advice = (
            f"That is above nonresponse_risk, {limit:g}, since such a stratum has no more units, "
            "or a sample that is fixed or capped. Follow its units up, or join it to another."
        )
    consequence = ""
    if risk > UNASSURED_RISK and allocated.stratified.targets:
        consequence = " The target is not assured."
    result.warnings.append(
        f"There is a {risk:.0%} chance that some stratum has no respondent, and so no estimate."
        f"{consequence} "
        f"The likeliest is stratum {worst + 1}, with a sample of {counts[worst]:,} and a chance "
        f"of {probabilities[worst]:.1%}. {advice}"
    )
