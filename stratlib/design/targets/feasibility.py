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
"""Nearly always, these show a spread."""


def other_misses(targets: TargetSet, missed: Integers) -> str:
    """A sentence on the targets that are out of reach beside the first, if there are any."""
    if len(missed) == 1:
        return ""
    return f" Also out of reach: {listed(targets.subjects(missed[1:]), 5)}."


def refuse_no_spread(family: TargetFamily, population: Population) -> None:
    """Refuse a column that is constant in each domain: it would meet any target with no sample."""
    if family.variable is None or population.noise(family.variable) is not None:
        return
    for units in (slice(_FIRST_UNITS), slice(None)):
        inside = family.of_unit[units] >= 0
        values = population.covered_values(family.variable)[units][inside]
        domains, examples = family.of_unit[units][inside], np.empty(len(family.targeted))
        examples[domains] = values
        if (values != examples[domains]).any():
            return
    if family.sizes.max() > 1:
        share = values[0] if 0 < values[0] < 1 else 0.5
        found = f"is {values[0]:.12g} in every row"
        if np.ptp(values):
            found = f"is constant in each {', '.join(family.domains.by)}"
        raise InputError(
            f"{family.variable} {found}, so any sample would give its total with a CV of 0. For a "
            "share that the survey will measure, state `proportion`, as in "
            f"`targets: [{{proportion: {share:g}, margin: 0.05}}]`."
        )


def refuse_beyond_psus(targets: TargetSet, pool: LastStageFrame) -> None:
    """Refuse the targets that the selection of PSUs alone misses."""
    between = targets.between(pool)
    if (missed := np.flatnonzero(between >= targets.limits)).size:
        family, at = targets.find(missed[0])
        least = family.worded(np.sqrt(between[missed[0]]) / abs(family.totals[at]))
        raise ImpossibleError(
            f"{family.worded(family.cvs[at])} for {family.subject(at)} is impossible, since "
            f"selecting PSUs alone gives {least}. Use more PSU strata, or a looser target."
            f"{other_misses(targets, missed)}"
        )


def refuse_out_of_reach(targets: TargetSet, limits: VarianceLimits, strata: Strata) -> None:
    """Refuse the targets that the greatest sample of these strata misses, the worst first."""
    least = limits.variances(strata, strata.maximum)
    missed = np.flatnonzero(limits.missed(strata, strata.maximum))
    if not missed.size:
        return
    missed = missed[np.argsort(-(least / limits.limits)[missed], kind="stable")]
    family, at = targets.find(missed[0])
    own = limits.spreads[[missed[0]]].indices
    causes = {
        "max_per_stratum": (strata.maximum < strata.sizes)[own].any(),
        "the response rate": (strata.response_rates < 1)[own].any(),
        "the number of PSUs": limits.fixed[missed[0]] > 0,
    }
    best = np.sqrt(least[missed[0]]) / abs(family.totals[at]) * family.target.per_cv
    raise ImpossibleError(
        f"{family.worded(family.cvs[at])} for {family.subject(at)} is out of reach in these "
        f"strata: the greatest sample, {strata.maximum[own].sum():,} units, gives {best:.4g}."
        f"{other_misses(targets, missed)} Loosen the target, or raise "
        f"{' or '.join(cause for cause, applies in causes.items() if applies)}. {TAKE_WHOLE}"
    )


def taken_whole(targets: TargetSet, limits: VarianceLimits, strata: Strata) -> list[str]:
    """Warn of the targets for which `small_groups: reduce` takes the greatest sample."""
    missed = np.flatnonzero(limits.missed(strata, strata.maximum))
    if not missed.size:
        return []
    least, own = limits.variances(strata, strata.maximum), np.unique(limits.spreads[missed].indices)
    each = []
    for row in missed.tolist():
        family, at = targets.find(row)
        best = family.worded(np.sqrt(least[row]) / abs(family.totals[at]))
        each.append(f"{family.subject(at)} (at best {best})")
    capped = (strata.maximum < strata.sizes)[own].any()
    return [
        f"The target is out of reach for {listed(each, 5)}. The strata there are taken "
        f"{'up to max_per_stratum' if capped else 'whole'}: {strata.maximum[own].sum():,} units."
    ]
