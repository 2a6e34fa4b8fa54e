"""A user's folder, whose jobs run in the test's own process. tests/workflow/ uses Snakemake."""

import inspect
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import yaml

from stratlib.config.loader import load_config
from stratlib.jobs.check import check_designs
from stratlib.jobs.job import Job
from stratlib.jobs.plan import JobPlan
from stratlib.results.design_results import DesignResults
from stratlib.results.stored import Stored, store


def businesses(count=240, seed=0):
    """A skewed frame with two regions of twelve towns each."""
    generator = np.random.default_rng(seed)
    town = np.arange(count) % 24
    staff = np.ceil(generator.lognormal(2 + town % 3 / 3, 1, count))
    return pd.DataFrame(
        {
            "code": [f"{number:05d}" for number in range(count)],
            "region": np.where(town < 12, "North", "South"),
            "town": [f"T{number:02d}" for number in town],
            "staff": staff,
            "sales": np.round(staff * generator.lognormal(3 + town % 4 / 5, 0.3, count), 2),
            "exports": np.round(staff * generator.random(count) * (1 + town % 5), 2),
            "price": generator.integers(1, 5, count).astype(float),
        }
    )


def stage_inputs(plan, job):
    return {
        role: Stored(plan.cache / own.folder)
        if isinstance(own, Job)
        else [Stored(plan.cache / each.folder) for each in own]
        for role, own in job.inputs.items()
        if own
    }


class Project:
    def __init__(self, folder, frame=None):
        self.folder, self.results = folder, folder / "results"
        self.config = folder / "config.yaml"
        folder.mkdir(parents=True, exist_ok=True)
        self.write_frame(businesses() if frame is None else frame)

    def write_frame(self, frame):
        self.frame = frame
        frame.to_csv(self.folder / "frame.csv", index=False)

    def configure(self, design=None, *, designs=None, dataset=None, seed=1):
        """Write the config. One `design`, as a mapping or as YAML, is named `survey`."""
        designs = designs or {"survey": design}
        designs = {
            name: {"dataset": "frame"} | (yaml.safe_load(own) if isinstance(own, str) else own)
            for name, own in designs.items()
        }
        datasets = {"frame": {"path": "frame.csv", "id": "code"} | (dataset or {})}
        settings = {"seed": seed, "datasets": datasets, "designs": designs}
        self.config.write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
        return self.plan()

    def plan(self):
        return JobPlan(load_config(self.config), self.results)

    def check(self, design=None, **settings):
        plan = self.configure(design, **settings)
        with plan.config.locating():
            return check_designs(plan.designs)

    def execute(self, plan, jobs):
        for job in jobs:
            stage = resolve_name(f"stratlib.stages.{job.rule}:{job.rule}")
            arguments = stage_inputs(plan, job)
            if "settings" in inspect.signature(stage).parameters:
                text = job.settings.model_dump_json()
                arguments["settings"] = type(job.settings).model_validate_json(text)
            store(plan.cache / job.folder, job.rule, stage(**arguments))

    def design(self, design, **settings):
        """Make one design's tables and audit trail in the cache, without a report."""
        plan = self.configure(design, **settings)
        parts = [job for job in plan.designs[0].published if job.rule != "write_report"]
        needed = {job.name for job in parts[-1].with_ancestors()}
        self.execute(plan, [job for job in plan.pending() if job.name in needed])
        return DesignResults.of_jobs(Stored(plan.cache / job.folder) for job in parts)

    def publish(self, design=None, **settings):
        """Run every pending job, and return the first design's published results."""
        plan = self.configure(design, **settings)
        self.execute(plan, plan.pending())
        return DesignResults.in_folder(self.results, plan.designs[0].name)
