"""The precision of each variable's estimated total."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.design.core.groups import net_sum
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.frame.ratios import quotients
from stratlib.selection.simulation import summarise


def cv_of(variances: Floats, totals: Floats) -> Floats:
    """Give the coefficient of variation √V / |total|, which is NaN for a total of 0."""
    cvs: Floats = np.sqrt(variances) / np.where(totals == 0, np.nan, np.abs(totals))
    return cvs


def overall_cvs(
    last_stage_frame: LastStageFrame, names: Sequence[str], last_stage: Floats
) -> Floats:
    """Each variable's CV over both stages, from last-stage variances that broadcast over them.

    It is NaN while a stratum has no unit, and so an infinite variance.
    """
    between, totals = (
        last_stage_frame.between_total(names),
        last_stage_frame.population.totals(names),
    )
    cvs = cv_of(last_stage + between, net_sum(totals))
    return np.where(np.isfinite(cvs), cvs, np.nan)


def stratum_variances(sizes: Integers, sds: Floats, responding: Floats | Integers) -> Floats:
    """Give the variance of a simple random sample's estimated total, N S² (N − n) / n.

    The result has a row for each stratum and a column for each variable, like `sds`.
    """
    variances: Floats = (sizes * (sizes - responding) / responding)[:, None] * sds**2
    return variances


def sum_by_group(population: Population, group: Integers, rows: Floats) -> Floats:
    """Sum the rows of a matrix within the population's groups. `group` gives each row's."""
    sums = np.zeros((len(population.groups), rows.shape[1]))
    np.add.at(sums, group, rows)
    return sums


def _simple_random_variance(population: Population, name: str, responding: float) -> float:
    """Give a variable's variance under a simple random sample of `responding` covered units."""
    known, size = population.expanded(name), int(population.covered_sizes.sum())
    if size < len(known) or not population.is_complete(name):
        known = known[population.covered & ~np.isnan(known)]
    unit_variance = known.var() * len(known) / max(size - 1, 1)
    if (residual_variances := population.residual_variances(name)) is not None:
        unit_variance += residual_variances[population.covered].mean()
    return float(size * (size - responding) / responding * unit_variance)


def precision_table(
    last_stage_frame: LastStageFrame,
    names: Sequence[str],
    within: Floats,
    estimates: Floats,
    responding: float,
    whole: Floats | None = None,
) -> pd.DataFrame:
    """Build the table `precision`: each variable's row for the whole frame, then for each group.

    `within` holds the last stage's variances and `estimates` the sample's totals, each with a row
    for each group. `responding` is the size of the simple random sample to compare with. `whole` is
    the frame's last-stage variance, if that is not the groups' sum.
    """
    population = last_stage_frame.population
    figures = {
        "total": population.totals(names),
        "estimate": estimates,
        "between_psu_variance": last_stage_frame.between(names),
        "within_variance": within,
    }
    groups = population.groups if len(population.groups) > 1 else []
    table = pd.DataFrame(
        {
            "group": pd.Series([None, *groups], dtype="str").repeat(len(names)).array,
            "variable": pd.array(list(names) * (len(groups) + 1), dtype="str"),
        }
    )
    for column, rows in figures.items():
        table[column] = np.append(rows.sum(axis=0), rows[: len(groups)])
    table.loc[: len(names) - 1, "total"] = net_sum(figures["total"])
    table.loc[: len(names) - 1, "between_psu_variance"] = last_stage_frame.between_total(names)
    if whole is not None:
        table.loc[: len(names) - 1, "within_variance"] = whole
    variances = (table["between_psu_variance"] + table["within_variance"]).to_numpy()
    table["variance"] = variances
    table["cv"] = cv_of(variances, table["total"].to_numpy())
    simple = np.full(len(table), np.nan)
    simple[: len(names)] = [_simple_random_variance(population, name, responding) for name in names]
    table["simple_random_cv"] = cv_of(simple, table["total"].to_numpy())
    return table


def precision_figures(table: pd.DataFrame) -> dict[str, Any]:
    """Take the summary's figures from the table `precision`, by figure and then variable."""
    overall = table[table["group"].isna()].set_index("variable")
    between, totals = overall[["between_psu_variance", "total"]].to_numpy().T
    overall["between_psu_cv"] = cv_of(between, totals)
    names = ("cv", "between_psu_cv", "simple_random_cv", "total", "estimate")
    groups = table.dropna(subset=["group", "cv"])
    worst = groups.loc[groups.groupby("variable", sort=False)["cv"].idxmax()].set_index("variable")
    figures = {name: dict(zip(overall.index, overall[name], strict=True)) for name in names}
    return figures | {"worst_group": worst[["group", "cv"]].to_dict("index")}


def simulation_rows(
    population: Population, stage: str, names: Sequence[str], estimates: Floats, predicted: Floats
) -> pd.DataFrame:
    """Build rows of the table `simulation`, which sets repeated draws beside the prediction.

    `estimates` has a row for each draw and a column for each variable, and `predicted` holds the
    variances that the design states. `stage` names what was drawn afresh.

    A ratio is estimated from the columns of its numerator and denominator, which must be among the
    `names`. Draws in which a denominator is 0 give no estimate, and are left out.
    """
    if ratios := [name for name in names if population.is_ratio(name)]:
        estimates = estimates.copy()
        for name in ratios:
            parts = estimates[:, [names.index(part) for part in population.parts_of(name)]]
            estimates[:, names.index(name)] = quotients(*parts.T)
        if (defined := ~np.isnan(estimates).any(axis=1)).sum() > 1:
            estimates = estimates[defined]
    truth = net_sum(population.totals(names))
    simulated = summarise(estimates, truth, predicted)
    return pd.DataFrame(
        {
            "stage": stage,
            "variable": names,
            "draws": len(estimates),
            "total": truth,
            "bias": simulated.bias,
            "bias_error": simulated.bias_error,
            "variance": simulated.variance,
            "variance_error": simulated.variance_error,
            "predicted_variance": simulated.predicted,
            "cv": cv_of(simulated.variance, truth),
            "predicted_cv": cv_of(simulated.predicted, truth),
        }
    )
