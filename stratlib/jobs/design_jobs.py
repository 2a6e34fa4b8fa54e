"""The jobs of one design, each with its settings and inputs. A property bears its rule's name."""

from dataclasses import dataclass
from functools import cached_property

from stratlib.audit.trail import InputFile, Provenance
from stratlib.config.base import Section
from stratlib.config.boundaries import BoundaryChoice
from stratlib.config.model import Config, DesignSettings
from stratlib.config.psu import PsuChoice, PsuSettings
from stratlib.design.kinds import KINDS, kind_of, stages_of
from stratlib.design.specification import Coverage, LastStage, PsuDraw, PsuFrame, PsuSearch, Shard
from stratlib.jobs.ingestion import Ingestion
from stratlib.jobs.installation import versions
from stratlib.jobs.job import Job
from stratlib.stages.allocate_sample import AllocateSettings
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
    def _kind(self) -> str:
        return kind_of(self.design)

    @property
    def _psu(self) -> PsuSettings:
        assert self.design.psu is not None
        return self.design.psu

    @cached_property
    def _stage(self) -> LastStage:
        return LastStage.of(self.name, self.config.seed, self.design)

    def _job(self, rule: str, settings: Section, **inputs: Job | list[Job] | None) -> Job:
        return Job(rule, self.name, settings, inputs)

    def _shards(self, separable: bool, threaded: bool) -> list[tuple[Shard, int]]:
        """Each job's share of the groups, and its threads."""
        separable = separable and bool(self.design.within)
        count = self.design.jobs if separable else 1
        threads = SEARCH_THREADS if separable and threaded and count == 1 else 1
        return [(Shard(index=index, count=count), threads) for index in range(count)]

    @cached_property
    def ingest_frame(self) -> Job:
        return self.ingestion.for_design(self.name)

    @cached_property
    def scale_psus(self) -> Job:
        return self._job(
            "scale_psus",
            PsuFrame.of(self.name, self.design.within, self._psu),
            frame=self.ingestion.for_psu_strata(self.name),
            adjacency=self.ingestion.for_adjacency(self.name),
        )

    def stratify_psus(self, method: PsuChoice) -> list[Job]:
        search, inputs = (
            PsuSearch.of(self.config.seed, self._psu, method),
            {"scaled": self.scale_psus},
        )
        return [
            Job(
                "stratify_psus",
                self.name,
                StratifySettings(search=search, shard=shard),
                inputs,
                method.name,
                threads,
            )
            for shard, threads in self._shards(True, method.entry.threaded)
        ]

    @cached_property
    def select_psus(self) -> Job:
        return self._job(
            "select_psus",
            PsuDraw.of(self.name, self.config.seed, self._psu),
            frame=self.ingest_frame,
            scaled=self.scale_psus,
            strata=self.stratify_psus(self._psu.method),
        )

    @property
    def compare_psus(self) -> Job:
        jobs = [(own.label, job) for own in self._psu.methods for job in self.stratify_psus(own)]
        settings = ComparePsusSettings(
            seed=self.config.seed,
            psu=self._psu,
            evaluate=self.design.evaluate,
            methods=tuple(label for label, _ in jobs),
        )
        return self._job(
            "compare_psus",
            settings,
            frame=self.ingest_frame,
            scaled=self.scale_psus,
            selected=self.select_psus,
            strata=[job for _, job in jobs],
        )

    @cached_property
    def arrange_units(self) -> Job:
        return self._job(
            "arrange_units", Coverage.of(self.name, self.design), frame=self.ingest_frame
        )

    @property
    def _pool(self) -> dict[str, Job | None]:
        """The inputs from which a kind builds the units that can be drawn."""
        selected = self.select_psus if KINDS[self._kind].selects_psus else None
        return {"arranged": self.arrange_units, "selected": selected}

    def cut_boundaries(self, method: BoundaryChoice) -> list[Job]:
        sampling, entry = self._stage.sampling, method.entry
        assert sampling.budget is not None
        shards = self._shards(sampling.budget.each_group or not entry.joint, entry.threaded)
        if not entry.joint:
            sampling = sampling.model_copy(update={"budget": None})
        return [
            Job(
                "cut_boundaries",
                self.name,
                CutSettings(kind=self._kind, sampling=sampling, method=method, shard=shard),
                self._pool,
                method.name,
                threads,
            )
            for shard, threads in shards
        ]

    @cached_property
    def allocate_sample(self) -> Job:
        method = self._stage.boundary_method
        settings = AllocateSettings(kind=self._kind, stage=self._stage)
        cuts = self.cut_boundaries(method) if method else []
        return self._job("allocate_sample", settings, **self._pool, cuts=cuts)

    @property
    def compare_designs(self) -> Job:
        others = self.design.boundaries.methods[1:] if self.design.boundaries else ()
        jobs = [(method, job) for method in others for job in self.cut_boundaries(method)]
        settings = CompareDesignsSettings(
            kind=self._kind,
            stage=self._stage,
            boundary_methods=tuple(method for method, _ in jobs),
            allocation_methods=self.design.allocation.methods[1:],
        )
        cuts, allocated = [job for _, job in jobs], self.allocate_sample
        return self._job("compare_designs", settings, **self._pool, allocated=allocated, cuts=cuts)

    @property
    def draw_sample(self) -> Job:
        settings = DrawSettings(
            kind=self._kind,
            stage=self._stage,
            selection=self.design.selection,
            reported=self.design.reported_variables,
            reserve=self.design.reserve,
        )
        return self._job("draw_sample", settings, **self._pool, allocated=self.allocate_sample)

    @property
    def list_sample(self) -> Job:
        settings = ListSettings(reported=self.design.reported_variables)
        return self._job("list_sample", settings, **self._pool)

    @property
    def simulate_design(self) -> Job:
        settings = SimulateSettings(
            kind=self._kind,
            stage=self._stage,
            selection=self.design.selection,
            reported=self.design.reported_variables,
            draws=self.design.simulate or 0,
        )
        allocated = self.allocate_sample if KINDS[self._kind].allocates else None
        return self._job("simulate_design", settings, **self._pool, allocated=allocated)

    @cached_property
    def published(self) -> list[Job]:
        """The jobs whose files make up the design's folder."""
        stages: list[Job] = [getattr(self, stage) for stage in stages_of(self.design)]
        reads = filter(None, [self.ingest_frame, self.ingestion.for_adjacency(self.name)])
        inputs = [job.settings for job in reads if isinstance(job.settings, IngestSettings)]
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
