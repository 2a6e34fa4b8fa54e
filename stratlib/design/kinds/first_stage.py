"""PSUs selected with probability proportional to size, and every unit of them taken."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.moments import stratum_moments
from stratlib.clusters.problem import as_divisors
from stratlib.design.core.groups import column_batches
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.precision import (
    cv_of,
    simulation_rows,
)
from stratlib.design.estimation.variance_forms import VarianceForm
from stratlib.design.estimation.weights import (
    InclusionProbability,
    with_psu,
)
from stratlib.design.frame.missing_values import imputed
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.kinds.base import SampleDesign
from stratlib.design.kinds.sample_tables import DrawnSample, LastStageVariance, build_sample_tables
from stratlib.design.psus.hits import selected_psus
from stratlib.design.psus.precision import psu_precision
from stratlib.design.psus.selected import SelectedPsus
from stratlib.design.psus.unstratified import unstratified_variance
from stratlib.design.selection.unit_draw import UnitDraw
from stratlib.design.strata.numbering import extremes, strata_table
from stratlib.selection.draws import Variances


@dataclass(frozen=True)
class SelectedUnits(LastStageFrame):
    """The covered units of selected PSUs, each of which stands for 1 / π units."""

    design: "FirstStage"
    expands = True

    @cached_property
    def earlier_probabilities(self) -> Floats:
        return self.design.psus.probabilities[self.design.psu_of_unit[self.positions]]

    def between(self, names: Sequence[str]) -> Floats:
        return self.design.between(names)

    def between_total(self, names: Sequence[str]) -> Floats:
        return self.design.between_total(names)

    def between_domains(self, name: str, domain: Integers, count: int) -> Floats:
        psus, psu = self.design.psus, self.design.psu_of_unit
        population = self.population
        batches = column_batches(domain, population.covered_values(name), count, psu)
        between = np.concatenate([psus.variances(batch).whole for batch in batches])
        if (residual_variances := population.residual_variances(name)) is not None:
            errors = residual_variances * (1 / as_divisors(psus.probabilities)[psu] - 1)
            between += np.bincount(domain + 1, errors, count + 1)[1:]
        return between

    def psus_of(self, units: Integers) -> pd.DataFrame:
        return self.design.psus.table.iloc[self.design.psu_of_unit[self.positions[units]]]


class FirstStage(SampleDesign):
    """A sample of whole PSUs. The kinds that go on to draw units within PSUs build on it."""

    @staticmethod
    def stage_probabilities(
        strata: pd.DataFrame, labels: Integers, psus: pd.DataFrame | None
    ) -> list[InclusionProbability]:
        return [with_psu(psus)]

    @cached_property
    def psus(self) -> SelectedPsus:
        assert self.selected is not None
        return selected_psus(self.selected.table("psus"), self.settings.psu_method)

    @cached_property
    def psu_of_unit(self) -> Integers:
        """Each unit's PSU, as a position in the table `psus`, after any merging of small PSUs."""
        if self.selected and self.selected.details.has_merged_psus:
            return self.selected.table("merged_rows")["psu"].to_numpy(np.int64)
        return self.population.column("psu", np.int64)

    @cached_property
    def last_stage_frame(self) -> LastStageFrame:
        return self.last_stage_frame_of(self.psus.table["selected"].to_numpy())

    def last_stage_frame_of(self, selected: Flags) -> LastStageFrame:
        """Give the last-stage frame that this selection of PSUs would leave."""
        positions = np.flatnonzero(self.population.covered & selected[self.psu_of_unit])
        return SelectedUnits(self.population, positions, self)

    def with_earlier_stages(self, form: VarianceForm) -> VarianceForm:
        return form.with_psus(self.psu_of_unit, self.psus.labels, self.psus.probabilities)

    def psu_totals(self, names: Sequence[str]) -> Floats:
        """Sum the variables over each PSU's units, with a row for each PSU."""
        return np.column_stack([self._psu_total(name) for name in names])

    def _psu_total(self, name: str) -> Floats:
        """Sum one variable over each PSU's units, with missing values imputed within PSU strata."""
        psu, psus = self.psu_of_unit, self.psus
        totals = np.bincount(psu, self.population.covered_values(name)).astype(np.float64)
        if (missing := self.population.missing(name)) is None:
            return totals
        known_shares = 1 - np.bincount(psu, missing) / np.bincount(psu)
        return imputed(totals, known_shares, psus.labels, as_divisors(psus.probabilities))

    def between(self, names: Sequence[str]) -> Floats:
        """The between-PSU variance of each variable's total (columns) in each group (rows)."""
        return self.population.by_group("between", names, lambda name: self._between(name).parts)

    def between_total(self, names: Sequence[str]) -> Floats:
        """Give each variable's between-PSU variance for the whole frame.

        Balance across the groups makes it less than the sum of theirs.
        """
        return np.array([self._between(name).whole for name in names])

    @cached_property
    def _variances(self) -> dict[str, Variances]:
        return {}

    def _between(self, name: str) -> Variances:
        """Compute and keep a variable's between-PSU variance, by group and in all.

        A modelled variable adds each unit's residual variance times 1 / π − 1.
        """
        if name not in self._variances:
            population = self.population
            psus, psu = self.psus, self.psu_of_unit
            group_of_stratum = population.group_of_strata(psus.labels[psu])
            variances = psus.variances(self.psu_totals([name]), group_of_stratum)
            errors = np.zeros(len(population.groups))
            if (residual_variances := population.residual_variances(name)) is not None:
                errors += np.bincount(
                    population.group,
                    residual_variances * (1 / as_divisors(psus.probabilities)[psu] - 1),
                )
            parts, whole = variances.parts[:, 0] + errors, variances.whole[0] + errors.sum()
            self._variances[name] = Variances(parts, whole)
        return self._variances[name]

    def _unstratified(self, name: str, searched: bool) -> float:
        """Give the between-PSU variance that a variable would have under PPS with no strata.

        `searched` says whether the design's PSU strata came from a search.
        """
        if self.psus.unstratified and not searched:  # Hájek's variance would differ from its own
            return float(self.between_total([name])[0])
        residual_variances = self.population.residual_variances(name)
        psu_residual_variances = (
            None
            if residual_variances is None
            else np.bincount(self.psu_of_unit, residual_variances).astype(np.float64)
        )
        return unstratified_variance(
            self.psus.table, self._psu_total(name), psu_residual_variances, searched
        )

    def variance_left(self) -> list[dict[Any, Any]]:
        """Give the share of the variance of unstratified PPS that the PSU strata leave.

        There is a record for each variable on which searched strata are scored.
        """
        measures, numbers = self.settings.psu_measures, self.population.expanded
        scored = psu_precision(measures, numbers, self.psu_of_unit, self.psus.table)
        left = scored[scored["group"].isna()].assign(share=1 - scored["gain"])
        return left[["variable", "size", "share"]].to_dict("records")

    def extra_figures(self, precision: pd.DataFrame) -> dict[str, Any]:
        """Give the CVs of unstratified PPS with the same last stage, and `variance_left`."""
        rows, left = precision[precision["group"].isna()], self.variance_left()
        between = [self._unstratified(name, bool(left)) for name in rows["variable"]]
        cvs = cv_of(rows["within_variance"].to_numpy() + between, rows["total"].to_numpy())
        return {
            "unstratified_pps_cv": dict(zip(rows["variable"], cvs, strict=True)),
            "variance_left": left,
        }

    def psu_simulation_rows(
        self, names: Sequence[str], selections: Iterable[Flags]
    ) -> pd.DataFrame:
        """Build the rows of `simulation` for the PSU stage alone, from these selections of PSUs."""
        expanded = self.psu_totals(names) / as_divisors(self.psus.probabilities)[:, None]
        estimates = np.array([expanded[selected].sum(axis=0) for selected in selections])
        between = self.between_total(names)
        return simulation_rows(self.population, "psus", names, estimates, between)

    def redraw(
        self, names: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        generator = np.random.default_rng(seed)
        selections = (self.psus.redraw(generator) for _ in range(draws))
        return StageResult({"simulation": self.psu_simulation_rows(names, selections)})

    def list_sample(self, names: Sequence[str]) -> StageResult:
        """List every unit of the selected PSUs. The table `strata` then holds the PSU strata."""
        assert self.selected is not None
        population, last_stage_frame = self.population, self.last_stage_frame
        psu_strata = self.selected.table("psu_strata")
        labels = self.psus.labels[self.psu_of_unit]
        first_variable = np.array([population.covered_values(name) for name in names[:1]])
        moments = stratum_moments(labels, first_variable.reshape(-1, len(labels)).T)
        counts = np.bincount(labels[last_stage_frame.positions], minlength=len(psu_strata))
        rules = np.where(psu_strata["self_representing"], "self-representing", "PSU stratum")
        strata = strata_table(psu_strata["group"], rules, moments, counts)
        if len(first_variable):
            strata = strata.assign(**extremes(labels, first_variable[0]))
        rows = np.argsort(labels[last_stage_frame.positions], kind="stable")
        drawn = DrawnSample(
            rows,
            labels[last_stage_frame.positions[rows]],
            strata,
            stages=[with_psu(last_stage_frame.psus_of(rows))],
            size=len(rows),
            cost=float(len(rows)),
        )
        no_variance = np.zeros((len(population.groups), len(names)))
        variance = LastStageVariance(no_variance, respondents=len(rows))
        return build_sample_tables(self, names, drawn, variance, stratum_of_unit=labels)
