"""Whole runs that succeed."""

import zipfile

import pandas as pd
import pytest

from stratlib.audit.verify import find_faults, unknown_files
from tests.workflow.commands import (
    RUN,
    SNAKEMAKE,
    edit,
    executed,
    run,
    run_manual,
    small_project,
    succeed,
    tables,
    visible_files,
)


def test_a_run_makes_every_result_and_ends_with_the_headlines(first_run):
    project, done = first_run
    assert executed(done) == sorted(map(str, project.plan().jobs.values()))
    names = ["units.parquet", "strata.parquet", "sample.parquet", "sample.csv", "summary.json"]
    names += ["audit.json", "report.html", "design.xlsx"]
    expected = {"index.html", "datasets/frame.parquet", *(f"designs/survey/{n}" for n in names)}
    assert expected <= visible_files(project.results).keys()
    assert find_faults(project.results) == unknown_files(project.results) == []
    assert done.stdout.endswith("Report: results/index.html\n")
    assert done.stderr == ""


def test_a_second_run_executes_no_job_even_in_a_moved_folder(finished):
    before = visible_files(finished.results)
    done = succeed(*RUN, cwd=finished.folder)
    assert done.stdout.startswith("Nothing to be done")
    assert "survey" in done.stdout
    assert visible_files(finished.results) == before


def test_plain_snakemake_on_one_core_reads_the_config_as_typed(first_run, tmp_path):
    project = small_project(tmp_path / "plain")
    succeed(*SNAKEMAKE, "--cores", 1, "--configfile", "config.yaml", cwd=project.folder)
    assert tables(project.results) == tables(first_run[0].results)
    assert [path.name for path in (project.results / "designs").iterdir()] == ["survey"]
    ids = set(pd.read_parquet(project.results / "designs/survey/units.parquet")["id"])
    assert ids == {f"{number:03d}" for number in range(200)} - {"010"}


def test_snakemake_reruns_only_what_a_changed_budget_touches(project):
    psu = "psu: {unit: town, size: staff, variables: sales, strata: 6, method: friedman_rubin_pps}"
    cuts = "boundaries: {variables: staff, strata: 2, method: quantile}"

    def designs(size):
        return {"first": psu, "both": f"{psu}\n{cuts}\nbudget: {{sample_size: {size}}}"}

    project.publish(designs=designs(20))
    plan = project.configure(designs=designs(24))
    pending = sorted(map(str, plan.pending()))
    assert executed(succeed(*RUN, cwd=project.folder)) == pending
    rules = ["allocate_sample", "compare_designs", "draw_sample", "record_audit", "write_report"]
    assert set(pending) == {
        "write_index all",
        "publish_results all",
        *(f"{rule} both" for rule in rules),
    }
    assert len(pd.read_parquet(project.results / "designs/both/sample.parquet")) == 24
    cached = {path.parent.name for path in plan.cache.glob("*/*/record.json")}
    assert cached == plan.jobs.keys()


def test_a_dry_run_lists_the_jobs_and_changes_nothing(finished):
    edit(finished.config, "sample_size: 30", "sample_size: 40")
    before = visible_files(finished.results)
    done = run_manual("--dry-run", finished.folder)
    assert "rule draw_sample:" in done.stdout
    assert "rule ingest_frame:" not in done.stdout
    assert "Report:" not in done.stdout
    assert visible_files(finished.results) == before


@pytest.mark.slow
def test_what_an_option_prints_can_be_piped(finished):
    done = succeed(*RUN, "--", "--rulegraph", cwd=finished.folder)
    assert done.stdout.startswith("digraph")
    assert done.stdout.rstrip().endswith("}")


@pytest.mark.slow
def test_a_run_cut_short_by_an_option_shows_no_old_figures(finished):
    edit(finished.config, "sample_size: 30", "sample_size: 40")
    done = succeed(*RUN, "--", "--until", "allocate_sample", cwd=finished.folder)
    assert executed(done) == ["allocate_sample survey"]
    assert "Report:" not in done.stdout


@pytest.mark.slow
def test_a_forced_job_does_not_hide_those_that_are_pending(finished):
    edit(finished.config, "sample_size: 30", "sample_size: 40")
    done = succeed(*RUN, "--", "--forcerun", "ingest_frame", cwd=finished.folder)
    assert "Ran 10 of 10 jobs" in done.stdout
    assert len(pd.read_parquet(finished.results / "designs/survey/sample.parquet")) == 40


@pytest.mark.slow
def test_snakemakes_report_has_our_captions(finished):
    run_manual("--report", finished.folder)
    page = (finished.folder / "workflow.html").read_text("utf-8")
    for phrase in ("made by stratlib", "The report of one design", "as an Excel workbook"):
        assert phrase in page
    succeed(*SNAKEMAKE, "--configfile", "config.yaml", "--report", "all.zip", cwd=finished.folder)
    with zipfile.ZipFile(finished.folder / "all.zip") as archive:
        (name,) = (name for name in archive.namelist() if name.endswith("design.xlsx"))
        assert archive.read(name) == (finished.results / "designs/survey/design.xlsx").read_bytes()


@pytest.mark.slow
def test_snakemake_remakes_a_lost_result_and_a_damaged_cache(finished):
    before = visible_files(finished.results)
    (finished.results / "designs/survey/sample.csv").unlink()
    (cached,) = finished.plan().cache.glob("record_audit/*/summary.json")
    cached.write_bytes(cached.read_bytes().replace(b"30", b"31"))
    assert executed(succeed(*RUN, cwd=finished.folder)) == [
        "publish_results all",
        "record_audit survey",
        "write_index all",
        "write_report survey",
    ]
    assert visible_files(finished.results) == before


def test_the_linter_finds_nothing(tmp_path):
    done = run(*SNAKEMAKE, "--lint", cwd=tmp_path)
    assert done.returncode == 0, done.output
