"""A stage is added with a stage file, a script, a rule and one entry in the table."""

import json
import shutil
import sys

import pandas as pd
import pytest

from stratlib.installation import ROOT
from tests.workflow.commands import RUN, edit, succeed

STAGE_FILE = '''
"""Find the greatest weight in the sample."""

from stratlib.config.base import Section
from stratlib.design.core.stage_result import StageResult
from stratlib.stages.common.declaration import Job, Stage


def find_heaviest(drawn):
    return StageResult({"heaviest": drawn.table("sample", ["weight"]).nlargest(1, "weight")})


STAGE = Stage(
    find_heaviest,
    plan=lambda design: Job(STAGE, design.name, Section(), {"drawn": design.sample_job()}),
    outputs=("heaviest.parquet",),
    what_if_figures=lambda result: result.table("heaviest").iloc[0].to_dict(),
)
'''
SCRIPT = """
from stratlib.jobs.execute import execute
from stratlib.stages.find_heaviest import STAGE

execute(snakemake, STAGE)
"""
RULE = """

rule find_heaviest:
    input:
        drawn=earlier("drawn", ["sample.parquet"]),
    output:
        f"{CACHE}/find_heaviest/{{job}}/record.json",
        f"{CACHE}/find_heaviest/{{job}}/heaviest.parquet",
    log:
        f"{CACHE}/logs/find_heaviest/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=10),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("find_heaviest", input, output, params, log, threads)
"""
DESIGN = {"within": "region", "budget": {"sample_size": 12}, "vary": {"budget.sample_size": [24]}}
IN_MEMORY = f"""
import pandas, stratlib
design = stratlib.design_survey(pandas.read_csv("frame.csv"), {DESIGN}, id="code")
print([design.table(name)["weight"].tolist() for name in ("heaviest", "vary")])
"""


@pytest.mark.slow
def test_its_table_appears_in_a_run_in_memory_and_in_the_what_ifs(project, tmp_path):
    checkout = tmp_path / "checkout"
    for folder in ("stratlib", "scripts", "workflow"):
        shutil.copytree(ROOT / folder, checkout / folder)
    shutil.copy(ROOT / "Snakefile", checkout)
    (checkout / "stratlib/stages/find_heaviest.py").write_text(STAGE_FILE)
    (checkout / "scripts/find_heaviest.py").write_text(SCRIPT)
    with (checkout / "workflow/rules/sample.smk").open("a") as rules:
        rules.write(RULE)
    table = checkout / "stratlib/stages/__init__.py"
    edit(table, '"list_sample",', '"list_sample", "find_heaviest",')

    project.configure(DESIGN)
    place = {"cwd": project.folder, "env": {"PYTHONPATH": str(checkout)}}
    succeed(*RUN, **place)
    folder = project.results / "designs/survey"
    stored = [pd.read_parquet(folder / f"{name}.parquet") for name in ("heaviest", "vary")]
    assert [table["weight"].tolist() for table in stored] == [[20], [20, 10]]
    assert json.loads(succeed(sys.executable, "-c", IN_MEMORY, **place).stdout) == [[20], [20, 10]]
