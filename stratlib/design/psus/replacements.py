"""The PSUs that may stand in for selected ones. They are never part of the sample."""

import numpy as np
import pandas as pd

from stratlib.clusters.neighbours import replacements
from stratlib.design.core.stage_details import (
    PsuSampleDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.errors import listed
from stratlib.selection.strata import stratum_members


def add_replacements(result: StageResult[PsuSampleDetails], count: int) -> None:
    """Add the table `replacements`, with up to `count` for each selected PSU that is not
    certain.
    """
    psus = result.table("psus")
    psus = psus[psus["probability"] < 1]
    labels, selected = psus["stratum"].to_numpy() - 1, psus["selected"].to_numpy()
    keys = psus["sort_order"].to_numpy(np.float64) if "sort_order" in psus else None
    selected_by_stratum, spares_by_stratum = (
        [np.zeros(0, np.int64)],
        [np.zeros((0, count), np.int64)],
    )
    for members in stratum_members(labels, labels.max(initial=-1) + 1, keys):
        selected_by_stratum.append(members[selected[members]])
        spares_by_stratum.append(np.append(members, -1)[replacements(selected[members], count)])
    replaced, spares = np.concatenate(selected_by_stratum), np.concatenate(spares_by_stratum)
    rows, ranks = np.nonzero(spares >= 0)
    listing = psus.iloc[spares[rows, ranks]].reset_index(drop=True)
    table = pd.DataFrame({"psu": psus["psu"].array[replaced[rows]], "rank": ranks + 1})
    table["replacement"] = listing["psu"]
    described = ["group", "stratum", "size", "probability", "take", "unit_weight"]
    result.tables["replacements"] = table.join(listing.filter(items=described))
    reason = (
        "They are each selected PSU's neighbours in its stratum's sort order, after it and before "
        "it by turns. No PSU is both selected and listed, or serves twice. A certain PSU has none."
    )
    result.decisions.append(Decision("replacement PSUs", f"{len(table):,} listed", reason))
    if len(short := psus["psu"].iloc[replaced[spares[:, -1] < 0]]):
        result.warnings.append(
            f"{len(short):,} selected PSU(s) have fewer than {count:,} replacements, since their "
            f"strata have too few other PSUs: {listed(short, 6)}."
        )
