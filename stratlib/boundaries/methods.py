"""The table of boundary methods. Each is `f(request, **options) -> Stratification`."""

from dataclasses import dataclass
from typing import Literal

from stratlib.methods import Method


@dataclass(frozen=True)
class BoundaryMethod(Method):
    joint: bool = False
    """Whether groups under one budget must be solved together."""
    intervals: bool = True
    """Whether it cuts one variable into exactly as many intervals as were asked for."""
    long_search: bool = False
    """Whether its search grows long with several variables or targets, and can use threads."""
    weighted: bool = False
    """Whether it takes weights, and an order given beforehand."""


METHODS: dict[str, BoundaryMethod] = {
    "optimal": BoundaryMethod(
        "stratlib.boundaries.optimal:optimal",
        "a search over boundaries and integer allocations together, with a lower bound",
        options={"effort": float},
        joint=True,
        long_search=True,
    ),
    "fisher": BoundaryMethod(
        "stratlib.boundaries.fisher:fisher",
        "Fisher's exact grouping for the least within-stratum sum of squares",
        "Fisher, W. D. (1958). On grouping for maximum homogeneity. "
        "Journal of the American Statistical Association, 53, 789-798.",
        options={
            "max_units": int,
            "forced_cuts": list[float],
            "barred_cuts": list[float | tuple[float, float]],
            "alternatives": int,
        },
        weighted=True,
    ),
    "ekman": BoundaryMethod(
        "stratlib.boundaries.ekman:ekman",
        "Ekman's rule, which equalises each stratum's width times its share of the units",
        "Ekman, G. (1959). An approximation useful in univariate stratification. "
        "Annals of Mathematical Statistics, 30, 219-229.",
        options={"refine": bool, "tails": Literal["infinite", "lower", "upper", "both"]},
    ),
    "cum_root_f": BoundaryMethod(
        "stratlib.boundaries.rules:cum_root_f",
        "the cumulative root frequency rule of Dalenius and Hodges",
        "Dalenius, T. and Hodges, J. L., Jr. (1959). Minimum variance stratification. "
        "Journal of the American Statistical Association, 54, 88-101.",
        options={"classes": int},
    ),
    "geometric": BoundaryMethod(
        "stratlib.boundaries.rules:geometric",
        "the rule of Gunning and Horgan, which sets boundaries in geometric progression",
        "Gunning, P. and Horgan, J. M. (2004). A new algorithm for the construction of stratum "
        "boundaries in skewed populations. Survey Methodology, 30, 159-166.",
    ),
    "equal_width": BoundaryMethod(
        "stratlib.boundaries.rules:equal_width",
        "Aoyama's rule of equal widths",
        "Aoyama, H. (1954). A study of the stratified random sampling. "
        "Annals of the Institute of Statistical Mathematics, 6, 1-36.",
    ),
    "equal_total": BoundaryMethod(
        "stratlib.boundaries.rules:equal_total",
        "the rule that gives each stratum an equal share of the total",
    ),
    "quantile": BoundaryMethod(
        "stratlib.boundaries.rules:quantile",
        "the rule that gives each stratum an equal share of the units",
    ),
    "given": BoundaryMethod(
        "stratlib.boundaries.rules:given",
        "boundaries given in advance",
        options={"boundaries": list[float] | dict[str, list[float]]},
        given=True,
    ),
    "tree": BoundaryMethod(
        "stratlib.boundaries.tree.method:tree",
        "a search by simulated annealing over trees of cuts on several variables",
        options={"effort": float},
        joint=True,
        intervals=False,
        threaded=True,
    ),
}
