"""Targets that no sample can meet, or that ask for nothing."""

import numpy as np

from stratlib.allocation.problem import Strata
from stratlib.arrays import Integers
from stratlib.budget import VarianceLimits
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.targets.domains import TargetFamily, TargetSet
from stratlib.errors import ImpossibleError, InputError, listed

TAKE_WHOLE = "Or set `small_groups: reduce`, which takes such a domain whole."

_FIRST_UNITS = 10_000
"""These units are checked first: they nearly always show that a column is not constant."""


def other_misses(targets: TargetSet, missed: Integers) -> str:
    """A sentence on the targets that are out of reach beside the first, if there are any."""
    if len(missed) == 1:
        return ""
    return f" Also out of reach: {listed(targets.subjects(missed[1:]), 5)}."


def refuse_no_spread(family: TargetFamily, population: Population) -> None:
    """Refuse a column that is constant in each domain: it would meet any target with no sample."""
    if family.variable is None or population.residual_variances(family.variable) is not None:
        return
    for units in (slice(_FIRST_UNITS), slice(None)):
        inside = family.of_unit[units] >= 0
        values = population.covered_values(family.variable)[units][inside]
        domains = family.of_unit[units][inside]
        examples = np.empty(len(family.targeted))
        examples[domains] = values
        if (values != examples[domains]).any():
            return
    if family.sizes.max() > 1 and family.ratio:
        place = f" of each {', '.join(family.domains.by)}" if family.domains.by else ""
        raise InputError(
            f"{family.ratio} is the same in every row{place}, so any sample would give it with a "
            "CV of 0. Set the target on columns that vary as the survey's answers will."
        )
    if family.sizes.max() > 1:
        share = values[0] if 0 < values[0] < 1 else 0.5
        finding = f"is {values[0]:.12g} in every row"
        if np.ptp(values):
            finding = f"is constant in each {', '.join(family.domains.by)}"
        raise InputError(
            f"{family.variable} {finding}, so any sample would give its total with a CV of 0. "
            "For a share that the survey will measure, state `proportion`, as in "
            f"`targets: [{{proportion: {share:g}, margin: 0.05}}]`."
        )


def refuse_beyond_psus(targets: TargetSet, last_stage_frame: LastStageFrame) -> None:
    """Refuse the targets that the selection of PSUs alone misses."""
    between = targets.between(last_stage_frame)
    if (missed := np.flatnonzero(between >= targets.limits)).size:
        family, position = targets.find(missed[0])
        least = family.worded(np.sqrt(between[missed[0]]) / abs(family.totals[position]), position)
        raise ImpossibleError(
            f"{family.stated(position)} is impossible, "
            f"since selecting PSUs alone gives {least}. Use more PSU strata, or a looser target."
            f"{other_misses(targets, missed)}"
        )


def refuse_out_of_reach(
    targets: TargetSet,
    limits: VarianceLimits,
    strata: Strata,
    maximum_name: str = "max_per_stratum",
) -> None:
    """Refuse the targets that the greatest sample of these strata misses, the worst first.

    `maximum_name` is the setting through which the user gave the strata's maximums.
    """
    least_variances = limits.variances(strata, strata.maximum)
    missed = np.flatnonzero(limits.missed(strata, strata.maximum))
    if not missed.size:
        return
    missed = missed[np.argsort(-(least_variances / limits.limits)[missed], kind="stable")]
    family, position = targets.find(missed[0])
    domain_strata = limits.stratum_variances[[missed[0]]].indices
    causes = {
        maximum_name: (strata.maximum < strata.sizes)[domain_strata].any(),
        "the response rate": (strata.response_rates < 1)[domain_strata].any(),
        "the number of PSUs": limits.fixed[missed[0]] > 0,
    }
    best = (
        np.sqrt(least_variances[missed[0]]) / abs(family.totals[position]) * family.per_cv[position]
    )
    raise ImpossibleError(
        f"{family.stated(position)} is out of reach in "
        f"these strata: the greatest sample, {strata.maximum[domain_strata].sum():,} units, gives "
        f"{best:.4g}.{other_misses(targets, missed)} Loosen the target, or raise "
        f"{' or '.join(cause for cause, applies in causes.items() if applies)}.",
        config_advice=TAKE_WHOLE,
    )


def taken_whole(targets: TargetSet, limits: VarianceLimits, strata: Strata) -> list[str]:
    """Warn of the targets for which `small_groups: reduce` takes the greatest sample."""
    missed = np.flatnonzero(limits.missed(strata, strata.maximum))
    if not missed.size:
        return []
    least_variances = limits.variances(strata, strata.maximum)
    domain_strata = np.unique(limits.stratum_variances[missed].indices)
    descriptions = []
    for row in missed.tolist():
        family, position = targets.find(row)
        best = family.worded(np.sqrt(least_variances[row]) / abs(family.totals[position]), position)
        descriptions.append(f"{family.subject(position)} (at best {best})")
    capped = (strata.maximum < strata.sizes)[domain_strata].any()
    return [
        f"The target is out of reach for {listed(descriptions, 5)}. The strata there are taken "
        f"{'up to max_per_stratum' if capped else 'whole'}: "
        f"{strata.maximum[domain_strata].sum():,} units."
    ]
