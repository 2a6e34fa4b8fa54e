"""The chance that a modelled target is met: the share of simulated frames in which it holds.

An anticipated CV is an average over what the survey's variable may be. The real CV is that of one
set of values, and in a small domain it can lie far to either side.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.config.boundaries import Model
from stratlib.config.models import FittedModel
from stratlib.design.core.groups import renumbered
from stratlib.design.core.stage_result import StageResult
from stratlib.design.core.summary import ChanceFigures
from stratlib.design.estimation.variance_forms import DomainVariances, VarianceForm
from stratlib.design.frame.model_fits import resampled_fit
from stratlib.design.frame.population import Population
from stratlib.design.frame.ratios import counted_squares
from stratlib.design.targets.domains import TargetFamily, TargetSet
from stratlib.design.targets.target_table import TOLERANCE, subjects
from stratlib.errors import listed
from stratlib.models.ranges import size_cells
from stratlib.models.simulated_values import FittedValues, PlacedUnits, StatedValues, ValueSimulator

FEWEST_REPLICATES, MOST_REPLICATES = 100, 1000
SIMULATED_VALUES = 10_000_000
"""The replicates times the units, where that keeps within the bounds above."""
THINNED_FROM, FEWEST_KEPT = 50_000, 2_500
"""More units than the first are thinned to about that number, or to the second for each domain."""
_BATCH_VALUES = 200_000
"""So many values are simulated at a time, which the processor's cache can hold."""
_WHOLE_SHARE = 0.99
"""A design that leaves this share of the variance of the anticipated values has left it all."""


@dataclass(frozen=True)
class ModelledFrame:
    """A frame with its fitted models, and with its stated model if it has one."""

    population: Population
    fitted: Mapping[str, FittedModel]
    stated: Model | None = None

    def _simulator(
        self, name: str, units: Integers, groups: Integers, psus: Integers | None
    ) -> ValueSimulator:
        """Simulate a variable for these units. `groups` and `psus` cover the whole frame."""
        population = self.population
        if model := self.fitted.get(name):
            fitting, relation = resampled_fit(population, name, model)
            placed = PlacedUnits(population.values(model.of), groups, psus)
            earlier = placed.take(fitting.positions)._replace(sizes=fitting.sizes)
            return FittedValues(
                relation, earlier, fitting.study_values, fitting.weights, placed.take(units)
            )
        assert self.stated is not None
        log_variance = self.stated.variance if self.stated.form == "loglinear" else None
        return StatedValues(*self._moments(name, units), log_variance)

    def _moments(self, name: str, units: Integers) -> tuple[Floats, Floats]:
        """These units' anticipated values, and their residual variances."""
        variances = self.population.residual_variances(name)
        assert variances is not None
        return self.population.covered_values(name)[units], variances[units]

    def _simulated_units(self, family: TargetFamily, form: VarianceForm) -> tuple[Integers, Floats]:
        """Choose the units to simulate, and give the number that each stands for.

        A large domain keeps only some of the units that share a stratum and are nearly equal in
        size, and so all that are rare. That overstates the scatter a little, where it is small
        beside the uncertainty of the fit. PSUs are never thinned, since their totals count.
        """
        assert family.variable is not None
        units = np.flatnonzero(family.of_unit >= 0)
        if form.psus is not None or len(units) <= THINNED_FROM:
            return units, np.ones(len(units))
        means, variances = self._moments(family.variable, units)
        domains = family.of_unit[units]
        cells = domains
        sizes = size_cells(np.abs(means) + np.sqrt(variances))[0]
        for labels in (sizes, *(term.labels[units] for term in form.sums)):
            cells, _, counts = renumbered(cells * (labels.max() + 1) + labels)
        domain_of_cell = np.zeros(len(counts), np.int64)
        domain_of_cell[cells] = domains
        allowed = max(THINNED_FROM // len(family.targeted), FEWEST_KEPT)
        even_shares = np.ceil(allowed / np.bincount(domain_of_cell))[domain_of_cell]
        is_large = (np.bincount(domains) > allowed)[domain_of_cell]
        rates = np.where(is_large, np.minimum(even_shares / counts, 1), 1)[cells]
        # Every so many units of a cell are kept, starting with its first.
        places = pd.Series(cells).groupby(cells).cumcount().to_numpy()
        kept = np.floor(places * rates) > np.floor((places - 1) * rates)
        return units[kept], (counts / np.bincount(cells[kept]))[cells[kept]]

    def real_cvs(self, family: TargetFamily, form: VarianceForm, cvs: Floats) -> Floats:
        """Simulate the real CV of each target (rows), given the anticipated `cvs`.

        The form is exact for simple random draws from strata. Any other design's variance is taken
        to vary as its form does. Where it is lower, through sorting or balance, the gain is taken
        off the part that the anticipated values make, since no draw can sort by a residual.
        """
        assert family.variable is not None
        units, multiples = self._simulated_units(family, form)
        groups = family.domains.codes if family.domains.by else self.population.group
        name = self.population.parts_of(family.variable)[0]
        simulator = self._simulator(name, units, groups, form.psus)
        variances = DomainVariances(form, units, family.of_unit[units], multiples)
        means, residual_variances = self._moments(name, units)
        whole, denominators = 1.0, None
        if family.ratio:
            terms = self.population.ratio_terms(family.variable)
            whole = terms.scale
            denominators = (whole * terms.weights * terms.denominators)[units, None]

        def variances_of(values: Floats) -> Floats:
            """The variance of each domain's total of the values, or of their linearised ratio."""
            if denominators is None:
                return variances.of(values)
            ratios = variances.totals(values) / variances.totals(denominators)
            ratios = ratios[family.of_unit[units]]
            squares = counted_squares(values, denominators, ratios)
            return variances.of(values - ratios * denominators, squares)

        anticipated = (cvs * family.totals * whole) ** 2
        explained, residual = (
            variances_of(means[:, None])[:, 0],
            variances.added_by(residual_variances),
        )
        shares_left = ((anticipated - residual) / np.where(explained > 0, explained, 1)).clip(0, 1)
        shares_left[
            (shares_left > _WHOLE_SHARE) | (explained == 0) | (form.row_units is not None)
        ] = 1
        expected = shares_left * explained + residual

        scales = None  # a stated model's values are expanded already
        if self.population.base_weights is not None and name in self.fitted:
            scales = self.population.base_weights[units, None]
        generator, simulated, totals = np.random.default_rng(0), [], []
        for replicates in _batches(len(units)):
            drawn = simulator.draw(replicates, generator)
            values = np.ascontiguousarray(drawn.values.T)
            if scales is not None:
                values *= scales
            if form.row_units is not None:
                values = values.clip(0, form.row_units[units, None])
            batch = shares_left[:, None] * variances_of(values)
            if (shares_left < 1).any():
                means_drawn = drawn.means.T if scales is None else drawn.means.T * scales
                batch += (1 - shares_left[:, None]) * variances_of(values - means_drawn)
            simulated.append(batch)
            totals.append(variances.totals(values))
        ratios = np.hstack(simulated) / np.where(expected > 0, expected, 1)[:, None]
        ratios[expected <= 0] = 1
        errors, sizes = np.sqrt(anticipated[:, None] * ratios), np.abs(np.hstack(totals))
        if family.ratio and family.target.margin:  # absolute, so the real total does not scale it
            return np.asarray(errors / np.abs(family.totals * whole)[:, None])
        # A total of 0 has no CV, and counts as the anticipated one.
        return np.asarray(
            errors / np.where(sizes > 0, sizes, np.abs(family.totals * whole)[:, None])
        )


def _batches(unit_count: int) -> list[Integers]:
    """Number the replicates for so many units, and split them into batches."""
    count = int(np.clip(SIMULATED_VALUES // unit_count, FEWEST_REPLICATES, MOST_REPLICATES))
    step = max(_BATCH_VALUES // unit_count, 1)
    return [np.arange(start, min(start + step, count)) for start in range(0, count, step)]


def _unassured(table: pd.DataFrame, assurance: float) -> Iterator[str]:
    """Warn of the targets whose chance is below `assurance`, the least likely first."""
    chances = table["chance_met"][table["chance_met"] < assurance].sort_values(kind="stable")
    if len(chances):
        names = subjects(table)[chances.index]
        described = (f"{name} ({chance:.0%})" for name, chance in zip(names, chances, strict=True))
        yield (
            f"The chance of being met stays below `budget.assurance` for {listed(described, 5)}. "
            "Loosen those targets, or allow a larger sample there."
        )


def add_chances(
    result: StageResult, frame: ModelledFrame, targets: TargetSet, form: Callable[[], VarianceForm]
) -> None:
    """Add `chance_met` to the table `targets`, with its figures. It is NaN without a model.

    A design for a stated chance also gets `assured_cv`: that quantile of the real CV.
    """
    table, population = result.table("targets"), frame.population
    tightening = population.stored_units.details.tightening
    chances, assured_cvs = np.full((2, len(table)), np.nan)
    if families := [
        family for family in targets.families if family.variable in population.modelled
    ]:
        design_form = form()
    for family in families:
        cvs = frame.real_cvs(family, design_form, table["cv"].to_numpy()[family.rows])
        limits = table["target_cv"].to_numpy()[family.rows, None]
        chances[family.rows] = (cvs <= limits * (1 + TOLERANCE)).mean(axis=1)
        if tightening:
            assured_cvs[family.rows] = np.quantile(
                cvs, tightening.assurance, axis=1, method="higher"
            )
    table["chance_met"] = chances
    if tightening:
        table["assured_cv"] = assured_cvs
        result.warnings += _unassured(table, tightening.assurance)
    if families:
        least_likely = int(np.nanargmin(chances))
        figures = ChanceFigures(
            count=int(np.isfinite(chances).sum()),
            likely_met=float(np.nansum(chances)),
            least_likely=subjects(table).iloc[least_likely],
            least_chance=chances[least_likely],
        )
        result.figures["chances"] = figures.model_dump()
