"""Draw the take from a listing of the selected PSUs, and weight it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.clusters.listing import systematic_takes
from stratlib.config.selection import SelectionSettings
from stratlib.design.core.frame_columns import free_name
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.estimation.weights import design_weights, overall_probabilities
from stratlib.design.selection.controls import stream_numbers
from stratlib.errors import InputError, listed

WARNED_COUNT_RATIO = 2.0
"""A PSU whose listing has this many times more or fewer units than the frame is pointed out."""
_STAGES = ["psu_probability", "segment_probability", "unit_probability"]
"""The columns with a listed unit's inclusion probability at each stage."""


@dataclass(frozen=True)
class Listing:
    """A row for each unit, or for each area with its count, in the order of the file."""

    areas: "pd.Series[str]"
    """The PSU as the listing names it. That may be a part of a merged PSU."""
    counts: Integers
    segment_probabilities: Floats
    ids: "pd.Series[str] | None"
    others: pd.DataFrame
    """The remaining columns, which the sample carries."""


@dataclass(frozen=True)
class ListedDesign:
    """The tables of a finished cluster design, and what its listing may depart from."""

    psus: pd.DataFrame
    strata: pd.DataFrame
    merged: dict[str, str]
    """The PSU that each merged part went into."""
    originals: dict[str, str]
    """The selected PSU that each replacement may stand in for."""
    seed: int
    selection: SelectionSettings
    partial: bool = False
    replaced: bool = False

    def check_coverage(self, present: list[str]) -> list[str]:
        """Refuse a listing whose PSUs, `present`, are not the selected ones.

        Missing PSUs are allowed if `partial`, and replacements if `replaced`. Returns the warnings
        that they then call for.
        """
        selected = self.psus["psu"][self.psus["selected"]].tolist()
        replacements = [name for name in present if name in self.originals]
        covered = pd.Index([self.originals.get(name, name) for name in present])
        foreign = sorted(set(present) - {*selected, *replacements})
        lacking = [name for name in selected if name not in covered]
        pairs = listed(f"{name} for {self.originals[name]}" for name in replacements)
        faults = []
        if foreign:
            unknown = set(foreign) - set(self.psus["psu"])
            hint = f" The frame has no {listed(sorted(unknown), 3)} at all; its ids look like "
            faults.append(
                f"It holds {len(foreign):,} PSU(s) that were not selected: {listed(foreign, 40)}."
                + (f"{hint}{listed(selected[:3])}." if unknown else "")
                + " Correct those rows, or take them out."
            )
        if lacking and not self.partial:
            faults.append(
                f"It lacks {len(lacking):,} of the {len(selected):,} selected PSUs: "
                f"{listed(lacking, 40)}. Add them, with a count of 0 if they are empty; or draw "
                "from the others for now, with --partial."
            )
        if covered.has_duplicates:
            twice = listed(covered[covered.duplicated()].unique())
            faults.append(f"It holds {twice} and a replacement, or two replacements. Keep one.")
        elif replacements and not self.replaced:
            faults.append(f"It holds replacements: {pairs}. To use them, add --replaced.")
        if faults:
            raise InputError(f"the listing is not of this design's sample. {' '.join(faults)}")
        warnings = []
        if lacking:
            warnings.append(
                f"The listing lacks {len(lacking):,} of the {len(selected):,} selected PSUs: "
                f"{listed(lacking, 40)}. No weight makes up for them, so totals are too low."
            )
        if replacements:
            warnings.append(
                f"Replacements stand in, each with its own probability: {pairs}. That keeps the "
                "sample's size, but not its freedom from bias."
            )
        return warnings


def _psu_table(
    design: ListedDesign, listing: Listing, psu_of_row: "pd.Series[str]"
) -> pd.DataFrame:
    """Build a row for each listed PSU, with its count, its take, and its units' weight.

    A self-weighting design takes as many units as keep its stratum's overall rate. Any other takes
    the planned number for each hit. No take exceeds the count.
    """
    rows = pd.DataFrame({"listed": listing.counts, "segment": listing.segment_probabilities})
    by_psu = rows.groupby(psu_of_row.to_numpy())
    if len(mixed := by_psu["segment"].nunique().loc[lambda kinds: kinds > 1]):
        raise InputError(f"the rows of PSU {listed(mixed.index)} disagree on its segments.")
    all_psus = design.psus.set_index("psu", drop=False)
    psus = all_psus[all_psus.index.isin(psu_of_row)].copy()
    psus["listed"], psus["segment_probability"] = by_psu["listed"].sum(), by_psu["segment"].first()
    psus["replaces"] = psus["psu"].map(design.originals).astype("str")
    originals = psus["replaces"].fillna(psus["psu"])
    psus["collapsed_stratum"] = all_psus["collapsed_stratum"][originals].to_numpy()
    strata = design.strata.iloc[psus["stratum"] - 1]
    segment_inclusion = psus["probability"] * psus["segment_probability"]
    at_rate = psus["listed"] * strata["rate"].to_numpy() / segment_inclusion
    psus["wanted"] = at_rate.fillna(psus["hits"] * strata["take"].to_numpy()).round(9)
    psus["take"] = np.minimum(psus["wanted"], psus["listed"])
    psus["unit_probability"] = (psus["take"] / psus["listed"]).fillna(1.0)
    psus = psus.reset_index(drop=True).rename(columns={"probability": "psu_probability"})
    stage_probabilities = [psus[stage].to_numpy() for stage in _STAGES]
    psus["probability"] = overall_probabilities(*stage_probabilities)
    psus["weight"] = design_weights(*stage_probabilities)
    return psus


def _remarks(design: ListedDesign, psus: pd.DataFrame, areas: set[str]) -> list[str]:
    """Warn of counts far from the frame's, of short takes, and of unlisted parts of merged PSUs."""

    def name_psus(which: "pd.Series[bool]") -> str:
        return f"{which.sum():,} PSU(s), {listed(psus['psu'][which], 8)},"

    remarks = []
    implied_units = psus["listed"] / psus["segment_probability"]
    if (
        odd := (implied_units > WARNED_COUNT_RATIO * psus["units"])
        | (WARNED_COUNT_RATIO * implied_units < psus["units"])
    ).any():
        remarks.append(
            f"In {name_psus(odd)} the listing stands for more than twice, "
            "or less than half, the frame's "
            "units. Check their boundaries, and whether only a segment was listed."
        )
    if (short := (psus["wanted"] > psus["listed"]) & (psus["listed"] > 0)).any():
        remarks.append(
            f"In {name_psus(short)} fewer units were listed than are wanted: all are taken."
        )
    listed_psus = set(psus["psu"])
    if parts := [
        f"{part} (in {psu})"
        for part, psu in design.merged.items()
        if psu in listed_psus and part not in areas
    ]:
        remarks.append(
            f"The listing does not name these parts of merged PSUs: {listed(parts, 8)}. Their "
            "units are taken to be listed under the PSU's name."
        )
    return remarks


def draw_subsample(design: ListedDesign, listing: Listing) -> StageResult:
    """Draw each PSU's take systematically from the listing.

    The tables are `sample`, and `listed_psus` with each PSU's count, take and weight.
    """
    psu_of_row = listing.areas.map(lambda area: design.merged.get(area, area))
    warnings = design.check_coverage(psu_of_row.unique().tolist())
    psus = _psu_table(design, listing, psu_of_row)
    starts = stream_numbers(design.selection, psus["psu"].tolist(), design.seed, "listing")
    counts = psus["listed"].to_numpy()
    psu, lines = systematic_takes(counts, psus["take"].to_numpy(np.float64), starts)
    psus["drawn"] = np.bincount(psu, minlength=len(psus))

    # With the listing sorted by PSU and all its units numbered through, find each drawn unit's row.
    order = np.argsort(pd.Index(psus["psu"]).get_indexer(pd.Index(psu_of_row)), kind="stable")
    unit_numbers = (counts.cumsum() - counts)[psu] + lines
    row_ends = listing.counts[order].cumsum()
    sorted_rows = np.searchsorted(row_ends, unit_numbers, side="right")
    rows = order[sorted_rows]
    # A unit's line counts from 1 within the area that it was listed under.
    ends_in_area = pd.Series(listing.counts).groupby(listing.areas.to_numpy()).cumsum().to_numpy()
    line = pd.Series(ends_in_area[rows] - (row_ends[sorted_rows] - unit_numbers) + 1)
    areas = listing.areas.iloc[rows].reset_index(drop=True)
    ids = areas + "-" + line.astype("str") if listing.ids is None else listing.ids.array[rows]

    psu_rows = psus.iloc[psu].reset_index(drop=True)
    sample = pd.DataFrame({"id": ids, "psu": psu_rows["psu"], "listed_as": areas, "line": line})
    strata_columns = ["stratum", "group", "collapsed_stratum"]
    copied = [*_STAGES, "probability", "weight", *strata_columns, "listed"]
    if design.replaced:
        copied.append("replaces")
    sample[copied] = psu_rows[copied]
    for name, column in listing.others.items():
        sample[free_name(str(name), sample, "listing_")] = column.array[rows]

    shown = ["psu", *strata_columns, "replaces", "units", "listed", "drawn", *_STAGES, "weight"]
    rule = "a fixed interval" if design.strata["rate"].notna().any() else "a fixed take"
    reason = (
        f"Units were drawn systematically, in the order of the listing and with {rule}. Each "
        f"PSU's start comes from seed {design.seed} and its id."
    )
    return StageResult(
        {"sample": sample, "listed_psus": psus[shown].rename(columns={"units": "frame_units"})},
        figures={"psus": len(psus), "listed": counts.sum(), "sample_size": len(sample)},
        decisions=[Decision("selection of units", "systematic, from a listing", reason)],
        warnings=warnings + _remarks(design, psus, set(listing.areas)),
    )
