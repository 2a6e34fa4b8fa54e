"""Where a weight is computed: `design_weights`, from each stage's inclusion probabilities.

Each kind of design in `design/kinds/` says what its stages are. `sample_table` lays the
probabilities and weights out as analysis software wants them.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers


def overall_probabilities(*stage_probabilities: Floats) -> Floats:
    """Multiply the units' inclusion probabilities at each stage, each given the earlier stages."""
    return reduce(np.multiply, stage_probabilities)


def design_weights(*stage_probabilities: Floats) -> Floats:
    """Compute each unit's weight: 1 over the product of its inclusion probabilities at all stages.

    Every weight in a design's tables comes from here. Pass one array for each stage.

    >>> design_weights(np.array([0.5, 1.0]), np.array([0.1, 0.25]))
    array([20.,  4.])
    """
    return 1 / overall_probabilities(*stage_probabilities)


def with_base_weights(sample: pd.DataFrame, base_weights: Floats | None) -> pd.DataFrame:
    """Multiply a sample's weights by those that its units have in a frame that is itself a sample.

    `probability` stays the inverse of `weight`, and `base_weight` keeps the factor.
    """
    if base_weights is None:
        return sample
    return sample.assign(
        probability=sample["probability"] / base_weights,
        weight=sample["weight"] * base_weights,
        base_weight=base_weights,
    )


class InclusionProbability(NamedTuple):
    """Some units' inclusion probabilities at one stage of a design.

    Where n of N units are drawn with equal probability, the fraction n / N is kept as it is, so
    that an explanation can show it. With no denominator, the numerator is the probability.
    """

    numerator: Floats | Integers
    denominator: Integers | None = None

    @property
    def probabilities(self) -> Floats:
        return self.numerator / (1.0 if self.denominator is None else self.denominator)


def within_stratum(strata: pd.DataFrame, labels: Integers) -> InclusionProbability:
    """Give n / N for units whose strata are the rows `labels` of the table `strata`."""
    return InclusionProbability(
        strata["sample"].to_numpy()[labels], strata["population"].to_numpy()[labels]
    )


def with_psu(psus: pd.DataFrame | None) -> InclusionProbability:
    """Give the probability that each unit's PSU is selected. `psus` has a row for each unit."""
    assert psus is not None
    return InclusionProbability(psus["probability"].to_numpy())


def sample_table(
    ids: "pd.Series[str]",
    strata: pd.DataFrame,
    labels: Integers,
    psus: pd.DataFrame | None,
    stages: Sequence[InclusionProbability],
) -> pd.DataFrame:
    """Build the design's columns of the table `sample`: ids, strata, probabilities and weights.

    `ids`, `labels`, `psus` and each of the `stages` have an entry for each drawn unit, in the order
    of work. `labels` are positions in `strata`. `psus` is None for a design without PSUs.
    """
    stage_probabilities = [stage.probabilities for stage in stages]
    table = pd.DataFrame(
        {
            "id": ids.array,
            "stratum": labels + 1,
            "probability": overall_probabilities(*stage_probabilities),
            "weight": design_weights(*stage_probabilities),
            "order": np.arange(len(labels)) + 1,
            "group": strata["group"].array[labels],
            "stratum_population": strata["population"].to_numpy()[labels],
        }
    )
    if psus is not None:
        table["psu"] = psus["psu"].array
        table["psu_stratum"] = psus["stratum"].array
        table["psu_probability"] = psus["probability"].array
        table["collapsed_stratum"] = psus["collapsed_stratum"].array
    return table
