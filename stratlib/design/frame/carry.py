"""Copy columns of the frame, as typed, to the lists of drawn units. No other step reads them."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stratlib.arrays import Integers
from stratlib.design.core.frame_columns import free_name
from stratlib.design.core.stage_details import (
    IngestedFrame,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.frames.arrow import from_numpy, is_empty, nulled
from stratlib.frames.reader import TypedColumns

CARRIED = "carried"
"""The table of the listed units' ids, then their carried columns."""


def with_carried(table: pd.DataFrame, carried: pd.DataFrame) -> pd.DataFrame:
    """A table of units with their carried columns at its end. Its rows stay as they are."""
    rows = carried.set_index("id").reindex(table["id"])
    joined = table.copy()
    for name in rows.columns:
        joined[free_name(name, joined)] = rows[name].array
    return joined


def carry_to(
    lists: dict[str, pd.DataFrame], frame: IngestedFrame, read: Callable[[Integers], TypedColumns]
) -> StageResult:
    """Tables: `carried`, and each of `lists` again, with the columns that `read` has for rows."""
    ids = pd.concat([table["id"] for table in lists.values()]).drop_duplicates()
    units = frame.arrow("frame", ["id", "row"])
    units = units.filter(pc.is_in(units["id"], pa.array(ids))).to_pandas()
    rows = units.set_index("id")["row"][ids].to_numpy()
    typed = read(np.sort(rows))
    places = from_numpy(np.searchsorted(typed.rows, rows))
    carried = pd.DataFrame({"id": ids.array})
    for name, texts in typed.columns.items():
        own = texts.take(places)
        carried[free_name(name, carried)] = pd.array(nulled(own, is_empty(own)), dtype="str")
    tables = {name: with_carried(table, carried) for name, table in lists.items()}
    return StageResult({CARRIED: carried, **tables}, warnings=list(typed.warnings))
