"""An anticipated proportion that differs by group, or by domain."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats
from stratlib.config.targets import Target
from stratlib.design.core.groups import for_each_group, governing_keys
from stratlib.design.frame.population import Population
from stratlib.errors import InputError, located

_DECIMALS = 12
"""A domain's mean is rounded to these, so that a mean of equal proportions is that proportion."""


class UniformTarget(NamedTuple):
    """A target whose domains all have one proportion, or a target for variables."""

    target: Target
    unit_proportions: Floats | None = None
    """Each unit's proportion, if some domain mixes units of different ones."""


def _unit_proportions(
    proportions: dict[str, float], by: tuple[str, ...], population: Population
) -> Floats:
    """Give each unit its proportion. The keys are groups if they can be, and else domains."""
    names, codes = population.groups, population.group
    if by:
        _, names, codes = population.domains(by)
        with suppress(InputError):
            governing_keys(proportions, population.groups)
            names, codes = population.groups, population.group
    with located("proportion"):
        by_name: list[float] = for_each_group(proportions, names)
    return np.array(by_name, np.float64)[codes]


def uniform_targets(
    target: Target, population: Population, sizes: Floats | None
) -> Iterator[UniformTarget]:
    """Split a target into one for each proportion that its domains have. Others stay whole.

    A domain's proportion is the mean of its units'. `sizes` has the number of units that each row
    stands for.
    """
    if not isinstance(target.proportion, dict):
        yield UniformTarget(target)
        return
    proportions = _unit_proportions(target.proportion, target.by, population)
    _, names, codes = population.domains(target.by)
    weights = population.covered * (1.0 if sizes is None else sizes)
    if population.base_weights is not None:
        weights = weights * population.base_weights
    units = np.bincount(codes, weights, len(names))
    sums = np.bincount(codes, weights * proportions, len(names))
    means = (sums / np.where(units > 0, units, 1)).round(_DECIMALS)
    differing = (weights > 0) & ~np.isclose(proportions, means[codes], rtol=1e-8, atol=1e-12)
    is_mixed = np.bincount(codes, differing, len(names)) > 0
    limits = np.array(for_each_group(target.limit, names, np.inf))
    targeted = (units > 0) & np.isfinite(limits)
    for mean in dict.fromkeys(means[targeted].tolist()):
        domains = np.flatnonzero(targeted & (means == mean))
        limit = {names[domain]: float(limits[domain]) for domain in domains}
        uniform = target.model_copy(update={"proportion": mean, target.measure: limit})
        yield UniformTarget(uniform, proportions if is_mixed[domains].any() else None)
