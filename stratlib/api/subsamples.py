"""Draw units from a listing, in memory."""

from __future__ import annotations

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from stratlib.api.results import SurveyResults
from stratlib.arrays import whole_number
from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError
from stratlib.fieldwork.from_listing import DrawnStage, draw_from_listing
from stratlib.fieldwork.listing import ListingFile, ListingOptions
from stratlib.results.design_results import DesignResults
from stratlib.wording import counted


def _for_python(message: str) -> str:
    """Name the command's options as the call's arguments."""
    message = message.replace("with --from", "by passing it as `design`")
    return re.sub(r"(?<= )--([a-z][a-z-]*)", lambda name: f"`{name[1]}`".replace("-", "_"), message)


class Subsample:
    """The units that `subsample` drew. Pass it to `subsample` again for a further stage."""

    def __init__(self, results: DesignResults, drawn: StageResult, options: ListingOptions) -> None:
        self._results, self._drawn, self._options = results, drawn, options

    @property
    def sample(self) -> pd.DataFrame:
        """The drawn units, with each stage's id and probability, and their weights."""
        return self._drawn.table("sample").copy()

    @property
    def listed(self) -> pd.DataFrame:
        """How many units were `listed` and `drawn` in each PSU, or in each earlier unit."""
        return self._drawn.table("listed_parents" if self._options.parent else "listed_psus").copy()

    @property
    def warnings(self) -> list[str]:
        """What looks wrong in the listing."""
        return [_for_python(text) for text in self._drawn.warnings]

    def __repr__(self) -> str:
        figures = self._drawn.figures
        lead = f"{figures['sample_size']:,} of {counted(figures['listed'], 'listed unit')}."
        return "\n".join(
            [f"A subsample of {lead}", *(f"Warning: {text}" for text in self.warnings)]
        )


def subsample(
    design: SurveyResults | Subsample,
    listing: pd.DataFrame | str | PathLike[str],
    *,
    take: int | None = None,
    size: str | None = None,
    psu: str | None = None,
    parent: str | None = None,
    count: str | None = None,
    id: str | None = None,
    segments: str | None = None,
    segment_probability: str | None = None,
    partial: bool = False,
    replaced: bool = False,
    reading: Mapping[str, Any] | None = None,
) -> Subsample:
    """Draw units from a listing, as `stratlib subsample` does, but store nothing.

    The draw is systematic, in the listing's order. Its start in each PSU or parent depends only on
    the design's seed and that one's id. A parent is a sampled unit in which a listing was made.

    Args:
        design: A cluster design, whose selected PSUs were listed. Or with `take`, any design or
            `Subsample` whose sampled units were listed.
        listing: A DataFrame or a file, with a row for each unit, or a count for each PSU or parent,
            or for each part of one. It is left unchanged.
        take: How many to draw in each PSU or parent. Omitted: what the cluster design planned.
        size: The column to which the probabilities are proportional. Omitted: equal chances.
        psu: The column of PSUs. Omitted: `psu`, or the frame's name for it.
        parent: At a further stage, the column with the earlier sample's ids. Omitted: `parent`,
            or the name that those ids had.
        count: The column that counts each row's units. Omitted: `count` or `listed`, if any.
        id: The column of the units' ids, or of the counted parts'. Omitted: `id`, if any.
        segments: The column with the number of segments, of which one was drawn and listed.
        segment_probability: Or the column with that segment's probability.
        partial: Whether PSUs or parents may be absent. No weight makes up for them.
        replaced: Whether replacement PSUs may stand in.
        reading: The keys of a config's dataset that say how to read it, such as `encoding`.

    Returns:
        A `Subsample`, with the tables `sample` and `listed`, and its `warnings`.

    Raises:
        InputError: The listing is faulty, is not of this sample, or gives no unit.

    >>> from stratlib import design_survey
    >>> villages = pd.DataFrame({"households": range(40, 100)})
    >>> design = design_survey(villages, {"psu": {"size": "households", "sample": 6}, "take": 5})
    >>> homes = subsample(design, pd.DataFrame({"psu": design.sample["psu"], "count": 70}))
    >>> adults = subsample(homes, pd.DataFrame({"parent": homes.sample["id"], "count": 2}), take=1)
    >>> len(adults.sample), float(adults.sample["stage_3_probability"].max())
    (30, 0.5)
    """
    if not isinstance(design, SurveyResults | Subsample):
        raise InputError(
            "design must be what design_survey or subsample gave, or one design of open_results, "
            f"not {type(design).__name__}."
        )
    if isinstance(listing, pd.DataFrame):
        path, data = Path("the listing"), listing
    elif not isinstance(listing, str | PathLike):
        raise InputError(f"listing must be a DataFrame or a path, not {type(listing).__name__}.")
    elif Path(listing).exists():
        path, data = Path(listing), None
    else:
        raise InputError(f"there is no file {listing}.")
    columns = {"size": size, "psu": psu, "parent": parent, "count": count, "id": id}
    columns |= {"segments": segments, "segment_probability": segment_probability}
    given = ListingOptions.model_validate(
        {key: str(name) for key, name in columns.items() if name is not None}
        | {
            "take": None if take is None else whole_number("take", take, least=1),
            "partial": bool(partial),
            "replaced": bool(replaced),
            "reading": dict(reading or {}),
        }
    )
    earlier = DrawnStage(design.sample, design._options) if isinstance(design, Subsample) else None
    try:
        file = ListingFile.of(path, given, data)
        return Subsample(design._results, *draw_from_listing(design._results, file, given, earlier))
    except InputError as error:
        raise InputError(_for_python(str(error))) from None
