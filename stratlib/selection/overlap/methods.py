"""The ways in which a previous sample may have been drawn, and what overlap can assume of each."""

from typing import Literal, NamedTuple

PreviousMethodName = Literal[
    "brewer",
    "durbin",
    "sampford",
    "simple_random",
    "systematic",
    "pareto",
    "pareto_nominal",
    "conditional_poisson",
    "local_pivotal",
    "cube",
    "local_cube",
    "overlap",
    "other",
]


class PreviousMethod(NamedTuple):
    """What is known of a previous draw, beside each PSU's probability."""

    brewer_pairs: bool = False
    """Whether two PSUs of a stratum have Brewer's joint probability. If not, it is unknown."""
    independent_strata: bool = True
    nominal: bool = False
    """Whether the stated probabilities are those that steered a Pareto draw, not the true ones."""
    chained: bool = False
    """Whether the draw may itself have been conditional on an earlier sample."""


BREWER = PreviousMethod(brewer_pairs=True)
"""What is assumed where the method is not stated."""

PREVIOUS_METHODS: dict[PreviousMethodName, PreviousMethod] = {
    "brewer": BREWER,
    "durbin": BREWER,
    "sampford": BREWER,
    "simple_random": BREWER,
    "systematic": PreviousMethod(),
    "pareto": PreviousMethod(),
    "pareto_nominal": PreviousMethod(nominal=True),
    "conditional_poisson": PreviousMethod(),
    "local_pivotal": PreviousMethod(),
    "cube": PreviousMethod(independent_strata=False),
    "local_cube": PreviousMethod(independent_strata=False),
    "overlap": PreviousMethod(brewer_pairs=True, independent_strata=False, chained=True),
    "other": PreviousMethod(independent_strata=False, chained=True),
}
