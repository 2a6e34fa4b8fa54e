"""The values that boundaries are cut on."""

from collections.abc import Sequence

import numpy as np

from stratlib.arrays import Floats
from stratlib.config.boundaries import BoundaryDefinition
from stratlib.design.frame.population import LastStageFrame


def stratifiers(
    last_stage_frame: LastStageFrame, settings: BoundaryDefinition, names: Sequence[str]
) -> Floats:
    """Give the named stratifiers' expanded values, a column each; absolute if `absolute` is set."""
    values = last_stage_frame.expanded(names)
    return np.abs(values) if settings.absolute else values


def cut_values(last_stage_frame: LastStageFrame, settings: BoundaryDefinition) -> Floats:
    """Give the values that boundaries divide: `order_by`, or else the first stratifier."""
    if settings.order_by:
        return last_stage_frame.values(settings.order_by)
    return stratifiers(last_stage_frame, settings, settings.variables[:1])[:, 0]
