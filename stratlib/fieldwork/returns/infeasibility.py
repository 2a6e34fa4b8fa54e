"""Say why a calibration cannot be met: which control is the cause, and what bounds would do."""

import math
from bisect import bisect_left

import numpy as np

from stratlib.arrays import Floats
from stratlib.errors import ImpossibleError, listed
from stratlib.fieldwork.returns.calibration import UNBOUNDED, Bounds, Calibrated, Calibrator
from stratlib.wording import amount, and_list

AGREEMENT_TOLERANCE = 1e-8
"""A control that follows from others may be missed by this share, as rounding would."""
_WIDENING = 0.95
"""Each wider pair of bounds that is tried has this share of the lower one, and its inverse."""
_WIDENINGS = 140
_BLAMED_SHARE = 0.2
"""Controls are named whose part in the conflict is at least this share of the greatest part."""


def _missed(calibrator: Calibrator, weights: Floats) -> list[int]:
    """The controls that these weights do not meet."""
    controls = calibrator.controls
    sizes = np.maximum(abs(controls.values) @ np.abs(weights), np.abs(controls.totals))
    misses = np.abs(controls.values @ weights - controls.totals)
    return [int(row) for row in np.flatnonzero(misses > AGREEMENT_TOLERANCE * sizes)]


def _refuse_empty(calibrator: Calibrator, weights: Floats) -> None:
    """Refuse controls that are not met, and have no unit whose weight could change."""
    controls = calibrator.controls
    adjustable = abs(controls.values[:, calibrator.units]).sum(axis=1)
    if not (empty := [row for row in _missed(calibrator, weights) if adjustable[row] == 0]):
        return
    named = listed((f"{controls.names[row]} ({amount(controls.totals[row])})" for row in empty), 6)
    if (abs(controls.values[empty]) @ weights).any():
        raise ImpossibleError(
            f"only certain units, or none, add to {named}, so no weight there can change. Leave "
            "out `keep_certain`, or merge categories."
        )
    raise ImpossibleError(
        f"no respondent adds to {named}, so no weights can meet it. Merge such a category with "
        "another, or calibrate without its column."
    )


def _refuse_contradiction(calibrator: Calibrator, weights: Floats, solved: Calibrated) -> None:
    """Refuse controls that follow from others among the respondents, but disagree with them."""
    controls, calibrated = calibrator.controls, weights * solved.factors
    if missed := _missed(calibrator, calibrated):
        row = missed[0]
        raise ImpossibleError(
            f"{controls.names[row]} should be {amount(controls.totals[row], 10)}, but among the "
            "respondents the other counts and totals fix it at "
            f"{amount((controls.values @ calibrated)[row], 10)}. Make each column's counts add up "
            "to the same number, or merge categories that have few respondents."
        )


def _cause(calibrator: Calibrator, weights: Floats, bounds: Bounds, solved: Calibrated) -> str:
    """Name the controls that are out of reach alone, or else those that are so together."""
    controls = calibrator.controls
    current = controls.values @ weights
    values = controls.values[:, calibrator.units]
    net, gross = values @ weights[calibrator.units], abs(values) @ weights[calibrator.units]
    middle, half_range = (bounds[0] + bounds[1]) / 2 - 1, (bounds[1] - bounds[0]) / 2
    gaps = controls.totals - current
    excess = np.abs(gaps - middle * net) - half_range * gross
    if len(beyond := np.flatnonzero(excess > AGREEMENT_TOLERANCE * gross)):
        worst_first = beyond[np.argsort(-excess[beyond] / gross[beyond], kind="stable")]
        described = (
            f"{controls.names[row]} must go from {amount(current[row])} to "
            f"{amount(controls.totals[row])}"
            for row in worst_first
        )
        return listed(described, 4)
    parts = np.abs(solved.multipliers) * gross[calibrator.independent]
    blamed = np.argsort(-parts, kind="stable")[: (parts >= _BLAMED_SHARE * parts.max()).sum()]
    names = [controls.names[calibrator.independent[position]] for position in blamed]
    return f"each control can be met alone, but not all together, above all {and_list(names, 5)}"


def _workable_bounds(calibrator: Calibrator, weights: Floats, bounds: Bounds) -> Bounds | None:
    """Find wider bounds, in round numbers, within which the controls were seen to be met."""

    def widened(steps: int) -> Bounds:
        lower, upper = bounds[0] * _WIDENING**steps, bounds[1] / _WIDENING**steps
        return math.floor(100 * lower) / 100, math.ceil(100 * upper) / 100

    def can_meet(tried: Bounds) -> bool:
        return calibrator.solve(weights, tried).is_met

    steps = bisect_left(range(_WIDENINGS), True, key=lambda steps: can_meet(widened(steps)))
    if steps == _WIDENINGS:
        return None
    lower, upper = widened(steps)
    return next(filter(can_meet, [(bounds[0], upper), (lower, bounds[1])]), (lower, upper))


def calibrate_or_explain(calibrator: Calibrator, weights: Floats, bounds: Bounds) -> Calibrated:
    """Calibrate the sample's weights, or raise an `ImpossibleError` that says what to change."""
    _refuse_empty(calibrator, weights)
    solved = calibrator.solve(weights, bounds)
    if solved.is_met or bounds == UNBOUNDED:
        _refuse_contradiction(calibrator, weights, solved)
        return solved
    _refuse_contradiction(calibrator, weights, calibrator.solve(weights, UNBOUNDED))
    advice = "No bounds that keep weights from being negative would do. Check the figures"
    if workable := _workable_bounds(calibrator, weights, bounds):
        advice = f"Bounds of [{workable[0]:g}, {workable[1]:g}] would do. Set those"
    raise ImpossibleError(
        f"no factors from {bounds[0]:g} to {bounds[1]:g} meet the controls: "
        f"{_cause(calibrator, weights, bounds, solved)}. {advice}, or merge categories that have "
        "few respondents."
    )
