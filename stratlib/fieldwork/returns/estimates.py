"""Totals, means and ratios by domain, for any number of sets of weights at once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from stratlib.arrays import Floats
from stratlib.config.returns import EstimateSettings
from stratlib.errors import listed, located
from stratlib.fieldwork.returns.categories import categories_of, membership
from stratlib.fieldwork.returns.release import RESPONDENT, Released
from stratlib.fieldwork.returns.variables import UnitVariables
from stratlib.wording import counted

TOTAL, MEAN, RATIO = "total", "mean", "ratio"
_LABELS = ["variable", "statistic", "denominator", "by", "domain"]
_EXACT_SHARE = 1e-9
"""A standard error below this share of its estimate is only rounding, and counts as 0."""


class Estimator:
    """Computes the estimates that some settings ask for. Only respondents add to them.

    A missing answer counts as 0 in a total, and leaves its unit out of a mean or a ratio.

    Attributes:
        labels: A row for each estimate, which says what it is and counts its `respondents`.
    """

    def __init__(
        self, wanted: Sequence[EstimateSettings], released: Released, variables: UnitVariables
    ) -> None:
        self.warnings: list[str] = []
        self._responded = released.having(RESPONDENT)
        self._rows: list[tuple[object, ...]] = []
        self._numerators = [csr_array((0, len(released.units)))]
        self._denominators = self._numerators.copy()
        self.yes_or_no: set[str] = set()
        """The variables whose answers are all 0 or 1."""
        names = (name for part in wanted for name in (*part.variables, part.denominator) if name)
        with located("estimates"):
            values = variables.measurements(list(dict.fromkeys(names)))
            for part in wanted:
                self._add(part, values, variables.categories(part.by))
        labels = pd.DataFrame(self._rows, columns=[*_LABELS, "respondents"])
        self.labels = labels.astype(dict.fromkeys(_LABELS, "str") | {"respondents": "int64"})
        self._numerator = vstack(self._numerators, format="csr")
        self._denominator = vstack(self._denominators, format="csr")
        self._is_total = (self.labels["statistic"] == TOTAL).to_numpy()

    def _warn_of_missing(self, column: pd.Series, effect: str) -> None:
        if len(lacking := column.index[self._responded & column.isna().to_numpy()]):
            self.warnings.append(
                f"{column.name} is missing for {counted(len(lacking), 'respondent')}: "
                f"{listed(lacking, 5)}. {effect}"
            )

    def _add(self, wanted: EstimateSettings, values: pd.DataFrame, by: pd.DataFrame) -> None:
        for _, column in by.items():
            self._warn_of_missing(column, "They are in none of its domains.")
        domains = categories_of(by[self._responded])
        domain_count = len(domains.keys)
        domain_of_unit = np.full(len(by), -1)
        domain_of_unit[self._responded] = domains.of_unit
        statistic = RATIO if wanted.denominator else MEAN if wanted.mean else TOTAL
        divisors = np.ones(len(by))
        if wanted.denominator:
            divisors = values[wanted.denominator].to_numpy()
            self._warn_of_missing(values[wanted.denominator], "Ratios leave them out.")
        for name in wanted.variables:
            answers = values[name].to_numpy()
            effect = f"Its {statistic} leaves them out."
            if statistic == TOTAL:
                effect = "They count as 0, so its total is too low until they are imputed."
            self._warn_of_missing(values[name], effect)
            of_unit = np.where(np.isnan(answers) | np.isnan(divisors), -1, domain_of_unit)
            if np.isin(answers[of_unit >= 0], (0, 1)).all():
                self.yes_or_no.add(name)
            self._numerators.append(membership(of_unit, domain_count, answers))
            self._denominators.append(membership(of_unit, domain_count, divisors))
            counts = np.bincount(of_unit + 1, minlength=domain_count + 1)[1:]
            self._rows += [
                (name, statistic, wanted.denominator, ", ".join(wanted.by) or None, domain, count)
                for domain, count in zip(domains.names, counts, strict=True)
            ]

    def estimates(self, weights: Floats) -> Floats:
        """Give a row for each estimate, and a column for each column of `weights`."""
        divisors = self._denominator @ weights
        divisors[self._is_total] = 1
        divisors[divisors == 0] = np.nan
        return np.asarray(self._numerator @ weights / divisors)

    def precision(self, weights: Floats, replicated: Floats) -> pd.DataFrame:
        """Give each `estimate` with its `se` and `cv`, from its values in the replicates.

        The standard error is their standard deviation, with the divisor one less than their number.
        """
        estimates = self.estimates(weights[:, None])[:, 0]
        errors = replicated.std(axis=1, ddof=1)
        errors[errors < _EXACT_SHARE * np.abs(estimates)] = 0
        cvs = errors / np.where(estimates == 0, np.nan, np.abs(estimates))
        return pd.DataFrame({"estimate": estimates, "se": errors, "cv": cvs})
