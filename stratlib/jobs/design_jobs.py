"""The jobs of one design, each with its settings and inputs. A property bears its rule's name."""

from dataclasses import dataclass
from functools import cached_property

from stratlib.config.base import Section
from stratlib.config.boundaries import BoundaryChoice
from stratlib.config.columns import stratifying_models
from stratlib.config.model import Config, DesignSettings
from stratlib.config.psu import PsuChoice, PsuSettings
from stratlib.design.clusters.specification import Clustering
from stratlib.design.core.kinds import KINDS, kind_of, listed_by, stages_of
from stratlib.design.core.specification import (
    Coverage,
    LastStage,
    PsuDraw,
    PsuFrame,
    PsuSearch,
    Shard,
)
from stratlib.installation import versions
from stratlib.jobs.ingestion import Ingestion
from stratlib.jobs.job import Job
from stratlib.jobs.what_ifs import what_if_job
from stratlib.methods import Method
from stratlib.results.trail import InputFile, Provenance
from stratlib.stages.carry_columns import CarrySettings
from stratlib.stages.compare_designs import CompareDesignsSettings
from stratlib.stages.compare_psus import ComparePsusSettings
from stratlib.stages.cut_boundaries import CutSettings
from stratlib.stages.draw_sample import DrawSettings
from stratlib.stages.ingest_frame import IngestSettings
from stratlib.stages.list_sample import ListSettings
from stratlib.stages.simulate_design import SimulateSettings
from stratlib.stages.stratify_psus import StratifySettings

SEARCH_THREADS = 4


@dataclass(frozen=True)
class DesignJobs:
    name: str
    config: Config
    ingestion: Ingestion

    @property
    def design(self) -> DesignSettings:
        return self.config.designs[self.name]

    @property
    def _psu(self) -> PsuSettings:
        assert self.design.psu is not None
        return self.design.psu

    @cached_property
    def _stage(self) -> LastStage:
        return LastStage.of(self.name, self.config.seed, self.design)

    def _job(self, rule: str, settings: Section, **inputs: Job | list[Job] | None) -> Job:
        return Job(rule, self.name, settings, inputs)

    def _shards(self, separable: bool) -> list[Shard]:
        count = self.design.jobs if separable and self.design.within else 1
        return [Shard(index=index, count=count) for index in range(count)]

    def _threads(self, method: Method, separable: bool) -> int:
        """Groups that are not spread over jobs are spread over threads."""
        one_job = separable and self.design.within and self.design.jobs == 1
        return SEARCH_THREADS if one_job and method.threaded else 1

    @cached_property
    def ingest_frame(self) -> Job:
        return self.ingestion.for_design(self.name)

    @cached_property
    def readings(self) -> list[Job]:
        """Of its frame, and of any table of adjacent PSUs."""
        return list(filter(None, [self.ingest_frame, self.ingestion.for_adjacency(self.name)]))

    @cached_property
    def scale_psus(self) -> Job:
        settings = PsuFrame.of(self.name, self.design.within, self._psu, self.design.small_groups)
        frame = self.ingestion.for_psu_strata(self.name)
        adjacency = self.ingestion.for_adjacency(self.name)
        settings = settings.fitting(stratifying_models(self.design))
        return self._job("scale_psus", settings, frame=frame, adjacency=adjacency)

    def stratify_psus(self, method: PsuChoice) -> list[Job]:
        search = PsuSearch.of(self.config.seed, self._psu, method)
        each = [StratifySettings(search=search, shard=shard) for shard in self._shards(True)]
        threads = self._threads(method.entry, True)
        inputs = {"scaled": self.scale_psus}
        return [Job("stratify_psus", self.name, own, inputs, method.name, threads) for own in each]

    @property
    def _psu_frame(self) -> dict[str, Job]:
        return {"frame": self.ingest_frame, "scaled": self.scale_psus}

    @property
    def _psu_strata(self) -> list[Job]:
        return self.stratify_psus(self._psu.method) if self._psu.searched else []

    @cached_property
    def plan_clusters(self) -> Job:
        settings = Clustering.of(self.name, self.config.seed, self.design)
        inputs = self._psu_frame | {"arranged": self.arrange_units}
        return self._job("plan_clusters", settings, **inputs, strata=self._psu_strata)

    @cached_property
    def select_psus(self) -> Job:
        settings = PsuDraw.of(self.name, self.config.seed, self.design)
        planned = self.plan_clusters if KINDS[kind_of(self.design)].plans_takes else None
        inputs = self._psu_frame | {"planned": planned}
        return self._job("select_psus", settings, **inputs, strata=self._psu_strata)

    @property
    def compare_psus(self) -> Job:
        jobs = [(own.label, job) for own in self._psu.methods for job in self.stratify_psus(own)]
        settings = ComparePsusSettings(
            design=self.name,
            models=self.design.models,
            seed=self.config.seed,
            psu=self._psu,
            evaluate=self.design.evaluate,
            methods=tuple(label for label, _ in jobs),
        )
        inputs = self._psu_frame | {"selected": self.select_psus}
        return self._job("compare_psus", settings, **inputs, strata=[job for _, job in jobs])

    @cached_property
    def arrange_units(self) -> Job:
        settings = Coverage.of(self.name, self.design)
        return self._job("arrange_units", settings, frame=self.ingest_frame)

    @property
    def _pool(self) -> dict[str, Job | None]:
        """The inputs from which a kind builds the units that can be drawn."""
        selected = self.select_psus if KINDS[kind_of(self.design)].selects_psus else None
        return {"arranged": self.arrange_units, "selected": selected}

    def cut_boundaries(self, method: BoundaryChoice) -> list[Job]:
        sampling, entry, inputs = self._stage.sampling, method.entry, self._pool
        assert sampling.budget is not None
        separable = sampling.budget.each_group or sampling.counts is not None or not entry.joint
        shards, threads = self._shards(separable), self._threads(entry, separable)
        several = sampling.budget.targets or len(sampling.variables) > 1
        if entry.priced and several and self.design.within and len(shards) == 1:
            threads = SEARCH_THREADS
        if not entry.joint:
            sampling = sampling.model_copy(update={"budget": None, "counts": None})
        each = [CutSettings(sampling=sampling, method=method, shard=shard) for shard in shards]
        return [Job("cut_boundaries", self.name, own, inputs, method.name, threads) for own in each]

    @cached_property
    def allocate_sample(self) -> Job:
        method = self._stage.boundary_method
        cuts = self.cut_boundaries(method) if method else []
        return self._job("allocate_sample", self._stage, **self._pool, cuts=cuts)

    @property
    def compare_designs(self) -> Job:
        others = self.design.boundaries.methods[1:] if self.design.boundaries else ()
        jobs = [(method, job) for method in others for job in self.cut_boundaries(method)]
        settings = CompareDesignsSettings(
            stage=self._stage,
            boundary_methods=tuple(method for method, _ in jobs),
            allocation_methods=self.design.allocation.methods[1:],
            reported=self.design.reported_variables,
            diagnostics=self.design.diagnostics,
        )
        cuts, allocated = [job for _, job in jobs], self.allocate_sample
        return self._job("compare_designs", settings, **self._pool, allocated=allocated, cuts=cuts)

    @property
    def draw_sample(self) -> Job:
        settings = DrawSettings(
            stage=self._stage,
            selection=self.design.selection,
            reported=self.design.reported_variables,
            reserve=self.design.reserve,
        )
        return self._job("draw_sample", settings, **self._pool, allocated=self.allocate_sample)

    @property
    def list_sample(self) -> Job:
        settings = ListSettings(kind=kind_of(self.design), reported=self.design.reported_variables)
        return self._job("list_sample", settings, **self._pool)

    @property
    def carry_columns(self) -> Job:
        stage, frame = listed_by(self.design), self.ingest_frame
        settings = CarrySettings(**dict(frame.settings), carried=self.design.carried)
        return self._job("carry_columns", settings, frame=frame, drawn=getattr(self, stage))

    @property
    def simulate_design(self) -> Job:
        settings = SimulateSettings(
            stage=self._stage,
            selection=self.design.selection,
            reported=self.design.reported_variables,
            draws=self.design.simulate or 0,
        )
        allocated = self.allocate_sample if KINDS[kind_of(self.design)].allocates else None
        return self._job("simulate_design", settings, **self._pool, allocated=allocated)

    @cached_property
    def compare_what_ifs(self) -> Job:
        return what_if_job(self)

    @cached_property
    def published(self) -> list[Job]:
        """The jobs whose files make up the design's folder."""
        stages: list[Job] = [getattr(self, stage) for stage in stages_of(self.design)]
        inputs = [job.settings for job in self.readings if isinstance(job.settings, IngestSettings)]
        settings = Provenance(
            name=self.name,
            seed=self.config.seed,
            note=self.config.note,
            dataset=self.config.datasets[self.design.dataset],
            design=self.design,
            inputs=tuple(InputFile(path=own.file.path, sha256=own.digest) for own in inputs),
            versions=versions(),
        )
        audit = self._job("record_audit", settings, stages=stages)
        return [*stages, audit, self._job("write_report", Section(), parts=[*stages, audit])]
