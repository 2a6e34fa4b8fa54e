"""One run of one rule, named by everything that its results depend on."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from stratlib.config.base import Section
from stratlib.installation import stage_versions

FINGERPRINT_DIGITS = 16
_PLACES = {"folder", "results", "config"}
"""Settings that only say where things are. Moving a project reruns nothing."""


@dataclass(frozen=True, eq=False)
class Job:
    rule: str
    owner: str
    """The design or dataset."""
    settings: Section
    inputs: Mapping[str, "Job | list[Job] | None"] = field(default_factory=dict)
    """Earlier jobs, by the name of the stage's argument."""
    detail: str = ""
    """The method, for a rule with a job for each."""
    threads: int = 1

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the settings, its code, the libraries and the inputs' fingerprints."""
        inputs = {role: [job.fingerprint for job in self.input_jobs(role)] for role in self.inputs}
        settings = self.settings.model_dump(mode="json", exclude=_PLACES)
        # Keys keep their order, which in a mapping of variables has a meaning.
        text = json.dumps([self.rule, settings, inputs, stage_versions(self.rule)])
        return hashlib.sha256(text.encode()).hexdigest()[:FINGERPRINT_DIGITS]

    @property
    def name(self) -> str:
        """The value of the wildcard `job`."""
        return ".".join(filter(None, [self.owner, self.detail, self.fingerprint]))

    @property
    def folder(self) -> Path:
        """Where the results go, inside the cache. A stale result is never at this path."""
        return Path(self.rule, self.name)

    def __str__(self) -> str:
        return " ".join(filter(None, [self.rule, self.owner, self.detail]))

    def input_jobs(self, role: str) -> list["Job"]:
        jobs = self.inputs[role]
        return [jobs] if isinstance(jobs, Job) else jobs or []

    def earlier_jobs(self) -> list["Job"]:
        return [job for role in self.inputs for job in self.input_jobs(role)]

    def with_ancestors(self, seen: set[str] | None = None) -> Iterator["Job"]:
        """This job after all that it depends on, each once."""
        seen = set() if seen is None else seen
        if self.name not in seen:
            seen.add(self.name)
            for job in self.earlier_jobs():
                yield from job.with_ancestors(seen)
            yield self
