"""The workflow as a user of Snakemake meets it."""

import re

import pandas as pd
import pytest

from stratlib.audit.verify import find_faults, unknown_files
from stratlib.frames.store.files import file_digest
from tests.workflow.commands import (
    CHECKOUT,
    RUN,
    SNAKEMAKE,
    edit,
    manual_block,
    run,
    small_project,
    succeed,
)

PLAIN = (*SNAKEMAKE, "--configfile", "config.yaml", "--cores", 1)
SAMPLE = "results/designs/survey/sample.csv"
WITHOUT_OUR_SNAKEFILE = SNAKEMAKE[: SNAKEMAKE.index("--snakefile")]


def test_a_published_file_can_be_asked_for_and_is_never_stale(finished):
    edit(finished.config, "sample_size: 30", "sample_size: 40")
    succeed(*PLAIN, SAMPLE, cwd=finished.folder)
    assert len(pd.read_csv(finished.folder / SAMPLE)) == 40
    assert find_faults(finished.results) == unknown_files(finished.results) == []


@pytest.mark.slow
def test_a_published_file_from_nothing_and_one_that_the_design_lacks(tmp_path):
    project = small_project(tmp_path / "survey")
    succeed(*PLAIN, SAMPLE, cwd=project.folder)
    assert len(pd.read_csv(project.folder / SAMPLE)) == 30
    assert "Nothing to be done" in succeed(*PLAIN, SAMPLE, cwd=project.folder).output
    lacking = run(*PLAIN, "results/designs/survey/psus.parquet", cwd=project.folder)
    assert lacking.returncode
    assert "this config gives no designs/survey/psus.parquet" in lacking.output


@pytest.mark.slow
@pytest.mark.parametrize("option", ["--list-rules", "--dag", "--dry-run"])
def test_looking_at_the_workflow_changes_nothing(finished, option):
    def every_file():
        paths = (path for path in finished.results.rglob("*") if path.is_file())
        return {path: (file_digest(path), path.stat().st_mtime_ns) for path in paths}

    (damaged,) = finished.plan().cache.glob("draw_sample/*/sample.csv")
    damaged.write_text("damaged")
    before = every_file()
    succeed(*PLAIN, option, cwd=finished.folder)
    assert every_file() == before


def test_the_graph_leads_from_the_frame_to_the_report(tmp_path):
    project = small_project(tmp_path / "survey")
    graph = succeed(*PLAIN, "--dag", cwd=project.folder).stdout
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)', graph))
    arrows = {(rules[start], rules[end]) for start, end in re.findall(r"(\d+) -> (\d+)", graph)}
    chain = "ingest_frame arrange_units cut_boundaries allocate_sample draw_sample write_report"
    assert set(zip(chain.split(), chain.split()[1:], strict=False)) <= arrows
    assert not project.results.exists()


@pytest.mark.slow
def test_a_rule_whose_input_is_pointed_at_a_wrong_file_fails(finished):
    snakefile = manual_block("python", "module ").partition("use rule *")[0] + (
        "use rule * from design exclude draw_sample as design_*\n"
        "use rule draw_sample from design as design_draw_sample with:\n"
        '    input: units="frame.csv"\n'
    )
    (finished.folder / "Snakefile").write_text(snakefile)
    edit(finished.config, "sample_size: 30", "sample_size: 40")
    words = ("--cores", 1, "--force-use-threads", "--", SAMPLE)
    done = run(
        *WITHOUT_OUR_SNAKEFILE, *words, cwd=finished.folder, env={"PYTHONPATH": str(CHECKOUT)}
    )
    assert done.returncode
    assert "the input `units` must come from" in done.output


@pytest.mark.slow
def test_a_workflow_that_makes_its_own_frame(tmp_path):
    project = small_project(tmp_path / "survey")
    (project.folder / "frame.csv").rename(raw := project.folder / "raw.csv")
    (project.folder / "Snakefile").write_text(manual_block("python", "module "))

    def listed():
        words = ("--cores", 2, "--force-use-threads")
        succeed(
            *WITHOUT_OUR_SNAKEFILE, *words, cwd=project.folder, env={"PYTHONPATH": str(CHECKOUT)}
        )
        return set(pd.read_csv(project.folder / "fieldwork.csv", dtype=str)["id"])

    first = listed()
    project.frame[~project.frame["code"].isin(first)].to_csv(raw, index=False)
    second = listed()
    assert len(first) == len(second) == 30
    assert not first & second


@pytest.mark.slow
def test_a_frame_dated_in_the_future_with_braces_in_its_path(tmp_path):
    project = small_project(tmp_path / "round {2}")
    succeed("touch", "-t", "209901010000", "frame.csv", cwd=project.folder)
    succeed(*RUN, cwd=project.folder)
    assert len(pd.read_csv(project.folder / SAMPLE)) == 30
