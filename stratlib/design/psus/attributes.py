"""What the draw needs to know of each PSU, beside its size and its stratum."""

import numpy as np
import pandas as pd
import pyarrow as pa

from stratlib.arrays import Floats
from stratlib.design.core.specification import PsuDraw
from stratlib.design.frame.sorted_frame import Psus, SortedFrame
from stratlib.design.psus.places import centres, sort_order
from stratlib.design.psus.previous import previous_columns
from stratlib.design.psus.selected import BALANCE
from stratlib.design.selection.balance import psu_balance
from stratlib.design.selection.controls import refuse_used_numbers, stream_numbers
from stratlib.errors import located
from stratlib.selection.sphere import require_degrees


def _numbers(settings: PsuDraw, psus: Psus) -> Floats:
    """Give each PSU's permanent random number. Numbers that would bias the draw are refused."""
    selection = settings.selection
    if column := selection.random_numbers:
        with located(settings.key("psu.random_numbers")):
            numbers = psus.common(psus.frame.numbers(column), f"the {column}").to_numpy() % 1
    else:
        numbers = stream_numbers(selection, pa.array(psus.ids), settings.seed, "psus")
    if "random_numbers" in selection.uses and not settings.previous:
        with located(settings.key("psu")):
            refuse_used_numbers(selection, numbers, "psu.selection")
    return np.asarray(numbers)


def psu_attributes(settings: PsuDraw, frame: SortedFrame) -> pd.DataFrame:
    """Build a row for each PSU with its random number and the selection controls in use.

    These are its coordinates, sort order, balancing totals and part in the previous design.
    """
    psus, selection = frame.psus(settings.unit), settings.selection
    table = pd.DataFrame({"random_number": _numbers(settings, psus)})
    if (place := selection.coordinates) and place.longitude and place.latitude:
        with located(settings.key("psu.selection.coordinates")):
            require_degrees(frame.numbers(place.longitude), frame.numbers(place.latitude))
    if place := place or settings.coordinates:
        table = table.assign(**centres(place, psus))
    if selection.sort_by:
        table["sort_order"] = sort_order(selection.sort_by, psus).astype(np.int64)
    if selection.balance:
        with located(settings.key("psu.selection.balance")):
            totals = pd.DataFrame(psu_balance(psus, selection.balance))
        table = table.join(totals.add_prefix(BALANCE))
    if column := frame.base_weights:  # NaN where a PSU's rows differ
        weights = pd.Series(frame.numbers(column)).groupby(psus.of_row)
        table["base_weight"] = weights.min().where(weights.min() == weights.max())
    if settings.previous:
        with located(settings.key("psu.previous")):
            table = table.assign(**previous_columns(settings.previous, psus, settings.within))
    return table
