"""V² as people can read it: a share of the V² of as many PPS draws from no strata."""

import pandas as pd

from stratlib.results.design_results import DesignResults

SCALE = "V² is given as a share of that of as many PPS draws from each group unstratified."


def unstratified_v2(results: DesignResults) -> "pd.Series[float]":
    """Give each group's V² for as many PPS draws as it has strata, but with no strata.

    That is the V² of one stratum over the number of strata. It is NaN where the PSUs are all alike,
    since no share of 0 can be taken.
    """
    curve, groups = results.table("psu_curve"), results.table("psu_groups").set_index("group")
    alone = curve[curve["strata"] == 1].set_index("group")["v2"]
    return (alone / groups["strata"]).where(lambda v2: v2 > 0)
