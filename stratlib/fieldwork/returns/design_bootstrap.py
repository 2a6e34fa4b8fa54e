"""Replicate factors that follow the design: its strata, certain units, stages and phases."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from stratlib.arrays import Flags, Floats, Integers
from stratlib.clusters.draws import PsuSamples
from stratlib.config.selection import SelectionChoice
from stratlib.design.psus.hits import EXPECTED_HITS
from stratlib.errors import InputError, listed
from stratlib.fieldwork.returns.categories import categories_of, join_neighbours, membership
from stratlib.fieldwork.returns.fielded import FieldedSample
from stratlib.fieldwork.returns.release import Released
from stratlib.fieldwork.returns.resampling import EarlierStages, Resampler
from stratlib.wording import ROUNDING_ERROR, counted

_STRUCTURING = {"sort_by", "balance", "coordinates"}
"""A selection method that uses one of these has a gain that the bootstrap does not see."""


def _is_lone(strata: pd.Series, is_random: Flags) -> Flags:
    """Flag each unit that is the only one of its stratum to be drawn at random."""
    codes = pd.factorize(strata)[0]
    return np.asarray(is_random & (np.bincount(codes, is_random)[codes] == 1))


def _variance_strata(table: pd.DataFrame, is_random: Flags) -> Integers:
    """Number the collapsed strata, and join those with one random member to a neighbour."""
    column = "collapsed_stratum"
    groups = table["group"].groupby(table[column].to_numpy()).transform("first")
    strata = categories_of(pd.DataFrame({"group": groups, "stratum": table[column].astype("str")}))
    counts = np.bincount(strata.of_unit, is_random)
    return join_neighbours(strata.keys, counts == 1, counts > 0)[strata.of_unit]


def _method_notes(what: str, method: SelectionChoice | None) -> Iterator[str]:
    if method and _STRUCTURING & set(method.entry.uses):
        yield (
            f"The {what} were drawn by {method.entry.summary}. The replicates count no gain from "
            "their order, balance or spread, so they are conservative where that explains a "
            "variable."
        )


def _design_notes(fielded: FieldedSample, released: Released) -> Iterator[str]:
    """Say which parts of the design the bootstrap does not follow exactly."""
    design, psus = fielded.results.design, released.psus
    if design.psu and psus is not None:
        yield from _method_notes("PSUs", design.psu.draw.method)
        if count := int(((psus["probability"] == 1) & (psus["segment_probability"] < 1)).sum()):
            yield (
                f"In {counted(count, 'certain PSU')} only one segment was listed. The variance "
                "between their segments cannot be estimated, and is left out."
            )
        if fielded.results.kind.allocates:
            yield (
                "The second phase's variance is counted in full, and some of it again between the "
                "PSUs, which is conservative."
            )
    if fielded.subsample:
        yield (
            "The systematic take from each listing counts as a simple random one, which is "
            "conservative where neighbours are alike."
        )
    else:
        yield from _method_notes("units", design.selection.method)


@dataclass(frozen=True)
class _SamplingStage:
    """One stage of a design. What it draws, such as PSUs, are called its members."""

    members: pd.DataFrame
    """A row each: its `group`, the `stratum` that it was drawn in, the `collapsed_stratum` of that,
    and its `probability` given the earlier stages."""
    of_unit: Integers
    """The member that each released unit belongs to."""

    @property
    def probabilities(self) -> Floats:
        return self.members["probability"].to_numpy(np.float64)

    def of_members(self, values: Floats) -> Floats:
        """Give each member the value that its units share. One without units gets 1."""
        by_member = np.ones(len(self.members))
        by_member[self.of_unit] = values
        return by_member

    def with_probabilities(self, probabilities: Floats) -> "_SamplingStage":
        return replace(self, members=self.members.assign(probability=probabilities))


def _stage_of(
    units: pd.DataFrame, member: str, within: str, probabilities: pd.Series
) -> _SamplingStage:
    """The stage that drew the values of the column `member`, within those of `within`."""
    of_unit = pd.factorize(units[member])[0]
    columns = {"stratum": units[within], "collapsed_stratum": units[within]}
    table = pd.DataFrame(columns | {"group": units["group"], "probability": probabilities})
    return _SamplingStage(table.iloc[np.unique(of_unit, return_index=True)[1]], of_unit)


def _hit_factors(fielded: FieldedSample, psus: pd.DataFrame) -> Floats:
    """What allows for the random number of hits of a certain PSU, under `psu.draws`; else 1.

    Its sample n is random while its weight is fixed, so E[n]² / E[n²] acts as its probability.
    """
    factors = np.ones(len(psus))
    planned = fielded.results.table("psus")
    if EXPECTED_HITS in planned:
        planned = planned.set_index("psu").loc[psus.index]
        columns = (planned[name].to_numpy() for name in (EXPECTED_HITS, "take_per_hit", "units"))
        samples = PsuSamples.of(*columns)
        is_random = (psus["probability"].to_numpy() == 1) & (samples.greatest > samples.least)
        factors[is_random] = samples.moment(1)[is_random] ** 2 / samples.moment(2)[is_random]
    return factors


def _refuse_empty_parents(fielded: FieldedSample) -> None:
    """A parent with no units is a real zero, which members made from the units would lack."""
    assert fielded.subsample is not None
    parents = fielded.subsample.table("listed_parents")
    if len(empty := parents["parent"][parents["listed"] == 0]):
        raise InputError(
            f"sample: the listing has no unit for {listed(empty, 5)}, and the replicates cannot "
            "allow for that. Weight the earlier sample, with each one's total as its answer."
        )


def _stages(fielded: FieldedSample, released: Released) -> list[_SamplingStage]:
    """List the design's stages, the first one first."""
    units, psus = released.units, released.psus
    stages, last_probabilities = [], units["unit_probability"]
    if psus is not None:
        # One segment shows no variance between segments. It counts as part of a PSU's own draw.
        segments = psus["segment_probability"].where(psus["probability"] < 1, 1.0)
        members = psus.assign(probability=psus["probability"] * segments)
        members["probability"] *= _hit_factors(fielded, psus)
        stages.append(_SamplingStage(members, psus.index.get_indexer(pd.Index(units["psu"]))))
        last_probabilities = last_probabilities / segments.to_numpy()[stages[0].of_unit]
    within = fielded.drawn_within
    if fielded.further_stages:
        units = units.join(fielded.sample.set_index("id").filter(regex=r"^stage_\d"), on="id")
        within = "psu" if stages else "stratum"
        if fielded.further_stages > len(stages) + 1:  # the parents are not the PSUs
            _refuse_empty_parents(fielded)
        for number in range(len(stages) + 1, fielded.further_stages):
            probabilities = units[f"stage_{number}_probability"]
            stages.append(_stage_of(units, f"stage_{number}_id", within, probabilities))
            last_probabilities, within = last_probabilities / probabilities, f"stage_{number}_id"
    is_certain = last_probabilities > 1 - ROUNDING_ERROR
    return [*stages, _stage_of(units, "id", within, last_probabilities.mask(is_certain, 1.0))]


def _with_lone_members_merged(stages: list[_SamplingStage]) -> list[_SamplingStage]:
    """Count the draw of a single member as part of its parent's draw, whose variance covers both.

    One person from a household shows no variance within it. A certain PSU is left as it is.
    """
    stages = stages.copy()
    for later in range(len(stages) - 1, 0, -1):
        stage, parents = stages[later], stages[later - 1]
        is_merged = _is_lone(stage.members["stratum"], stage.probabilities < 1)
        if later == 1:
            is_merged &= stage.of_members(parents.probabilities[parents.of_unit]) < 1
        merged = np.ones(len(parents.members))
        of_units = np.where(is_merged, stage.probabilities, 1.0)[stage.of_unit]
        np.minimum.at(merged, parents.of_unit, of_units)
        stages[later] = stage.with_probabilities(np.where(is_merged, 1.0, stage.probabilities))
        stages[later - 1] = parents.with_probabilities(parents.probabilities * merged)
    return stages


class _FirstPhase:
    """Makes each second-phase stratum stand for a replicate's own count of the first phase."""

    def __init__(self, fielded: FieldedSample, released: Released) -> None:
        assert released.psus is not None
        pooled, stratum_count = fielded.results.table("units"), len(fielded.strata)
        psu = released.psus.index.get_indexer(pd.Index(fielded.psu_of_row.loc[pooled["id"]]))
        cells = pooled["stratum"].to_numpy() - 1, psu
        self._counts = csr_array((np.ones(len(psu)), cells), (stratum_count, len(released.psus)))
        self._strata = released.units["stratum"].to_numpy() - 1
        expansions = 1 / released.units["unit_probability"].to_numpy()
        self._expansions = membership(self._strata, stratum_count, expansions)
        self._is_alone = np.bincount(self._strata)[self._strata] == 1

    def rescale(self, factors: Floats, psu_factors: Floats, unit_factors: Floats) -> None:
        counts = (self._counts @ psu_factors)[self._strata]
        factors *= counts / (self._expansions @ factors)[self._strata]
        factors[self._is_alone] *= unit_factors[self._is_alone]  # which that has just cancelled


class DesignBootstrap:
    """Draws the factors by which a replicate multiplies the released units' weights.

    Attributes:
        earlier: What a further phase, such as response, must know of the design's stages.
        notes: Sentences on where the variance is not estimated without bias.
    """

    def __init__(self, fielded: FieldedSample, released: Released) -> None:
        self.notes = list(_design_notes(fielded, released))
        self.earlier = EarlierStages.none(len(released.units))
        self._resamplers: list[tuple[Resampler, Integers]] = []
        self._first_phase = None
        stages = _stages(fielded, released)
        if released.psus is not None and fielded.results.kind.allocates:
            self._first_phase = _FirstPhase(fielded, released)
        else:
            stages = _with_lone_members_merged(stages)
        if lone_count := sum(self._add(stage) for stage in stages):
            self.notes.append(
                f"In {counted(lone_count, 'stratum', 'strata')} only one unit or PSU was drawn at "
                "random. Each is collapsed with a neighbour, which is conservative."
            )
        self._master: tuple[Resampler, Floats] | None = None
        if ((base_weights := released.units["base_weight"].to_numpy()) > 1).any():
            self._add_master_sample(stages[0], np.maximum(base_weights, 1))

    def _add(self, stage: _SamplingStage) -> int:
        """Prepare a stage, and count its strata that have only one member drawn at random."""
        earlier = self.earlier
        if self._first_phase:  # its strata cut across PSUs, so their factors may miss its variance
            earlier = replace(earlier, probabilities=np.ones(len(stage.of_unit)))
        shares = stage.of_members(earlier.probabilities / earlier.mean_squares)
        is_random = (stage.probabilities < 1) & (shares > 0)
        is_lone = _is_lone(stage.members["stratum"], is_random)
        # A difference between collapsed strata has their finite populations in it already.
        probabilities = np.where(is_lone, 0.0, stage.probabilities)
        strata = _variance_strata(stage.members, is_random)
        self._resamplers.append((Resampler(strata, shares * (1 - probabilities)), stage.of_unit))
        self.earlier = EarlierStages(
            self.earlier.probabilities * probabilities[stage.of_unit],
            earlier.followed_by(probabilities[stage.of_unit]).mean_squares,
        )
        return int(is_lone.sum())

    def _add_master_sample(self, first: _SamplingStage, base_weights: Floats) -> None:
        """Add the draw of a frame that is itself a sample, as if of the first stage's members."""
        master_probabilities = first.of_members(1 / base_weights)
        variances = first.probabilities * (1 - master_probabilities) / (2 - first.probabilities)
        shares = 1 / first.probabilities / (1 / first.probabilities).sum()
        self._master = Resampler(np.zeros(len(variances), np.int64), variances), shares
        self.earlier = EarlierStages(
            self.earlier.probabilities / base_weights,
            self.earlier.mean_squares * (1 + variances[first.of_unit]),
        )
        self.notes.append(
            "The frame is itself a sample, of which only the weights are known. It counts as drawn "
            "without strata or clusters. Its variance is overstated if it had strata, and "
            "understated if it had clusters."
        )

    def factors(self, generator: np.random.Generator, count: int) -> Floats:
        """Draw `count` replicates: a row for each released unit, and a column for each."""
        by_stage = [resampler.factors(generator, count) for resampler, _ in self._resamplers]
        if self._master:
            resampler, shares = self._master
            master_factors = resampler.factors(generator, count)
            by_stage[0] *= master_factors / (shares @ master_factors)  # its size is fixed
        factors = by_stage[0][self._resamplers[0][1]]
        for stage_factors, (_, of_unit) in zip(by_stage[1:], self._resamplers[1:], strict=True):
            factors *= stage_factors[of_unit]
        if self._first_phase:
            self._first_phase.rescale(factors, by_stage[0], by_stage[1])
        return factors
