"""Draw a further stage: a take in each unit of an earlier sample, which is then their parent."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Integers
from stratlib.config.model import DesignSettings
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.estimation.weights import design_weights, overall_probabilities
from stratlib.design.selection.controls import stream_numbers
from stratlib.errors import InputError, listed
from stratlib.fieldwork.listing import Listing, ListingOptions, unique_ids
from stratlib.fieldwork.takes import draw_takes

_REPLACED_COLUMNS = (
    *("id", "parent", "listed_as", "line", "listed", "order", "probability", "weight"),
    *("segment_probability", "unit_probability", "psu_units", "take", "unit_weight"),
)
"""The columns of an earlier sample that describe its last draw. All others are passed on."""


def stage_count(sample: pd.DataFrame) -> int:
    """Count the stages that have their `stage_1_id`, `stage_2_id`, ... in a sample's table."""
    count = 0
    while f"stage_{count + 1}_probability" in sample:
        count += 1
    return count


@dataclass(frozen=True, eq=False)
class EarlierSample:
    """A design's sample, or a subsample, in whose units a listing was made."""

    table: pd.DataFrame
    seed: int
    design: DesignSettings
    id_column: str | None
    """What the user's file called these units' ids."""
    is_further_stage: bool = False

    @cached_property
    def needs_psu(self) -> bool:
        """Whether the units' ids are unique only within their PSUs."""
        return not self.table["id"].is_unique

    @cached_property
    def are_psus(self) -> bool:
        table = self.table
        return bool(self.design.psu and (table["psu"] == table["id"]).all())

    @cached_property
    def names(self) -> "pd.Index[str]":
        """The units as a listing names them."""
        table = self.table
        ids = table["psu"] + "-" + table["id"] if self.needs_psu else table["id"]
        names: pd.Index[str] = pd.Index(ids.tolist(), dtype="str")
        if names.has_duplicates:
            raise InputError(
                f"the earlier sample has {listed(names[names.duplicated()].unique(), 3)} more "
                "than once, so a listing cannot name its units."
            )
        return names

    def _stage_columns(self) -> dict[str, pd.Series]:
        """Give each earlier stage's id and conditional probability, under their names."""
        table = self.table
        if self.is_further_stage:
            names = (
                f"stage_{stage}_{what}"
                for stage in range(1, stage_count(table) + 1)
                for what in ("id", "probability")
            )
            return {name: table[name] for name in names}
        in_frame = table["probability"] * (table["base_weight"] if self.design.base_weights else 1)
        if not self.design.psu or (
            self.are_psus and np.allclose(in_frame, table["psu_probability"])
        ):
            return {"stage_1_id": table["id"], "stage_1_probability": in_frame}
        return {
            "stage_1_id": table["psu"],
            "stage_1_probability": table["psu_probability"],
            "stage_2_id": table["id"],
            "stage_2_probability": (in_frame / table["psu_probability"]).clip(upper=1),
        }

    def _match(self, listing: Listing, partial: bool) -> tuple[Integers, list[str]]:
        """Give each row's parent as a position in `table`, and any warning of unlisted parents."""
        parents = self.names.get_indexer(pd.Index(listing.parents))
        foreign = listing.parents[parents < 0].unique()
        lacking = self.names[np.bincount(parents + 1, minlength=len(self.names) + 1)[1:] == 0]
        finding = (
            f"lacks {len(lacking):,} of the {len(self.names):,} units that were drawn: "
            f"{listed(lacking)}."
        )
        faults = []
        if len(foreign):
            faults.append(
                f"It holds {len(foreign):,} unit(s) that were not drawn: {listed(foreign)}. "
                "Correct those rows, or take them out."
            )
        if len(lacking) and not partial:
            faults.append(f"It {finding} Add them, or draw from the others with --partial.")
        if faults:
            raise InputError(f"the listing is not of the earlier sample. {' '.join(faults)}")
        if not len(lacking):
            return parents, []
        return parents, [
            f"The listing {finding} No weight makes up for them, so totals are too low unless "
            "they are empty."
        ]

    def draw(self, listing: Listing, options: ListingOptions) -> StageResult:
        """Draw `options.take` units in each parent, or all of them where there are no more.

        The tables are `sample`, and `listed_parents` with each parent's count and take.
        """
        assert options.take is not None
        parents, warnings = self._match(listing, options.partial)
        if listing.ids is not None:
            listing = replace(listing, ids=unique_ids(listing.parents, listing.ids))
        earlier_stages = self._stage_columns()
        stage = len(earlier_stages) // 2 + 1
        counts = np.bincount(parents, listing.counts, len(self.names)).astype(np.int64)
        starts = stream_numbers(
            self.design.selection, self.names.tolist(), self.seed, f"stage {stage}"
        )
        takes = np.minimum(counts, options.take).astype(np.float64)
        units = draw_takes(listing, parents, takes, starts)

        earlier = self.table.assign(**earlier_stages).iloc[units.parents].reset_index(drop=True)
        in_parent = listing.segment_probabilities[units.rows] * units.probabilities
        probabilities = earlier["probability"].to_numpy(), in_parent
        sample = units.identities()
        sample.insert(1, "parent", earlier["id"])
        sample[list(earlier_stages)] = earlier[list(earlier_stages)]
        sample[f"stage_{stage}_id"], sample[f"stage_{stage}_probability"] = sample["id"], in_parent
        sample["probability"] = overall_probabilities(*probabilities)
        sample["weight"] = design_weights(*probabilities)
        sample["listed"] = counts[units.parents]
        sample = sample.join(earlier.drop(columns=[*_REPLACED_COLUMNS, *sample], errors="ignore"))
        units.carry_to(sample)

        drawn = np.bincount(units.parents, minlength=len(counts))
        table = pd.DataFrame({"parent": self.names, "listed": counts, "drawn": drawn})
        table = table[np.bincount(parents, minlength=len(counts)) > 0].reset_index(drop=True)
        chances = f"in proportion to {options.size}" if options.size else "with equal chances"
        reason = (
            f"Up to {options.take:,} were drawn in each unit of stage {stage - 1}, {chances} and "
            f"in the order of the listing. Each start comes from seed {self.seed} and that "
            "unit's id."
        )
        return StageResult(
            {"sample": sample, "listed_parents": table},
            figures={
                "stage": stage,
                "parent_count": len(table),
                "listed": counts.sum(),
                "sample_size": len(sample),
            },
            decisions=[Decision("selection of units", "systematic, from a listing", reason)],
            warnings=warnings,
        )
