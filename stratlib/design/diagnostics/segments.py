"""Stratify one frame for several numbers of strata, with one pass over its units for all.

This saves 11% of the benchmarked run on ten million rows of five columns, against a pass for each.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from stratlib.arrays import Integers, blocks
from stratlib.boundaries.intervals import label_values
from stratlib.boundaries.moments import Moments, merged_moments, stratum_moments
from stratlib.boundaries.problem import Cuts, Group
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.core.groups import renumbered
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.frame.stratifiers import cut_values
from stratlib.design.strata.cutting import Cutting, cut_frame
from stratlib.errors import InputError

MANY_UNITS = 500_000

Intervals = Mapping[int, Cuts]
"""Each group's cuts, without their labels."""


@dataclass(frozen=True, kw_only=True)
class _SomeUnits(Population):
    """Some units of a population, without their ids."""

    whole: Population
    rows: Integers

    def _read(self, name: str, dtype: DTypeLike) -> NDArray[Any]:
        return self.whole.column(name, dtype)[self.rows]


@dataclass(frozen=True)
class _FrameSegments:
    """A frame cut at the boundaries of several stratifications at once.

    Each of their strata is a union of these segments, so the segments' moments give all of theirs.
    """

    last_stage_frame: LastStageFrame
    labels: Integers
    sizes: Integers
    examples: LastStageFrame
    """A unit of each segment."""
    moments: dict[str, Moments]

    @classmethod
    def of(
        cls,
        last_stage_frame: LastStageFrame,
        sampling: Sampling,
        all_intervals: Sequence[Intervals],
        names: Sequence[str],
    ) -> Self:
        assert sampling.boundaries is not None
        population, values = (
            last_stage_frame.population,
            cut_values(last_stage_frame, sampling.boundaries),
        )
        keys, count = np.empty(len(last_stage_frame.positions), np.int64), 0
        for group, members in enumerate(last_stage_frame.non_certainty_units):
            boundaries = (
                np.asarray(intervals[group].boundaries)
                for intervals in all_intervals
                if group in intervals
            )
            ends = np.unique(np.concatenate([np.empty(0), *boundaries]))
            for block in blocks(len(members)):
                keys[members[block]] = count + label_values(values[members[block]], ends)
            count += len(ends) + 1
        apart = np.flatnonzero(last_stage_frame.certain | last_stage_frame.unknown)
        keys[apart] = count + 2 * last_stage_frame.group[apart] + last_stage_frame.unknown[apart]
        labels, _, sizes = renumbered(keys)
        rows = np.empty(len(sizes), np.int64)
        rows[labels] = last_stage_frame.positions
        examples = _SomeUnits(
            population.stored_units, whole=population, rows=rows
        ).last_stage_frame()
        moments = {
            name: stratum_moments(labels, last_stage_frame.expanded([name]), divisor="n")
            for name in names
            if population.missing(name) is None and name not in population.modelled
        }
        return cls(last_stage_frame, labels, sizes, examples, moments)

    def stratified(self, sampling: Sampling, intervals: Intervals) -> Stratified:
        assert sampling.boundaries is not None
        values, cuts = cut_values(self.examples, sampling.boundaries), {}
        for group, group_cuts in intervals.items():
            members, ends = (
                self.examples.non_certainty_units[group],
                np.asarray(group_cuts.boundaries),
            )
            cuts[group] = replace(group_cuts, labels=label_values(values[members], ends))
        few = Stratified.by(self.examples, sampling, Cutting(cuts), self.sizes)
        known = {
            name: merged_moments(moments, few.labels, sampling.allocation.divisor)
            for name, moments in self.moments.items()
        }
        return replace(
            few,
            last_stage_frame=self.last_stage_frame,
            labels=few.labels[self.labels],
            known_moments=known,
        )


def _intervals(
    last_stage_frame: LastStageFrame,
    sampling: Sampling,
    method: BoundaryChoice,
    kept: dict[int, Group],
) -> Intervals | None:
    with suppress(InputError):
        cuts = cut_frame(last_stage_frame, sampling, method, kept=kept).cuts
        return {
            group: replace(group_cuts, labels=np.zeros(0, np.int64))
            for group, group_cuts in cuts.items()
        }
    return None


def stratifications(
    last_stage_frame: LastStageFrame,
    samplings: Sequence[Sampling],
    method: BoundaryChoice,
    names: Sequence[str],
) -> Iterator[Stratified]:
    """The frame in strata for those of these settings that it can meet.

    They differ in the numbers of strata alone. The moments of `names` will be asked for.
    """
    kept: dict[int, Group] = {}
    if (
        len(last_stage_frame.positions) < MANY_UNITS
        or last_stage_frame.is_expanded
        or not method.entry.intervals
    ):
        for sampling in samplings:
            with suppress(InputError):
                yield Stratified.by(
                    last_stage_frame,
                    sampling,
                    cut_frame(last_stage_frame, sampling, method, kept=kept),
                )
        return
    all_intervals = [_intervals(last_stage_frame, sampling, method, kept) for sampling in samplings]
    kept.clear()
    segments = _FrameSegments.of(
        last_stage_frame, samplings[0], [cuts for cuts in all_intervals if cuts is not None], names
    )
    for sampling, intervals in zip(samplings, all_intervals, strict=True):
        with suppress(InputError):
            if intervals is not None:
                yield segments.stratified(sampling, intervals)
