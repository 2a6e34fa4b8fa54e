"""The CVs that the design planned, and what they become with other numbers of respondents."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from stratlib.allocation.respondents import effective_respondents
from stratlib.arrays import Floats
from stratlib.config.returns import EstimateSettings
from stratlib.design.core.groups import WHOLE_FRAME
from stratlib.fieldwork.returns.categories import categories_of
from stratlib.fieldwork.returns.estimates import MEAN
from stratlib.fieldwork.returns.fielded import FieldedSample

KEYS = ["variable", "denominator", "by", "domain"]
"""The columns that say what a promise, or an estimate, is of."""
_FIGURES = ["planned_cv", "between_psu_cv", "total", "target_cv", "limit"]
_TYPES = dict.fromkeys(KEYS, "str") | dict.fromkeys(_FIGURES, "float64")
_PROPORTION = "proportion "
"""Starts the name of a target's variable where that is on no column."""
_FEWEST_RESPONDENTS = 0.5
"""Stands in for none, so that a stratum's variance is large but can be compared."""


def _columns(by: Any) -> tuple[str, ...]:
    """The columns that a cell of `by` names."""
    return tuple(by.split(", ")) if isinstance(by, str) else ()


def planned_cvs(fielded: FieldedSample) -> pd.DataFrame:
    """List the design's promises: its targets, and its variables' CVs in all and in each group.

    Beside `KEYS` there are `planned_cv`, `between_psu_cv`, `total`, and `target_cv` where there is
    a target. `limit` is the CV to keep to in the field: the target, or in a design without any,
    the planned CV of what it was designed for.
    """
    results = fielded.results
    if fielded.further_stages:  # the design planned nothing for these units
        return pd.DataFrame(columns=list(_TYPES)).astype(_TYPES)
    precision, within = results.table("precision"), results.design.within
    if not within:
        precision = precision[precision["group"].isna()]
    is_overall = precision["group"].isna()
    table = precision[["variable", "total", "cv"]].assign(
        by=pd.Series(", ".join(within), precision.index).mask(is_overall),
        domain=precision["group"].fillna(WHOLE_FRAME),
        between_psu_cv=np.sqrt(precision["between_psu_variance"]) / precision["total"].abs(),
    )
    if results.has("targets"):
        targets = results.table("targets").sort_values("target_cv", kind="stable")
        if "denominator" in targets:  # a ratio's name has both its columns
            pairs = zip(targets["variable"], targets["denominator"], strict=True)
            targets["variable"] = [name.removesuffix(f" / {divisor}") for name, divisor in pairs]
        table = pd.concat([targets.assign(limit=targets["target_cv"]), table], ignore_index=True)
    else:
        by_group = results.design.budget is not None and results.design.budget.each_group
        is_served = table["variable"].isin(results.design.survey_variables)
        table["limit"] = table["cv"].where(is_served & (is_overall | by_group))
    table = table.rename(columns={"cv": "planned_cv"}).reindex(columns=list(_TYPES)).astype(_TYPES)
    known: pd.DataFrame = table[np.isfinite(table["planned_cv"])]
    return known.drop_duplicates(KEYS).reset_index(drop=True)


def default_estimates(promises: pd.DataFrame, measured: Collection[str]) -> list[EstimateSettings]:
    """The targets whose columns were `measured`; with no target, the design's variables' totals."""
    has_target = promises["target_cv"].notna()
    chosen = promises[has_target if has_target.any() else promises["by"].isna()]
    families = chosen[KEYS[:3]].drop_duplicates().sort_values(KEYS[:3], na_position="first")
    wanted = []
    for variable, denominator, by in families.to_numpy():
        divisor = denominator if isinstance(denominator, str) else None
        if variable in measured and (divisor is None or divisor in measured):
            wanted.append(
                EstimateSettings(variables=(variable,), denominator=divisor, by=_columns(by))
            )
    return wanted


def promised_cvs(
    promises: pd.DataFrame, estimates: pd.DataFrame, yes_or_no: Collection[str]
) -> pd.DataFrame:
    """Give each estimate's CVs among the columns of `promises`. They are missing if it has none.

    The mean of a variable that is `yes_or_no` answers to a target for a proportion. A margin was
    promised there, so those CVs are its standard error over the proportion as estimated.
    """
    is_proportion = promises["variable"].str.startswith(_PROPORTION)
    anticipated = promises["variable"].where(is_proportion).str.removeprefix(_PROPORTION)
    known = promises.assign(
        variable=promises["variable"].mask(is_proportion, _PROPORTION),
        anticipated=anticipated.astype(np.float64),
    )
    is_mean, variables = estimates["statistic"] == MEAN, estimates["variable"]
    variables = variables.mask(is_mean).mask(is_mean & variables.isin(yes_or_no), _PROPORTION)
    wanted = estimates[KEYS].assign(variable=variables)
    matched = wanted.merge(known.drop_duplicates(KEYS), how="left", on=KEYS)
    rescaling = matched["anticipated"] / estimates["estimate"].where(estimates["estimate"] > 0)
    return matched.filter(regex="_cv$").mul(rescaling.fillna(1.0), axis=0)


@dataclass(frozen=True)
class ResponseModel:
    """Each promise's squared CV as `fixed` + Σ `terms` × (1 / r − 1 / N), over some cells.

    A cell has N units and r respondents. The cells are the strata where units are allocated, and
    otherwise the groups. With the planned numbers of respondents the model gives the planned CVs.
    """

    fixed: Floats
    terms: csr_array
    """A row for each promise, and a column for each cell."""
    sizes: Floats
    cell_of_stratum: "pd.Series[int]"

    def counts(self, units: pd.DataFrame) -> Floats:
        """Count some units in each cell."""
        cells = units["stratum"].map(self.cell_of_stratum).to_numpy(np.int64)
        return np.bincount(cells, minlength=len(self.sizes)).astype(np.float64)

    def variance_factors(self, respondents: Floats) -> Floats:
        factors = 1 / np.maximum(respondents, _FEWEST_RESPONDENTS) - 1 / np.maximum(self.sizes, 1)
        return np.asarray(np.maximum(factors, 0))

    def cvs(self, respondents: Floats) -> Floats:
        return np.asarray(np.sqrt(self.fixed + self.terms @ self.variance_factors(respondents)))


@dataclass(frozen=True)
class _StratumVariances:
    """Finds S² in each stratum of a variable times its domain's indicator."""

    fielded: FieldedSample

    @cached_property
    def _units(self) -> pd.DataFrame:
        return self.fielded.results.table("units")

    @cached_property
    def _rows(self) -> pd.DataFrame:
        return self.fielded.frame.loc[self._units["id"]]

    @cached_property
    def _moments(self) -> pd.DataFrame:
        return self.fielded.results.table("stratum_variables")

    def _expansions(self) -> Floats:
        """1 over the probability of each unit's PSU, in a design that has PSUs."""
        if (psus := self.fielded.psus) is None:
            return np.ones(len(self._units))
        psu = self.fielded.psu_of_row.loc[self._units["id"]]
        return np.asarray(1 / psu.map(psus["probability"]).to_numpy(np.float64))

    def of_family(self, promises: pd.DataFrame) -> csr_array:
        """Give a row for each of some promises that differ only in their domains.

        The frame's values are used where the domains cut across strata, and for a ratio. Of a
        variable that the frame lacks, only each stratum's mean and standard deviation are known.
        """
        fielded, strata = self.fielded, self.fielded.strata
        variable, denominator, by = promises.iloc[0][KEYS[:3]]
        columns, domains = _columns(by), pd.Index(promises["domain"])
        moments = self._moments[self._moments["variable"] == variable]
        means, sds = np.zeros(len(strata)), np.ones(len(strata))
        if len(moments):
            means, sds = np.nan_to_num(moments[["mean", "sd"]].to_numpy().T)
        shape, is_ratio = (len(domains), len(strata)), isinstance(denominator, str)
        if columns in ((), fielded.results.design.within) and not is_ratio:
            groups = strata["group"] if columns else [WHOLE_FRAME] * len(strata)
            rows = domains.get_indexer(pd.Index(groups))
            inside = np.flatnonzero(rows >= 0)
            return csr_array((sds[inside] ** 2, (rows[inside], inside)), shape)

        texts, numbers = fielded.frame_columns("text"), fielded.frame_columns("number")
        categories = categories_of(self._rows[[texts[name] for name in columns]].astype("str"))
        rows = domains.get_indexer(pd.Index(categories.names))[categories.of_unit]
        inside = np.flatnonzero(rows >= 0)
        cells = rows[inside], self._units["stratum"].to_numpy()[inside] - 1
        residual_variances = np.zeros(len(inside))
        if variable in numbers and (not is_ratio or denominator in numbers):
            values = np.nan_to_num(self._rows[numbers[variable]].to_numpy(np.float64))
            values = (values * self._expansions())[inside]
            if is_ratio:
                divisors = np.nan_to_num(self._rows[numbers[denominator]].to_numpy(np.float64))
                divisors = (divisors * self._expansions())[inside]
                totals = np.bincount(cells[0], divisors)
                ratios = np.bincount(cells[0], values) / np.where(totals == 0, 1, totals)
                values -= ratios[cells[0]] * divisors
        else:
            values = np.zeros(len(inside)) if is_ratio else means[cells[1]]
            residual_variances = sds[cells[1]] ** 2
        sizes = strata["population"].to_numpy()
        sums = csr_array((values, cells), shape)
        squares = csr_array((values**2 + residual_variances, cells), shape)
        deviations = squares - sums * sums / np.maximum(sizes, 1)
        return csr_array(deviations / np.maximum(sizes - 1, 1)).maximum(0)


def _stratified_terms(fielded: FieldedSample, promises: pd.DataFrame) -> csr_array:
    """N² S² over the squared total, for each promise (rows) and stratum."""
    variances = _StratumVariances(fielded)
    families = [family for _, family in promises.groupby(KEYS[:3], dropna=False, sort=False)]
    blocks = [csr_array((0, len(fielded.strata))), *map(variances.of_family, families)]
    order = np.argsort([row for family in families for row in family.index]).astype(np.int64)
    squared_sizes = fielded.strata["population"].to_numpy(np.float64) ** 2
    squared_totals = promises["total"].to_numpy()[:, None] ** 2
    return csr_array(vstack(blocks, format="csr")[order] * squared_sizes / squared_totals)


def response_model(fielded: FieldedSample, promises: pd.DataFrame) -> ResponseModel:
    """Model how these promises depend on the respondents. Their index must be rising."""
    strata, kind = fielded.strata, fielded.results.kind
    rates = strata["response_rate"].fillna(1.0)
    planned = promises["planned_cv"].to_numpy() ** 2
    if kind.allocates:
        cell_of_stratum = pd.Series(np.arange(len(strata)), strata.index)
        sizes = strata["population"].to_numpy(np.float64)
        respondents = effective_respondents(strata["sample"].to_numpy(), rates.to_numpy())
        terms = _stratified_terms(fielded, promises)
    else:
        codes, groups = pd.factorize(strata["group"])
        cell_of_stratum, sizes = pd.Series(codes, strata.index), np.full(len(groups), np.inf)
        sampled = fielded.sample["stratum"]
        summed_rates = np.bincount(sampled.map(cell_of_stratum), sampled.map(rates), len(groups))
        respondents = summed_rates.astype(np.float64)
        is_group = promises["by"] == ", ".join(fielded.results.design.within)
        is_its_group = promises["domain"].to_numpy()[:, None] == groups.to_numpy()
        terms = csr_array((is_its_group | ~is_group.to_numpy()[:, None]) * respondents**2)
    unscaled = ResponseModel(np.zeros(len(promises)), terms, sizes, cell_of_stratum)
    within = unscaled.cvs(respondents) ** 2
    fixed = np.zeros(len(promises))
    if kind.plans_takes and fielded.has_takes:
        fixed = np.minimum(promises["between_psu_cv"].fillna(0).to_numpy() ** 2, planned)
    elif kind.allocates and kind.selects_psus:
        fixed = np.maximum(planned - within, 0)
    scales = np.divide(planned - fixed, within, out=np.ones(len(within)), where=within > 0)
    return ResponseModel(fixed, csr_array(terms * scales[:, None]), sizes, cell_of_stratum)
