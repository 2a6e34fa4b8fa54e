"""A user's folder, whose jobs run in the test's own process. tests/workflow/ uses Snakemake."""

import re
from functools import cache

import numpy as np
import pandas as pd
import yaml

from stratlib.config.loader import load_config
from stratlib.installation import ROOT
from stratlib.jobs.check import check_designs
from stratlib.jobs.execute import RuleArguments, sources_of, stage_inputs, store_result
from stratlib.jobs.plan import JobPlan
from stratlib.results.design_results import DesignResults
from stratlib.results.stored import RECORD
from stratlib.stages.common.declaration import with_ancestors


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


@cache
def rules():
    """The text of each rule that runs a stage."""
    text = "".join(path.read_text("utf-8") for path in ROOT.glob("workflow/rules/*.smk"))
    bodies = re.findall(r"(?ms)^rule (\w+):(.*?)(?=^rule |^checkpoint |\Z)", text)
    return {name: body for name, body in bodies if "run_script(" in body}


def rule_inputs(rule):
    """The files that a rule names for each role of earlier jobs. None stands for all."""
    named = re.findall(r'(?s)(\w+)=earlier\(\s*"\1",?\s*(\[.*?\])?,?\s*\)', rules()[rule])
    return {role: re.findall(r'"(.+?)"', files) or None for role, files in named}


def rule_arguments(plan, job):
    """What Snakemake hands a job's script, going by the text of its rule."""
    inputs = {role: [str(file.path)] for role, file in job.user_files().items()}
    for role, names in rule_inputs(job.rule).items():
        inputs[role] = [
            plan.path(earlier, name)
            for earlier in job.input_jobs(role)
            for name in [RECORD, *(names or earlier.stage.files)]
        ]
    return RuleArguments(
        input=inputs,
        output=[plan.path(job, name) for name in [RECORD, *job.stage.files]],
        params={"settings": job.settings.model_dump_json(), "sources": sources_of(job)},
        log=str(plan.log(job)),
        threads=1,
    )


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
            name: {"dataset": "frame"} | (yaml.safe_load(keys) if isinstance(keys, str) else keys)
            for name, keys in designs.items()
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
            rule = rule_arguments(plan, job)
            settings = job.stage.settings.model_validate_json(rule.params["settings"])
            result = job.stage.call(settings, stage_inputs(rule), rule.threads)
            store_result(plan.cache / job.folder, job.stage, result)

    def design(self, design, **settings):
        """Make one design's tables and audit trail in the cache, without a report."""
        plan = self.configure(design, **settings)
        parts = [job for job in plan.designs[0].published if job.rule != "write_report"]
        needed = {job.name for job in with_ancestors(parts)}
        self.execute(plan, [job for job in plan.pending() if job.name in needed])
        return DesignResults.of_jobs(map(plan.stored, parts))

    def publish(self, design=None, **settings):
        """Run every pending job, and return the first design's published results."""
        plan = self.configure(design, **settings)
        self.execute(plan, plan.pending())
        return DesignResults.in_folder(self.results, plan.designs[0].name)
