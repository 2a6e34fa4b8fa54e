"""A whole design from its frame, step by step. A property bears the name of its stage."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

from stratlib.config.allocation import Reserve
from stratlib.config.boundaries import BoundaryChoice
from stratlib.config.columns import Use, column_uses, distinct_uses
from stratlib.config.model import DesignSettings
from stratlib.config.psu import PsuChoice, PsuSettings
from stratlib.config.unused_settings import unused_settings
from stratlib.config.vary import WhatIf, what_ifs
from stratlib.design.allocation.allocated import Allocated
from stratlib.design.allocation.feasibility import refuse_infeasible
from stratlib.design.allocation.reserve import group_reserves
from stratlib.design.allocation.solve import solve_allocation
from stratlib.design.clusters.planning import check_clusters, plan_takes
from stratlib.design.clusters.specification import Clustering
from stratlib.design.core.groups import in_group
from stratlib.design.core.kinds import KINDS, Kind, kind_of, listed_by
from stratlib.design.core.specification import (
    Coverage,
    LastStage,
    PsuDraw,
    PsuFrame,
    PsuSearch,
    Shard,
    Specification,
)
from stratlib.design.core.stage_result import StageResult, Upstream
from stratlib.design.diagnostics.comparison import compare_with
from stratlib.design.frame.carry import carry_to
from stratlib.design.frame.coverage import mark_units
from stratlib.design.frame.data_warnings import scattered
from stratlib.design.frame.model_fits import fittings, with_anticipated
from stratlib.design.frame.population import Population
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.design.kinds.base import SampleDesign, sample_design
from stratlib.design.kinds.draw import draw_units
from stratlib.design.psus.attributes import psu_attributes
from stratlib.design.psus.comparison import compare_methods
from stratlib.design.psus.problems import group_problems
from stratlib.design.psus.scaling import form_psus
from stratlib.design.psus.selection import draw_psus
from stratlib.design.psus.shares import asked_samples
from stratlib.design.psus.stratification import stratify_groups
from stratlib.design.selection.unit_draw import UnitDraw, check_controls
from stratlib.design.strata.cutting import cut_groups, read_cutting
from stratlib.design.targets.budgets import loose_targets
from stratlib.design.what_ifs import what_if_row, what_if_table
from stratlib.errors import ImpossibleError, located
from stratlib.frames.reader import TypedColumns
from stratlib.psu.restrictions import refuse_oversized


@dataclass(frozen=True)
class Survey:
    """Each step is taken when it is first asked for."""

    name: str
    seed: int
    design: DesignSettings
    ingest_frame: Upstream
    adjacency: Upstream | None = None
    threads: int = 1
    typed: TypedColumns | None = field(default=None, kw_only=True)
    """The columns to carry."""
    other_frames: Mapping[tuple[Use, ...], StageResult] = field(default_factory=dict)
    """For the what-ifs that read other columns: the frame with those, by their uses."""

    def given(self, steps: Mapping[str, Any]) -> Self:
        """Accept these results of its steps, which were taken elsewhere."""
        vars(self).update(steps)
        return self

    def taken(self, steps: Iterable[str]) -> dict[str, Any]:
        """The results of those of these steps that have been taken."""
        return {step: vars(self)[step] for step in steps if step in vars(self)}

    @property
    def kind(self) -> Kind:
        return KINDS[kind_of(self.design)]

    @property
    def _psu(self) -> PsuSettings:
        assert self.design.psu is not None
        return self.design.psu

    @cached_property
    def _stage(self) -> LastStage:
        return LastStage.of(self.name, self.seed, self.design)

    @cached_property
    def _sorted(self) -> SortedFrame:
        return SortedFrame.arranged(self.ingest_frame)

    @cached_property
    def _frame(self) -> SortedFrame:
        """With the anticipated values, as the PSUs' stages read it."""
        settings = Specification(design=self.name, models=self.design.models)
        return with_anticipated(self._sorted, fittings(settings, self._sorted))

    def check(self) -> list[str]:
        """Raise the first mistake that can be found before a search, and return the warnings."""
        try:
            return self._check()
        except ImpossibleError as error:
            # The checks that fail here do not know why there are so many groups.
            cause = "".join(scattered(self._frame, self.design.within))
            raise ImpossibleError(f"{error} {cause}".strip()) from None

    def _check(self) -> list[str]:
        warnings, sampling = list(self.ingest_frame.warnings), self._stage.sampling
        if psu := self.design.psu:
            for group in group_problems(psu, self.scale_psus) if psu.searched else ():
                with located(sampling.key("psu.method") + in_group(group.name)):
                    refuse_oversized(psu.method.name, len(group.positions))
            draw = PsuDraw.of(self.name, self.seed, self.design)
            psu_attributes(draw, self._frame.with_merges(self.scale_psus))
            if psu.sample:
                warnings += asked_samples(draw, self.scale_psus.table("psu_groups"))[1]
            warnings += self.scale_psus.warnings
        population = Population(self.arrange_units)
        if self.kind.plans_takes:
            earlier = self._frame, self.scale_psus, self.arrange_units
            found = check_clusters(Clustering.of(self.name, self.seed, self.design), *earlier)
            warnings += [warning for warning in found if warning not in warnings]
        if self.kind.allocates:
            check_controls(self.design.selection, population.pool(), sampling)
            method = self._stage.boundary_method
            warnings += refuse_infeasible(population, sampling, method, self.kind.expands)
            if isinstance(reserve := self.design.reserve, Reserve):
                group_reserves(reserve, sampling, population)  # refuses an unknown group
        warnings += unused_settings(self.design, len(population.groups))
        return [*warnings, *self.arrange_units.warnings, *loose_targets(sampling)]

    @cached_property
    def scale_psus(self) -> StageResult:
        settings = PsuFrame.of(self.name, self.design.within, self._psu, self.design.small_groups)
        return form_psus(settings, self._frame, self.adjacency)

    def stratify_psus(self, method: PsuChoice) -> list[StageResult]:
        search = PsuSearch.of(self.seed, self._psu, method)
        return [stratify_groups(search, self.scale_psus, Shard(), self.threads)]

    @cached_property
    def _psu_strata(self) -> list[StageResult]:
        return self.stratify_psus(self._psu.method) if self._psu.searched else []

    @cached_property
    def plan_clusters(self) -> StageResult:
        earlier = self._frame, self.scale_psus, self._psu_strata, self.arrange_units
        return plan_takes(Clustering.of(self.name, self.seed, self.design), *earlier)

    @cached_property
    def select_psus(self) -> StageResult:
        settings = PsuDraw.of(self.name, self.seed, self.design)
        planned = self.plan_clusters if self.kind.plans_takes else None
        return draw_psus(settings, self._frame, self.scale_psus, self._psu_strata, planned)

    @cached_property
    def compare_psus(self) -> StageResult:
        chosen, *others = self._psu.methods
        methods = {chosen.label: self._psu_strata}
        methods |= {method.label: self.stratify_psus(method) for method in others}
        earlier = self._frame, self.scale_psus, self.select_psus
        return compare_methods(
            self._psu, self.design.evaluate, self.seed, *earlier, methods, self.threads
        )

    @cached_property
    def arrange_units(self) -> StageResult:
        return mark_units(Coverage.of(self.name, self.design), self._sorted)

    @cached_property
    def _sampled(self) -> SampleDesign:
        selected = self.select_psus if self.kind.selects_psus else None
        return sample_design(kind_of(self.design), self.arrange_units, selected)

    def cut_boundaries(self, method: BoundaryChoice) -> list[StageResult]:
        return [cut_groups(self._sampled.pool, self._stage.sampling, method, Shard(), self.threads)]

    @cached_property
    def _cuts(self) -> list[StageResult]:
        return self.cut_boundaries(method) if (method := self._stage.boundary_method) else []

    @cached_property
    def allocate_sample(self) -> StageResult:
        return solve_allocation(self._sampled.pool, self._stage, read_cutting(self._cuts))

    @cached_property
    def _draw(self) -> UnitDraw:
        allocated = Allocated.read(self._sampled.pool, self._stage, self.allocate_sample)
        return UnitDraw(allocated, self.design.selection)

    @cached_property
    def compare_designs(self) -> StageResult:
        others = self.design.boundaries.methods[1:] if self.design.boundaries else ()
        cuts = [(method, self.cut_boundaries(method)) for method in others]
        allocations, reported = self.design.allocation.methods[1:], self.design.reported_variables
        return compare_with(
            self._draw.allocated, cuts, allocations, reported, self.design.diagnostics
        )

    @cached_property
    def draw_sample(self) -> StageResult:
        design = self.design
        return draw_units(self._sampled, self._draw, design.reported_variables, design.reserve)

    @cached_property
    def list_sample(self) -> StageResult:
        return self._sampled.list_sample(self.design.reported_variables)

    @cached_property
    def carry_columns(self) -> StageResult:
        typed = self.typed
        assert typed is not None
        drawn: StageResult = getattr(self, listed_by(self.design))
        lists = {name: drawn.table(name) for name in drawn.exports}
        return carry_to(lists, self.ingest_frame, lambda _: typed)

    @cached_property
    def simulate_design(self) -> StageResult:
        names, draws = self.design.reported_variables, self.design.simulate or 0
        return self._sampled.simulate(
            names, draws, self.seed, self._draw if self.kind.allocates else None
        )

    def _what_if(self, what_if: WhatIf) -> "Survey":
        design = what_if.design
        if what_if.chosen or design is None:
            return self
        frame = self.other_frames.get(distinct_uses(column_uses(design)), self.ingest_frame)
        other = replace(self, design=design, ingest_frame=frame)
        same_psus = frame is self.ingest_frame and all(
            getattr(design, key) == getattr(self.design, key)
            for key in ("psu", "within", "models", "small_groups")
        )
        return other.given(self.taken(["_psu_strata"] if same_psus else []))

    @cached_property
    def compare_what_ifs(self) -> StageResult:
        each = what_ifs(self.name, self.design)
        rows = [what_if_row(own, partial(self._what_if, own)) for own in each]
        return what_if_table(list(self.design.vary), rows)
