"""The values that boundaries are cut on."""

from collections.abc import Sequence

import numpy as np

from stratlib.arrays import Floats
from stratlib.config.boundaries import BoundaryDefinition
from stratlib.design.frame.population import LastStageFrame


def stratifiers(pool: LastStageFrame, settings: BoundaryDefinition, names: Sequence[str]) -> Floats:
    """These boundary variables, a column each: expanded, and absolute if the settings say so."""
    values = pool.expanded(names)
    return np.abs(values) if settings.absolute else values


def cut_values(pool: LastStageFrame, settings: BoundaryDefinition) -> Floats:
    """The values of which strata are intervals."""
    if settings.order_by:
        return pool.values(settings.order_by)
    return stratifiers(pool, settings, settings.variables[:1])[:, 0]
