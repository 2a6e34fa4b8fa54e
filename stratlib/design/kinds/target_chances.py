"""Each kind of design's variance as a form in the units' values, and its targets' chances."""

from dataclasses import replace
from functools import partial

import numpy as np

from stratlib.allocation.respondents import effective_respondents
from stratlib.clusters.problem import as_divisors, variance_factors
from stratlib.design.allocation.allocated import Allocated
from stratlib.design.clusters.frame import ClusterFrame
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.variance_forms import VarianceForm
from stratlib.design.kinds.base import SampleDesign
from stratlib.design.psus.hits import mean_takes
from stratlib.design.psus.selected import SelectedPsus
from stratlib.design.targets.chances import ModelledFrame, add_chances


def _stratified_form(design: SampleDesign, allocated: Allocated) -> VarianceForm:
    """The form of a draw from strata, after any selection of PSUs."""
    frame, strata = design.last_stage_frame, allocated.stratified.strata
    labels = np.full(len(design.population.covered), len(strata.sizes))  # for units in no stratum
    expansions = np.zeros(len(labels))
    labels[frame.positions] = allocated.stratified.labels
    expansions[frame.positions] = 1 / frame.earlier_probabilities
    factors = strata.sizes / effective_respondents(allocated.counts, strata.response_rates) - 1
    sizes = np.append(strata.sizes, 0.0)
    return design.with_earlier_stages(
        VarianceForm.within(labels, sizes, np.append(factors, 0), expansions)
    )


def _cluster_form(design: SampleDesign, frame: ClusterFrame, psus: SelectedPsus) -> VarianceForm:
    """The form of a take in each PSU, averaged over the selections of PSUs."""
    takes = mean_takes(psus.table)
    factors = variance_factors(frame.units, frame.response_rates * takes) / as_divisors(
        psus.probabilities
    )
    form = VarianceForm.within(
        frame.psu_of_row, frame.units, factors, np.ones(len(frame.row_units))
    )
    if frame.settings.count_column:
        # An expanded count w y has the sum of squares w times itself, and is at most w units.
        weights = frame.psu_base_weights[frame.psu_of_row]
        form = replace(
            form, unit_factors=form.unit_factors * weights, row_units=frame.row_units * weights
        )
    return design.with_earlier_stages(form)


def add_stratified_chances(result: StageResult, design: SampleDesign, allocated: Allocated) -> None:
    """Add the chances of an allocated design's targets to its draw's result."""
    if targets := allocated.stratified.targets:
        boundaries = allocated.stage.sampling.boundaries
        stated = boundaries.model if boundaries else None
        frame = ModelledFrame(design.population, design.settings.models, stated)
        add_chances(result, frame, targets, partial(_stratified_form, design, allocated))


def add_cluster_chances(
    result: StageResult, design: SampleDesign, frame: ClusterFrame, psus: SelectedPsus
) -> None:
    """Add the chances of a cluster design's targets to its list's result."""
    if targets := frame.targets:
        modelled = ModelledFrame(design.population, design.settings.models)
        add_chances(result, modelled, targets, partial(_cluster_form, design, frame, psus))
