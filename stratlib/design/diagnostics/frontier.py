"""What other budgets would buy with the same strata."""

import numpy as np
import pandas as pd

from stratlib.allocation.one_constraint.kadane import cost_errors, neyman_curve, work_order
from stratlib.arrays import Floats, Integers
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.estimation.nonresponse import with_random_response
from stratlib.design.estimation.precision import overall_cvs

POINTS = 200
SAMPLE_MULTIPLE = 3
"""The frontier goes on to this multiple of the sample."""
COST_FACTORS = (0.2, 0.5, 1.0, 2.0, 5.0)


def _cvs(stratified: Stratified, variances: Floats) -> Floats:
    """The first survey variable's CV over both stages, for rows of last-stage variances."""
    first = stratified.sampling.variables[:1]
    return overall_cvs(stratified.last_stage_frame, first, variances[:, 0])


def frontier(stratified: Stratified, counts: Integers) -> pd.DataFrame:
    """Tabulate the cost and the CV at a range of sample sizes, as in Kadane's Figure 1.

    `cv` is that of the first units in Kadane's order of work. `neyman_cv` is that of Neyman's
    allocation in real numbers at the same cost, and is missing if there are travel costs.
    """
    strata = stratified.strata
    length = min(SAMPLE_MULTIPLE * int(counts.sum()), int(strata.maximum.sum()))
    plan = with_random_response(work_order(strata, length=length), strata)
    sizes = np.unique(np.linspace(strata.minimum.sum(), length, POINTS).round().astype(np.int64))
    costs = plan.costs[sizes - 1]
    has_curve = strata.travel_costs is None
    return pd.DataFrame(
        {
            "sample_size": sizes,
            "cost": costs + stratified.fixed_cost,
            "cv": _cvs(stratified, plan.variances[sizes - 1]),
            "neyman_cv": _cvs(stratified, neyman_curve(strata, costs)) if has_curve else np.nan,
        }
    )


def misjudged_costs(stratified: Stratified, counts: Integers) -> pd.DataFrame:
    """Tabulate what happens if all unit costs are wrong by each of `COST_FACTORS`.

    A fixed sample then has another cost. Fieldwork that follows the order of work, and stops when
    the budget is spent, has another sample size and CV.
    """
    cost = stratified.strata.cost(counts)
    errors = cost_errors(stratified.strata, cost, COST_FACTORS, through=counts)
    return pd.DataFrame(
        {
            "factor": COST_FACTORS,
            "fixed_sample_cost": stratified.fixed_cost + cost * np.array(COST_FACTORS),
            "dynamic_sample_size": errors.sample_sizes,
            "dynamic_cv": _cvs(stratified, errors.variances),
        }
    )
