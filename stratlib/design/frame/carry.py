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
    """Append the columns of `carried` to a table of units, matched by id."""
    rows = carried.set_index("id").reindex(table["id"])
    joined = table.copy()
    for name in rows.columns:
        joined[free_name(name, joined)] = rows[name].array
    return joined


def carry_to(
    lists: dict[str, pd.DataFrame], frame: IngestedFrame, read: Callable[[Integers], TypedColumns]
) -> StageResult:
    """Add the carried columns to each list of drawn units.

    `read` gives those columns for some row numbers of the file. The result has each table of
    `lists` again, and the table `carried`, with a row for each unit that is in any list.
    """
    ids = pd.concat([table["id"] for table in lists.values()]).drop_duplicates()
    units = frame.arrow("frame", ["id", "row"])
    units = units.filter(pc.is_in(units["id"], pa.array(ids))).to_pandas()
    rows = units.set_index("id")["row"][ids].to_numpy()
    typed = read(np.sort(rows))
    positions = from_numpy(np.searchsorted(typed.rows, rows))
    carried = pd.DataFrame({"id": ids.array})
    for name, texts in typed.columns.items():
        listed_texts = texts.take(positions)
        carried[free_name(name, carried)] = pd.array(
            nulled(listed_texts, is_empty(listed_texts)), dtype="str"
        )
    tables = {name: with_carried(table, carried) for name, table in lists.items()}
    return StageResult({CARRIED: carried, **tables}, warnings=list(typed.warnings))
