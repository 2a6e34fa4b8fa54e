"""A cluster design's list of units: each selected PSU's take, and then its reserve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Integers
from stratlib.config.allocation import Reserve
from stratlib.design.clusters.units import TakeDraw
from stratlib.design.core.groups import for_each_group
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.selection.rotation import record_rotation
from stratlib.errors import listed, located
from stratlib.selection.reserves import draw_with_reserve


@dataclass(frozen=True, eq=False)
class TakeList:
    """The takes that were really drawn, with any reserve that `allocation.reserve` asks for."""

    draw: TakeDraw

    @cached_property
    def _selected(self) -> Flags:
        return self.draw.frame.psus["selected"].to_numpy()

    @cached_property
    def _asked(self) -> Integers | None:
        """The reserve that is asked of each selected PSU, or None if the design has no reserve."""
        frame = self.draw.frame
        if not isinstance(reserve := frame.settings.allocation.reserve, Reserve):
            return None
        if reserve.share is not None:
            takes = frame.psus["take"].to_numpy()[self._selected]
            return np.asarray(np.ceil((reserve.share * takes).round(9)), np.int64)
        with located(frame.settings.key("allocation.reserve.per_stratum")):
            by_group = for_each_group(reserve.per_stratum or 0, frame.population.groups)
        return np.asarray(np.array(by_group)[frame.group_of_stratum[frame.labels[self._selected]]])

    @cached_property
    def _listed(self) -> tuple[Integers, Flags]:
        """The frame's listed rows, each PSU's in their order of work, and which are reserves."""
        if self._asked is None:
            rows = self.draw.rows(self._selected)
            return rows, np.zeros(len(rows), dtype=np.bool_)
        rows, drawing, numbers = self.draw.real_draw(self._selected)
        takes = drawing.frame.counts
        lengths = np.minimum(takes + self._asked, drawing.frame.sizes)
        places = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        return rows[draw_with_reserve(drawing, numbers, lengths)], places >= takes.repeat(lengths)

    @property
    def sampled_rows(self) -> Integers:
        """The frame's rows that are in the sample."""
        rows, is_reserve = self._listed
        return rows[~is_reserve]

    def _fieldwork(self, sample: pd.DataFrame) -> pd.DataFrame:
        """Build the table `fieldwork`: the sample, and then the reserves PSU by PSU."""
        frame = self.draw.frame
        rows, is_reserve = self._listed
        rows = rows[is_reserve]
        rows = rows[np.argsort(frame.labels[frame.psu_of_row[rows]], stable=True)]
        psus = frame.psus.iloc[frame.psu_of_row[rows]].rename(
            columns={"probability": "psu_probability"}
        )
        reserves = psus[["stratum", "psu", "psu_probability", "group"]].assign(
            id=frame.population.ids.array[rows], reserve=True
        )
        if (base_weights := frame.population.base_weights) is not None:
            reserves["base_weight"] = base_weights[rows]
        table = pd.concat(
            [sample.assign(reserve=False)[reserves.columns], reserves], ignore_index=True
        )
        leading = ["id", "stratum", "reserve"]
        table = table[leading + [name for name in table if name not in leading]]
        table.insert(0, "order", np.arange(len(table)) + 1)
        return table

    def record(self, result: StageResult) -> None:
        """Add the real share of any rotation, and with a reserve the table `fieldwork`."""
        frame = self.draw.frame
        if rotate := frame.settings.selection.rotate:
            _, drawing, numbers = self.draw.real_draw(self._selected)
            record_rotation(result, rotate, drawing, numbers, "unit")
        if self._asked is None:
            return
        result.tables["fieldwork"] = self._fieldwork(result.table("sample"))
        reason = (
            "Each PSU's take goes on with its own reserve. Work on a PSU can stop anywhere in its "
            "list, since the first units of it have equal probabilities."
        )
        result.decisions.append(Decision("reserve", f"{self._listed[1].sum():,} units", reason))
        psus = frame.psus[self._selected]
        if len(short := psus["psu"][psus["units"] - psus["take"] < self._asked]):
            result.warnings.append(
                f"The reserve is short in {len(short):,} PSU(s), which have no more units: "
                f"{listed(short, 6)}."
            )
