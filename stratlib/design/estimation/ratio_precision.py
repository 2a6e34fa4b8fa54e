"""A ratio's rows in the table `precision`, on the ratio's own scale."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.design.estimation.precision import cv_of
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.frame.ratios import quotients


def restate_ratios(
    precision: pd.DataFrame,
    last_stage_frame: LastStageFrame,
    drawn: Integers,
    weights: Floats,
    within_groups: Callable[[Sequence[str]], Floats] | None,
) -> None:
    """Turn the rows of each linearised variable in `precision` into those of its ratio.

    The whole frame's row lacks only the estimate, which is a ratio of weighted sums over the units
    `drawn`. Each group has a ratio of its own, and so other variances: `within_groups` gives those
    of the last stage for any variables, and is None if that stage takes all units.
    """
    population = last_stage_frame.population
    count, group = len(population.groups), last_stage_frame.group[drawn]
    units = last_stage_frame.positions[drawn]
    for name in population.ratios:
        if not len(rows := np.flatnonzero(precision["variable"] == name)):
            continue
        terms = population.ratio_terms(name)
        parts = terms.numerators, terms.denominators
        sums = np.array([np.bincount(group, weights * part[units], count) for part in parts])
        precision.loc[rows[:1], "estimate"] = quotients(*sums.sum(axis=1, keepdims=True))
        if count == 1:
            continue
        linearised = [population.in_domains(name, population.within)]
        numerators, denominators = terms.totals(population.group, count)
        ratios = quotients(numerators, denominators)
        between = quotients(last_stage_frame.between(linearised)[:, 0], denominators**2)
        within = within_groups(linearised)[:, 0] if within_groups else np.zeros(count)
        within = quotients(within, denominators**2)
        columns = {
            "total": ratios,
            "estimate": quotients(*sums),
            "between_psu_variance": between,
            "within_variance": within,
            "variance": between + within,
            "cv": cv_of(between + within, ratios),
        }
        for column, figures in columns.items():
            precision.loc[rows[1:], column] = figures
