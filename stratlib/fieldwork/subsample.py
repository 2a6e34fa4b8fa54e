"""Draw the take from a listing of the selected PSUs, and weight it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from stratlib.arrays import Integers
from stratlib.clusters.draws import PsuSamples
from stratlib.config.selection import SelectionSettings
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.estimation.weights import (
    design_weights,
    overall_probabilities,
    with_base_weights,
)
from stratlib.design.psus.hits import EXPECTED_HITS
from stratlib.design.selection.controls import stream_numbers
from stratlib.errors import InputError, listed
from stratlib.fieldwork.listing import Listing, ListingOptions
from stratlib.fieldwork.takes import DrawnUnits, draw_takes, varies_within
from stratlib.results.design_results import DesignResults

WARNED_COUNT_RATIO = 2.0
"""A PSU whose listing has this many times more or fewer units than the frame is pointed out."""
_STAGES = ["psu_probability", "segment_probability", "unit_probability"]
"""The columns with a listed unit's inclusion probability at each stage."""
_STRATA = ["stratum", "group", "collapsed_stratum"]


@dataclass(frozen=True)
class ListedDesign:
    """What a finished cluster design says of the PSUs that are to be listed."""

    psus: pd.DataFrame
    strata: pd.DataFrame
    merged: dict[str, str]
    """The PSU that each merged part went into."""
    originals: dict[str, str]
    """The selected PSU that each replacement may stand in for."""
    areas: dict[str, str]
    """The PSU of each sampled row of the frame, where a row counts many units."""
    seed: int
    selection: SelectionSettings
    psu_column: str | None
    id_column: str | None
    count_column: str | None
    """The frame's names for its PSUs, its rows and its counts of units."""

    @classmethod
    def of(cls, results: DesignResults) -> Self:
        psu, take, cluster = results.design.psu, results.design.take, results.figures.cluster
        assert psu is not None
        assert take is not None
        assert cluster is not None
        rows = results.table("sample", ["id", "psu"])
        return cls(
            results.table("psus"),
            results.table("strata"),
            results.pairs("small_psus", "psu", "into"),
            results.pairs("replacements", "replacement", "psu"),
            dict(zip(rows["id"], rows["psu"], strict=True)) if cluster.listed_later else {},
            results.seed,
            results.design.selection,
            psu.unit or results.id_column,
            results.id_column,
            take.count or psu.size,
        )

    def psus_of(self, names: "pd.Series[str]") -> "pd.Series[str]":
        """Give the PSU that each of these PSUs, or parts of merged ones, belongs to."""
        return names.map(self.merged).fillna(names) if self.merged else names

    def _psu_of_row(self, listing: Listing, options: ListingOptions) -> "pd.Series[str]":
        """Give each row's PSU. The listing may name only the frame's areas, and not their PSUs."""
        psus = self.psus_of(listing.parents)
        expected = [*self.psus["psu"][self.psus["selected"]], *self.originals]
        if (
            options.psu in ("id", self.id_column)
            and not psus.isin(expected).all()
            and listing.parents.isin(list(self.areas)).all()
        ):
            return listing.parents.map(self.areas)
        return psus

    def _check_coverage(self, present: list[str], options: ListingOptions) -> list[str]:
        """Refuse a listing whose PSUs, `present`, are not the selected ones.

        Missing PSUs are allowed if `options.partial`, and replacements if `options.replaced`.
        Returns the warnings that they then call for.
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
        if lacking and not options.partial:
            faults.append(
                f"It lacks {len(lacking):,} of the {len(selected):,} selected PSUs: "
                f"{listed(lacking, 40)}. Add them, with a count of 0 if they are empty; or draw "
                "from the others for now, with --partial."
            )
        if covered.has_duplicates:
            twice = listed(covered[covered.duplicated()].unique())
            faults.append(f"It holds {twice} and a replacement, or two replacements. Keep one.")
        elif replacements and not options.replaced:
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

    def draw(self, listing: Listing, options: ListingOptions) -> StageResult:
        """Draw each PSU's take systematically from the listing.

        The tables are `sample`, and `listed_psus` with each PSU's count, take and weight.
        """
        psu_of_row = self._psu_of_row(listing, options)
        warnings = self._check_coverage(psu_of_row.unique().tolist(), options)
        psus = self.psus[self.psus["psu"].isin(psu_of_row)].reset_index(drop=True)
        parents = pd.Index(psus["psu"]).get_indexer(pd.Index(psu_of_row))
        psus = _with_takes(self, psus, listing, parents, options.take)
        starts = stream_numbers(self.selection, psus["psu"].tolist(), self.seed, "listing")
        units = draw_takes(listing, parents, psus["take"].to_numpy(np.float64), starts)
        psus["drawn"] = np.bincount(units.parents, minlength=len(psus))
        sample = _sample_table(psus, units, options.replaced)

        shown = ["psu", *_STRATA, "replaces", "units", "listed", "drawn", *_STAGES, "weight"]
        has_rate = options.take is None and self.strata["rate"].notna().any()
        rule = "a fixed interval" if has_rate else "a fixed take"
        if options.size:
            rule += f", in proportion to {options.size}"
        reason = (
            f"Units were drawn systematically, in the order of the listing and with {rule}. Each "
            f"PSU's start comes from seed {self.seed} and its id."
        )
        return StageResult(
            {"sample": sample, "listed_psus": psus[shown].rename(columns={"units": "frame_units"})},
            figures={"psus": len(psus), "listed": listing.counts.sum(), "sample_size": len(sample)},
            decisions=[Decision("selection of units", "systematic, from a listing", reason)],
            warnings=warnings + _remarks(self, psus, listing, psu_of_row),
        )


def _weighted(table: pd.DataFrame) -> pd.DataFrame:
    """Add `probability` and `weight` to a table that has each stage's probability."""
    stages = [table[stage].to_numpy() for stage in _STAGES]
    table = table.assign(probability=overall_probabilities(*stages), weight=design_weights(*stages))
    if "base_weight" not in table:
        return table
    if (differing := table["base_weight"].isna()).any():
        raise InputError(
            f"the frame's rows in PSU {listed(table['psu'][differing], 5)} differ in their base "
            "weights, so a listed unit has none. Use the sample that the design drew from them."
        )
    return with_base_weights(table, table["base_weight"].to_numpy())


def _with_takes(
    design: ListedDesign, psus: pd.DataFrame, listing: Listing, parents: Integers, take: int | None
) -> pd.DataFrame:
    """Give each listed PSU its count, its take, and its units' weight.

    `parents` has each row's position in `psus`. A self-weighting design takes as many units as keep
    its stratum's overall rate. Any other takes the planned number for each hit, and `take`
    overrules both. No take exceeds the count. Where the parts of a PSU differ in their segments,
    its `segment_probability` is its listed units over those that they stand for. Where the hits
    are random, a unit's probability comes from the mean take, `mean_over_drawn` times the drawn.
    """
    psus = psus.rename(columns={"probability": "psu_probability"})
    counts, segments = listing.counts, listing.segment_probabilities
    psus["listed"] = np.bincount(parents, counts).astype(np.int64)
    mixed = varies_within(segments, parents, len(psus)) & (psus["listed"] > 0)
    psus["segment_probability"] = (psus["listed"] / np.bincount(parents, counts / segments)).where(
        mixed, pd.Series(segments).groupby(parents).first()
    )
    psus["replaces"] = psus["psu"].map(design.originals).astype("str")
    originals = psus["replaces"].fillna(psus["psu"])
    collapsed = design.psus.set_index("psu")["collapsed_stratum"]
    psus["collapsed_stratum"] = collapsed[originals].to_numpy()

    strata = design.strata.iloc[psus["stratum"] - 1]
    rates = strata["rate"].to_numpy(np.float64) if take is None else np.full(len(psus), np.nan)
    at_rate = psus["listed"] * rates / (psus["psu_probability"] * psus["segment_probability"])
    psus["wanted"] = at_rate.fillna(
        take or psus["hits"].clip(lower=1) * strata["take"].to_numpy()
    ).round(9)
    # A part that is too small to keep the rate is taken whole, and the others keep it.
    part_rates = np.minimum((rates / psus["psu_probability"].to_numpy())[parents] / segments, 1)
    by_part = np.bincount(parents, counts * part_rates).round(9)
    psus["take"] = np.minimum(
        psus["wanted"].mask(mixed & ~np.isnan(rates), by_part), psus["listed"]
    )
    psus["mean_over_drawn"] = 1.0
    if EXPECTED_HITS in psus and take is None:
        columns = (psus[name].to_numpy() for name in (EXPECTED_HITS, "take_per_hit", "listed"))
        means = PsuSamples.of(*columns).moment(1) / psus["psu_probability"]
        psus["mean_over_drawn"] = (means / psus["take"]).fillna(1.0)
    psus["unit_probability"] = (psus["mean_over_drawn"] * psus["take"] / psus["listed"]).fillna(1.0)
    if listing.sizes is not None:  # each unit has its own
        psus["unit_probability"] = np.nan
    return _weighted(psus)


def _sample_table(psus: pd.DataFrame, units: DrawnUnits, replaced: bool) -> pd.DataFrame:
    """Build the table `sample`, from the table of the listed PSUs."""
    rows = psus.iloc[units.parents].reset_index(drop=True)
    rows["segment_probability"] = units.listing.segment_probabilities[units.rows]
    rows["unit_probability"] = units.probabilities * rows["mean_over_drawn"]
    sample = units.identities()
    sample.insert(1, "psu", rows["psu"])
    copied = [*_STAGES, "probability", "weight", *_STRATA, "listed"]
    if replaced:
        copied.append("replaces")
    if "base_weight" in rows:
        copied.append("base_weight")
    sample[copied] = _weighted(rows)[copied]
    units.carry_to(sample)
    return sample


def _remarks(
    design: ListedDesign, psus: pd.DataFrame, listing: Listing, psu_of_row: "pd.Series[str]"
) -> list[str]:
    """Warn of counts far from the frame's, of short takes, and of unlisted parts of PSUs."""

    def name_psus(which: "pd.Series[bool]") -> str:
        return f"{which.sum():,} PSU(s), {listed(psus['psu'][which], 8)},"

    remarks = []
    implied_units = psus["listed"] / psus["segment_probability"]
    if (
        odd := (implied_units > WARNED_COUNT_RATIO * psus["units"])
        | (WARNED_COUNT_RATIO * implied_units < psus["units"])
    ).any():
        remarks.append(
            f"In {name_psus(odd)} the listing stands for more than twice, or less than half, the "
            "frame's units. Check their boundaries, whether only a segment was listed, and "
            "whether --count should name a column."
        )
    if (short := (psus["wanted"] > psus["take"] + 1e-8) & (psus["listed"] > 0)).any():
        remarks.append(
            f"In {name_psus(short)} fewer units were listed than are wanted: all are taken."
        )
    listed_psus, named = set(psus["psu"]), {*listing.parents.unique(), *listing.areas.unique()}
    if parts := [
        f"{part} (in {psu})"
        for part, psu in design.merged.items()
        if psu in listed_psus and part not in named
    ]:
        remarks.append(
            f"The listing does not name these parts of merged PSUs: {listed(parts, 8)}. Their "
            "units are taken to be listed under the PSU's name."
        )
    is_area = (listing.areas != psu_of_row) & (listing.areas.map(design.areas) == psu_of_row)
    by_area = set(psu_of_row[is_area])
    if areas := [
        f"{area} (in {psu})"
        for area, psu in design.areas.items()
        if psu in by_area and area not in named and area not in design.merged
    ]:
        remarks.append(
            f"The listing goes by the frame's areas, but lacks {listed(areas, 8)}. No weight "
            "makes up for them, so totals are too low unless they are empty."
        )
    return remarks
