"""Give each unit its group and PSU, and mark those that are never or always sampled."""

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats
from stratlib.boundaries.models import linear_model, loglinear_model
from stratlib.config.boundaries import Model
from stratlib.design.core.frame_columns import RESERVED_NAMES, stored_name
from stratlib.design.core.groups import for_each_group, require_ids
from stratlib.design.core.specification import Coverage
from stratlib.design.core.stage_details import (
    DomainNames,
    UnitDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.frame.count_sources import counts_in_column, counts_in_table
from stratlib.design.frame.data_warnings import MANY_GROUPS, net_total, non_category_warnings
from stratlib.design.frame.missing_values import record_missing_values
from stratlib.design.frame.model_fits import fittings, record_fits, with_anticipated
from stratlib.design.frame.population import DOMAIN, RESIDUAL_VARIANCE, VALUE, Population
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.design.frame.unknown_sizes import mark_unknown
from stratlib.errors import InputError, listed, located


def _modelled(model: Model, values: Floats, covered: Flags) -> tuple[Floats, Floats]:
    """Give each unit's anticipated value and residual variance under a stated model.

    `values` is the stratifier. Both results are 0 for a unit that is not covered. A unit with no
    value of the stratifier has an anticipated value of NaN.
    """
    unknown = np.isnan(values)
    covered = covered & ~unknown
    arguments = (values[covered], model.intercept, model.slope, model.variance)
    is_linear = model.form == "linear"
    prediction = linear_model(*arguments, model.power) if is_linear else loglinear_model(*arguments)
    anticipated, residual_variances = np.zeros((2, len(values)))
    anticipated[covered], residual_variances[covered] = (
        prediction.means,
        prediction.residual_variances,
    )
    return np.where(unknown, np.nan, anticipated), residual_variances


def _record_cut_off(
    result: StageResult[UnitDetails], settings: Coverage, units: pd.DataFrame, values: Floats
) -> None:
    """Record how much the cut-off leaves out. Refuse it if that is all, or a certainty unit."""
    place = settings.key("boundaries.cut_off")
    cut_off = settings.cut_off
    left_out = ~units["covered"].to_numpy()
    if (left_out | np.isnan(values)).all():
        raise InputError(
            f"{place}: {cut_off:,.12g} is above the greatest value, {np.nanmax(values):,.12g}."
        )
    if len(certain_left_out := units["id"][left_out & units["certain"]]):
        raise InputError(
            f"{place}: the certainty units {listed(certain_left_out)} lie below the cut-off."
        )
    amounts = np.abs(np.nan_to_num(values))
    if settings.base_weights:
        amounts *= units[VALUE + settings.base_weights].to_numpy()
    share = amounts[left_out].sum() / amounts.sum() if amounts.any() else np.nan
    total = "absolute total" if settings.absolute or (values < 0).any() else "total"
    finding = (
        f"{left_out.sum():,} units lie below the cut-off of {cut_off:,.12g} and are never sampled. "
        f"They hold {share:.2%} of the {total} of {settings.stratifier}."
    )
    result.figures["cut_off"] = {
        "units": left_out.sum(),
        "share": share,
        "absolute": total != "total",
    }
    result.decisions.append(Decision("cut-off", f"{left_out.sum():,} units left out", finding))
    if left_out.any():
        result.warnings.append(f"{finding} Totals and CVs are for the other units.")


def _read_counts(
    settings: Coverage, frame: SortedFrame, count_table: SortedFrame | None
) -> dict[str, int]:
    """Give the counts that a column or a table states, or none if they are typed."""
    if settings.count_column is None:
        return {}
    with located(settings.key("allocation.method.counts")):
        if count_table is None:
            return counts_in_column(frame, settings.count_column, settings.within)
        return counts_in_table(count_table, settings.count_column, settings.within)


def _leave_groups_out(
    result: StageResult[UnitDetails], settings: Coverage, units: pd.DataFrame, names: list[str]
) -> list[str]:
    """Mark the groups whose given count is 0 as not covered, and return their names."""
    place = settings.key(settings.counts_key)
    with located(place):
        sampled = np.array(for_each_group(settings.sampled, names))
    if sampled.all():
        return []
    left_out = ~sampled[units["group"].to_numpy()]
    units["covered"] &= ~left_out
    if not units["covered"].any():
        raise InputError(f"{place}: no unit is left to draw. Give some group a count above 0.")
    if len(certain_left_out := units["id"][left_out & units["certain"]]):
        raise InputError(
            f"{place}: the certainty units {listed(certain_left_out)} are in a group with 0."
        )
    unsampled: list[str] = np.array(names)[~sampled].tolist()
    finding = (
        f"Group {listed(unsampled)} has a count of 0, so the sample does not cover "
        f"{left_out.sum():,} of the {len(units):,} units."
    )
    result.decisions.append(Decision("groups", f"{len(unsampled):,} left out", finding))
    result.warnings.append(f"{finding} Weights, totals and CVs are for the other units.")
    return unsampled


def _mark_by_value(
    result: StageResult[UnitDetails], settings: Coverage, units: pd.DataFrame, values: Floats
) -> None:
    """Mark the certainty units, and those below the cut-off."""
    certainty = settings.certainty
    signed = values
    if settings.absolute:
        values = np.abs(values)
    if certainty.ids:
        with located(settings.key("boundaries.certainty.ids")):
            require_ids(certainty.ids, units["id"], "unit")
        units["certain"] = units["id"].isin(certainty.ids)
    if (min_value := certainty.min_value) is not None:
        units["certain"] |= values >= min_value
        if values.max() < min_value:
            result.warnings.append(
                "`boundaries.certainty.min_value` has no effect: the greatest value is "
                f"{values.max():,.12g}."
            )
        large_negatives = int((~units["certain"] & (signed <= -min_value)).sum())
        if large_negatives and min_value > 0:
            result.warnings.append(
                f"{large_negatives:,} units have {settings.stratifier} of {-min_value:,.12g} "
                "or less, and are not certain. `boundaries.absolute: true` takes large negative "
                "values too."
            )
    if (cut_off := settings.cut_off) is not None:
        units["covered"] = ~(values < cut_off)  # an unknown size is not below it
        _record_cut_off(result, settings, units, values)
        large_negatives = int((values <= -cut_off).sum())
        if large_negatives and cut_off > 0:
            result.warnings.append(
                f"The cut-off leaves out {large_negatives:,} units with {settings.stratifier} of "
                f"{-cut_off:,.12g} or less. `boundaries.absolute: true` keeps them."
            )


def _mark_domains(units: pd.DataFrame, settings: Coverage, frame: SortedFrame) -> list[DomainNames]:
    """Add a column of codes for each set of the targets' domains, and return their names.

    The categories of each column to balance on are stored as domains too.
    """
    named = []
    column_sets = dict.fromkeys([*settings.domains, *((name,) for name in frame.categories)])
    for number, by in enumerate(column_sets):
        with located(settings.key("budget.targets")):
            domains = frame.groups(by)
        units[f"{DOMAIN}{number}"] = domains.codes
        named.append(DomainNames(by=by, names=domains.categories.tolist()))
    return named


def _record_base_weights(
    result: StageResult[UnitDetails], settings: Coverage, units: pd.DataFrame
) -> None:
    """Where the frame is itself a sample, expand the residual variances, and record its weights."""
    if (column := settings.base_weights) is None:
        return
    weights = units[VALUE + column]
    for name in result.details.modelled:
        units[RESIDUAL_VARIANCE + name] *= weights**2
    reason = (
        f"The frame is itself a sample, whose {len(units):,} units stand for {weights.sum():,.0f}. "
        "Sizes and variables are multiplied by these weights, and so are the sample's weights."
    )
    result.decisions.append(Decision("base weights", column, reason))
    if below_one := int((weights < 1).sum()):
        result.warnings.append(
            f"{column} is below 1 for {below_one:,} of {len(units):,} units. If it holds "
            "probabilities, give their inverses. If the weights were rescaled, so are the totals."
        )


def _refuse_empty_denominators(settings: Coverage, population: Population) -> None:
    for name, ratio in settings.ratios.items():
        if not population.ratio_terms(name).scale:
            raise InputError(
                f"{settings.key()}: the total of {ratio.denominator} is 0, so there is no ratio "
                f"{name}. Choose another `denominator`."
            )


def mark_units(
    settings: Coverage, frame: SortedFrame, count_table: SortedFrame | None = None
) -> StageResult[UnitDetails]:
    """Build the table `population`, which has a row for each row of the frame, in its order.

    Its columns are each unit's id, group, domains and PSU, the user's numbers, the models' values
    and residual variances, and the flags `covered`, `certain` and `unknown`.
    """
    fitted = fittings(settings, frame)
    frame = with_anticipated(frame, fitted)
    units = frame.table[["id"]]
    with located(settings.key("within")):
        groups = frame.groups(settings.within)
    units["group"] = groups.codes
    group_names = groups.categories.tolist()
    result: StageResult[UnitDetails] = StageResult(
        {"population": units}, figures={"group_count": len(group_names)}
    )
    domains = _mark_domains(units, settings, frame)
    if len(groups.categories) > MANY_GROUPS:
        result.warnings += non_category_warnings(frame, settings.within)
    if settings.has_psus:
        units["psu"] = frame.psus(settings.psu_unit).of_row
    renamed = {stored_name(name, "number", RESERVED_NAMES): name for name in RESERVED_NAMES}
    for name in map(str, frame.table.select_dtypes("float")):
        units[VALUE + renamed.get(name, name)] = frame.table[name]
    units["covered"], units["certain"] = True, False
    if settings.stratifier is not None:
        values = frame.numbers(settings.stratifier)
        _mark_by_value(result, settings, units, values)
        result.warnings += net_total(settings.stratifier, values)
    if counts := _read_counts(settings, frame, count_table):
        sampled = {name: count > 0 for name, count in counts.items()}
        settings = settings.model_copy(update={"sampled": sampled})
    unsampled = _leave_groups_out(result, settings, units, group_names)
    if model := settings.model:
        with located(settings.key("boundaries.model")):
            if VALUE + model.name in units:
                raise InputError(f"'{model.name}' is a column already. Choose another `name`.")
            modelled = _modelled(model, values, units["covered"].to_numpy())
        units[VALUE + model.name], units[RESIDUAL_VARIANCE + model.name] = modelled
    result.details = UnitDetails(
        groups=DomainNames(by=settings.within, names=group_names),
        domains=domains,
        categories=frame.categories,
        modelled=(*fitted, model.name) if model else tuple(fitted),
        ratios=settings.ratios,
        unsampled_groups=tuple(unsampled),
        given_counts=counts,
        base_weights=settings.base_weights,
    )
    mark_unknown(result, settings, units)
    record_fits(result, settings, fitted, units)
    _record_base_weights(result, settings, units)
    record_missing_values(result, settings)
    _refuse_empty_denominators(settings, Population(result))
    return result
