"""The steps from a survey's returns to its final weights, replicates and estimates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.config.returns import WeightingSettings
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.errors import listed, located
from stratlib.fieldwork.returns import tables
from stratlib.fieldwork.returns.advice import CV_TOLERANCE, reserve_advice
from stratlib.fieldwork.returns.calibration import UNBOUNDED, Calibrator
from stratlib.fieldwork.returns.controls import read_controls
from stratlib.fieldwork.returns.design_bootstrap import DesignBootstrap
from stratlib.fieldwork.returns.estimates import Estimator
from stratlib.fieldwork.returns.fielded import FieldedSample
from stratlib.fieldwork.returns.infeasibility import calibrate_or_explain
from stratlib.fieldwork.returns.nonresponse import ResponseAdjustment, ResponseClasses
from stratlib.fieldwork.returns.promises import (
    ResponseModel,
    default_estimates,
    planned_cvs,
    promised_cvs,
    response_model,
)
from stratlib.fieldwork.returns.release import (
    RESPONDENT,
    Released,
    read_outcomes,
    released_units,
)
from stratlib.fieldwork.returns.replicates import Replicates, SolvedCalibration, replicate
from stratlib.fieldwork.returns.variables import UnitVariables, UserTable
from stratlib.wording import amount, counted

REPLICATE_PREFIX = "replicate_"
_MANY_WIDENED = 0.1
"""A warning is due if more than this share of the replicates cannot keep to the bounds."""


@dataclass(frozen=True)
class Weighting:
    """The weighting of one sample's returns. Each step is computed when it is first needed.

    A unit's final weight is its design weight times four factors: for the units really released,
    for unknown eligibility, for nonresponse, and for calibration.
    """

    settings: WeightingSettings
    fielded: FieldedSample
    answers: UserTable
    frame: UserTable | None = None

    @cached_property
    def released(self) -> Released:
        outcomes = read_outcomes(self.answers, self.settings.outcome)
        return released_units(self.fielded, outcomes, self.settings.outcome is not None)

    @cached_property
    def variables(self) -> UnitVariables:
        return UnitVariables(self.fielded, self.released.units, self.answers, self.frame)

    @cached_property
    def classes(self) -> ResponseClasses:
        released = self.released
        if self.settings.nonresponse is None:
            return ResponseClasses.of_strata(released)
        with located("nonresponse.by"):
            columns = self.variables.categories(self.settings.nonresponse.by)
            return ResponseClasses.of_columns(released, columns)

    @cached_property
    def bootstrap(self) -> DesignBootstrap:
        return DesignBootstrap(self.fielded, self.released)

    @cached_property
    def response(self) -> ResponseAdjustment:
        return ResponseAdjustment(self.classes, self.bootstrap.earlier)

    @cached_property
    def calibration(self) -> SolvedCalibration | None:
        if (settings := self.settings.calibration) is None:
            return None
        weights, bounds = self.response.weights, settings.bounds or UNBOUNDED
        controls = read_controls(settings, self.released, self.variables)
        adjustable = (self.released.probabilities < 1) | (not settings.keep_certain)
        calibrator = Calibrator(controls, weights, adjustable)
        with located("calibration"):
            solution = calibrate_or_explain(calibrator, weights, bounds)
        return SolvedCalibration(calibrator, bounds, solution)

    @cached_property
    def factors(self) -> dict[str, Floats]:
        """Each step's factors, in their order."""
        units, calibration = self.released.units, self.calibration
        return {
            "release": units["release_factor"].to_numpy(np.float64),
            "eligibility": self.response.eligibility.factors,
            "nonresponse": self.response.nonresponse.factors,
            "calibration": calibration.solution.factors if calibration else np.ones(len(units)),
        }

    @cached_property
    def weights(self) -> Floats:
        return self.response.weights * self.factors["calibration"]

    @cached_property
    def promises(self) -> pd.DataFrame:
        return planned_cvs(self.fielded)

    @cached_property
    def estimator(self) -> Estimator:
        wanted = self.settings.estimates or default_estimates(self.promises, self.answers.names)
        return Estimator(wanted, self.released, self.variables)

    def warnings(self) -> list[str]:
        """Do every step but the replicates, so that any mistake shows, and give the warnings."""
        warnings = [
            *self.released.warnings,
            *self.classes.warnings(),
            *self._calibration_warnings(),
            *self.estimator.warnings,
        ]
        of_files = [*self.answers.warnings, *(self.frame.warnings if self.frame else ())]
        return list(dict.fromkeys([*warnings, *of_files]))

    def _calibration_warnings(self) -> Iterator[str]:
        if len(negative := self.released.units["id"][self.weights < 0]):
            yield (
                f"Calibration makes {counted(len(negative), 'weight')} negative, down to "
                f"{amount(self.weights.min(), 3)}: {listed(negative, 5)}. Give it `bounds`."
            )
        settings, cut_off = self.settings.calibration, self.fielded.results.figures.cut_off
        if not (cut_off and cut_off.units and settings and settings.frame_margins):
            return
        rows = self.frame.ids if self.frame else self.fielded.frame.index
        if len(rows) > len(self.fielded.frame) - cut_off.units / 2:
            yield (
                f"The frame seems to have the {counted(cut_off.units, 'unit')} below the design's "
                "cut-off, so calibration makes larger units stand for them. If it should not, "
                "calibrate to a dataset that leaves them out, with `keep`."
            )

    def _estimate_table(
        self, replicates: Replicates, plain_weights: Floats, model: ResponseModel
    ) -> pd.DataFrame:
        """Build `estimates`. The planned CV times its three effects is the achieved one.

        The effect of response is what the real numbers of respondents do to the planned CV. That of
        weighting is the CV over that with plain weights. What is left is put down to the spread of
        the answers, and includes the chance in an estimated variance.
        """
        estimator = self.estimator
        table = estimator.labels.join(estimator.precision(self.weights, replicates.estimates))
        plain_cvs = estimator.precision(plain_weights, replicates.plain_estimates)["cv"]
        respondents = model.counts(self.released.units[self.released.having(RESPONDENT)])
        promises = self.promises.assign(expected_cv=model.cvs(respondents))
        promised = promised_cvs(promises, table, estimator.yes_or_no)
        table[["planned_cv", "target_cv"]] = promised[["planned_cv", "target_cv"]]
        expected_cvs = promised["expected_cv"]
        effects = pd.DataFrame(
            {
                "response_effect": expected_cvs / table["planned_cv"],
                "spread_effect": plain_cvs / expected_cvs,
                "weighting_effect": table["cv"] / plain_cvs,
            }
        )
        return table.join(effects.where(np.isfinite(effects)))

    def _weight_table(self) -> pd.DataFrame:
        described = ["id", "outcome", "role", "stratum", "group", "psu", "parent", "design_weight"]
        factors = {f"{step}_factor": values for step, values in self.factors.items()}
        table = self.released.units.filter(items=described).assign(**factors, weight=self.weights)
        class_names = pd.Series(self.classes.names, dtype="str").take(self.classes.stated.of_unit)
        table.insert(3, "nonresponse_class", class_names.reset_index(drop=True))
        return self.variables.joined_to(table)

    def _replicate_table(self, replicates: Replicates) -> pd.DataFrame:
        names = [f"{REPLICATE_PREFIX}{number + 1}" for number in range(len(replicates.weights))]
        table = pd.DataFrame(replicates.weights.T, columns=names, copy=False)
        table.insert(0, "id", self.released.units["id"])
        return table

    def _decisions(self, seed: int) -> Iterator[Decision]:
        settings = self.settings
        by = ", ".join(settings.nonresponse.by) if settings.nonresponse else "stratum"
        yield Decision(
            "nonresponse",
            f"classes by {by}",
            "In each class, the weight of units of unknown eligibility is shared among the others, "
            "and then that of nonrespondents among the respondents.",
        )
        if calibration := self.calibration:
            lower, upper = calibration.bounds
            limits = "" if calibration.bounds == UNBOUNDED else f", from {lower:g} to {upper:g}"
            yield Decision(
                "calibration",
                f"linear{limits}",
                "The factors are the nearest to 1, by weighted least squares, that meet "
                f"{counted(len(calibration.calibrator.controls.names), 'control')}.",
            )
        yield Decision(
            "standard errors",
            f"{settings.replicates:,} bootstrap replicates",
            "They follow Rao, Wu, Yue and Beaumont, with a term for each stage and for response, "
            f"and repeat every adjustment. Their seed is {seed}.",
        )

    def _figures(self, result: StageResult, widened_count: int) -> dict[str, Any]:
        """The fields of `ReturnsSummary` that the weighting gives."""
        released, estimates = self.released, result.table("estimates")
        overall = tables.response_by(released, pd.Series(0, released.units.index))
        targeted = estimates[estimates["target_cv"].notna()]
        is_met = targeted["cv"] <= targeted["target_cv"] * (1 + CV_TOLERANCE)
        return {str(name): column.item() for name, column in overall.items()} | {
            "kind": self.fielded.results.figures.kind,
            "sample_size": len(self.fielded.sample),
            "replaced_psus": released.replaced_psu_count,
            "weight_sum": self.weights[released.having(RESPONDENT)].sum(),
            "replicates": self.settings.replicates,
            "widened_replicates": widened_count,
            "targets": len(targeted),
            "targets_met": int(is_met.sum()),
            "reserves_left": len(released.unused),
            "reserves_to_release": len(result.tables["release"]),
            "variance_notes": [*self.bootstrap.notes, *self.classes.notes()],
        }

    def result(self, seed: int) -> StageResult:
        """Make the replicates, and build every table."""
        warnings, released, count = self.warnings(), self.released, self.settings.replicates
        plain_response = self.response
        if self.settings.nonresponse:
            strata = ResponseClasses.of_strata(released)
            plain_response = ResponseAdjustment(strata, self.bootstrap.earlier)
        steps = self.bootstrap, self.response, plain_response, self.calibration, self.estimator
        replicates = replicate(released.weights, *steps, count=count, seed=seed)
        if replicates.widened_count > _MANY_WIDENED * count:
            warnings.append(
                f"{replicates.widened_count:,} of the {count:,} replicates could not be calibrated "
                "within the bounds, and went beyond them. The controls are barely within reach: "
                "widen the bounds, or merge categories that have few respondents."
            )
        model = response_model(self.fielded, self.promises)
        response_factors = self.factors["eligibility"] * self.factors["nonresponse"]
        result = StageResult(decisions=list(self._decisions(seed)), warnings=warnings)
        result.tables |= {
            "weights": self._weight_table(),
            "replicates": self._replicate_table(replicates),
            "estimates": self._estimate_table(replicates, plain_response.weights, model),
            "response": tables.response_table(self.fielded, released),
            "classes": tables.class_table(self.classes, response_factors),
            "steps": tables.step_table(released.units["design_weight"].to_numpy(), self.factors),
            **reserve_advice(self.fielded, released, self.promises, model),
        }
        if self.calibration:
            controls, before = self.calibration.calibrator.controls, self.response.weights
            result.tables["calibration"] = tables.control_table(controls, before, self.weights)
        result.figures |= self._figures(result, replicates.widened_count)
        return result
