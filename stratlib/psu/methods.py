"""The table of methods that group PSUs into strata.

A method is a function `(problem, starts, **options) -> PsuPartition`, a class of results.py.
"""

from dataclasses import dataclass
from typing import Literal

from stratlib.methods import Method

Criterion = Literal["trace", "determinant", "hotelling"]
Distance = Literal["euclidean", "correlation"]

JUDKINS_SINGH = (
    "Judkins, D. R. and Singh, R. P. (1981). Using clustering algorithms to stratify primary "
    "sampling units. Proceedings of the Section on Survey Research Methods, American Statistical "
    "Association."
)
FRIEDMAN_RUBIN = (
    "Friedman, H. P. and Rubin, J. (1967). On some invariant criteria for grouping data. "
    "Journal of the American Statistical Association 62, 1159-1178."
)
BEALE = (
    "Beale, E. M. L. (1969). Euclidean cluster analysis. Bulletin of the International "
    "Statistical Institute, Proceedings of the 37th Session."
)
HAGOOD_BERNERT = (
    "Hagood, M. J. and Bernert, E. H. (1945). Component indexes as a basis for stratification "
    "in sampling. Journal of the American Statistical Association 40, 330-341."
)


@dataclass(frozen=True)
class PsuMethod(Method):
    """An entry in the table of methods for PSU strata."""

    most_psus: int | None = None
    """The limit of a method whose memory grows with the square of the number of PSUs."""
    restricted: bool = False
    """Whether the method keeps to the restrictions. The others are only checked against them."""


def _linkage(kind: str) -> PsuMethod:
    return PsuMethod(
        f"stratlib.psu.published.linkage:{kind}_linkage",
        f"hierarchical clustering by {kind} linkage",
        JUDKINS_SINGH,
        {"distance": Distance},
        most_psus=5_000,
    )


METHODS: dict[str, PsuMethod] = {
    "best": PsuMethod(
        "stratlib.psu.search.best:best",
        "a search for the least between-PSU variance, by annealing and recombining strata",
        options={"effort": float},
        restricted=True,
        threaded=True,
    ),
    "friedman_rubin": PsuMethod(
        "stratlib.psu.published.climbing:friedman_rubin",
        "Friedman and Rubin's clustering algorithm",
        FRIEDMAN_RUBIN,
        {"criterion": Criterion, "hill_climbing": bool, "forcing": bool, "reassignment": bool},
    ),
    "friedman_rubin_pps": PsuMethod(
        "stratlib.psu.published.climbing:friedman_rubin_pps",
        "Friedman and Rubin's algorithm, modified to minimise the between-PSU variance",
        JUDKINS_SINGH,
        {"hill_climbing": bool, "forcing": bool, "reassignment": bool},
    ),
    "beale": PsuMethod(
        "stratlib.psu.published.climbing:beale", "Beale's Euclidean cluster analysis", BEALE
    ),
    "single_linkage": _linkage("single"),
    "complete_linkage": _linkage("complete"),
    "average_linkage": _linkage("average"),
    "centroid_linkage": _linkage("centroid"),
    "principal_component": PsuMethod(
        "stratlib.psu.published.cutting:principal_component",
        "least-squares groups of the first principal component",
        HAGOOD_BERNERT,
    ),
    "rectangular": PsuMethod(
        "stratlib.psu.published.cutting:rectangular",
        "the cells of a grid that cuts each variable into intervals",
        JUDKINS_SINGH,
    ),
    "given": PsuMethod("stratlib.psu.given:given", "an existing stratification", given=True),
}
