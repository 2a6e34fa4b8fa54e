"""A stored sample, seen as the units that could go to the field."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.config.columns import Use, column_uses
from stratlib.design.core.frame_columns import find_name
from stratlib.design.core.stage_result import Tables
from stratlib.errors import InputError
from stratlib.results.design_results import DesignResults

SAMPLED, RESERVE, REPLACEMENT = "sample", "reserve", "replacement"
"""The roles in which a unit can be released."""


@dataclass(frozen=True)
class FieldedSample:
    """A design's sample, or a subsample that was drawn from a listing of its PSUs."""

    results: DesignResults
    subsample: Tables | None = None

    @cached_property
    def sample(self) -> pd.DataFrame:
        return (self.subsample or self.results).table("sample")

    @cached_property
    def further_stages(self) -> int:
        """For a subsample within an earlier sample's units, its number of stages; otherwise 0."""
        if self.subsample is None or "unit_probability" in self.sample:
            return 0
        if self.results.kind.selects_psus and self.results.kind.allocates:
            raise InputError(
                "sample: this is a further stage of a two-phase design, whose returns cannot be "
                "weighted. Weight the design's own sample."
            )
        return len(self.sample.filter(regex=r"^stage_\d+_probability$").columns)

    @cached_property
    def strata(self) -> pd.DataFrame:
        """The table `strata`, indexed by the strata's numbers."""
        return self.results.table("strata").set_index("stratum")

    @property
    def drawn_within(self) -> str:
        """The column that names the sets in which the last stage drew with equal probabilities."""
        if self.further_stages:
            return "parent"
        return "stratum" if self.results.kind.allocates else "psu"

    @property
    def has_takes(self) -> bool:
        """Whether the sample's rows are a take from each PSU, and not all of its rows."""
        cluster = self.results.figures.cluster
        return self.subsample is not None or (cluster is not None and not cluster.listed_later)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The stored frame's rows that the design kept, indexed by id."""
        frame = self.results.frame()
        dropped = self.results.table("dropped")["row"]
        return frame[~frame["row"].isin(dropped)].set_index("id")

    def frame_columns(self, kind: str) -> dict[str, str]:
        """The stored names of the columns that the design read as "text", or as "number"."""

        def is_text(use: Use) -> bool:
            if use.kind != "balance":
                return use.kind == "text"
            stored = self.frame.get(find_name(use.column, "text", self.frame.columns))
            return stored is not None and not pd.api.types.is_numeric_dtype(stored)

        uses = (use for use in column_uses(self.results.design) if use.kind != "key")
        names = (use.column for use in uses if is_text(use) == (kind == "text"))
        stored = {name: find_name(name, kind, self.frame.columns) for name in names}
        return {name: column for name, column in stored.items() if column in self.frame}

    @cached_property
    def psu_of_row(self) -> "pd.Series[str]":
        """The PSU of each row of `frame`, after any merging of small PSUs."""
        psu = self.results.design.psu
        assert psu is not None
        parts = self.frame.index.to_series()
        if psu.unit:
            parts = self.frame[find_name(psu.unit, "text", self.frame.columns)].astype("str")
        merged = self.results.pairs("small_psus", "psu", "into")
        return parts.map(merged).fillna(parts).astype("str") if merged else parts

    @cached_property
    def psus(self) -> pd.DataFrame | None:
        """Every PSU that can have released units, indexed by id; None in a design without PSUs.

        `replaces` names the selected PSU that a replacement may stand in for.
        """
        if not self.results.kind.selects_psus:
            return None
        shared = ["psu", "group", "stratum", "collapsed_stratum"]
        if self.subsample and not self.further_stages:
            listed = self.subsample.table("listed_psus")
            psus = listed[shared].set_index("psu")
            segments = self.sample.groupby("psu")["segment_probability"].max()
            psus["segment_probability"] = segments.reindex(psus.index, fill_value=1.0)
            probabilities = np.minimum(listed["psu_probability"].to_numpy(), 1)
            return psus.assign(probability=probabilities, replaces=None)
        psus = self.results.table("psus", [*shared, "probability", "selected"]).set_index("psu")
        originals: dict[Any, Any] = {}
        if self.further_stages and "replaces" in self.sample:
            originals = self.sample.groupby("psu")["replaces"].first().dropna().to_dict()
        elif not (self.results.kind.allocates or self.further_stages):
            originals = self.results.pairs("replacements", "replacement", "psu")
        psus = psus.loc[[*psus.index[psus["selected"]], *originals]].drop(columns="selected")
        psus["replaces"] = pd.Series(originals, dtype="str").reindex(psus.index)
        stands_for = psus["replaces"].fillna(psus.index.to_series())
        psus["collapsed_stratum"] = psus["collapsed_stratum"].loc[stands_for].to_numpy()
        psus = psus.assign(probability=psus["probability"].clip(upper=1), segment_probability=1.0)
        if self.further_stages:  # its PSUs were replaced when they were listed
            return psus.drop(index=list(originals.values())).assign(replaces=None)
        return psus

    @cached_property
    def units(self) -> pd.DataFrame:
        """The sample, then its reserves in their order, then the rows of replacement PSUs.

        The columns are `id`, `role`, `stratum`, `group`, `base_weight` (1 unless the frame is
        itself a sample) and, in a design with PSUs, `psu`.
        """
        parts = [self.sample.filter(items=["id", "stratum", "psu"]).assign(role=SAMPLED)]
        if self.further_stages:
            parts[0]["parent"] = self.sample["parent"]
        if self.subsample is None and self.results.has("fieldwork"):
            work = self.results.table("fieldwork", ["id", "stratum", "reserve"])
            reserves = work.loc[work["reserve"], ["id", "stratum"]].assign(role=RESERVE)
            if self.psus is not None:
                reserves["psu"] = self.psu_of_row.loc[reserves["id"]].array
            parts.append(reserves)
        if self.psus is not None and len(spare := self.psus[self.psus["replaces"].notna()]):
            rows = self.psu_of_row[self.psu_of_row.isin(spare.index)]
            columns = {"id": rows.index, "psu": rows.array, "role": REPLACEMENT}
            parts.append(pd.DataFrame(columns).assign(stratum=rows.map(spare["stratum"]).array))
        units = pd.concat(parts, ignore_index=True)
        groups = units["stratum"].map(self.strata["group"])
        return units.assign(group=groups, base_weight=self._base_weights(units["id"]))

    def _base_weights(self, ids: "pd.Series[str]") -> Floats:
        if (column := self.results.design.base_weights) is None:
            return np.ones(len(ids))
        if self.subsample:
            return self.sample["base_weight"].to_numpy()
        return self.frame[self.frame_columns("number")[column]].loc[ids].to_numpy()
