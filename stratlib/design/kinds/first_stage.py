"""PSUs selected with probability proportional to size, and every unit of them taken."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.moments import stratum_moments
from stratlib.design.core.groups import column_batches
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.anticipation import cv_ranges
from stratlib.design.estimation.precision import (
    cv_of,
    precision_figures,
    precision_table,
    simulation_rows,
)
from stratlib.design.estimation.weights import (
    InclusionProbability,
    add_values,
    sample_table,
    with_psu,
)
from stratlib.design.frame.missing_values import levelled
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.kinds.base import SampleDesign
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
        psus, psu, population = self.design.psus, self.design.psu_of_unit, self.population
        batches = column_batches(domain, population.covered_values(name), count, psu)
        between = np.concatenate([psus.variances(own).whole for own in batches])
        if (noise := population.noise(name)) is not None:
            errors = noise * (1 / psus.probabilities[psu] - 1)
            between += np.bincount(domain + 1, errors, count + 1)[1:]
        return between

    def psus_of(self, units: Integers) -> pd.DataFrame:
        return self.design.psus.table.iloc[self.design.psu_of_unit[self.positions[units]]]


class FirstStage(SampleDesign):
    @staticmethod
    def chances(
        strata: pd.DataFrame, labels: Integers, psus: pd.DataFrame | None
    ) -> list[InclusionProbability]:
        return [with_psu(psus)]

    @cached_property
    def psus(self) -> SelectedPsus:
        assert self.selected is not None
        return SelectedPsus(self.selected.table("psus"), self.settings.psu_method)

    @cached_property
    def psu_of_unit(self) -> Integers:
        if self.selected and self.selected.details.has_merged_psus:
            return self.selected.table("merged_rows")["psu"].to_numpy(np.int64)
        return self.population.column("psu", np.int64)

    @cached_property
    def pool(self) -> LastStageFrame:
        return self.pool_of(self.psus.table["selected"].to_numpy())

    def pool_of(self, selected: Flags) -> LastStageFrame:
        positions = np.flatnonzero(self.population.covered & selected[self.psu_of_unit])
        return SelectedUnits(self.population, positions, self)

    def psu_totals(self, names: Sequence[str]) -> Floats:
        return np.column_stack([self._psu_total(name) for name in names])

    def _psu_total(self, name: str) -> Floats:
        psu, psus = self.psu_of_unit, self.psus
        totals = np.bincount(psu, self.population.covered_values(name)).astype(np.float64)
        if (gaps := self.population.gaps(name)) is None:
            return totals
        shares = 1 - np.bincount(psu, gaps) / np.bincount(psu)
        return levelled(totals, shares, psus.labels, psus.probabilities)

    def between(self, names: Sequence[str]) -> Floats:
        """The between-PSU variance of each variable's total (columns) in each group (rows)."""
        return self.population.by_group("between", names, lambda name: self._between(name).parts)

    def between_total(self, names: Sequence[str]) -> Floats:
        """That of the whole frame. Balance across the groups makes it less than their sum."""
        return np.array([self._between(name).whole for name in names])

    @cached_property
    def _variances(self) -> dict[str, Variances]:
        return {}

    def _between(self, name: str) -> Variances:
        if name not in self._variances:
            population, psus, psu = self.population, self.psus, self.psu_of_unit
            group_of_stratum = population.group_of_strata(psus.labels[psu])
            found = psus.variances(self.psu_totals([name]), group_of_stratum)
            errors = np.zeros(len(population.groups))
            if (noise := population.noise(name)) is not None:
                errors += np.bincount(population.group, noise * (1 / psus.probabilities[psu] - 1))
            parts, whole = found.parts[:, 0] + errors, found.whole[0] + errors.sum()
            self._variances[name] = Variances(parts, whole)
        return self._variances[name]

    def _unstratified(self, name: str, searched: bool) -> float:
        if self.psus.unstratified and not searched:  # Hájek's variance would differ from its own
            return float(self.between_total([name])[0])
        noise = self.population.noise(name)
        summed = None if noise is None else np.bincount(self.psu_of_unit, noise).astype(np.float64)
        return unstratified_variance(self.psus.table, self._psu_total(name), summed, searched)

    def variance_left(self) -> list[dict[Any, Any]]:
        """Of unstratified PPS, on each variable that searched strata are scored on."""
        measures, numbers = self.settings.psu_measures, self.population.values
        scored = psu_precision(measures, numbers, self.psu_of_unit, self.psus.table)
        left = scored[scored["group"].isna()].assign(share=1 - scored["gain"])
        return left[["variable", "size", "share"]].to_dict("records")

    def own_figures(self, precision: pd.DataFrame) -> dict[str, Any]:
        """The CVs with unstratified PPS and the same last stage, and what the strata leave."""
        rows, left = precision[precision["group"].isna()], self.variance_left()
        between = [self._unstratified(name, bool(left)) for name in rows["variable"]]
        cvs = cv_of(rows["within_variance"].to_numpy() + between, rows["total"].to_numpy())
        return {
            "unstratified_pps_cv": dict(zip(rows["variable"], cvs, strict=True)),
            "variance_left": left,
        }

    def psu_rows(self, names: Sequence[str], selections: Iterable[Flags]) -> pd.DataFrame:
        """What these selections of PSUs estimate, beside the between-PSU variance."""
        expanded = self.psu_totals(names) / self.psus.probabilities[:, None]
        estimates = np.array([expanded[selected].sum(axis=0) for selected in selections])
        between = self.between_total(names)
        return simulation_rows(self.population, "psus", names, estimates, between)

    def redraw(
        self, names: Sequence[str], draws: int, seed: int, units: UnitDraw | None
    ) -> StageResult:
        generator = np.random.default_rng(seed)
        selections = (self.psus.redraw(generator) for _ in range(draws))
        return StageResult({"simulation": self.psu_rows(names, selections)})

    def list_sample(self, names: Sequence[str]) -> StageResult:
        """Tables: `strata`, `units`, `sample` and `precision`. The strata are those of the PSUs."""
        assert self.selected is not None
        population, pool, psu_strata = self.population, self.pool, self.selected.table("psu_strata")
        labels = self.psus.labels[self.psu_of_unit]
        first = np.array([population.covered_values(name) for name in names[:1]])
        moments = stratum_moments(labels, first.reshape(-1, len(labels)).T)
        counts = np.bincount(labels[pool.positions])
        rules = np.where(psu_strata["self_representing"], "self-representing", "PSU stratum")
        strata = strata_table(psu_strata["group"], rules, moments, counts)
        if len(first):
            strata = strata.assign(**extremes(labels, first[0]))
        drawn = np.argsort(labels[pool.positions], kind="stable")
        own, psus = labels[pool.positions[drawn]], pool.psus_of(drawn)
        sample = sample_table(pool.ids_of(drawn), strata, own, psus, [with_psu(psus)])
        estimates = add_values(sample, pool, drawn, names)
        precision = precision_table(pool, names, np.zeros_like(estimates), estimates, len(drawn))
        precision["target"] = np.nan
        units = pd.DataFrame({"id": population.ids, "stratum": labels + 1})
        figures = {"sample_size": len(drawn), "cost": float(len(drawn)), "strata": len(strata)}
        return StageResult(
            {"strata": strata, "units": units, "sample": sample, "precision": precision},
            figures=figures
            | precision_figures(precision)
            | self.own_figures(precision)
            | cv_ranges(self.settings.models, pool, precision),
        )
