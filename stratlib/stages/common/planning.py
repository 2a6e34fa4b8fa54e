"""The jobs of a design, of returns and of a run, made from the stages' declarations."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from stratlib.config.base import MethodChoice
from stratlib.config.dataset import DatasetSettings
from stratlib.config.loader import ConfigFile
from stratlib.config.model import DesignSettings
from stratlib.config.psu import PsuSettings
from stratlib.config.returns import ReturnsSettings
from stratlib.design.core.kind_settings import KindSettings
from stratlib.design.core.kinds import KINDS, Kind, kind_of
from stratlib.design.core.specification import LastStage, Shard
from stratlib.stages import DESIGN_STAGES, RETURNS_STAGES, RUN_STAGES
from stratlib.stages.common.declaration import Job, Part, Stage, load_stage
from stratlib.stages.common.stored_runs import manifest_path, subsample_path
from stratlib.stages.common.user_files import UserFiles

SEARCH_THREADS = 4
"""What a job asks for if it searches several groups side by side."""


class _Planner:
    """Plans the stages of one table, each when its jobs are first asked for."""

    table: ClassVar[list[str]]

    @cached_property
    def _planned(self) -> dict[str, list[Job]]:
        return {}

    def stages(self, *parts: Part) -> list[Stage[Any]]:
        """Those that apply and play one of these parts, in the table's order."""
        declared = map(load_stage, self.table)
        return [stage for stage in declared if stage.part in parts and stage.applies(self)]

    def jobs(self, name: str) -> list[Job]:
        """A stage's jobs. There are none if it does not apply."""
        if name not in self._planned:
            stage = load_stage(name)
            planned = stage.plan(self) if stage.applies(self) else []
            self._planned[name] = [planned] if isinstance(planned, Job) else planned
        return self._planned[name]

    def jobs_by_method(self, name: str, method: MethodChoice[Any] | None) -> list[Job]:
        return [job for job in self.jobs(name) if job.method == method]

    def job(self, name: str) -> Job:
        """The one job of a stage that applies."""
        (job,) = self.jobs(name)
        return job

    def job_if_any(self, name: str) -> Job | None:
        return self.job(name) if self.jobs(name) else None

    def jobs_for(self, *parts: Part) -> list[Job]:
        return [job for stage in self.stages(*parts) for job in self.jobs(stage.name)]


@dataclass(frozen=True)
class DesignPlan(_Planner):
    """One design. Its stages read their settings here, and ask for the jobs of their inputs."""

    table = DESIGN_STAGES

    name: str
    seed: int
    settings: DesignSettings
    dataset: DatasetSettings
    files: UserFiles
    config_note: str | None = None
    datasets: dict[str, DatasetSettings] = field(default_factory=dict)
    """The datasets that its settings may name beside its frame."""

    @property
    def kind(self) -> Kind:
        return KINDS[kind_of(self.settings)]

    @cached_property
    def kind_settings(self) -> KindSettings:
        return KindSettings.of(self.name, self.seed, self.settings)

    @cached_property
    def last_stage(self) -> LastStage:
        return LastStage.of(self.name, self.seed, self.settings)

    @property
    def psu(self) -> PsuSettings:
        """For the stages that apply only to a design with PSUs."""
        assert self.settings.psu is not None
        return self.settings.psu

    @property
    def searches_psu_strata(self) -> bool:
        return self.settings.psu is not None and self.settings.psu.searched

    @property
    def has_fieldwork(self) -> bool:
        """Whether the design has the table `fieldwork`. A cluster design has it with a reserve."""
        return self.kind.allocates or bool(self.settings.reserve)

    def sample_job(self) -> Job:
        """The job whose table `sample` has the drawn units, whatever the kind of design."""
        return self.job("draw_sample" if self.kind.allocates else "list_sample")

    def units_job(self) -> Job:
        """The job that gives the frame's units, with the limits that their targets must keep to."""
        return self.job_if_any("tighten_targets") or self.job("arrange_units")

    def sampling_inputs(self) -> dict[str, Job | None]:
        """The inputs from which a kind of design finds the units that it can draw."""
        return {"units": self.units_job(), "psus": self.job_if_any("select_psus")}

    def shards(self) -> list[Shard]:
        """The shares of the groups, for a search that can take each group apart."""
        count = self.settings.jobs if self.settings.within else 1
        return [Shard(index=index, count=count) for index in range(count)]

    @property
    def threads_for_groups(self) -> int:
        """Groups that are not spread over jobs are spread over threads."""
        return SEARCH_THREADS if self.settings.within and self.settings.jobs == 1 else 1

    @cached_property
    def published(self) -> list[Job]:
        """The jobs whose files make up the design's folder."""
        return self.jobs_for(Part.DESIGN, Part.DIAGNOSTIC, Part.DOCUMENT)


@dataclass(frozen=True)
class ReturnsPlan(_Planner):
    """What came back from the field for one stored sample."""

    table = RETURNS_STAGES

    name: str
    seed: int
    settings: ReturnsSettings
    datasets: dict[str, DatasetSettings]
    """Those that it names."""
    files: UserFiles
    results: Path
    """The folder that the run publishes to."""
    config_note: str | None = None

    def typed_paths(self) -> list[str]:
        """The files that it reads, as the config would have them."""
        sample = self.settings.sample
        stored = filter(None, [manifest_path(sample), subsample_path(self.files, sample)])
        return [*(dataset.path for dataset in self.datasets.values()), *stored]

    @cached_property
    def published(self) -> list[Job]:
        """The jobs whose files make up its folder."""
        return self.jobs_for(Part.DESIGN, Part.DOCUMENT)


@dataclass(frozen=True)
class RunPlan(_Planner):
    """A whole config, and the folder that its results go to."""

    table = RUN_STAGES

    config: ConfigFile
    results: Path

    @cached_property
    def files(self) -> UserFiles:
        return UserFiles(self.config.folder)

    @cached_property
    def designs(self) -> list[DesignPlan]:
        config = self.config.settings
        return [
            DesignPlan(
                name,
                config.seed,
                design,
                config.datasets[design.dataset],
                self.files,
                config.note,
                config.datasets,
            )
            for name, design in config.designs.items()
        ]

    @cached_property
    def returns(self) -> list[ReturnsPlan]:
        config, plans = self.config.settings, []
        for name, returns in config.returns.items():
            used = {key: config.datasets[key] for key in (returns.dataset, returns.frame) if key}
            plans.append(
                ReturnsPlan(name, config.seed, returns, used, self.files, self.results, config.note)
            )
        return plans

    @cached_property
    def last_job(self) -> Job:
        with self.config.locating():
            return self.job(self.table[-1])

    def input_paths(self) -> list[Path]:
        """The user's files that the jobs read. They need not exist yet."""
        config = self.config.settings
        typed = [dataset.path for dataset in config.datasets.values()]
        for design in config.designs.values():
            if design.psu and design.psu.adjacency:
                typed.append(design.psu.adjacency.path)
        typed += [path for returns in self.returns for path in returns.typed_paths()]
        return [self.files.path_of(path) for path in dict.fromkeys(typed)]
