"""The settings from which a kind of design works out its probabilities and variances."""

from typing import Self

from stratlib.config.base import Section
from stratlib.config.model import DesignSettings
from stratlib.config.models import FittedModel
from stratlib.config.selection import SelectionChoice
from stratlib.design.core.cluster_specification import Clustering
from stratlib.design.core.kinds import kind_of
from stratlib.design.core.psu_measures import psu_measures


class KindSettings(Section):
    name: str
    """The kind's key in `KINDS`."""
    models: dict[str, FittedModel]
    psu_method: SelectionChoice | None
    """How PSUs are selected. None is Brewer's draw of one or two a stratum, or no PSUs at all."""
    psu_measures: tuple[tuple[str, str], ...]
    """The variables that searched PSU strata are scored on, each with its measure of size."""
    clustering: Clustering | None

    @classmethod
    def of(cls, name: str, seed: int, design: DesignSettings) -> Self:
        psu = design.psu
        return cls(
            name=kind_of(design),
            models=design.models,
            psu_method=psu.draw.method if psu else None,
            psu_measures=psu_measures(psu, design.evaluate) if psu and psu.searched else (),
            clustering=Clustering.of(name, seed, design) if design.take else None,
        )
