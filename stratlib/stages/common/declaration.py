"""The declaration of a stage, and the jobs that are made from it."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, auto
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Protocol, TypeAlias, TypeVar

from stratlib.config.base import MethodChoice, Section
from stratlib.design.core.stage_result import Details, StageResult
from stratlib.installation import installed
from stratlib.stages.common.user_files import UserFile

FINGERPRINT_DIGITS = 16
_PLACES = {"results", "config"}
"""Settings that only say where things are. Moving a project reruns nothing."""

Plan = TypeVar("Plan")
"""What a stage's jobs are planned from: a `DesignPlan`, or a `RunPlan`."""
JobInput: TypeAlias = "Job | list[Job] | UserFile | None"


class Part(Enum):
    """The part that a stage plays in a design, which tells each runner whether to run it."""

    DESIGN = auto()
    """It decides the design or its sample. Every runner runs it, and a run publishes it."""
    DIAGNOSTIC = auto()
    """It only describes the design. `vary` skips it, and `design_survey` waits to be asked."""
    PIECE = auto()
    """A later stage joins its jobs' results. They store their failures, and are not published."""
    DOCUMENT = auto()
    """It writes files about the other stages' results, so only a stored run has it."""


class Results(Protocol):
    """How a stage's check gets at the results of jobs. They are computed on demand."""

    def of(self, job: "Job") -> Any: ...

    def has(self, job: "Job") -> bool:
        """Whether the job's result is there already."""


@dataclass(frozen=True, eq=False)
class Stage(Generic[Plan]):
    """All that the runners know of a stage."""

    function: Callable[..., StageResult[Any]]
    """It takes its inputs by role, and `settings` and `threads` if it names them."""
    _: KW_ONLY
    plan: Callable[[Plan], "Job | list[Job]"]
    """Gives its job, with the settings and the inputs by role; or the jobs that it fans out to."""
    applies: Callable[[Plan], object] = lambda _: True
    part: Part = Part.DESIGN
    settings: type[Section] = Section
    details: type[Details] = Details
    outputs: tuple[str, ...] = ()
    """The files that it may publish. A table goes into each .parquet and .csv of its name."""
    working_files: tuple[str, ...] = ()
    """The tables that only later stages read."""
    check: Callable[[Plan, Results], Iterable[str]] = lambda *_: ()
    """Raises the mistakes that show before any search, and gives the warnings."""
    is_precomputed: bool = False
    """Whether the checks need its result, and so leave it for its job to take over."""
    what_if_figures: Callable[[Any], Mapping[str, float | None]] = lambda _: {}
    """The columns that its result adds to the table `vary`."""
    packages: tuple[str, ...] = ()
    """Those of `installation.OUTER_PACKAGES` that it imports, which its fingerprint then covers."""
    slow_import: str | None = None
    """A module that takes long to import. A worker that has loaded it gets the stage's jobs."""

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def files(self) -> tuple[str, ...]:
        return (*self.outputs, *self.working_files)

    def call(self, settings: Section, inputs: Mapping[str, Any], threads: int) -> StageResult[Any]:
        """Run the stage's function. Every runner does so through this method."""
        parameters = inspect.signature(self.function).parameters
        offered = {"settings": settings, "threads": threads}
        named = {name: value for name, value in offered.items() if name in parameters}
        return self.function(**inputs, **named)


def load_stage(name: str) -> Stage[Any]:
    """The declaration in stages/NAME.py."""
    stage: Stage[Any] = import_module(f"stratlib.stages.{name}").STAGE
    return stage


@dataclass(frozen=True, eq=False)
class Job:
    """One call of a stage, named by everything that its result depends on."""

    stage: Stage[Any]
    owner: str
    """The design or the dataset."""
    settings: Section
    """The function sees no other settings, so it cannot depend on any that are left out here."""
    inputs: Mapping[str, JobInput] = field(default_factory=dict)
    """By role, which is the name of the function's argument."""
    method: MethodChoice[Any] | None = None
    """For a stage that has a job for each method."""
    threads: int = 1
    row_bytes: Mapping[str, int] = field(default_factory=dict)
    """The memory that it needs for each row of a user's file, by role, if it reads no frame."""

    @property
    def rule(self) -> str:
        return self.stage.name

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the settings, the inputs' digests, the code and the libraries."""
        inputs = {role: [job.fingerprint for job in self.input_jobs(role)] for role in self.inputs}
        inputs |= {role: [file.digest] for role, file in self.user_files().items()}
        settings = self.settings.model_dump(mode="json", exclude=_PLACES)
        software = installed().code_of_stage(self.stage.packages), installed().libraries
        # Keys keep their order, which in a mapping of variables has a meaning.
        text = json.dumps([self.rule, settings, inputs, software])
        return hashlib.sha256(text.encode()).hexdigest()[:FINGERPRINT_DIGITS]

    @property
    def _labels(self) -> list[str]:
        return [self.owner, self.method.name] if self.method else [self.owner]

    @property
    def name(self) -> str:
        """The value of the rules' wildcard `job`."""
        return ".".join([*self._labels, self.fingerprint])

    @property
    def folder(self) -> Path:
        """Where the result goes, inside the cache. A stale result is never at this path."""
        return Path(self.rule, self.name)

    def __str__(self) -> str:
        return " ".join([self.rule, *self._labels])

    def user_files(self) -> dict[str, UserFile]:
        return {role: file for role, file in self.inputs.items() if isinstance(file, UserFile)}

    def input_jobs(self, role: str) -> list["Job"]:
        source = self.inputs.get(role)
        if isinstance(source, Job):
            return [source]
        return source if isinstance(source, list) else []

    def earlier_jobs(self) -> list["Job"]:
        return [job for role in self.inputs for job in self.input_jobs(role)]


def with_ancestors(jobs: Iterable[Job]) -> list[Job]:
    """These jobs and all that they depend on: each once, and after its inputs."""
    seen: set[str] = set()

    def visit(job: Job) -> Iterator[Job]:
        if job.name not in seen:
            seen.add(job.name)
            for earlier in job.earlier_jobs():
                yield from visit(earlier)
            yield job

    return [ancestor for job in jobs for ancestor in visit(job)]
