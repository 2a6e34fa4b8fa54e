"""Each change reruns the jobs that it affects, and no others."""

import os
import re
import shutil

import pytest

from stratlib import installation
from stratlib.errors import InputError
from stratlib.stages.ingest_frame import ingest_frame
from tests.project import Project
from tests.workflow.commands import SNAKEMAKE, edit, succeed

CONFIG = """\
seed: 1
datasets:
  firms: {path: frame.csv, id: code}
  shops: {path: shops.csv, id: code}
designs:
  areas:
    dataset: firms
    psu:
      unit: town
      size: staff
      variables: {sales: 2, exports: 1}
      strata: 6
      starts: 4
      method: friedman_rubin_pps
    boundaries: {variables: sales, strata: 2, method: quantile}
    budget: {sample_size: 20}
  retail:
    dataset: shops
    note: First try.
    boundaries: {variables: staff, strata: 3, method: quantile, compare: equal_total}
    allocation: {min_per_stratum: 2, method: neyman}
    budget: {sample_size: 30}
"""
LAST = {"write_index all", "publish_results all"}
SEARCHES = "ingest_frame stratify_psus compare_psus cut_boundaries compare_designs draw_sample"
RECORDS = ("record_audit", "write_report")
SAMPLING = ("allocate_sample", "compare_designs", "draw_sample", *RECORDS)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("original"))
    project.frame[:200].to_csv(project.folder / "shops.csv", index=False)
    project.config.write_text(CONFIG)
    plan = project.plan()
    project.execute(plan, plan.pending())
    return project


@pytest.fixture
def project(original, tmp_path):
    """A finished project, copied elsewhere."""
    return Project(shutil.copytree(original.folder, tmp_path / "copy"))


@pytest.fixture
def new_installation():
    installation.installed.cache_clear()
    yield
    installation.installed.cache_clear()


def pending(project):
    return {str(job) for job in project.plan().pending()}


def jobs_of(project, *owners):
    return {str(job) for job in project.plan().jobs.values() if job.owner in owners}


def of(owner, rules):
    return {f"{rule} {owner}" for rule in rules}


def test_a_moved_project_with_new_file_times_and_no_snakemake_folder_is_done(project):
    for path in project.folder.rglob("*"):
        os.utime(path)
    assert not list(project.folder.rglob(".snakemake"))
    assert pending(project) == set()


def snakemake_would_run(project):
    """The jobs that plain Snakemake lists in a dry run."""
    done = succeed(*SNAKEMAKE, "--dry-run", "--configfile", "config.yaml", cwd=project.folder)
    jobs = project.plan().jobs
    return {str(jobs[name]) for name in re.findall(r"wildcards: job=(\S+)", done.output)}


def test_an_output_that_is_older_than_its_input_reruns_nothing(project):
    plan = project.plan()
    (page,) = plan.cache.glob("write_report/areas.*/report.html")
    os.utime(page, (0, 0))
    assert snakemake_would_run(project) == set()
    assert pending(project) == set()


def test_comments_and_spelt_out_defaults_change_nothing(project):
    edit(project.config, "      starts: 4\n", "      starts: 4 # few\n      scaling: total_ss\n")
    assert pending(project) == set()


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("sample_size: 20", "sample_size: 22", of("areas", SAMPLING)),
        ("sample_size: 30", "cv: 0.05", of("retail", SAMPLING)),
        ("First try.", "Second try.", of("retail", RECORDS)),
        (
            "compare: equal_total",
            "compare: geometric",
            {"cut_boundaries retail geometric", *of("retail", ["compare_designs", *RECORDS])},
        ),
        (", compare: equal_total", "", of("retail", ["compare_designs", *RECORDS])),
        (
            "starts: 4",
            "starts: 4\n      compare: beale",
            {"stratify_psus areas beale", *of("areas", ["compare_psus", *RECORDS])},
        ),
        (
            "note:",
            "selection: {method: systematic}\n    note:",
            of("retail", ["draw_sample", *RECORDS]),
        ),
    ],
    ids=["budget", "kind of budget", "note", "other method", "no method", "PSU method", "draw"],
)
def test_a_changed_setting(project, old, new, expected):
    edit(project.config, old, new)
    assert pending(project) == expected | LAST


def test_two_settings_that_swap_values(project):
    edit(project.config, "{sales: 2, exports: 1}", "{sales: 1, exports: 2}")
    assert pending(project) == jobs_of(project, "areas", "all") - {"arrange_units areas"}


def test_two_settings_of_one_job_that_swap_values(project):
    edit(project.config, "strata: 3", "strata: 2")
    edit(project.config, "min_per_stratum: 2", "min_per_stratum: 3")
    assert pending(project) == jobs_of(project, "retail", "all") - {"arrange_units retail"}


def test_the_seed_reaches_every_search_and_draw(project):
    edit(project.config, "seed: 1", "seed: 2")
    kept = {job.partition(" ")[0] for job in jobs_of(project, "areas", "firms") - pending(project)}
    assert kept == {"ingest_frame", "scale_psus", "arrange_units"}
    assert "draw_sample retail" in pending(project)


def test_a_changed_way_of_reading_a_file(project):
    edit(project.config, "shops.csv,", "shops.csv, keep: {staff: {min: 2}},")
    assert pending(project) == jobs_of(project, "shops", "retail", "all")


def test_new_content_of_the_same_size_with_an_older_time(project):
    edit(project.folder / "shops.csv", "00007,", "00907,")
    os.utime(project.folder / "shops.csv", (0, 0))
    assert pending(project) == jobs_of(project, "shops", "retail", "all")


def test_a_file_that_changes_after_the_plan_is_made(project):
    job = project.plan().designs[1].job("ingest_frame")
    edit(project.folder / "shops.csv", "00007,", "00907,")
    with pytest.raises(InputError, match="changed during the run"):
        ingest_frame(job.settings, **job.user_files())


@pytest.mark.usefixtures("new_installation")
@pytest.mark.parametrize(
    ("name", "rerun", "spared"),
    [
        ("stratlib/errors.py", "ingest_frame", ""),
        ("stratlib/psu/variance.py", "stratify_psus", ""),
        ("stratlib/boundaries/rules.py", "cut_boundaries", ""),
        ("scripts/draw_sample.py", "draw_sample", ""),
        ("stratlib/report/new.svg", "write_report", SEARCHES),
        ("stratlib/report/templates/style.css", "write_index", SEARCHES),
        ("stratlib/report/plots/canvas.py", "write_report", SEARCHES),
        ("stratlib/cli/run.py", "record_audit", SEARCHES),  # which has the digest of all the code
    ],
)
def test_edited_code(project, tmp_path, monkeypatch, name, rerun, spared):
    for folder in ("stratlib", "scripts"):
        compiled = shutil.ignore_patterns("__pycache__")
        shutil.copytree(installation.ROOT / folder, tmp_path / folder, ignore=compiled)
    monkeypatch.setattr(installation, "ROOT", tmp_path)
    monkeypatch.setattr(installation, "PACKAGE", tmp_path / "stratlib")
    (tmp_path / "stratlib" / ".errors.py.swp").touch()
    assert pending(project) == set()
    with (tmp_path / name).open("a") as file:
        file.write("\n")
    installation.installed.cache_clear()
    plan = project.plan()
    again = plan.pending()
    assert {job for job in plan.jobs.values() if job.rule == rerun} <= set(again)
    assert rerun in {job.rule for job in again} - set(spared.split())
    assert not {job.rule for job in again} & set(spared.split())
    assert spared or len(again) == len(plan.jobs)


@pytest.mark.usefixtures("new_installation")
def test_an_upgraded_library(project, tmp_path, monkeypatch):
    (tmp_path / "numpy-99.0.dist-info").mkdir()
    (tmp_path / "numpy-99.0.dist-info" / "METADATA").write_text("Name: numpy\nVersion: 99.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    installation.installed.cache_clear()
    assert len(project.plan().pending()) == len(project.plan().jobs)


@pytest.mark.parametrize("damage", ["lost", "altered", "record cut short"])
def test_a_damaged_cache(project, damage):
    plan = project.plan()
    (table,) = plan.cache.glob("draw_sample/retail.*/sample.csv")
    if damage == "lost":
        table.unlink()
    elif damage == "altered":
        table.write_bytes(table.read_bytes().swapcase())
    else:
        os.truncate(table.with_name("record.json"), 10)
    expected = of("retail", ["draw_sample", *RECORDS]) | LAST
    assert pending(project) == expected
    assert snakemake_would_run(project) == expected


def test_an_altered_result_with_its_old_size_and_time(project):
    path = project.results / "designs/retail/sample.csv"
    status = path.stat()
    path.write_bytes(path.read_bytes().swapcase())
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert pending(project) == {"publish_results all"}


def test_a_removed_design_and_method_leave_nothing_behind(project):
    start, end = CONFIG.index("  areas:"), CONFIG.index("  retail:")
    project.config.write_text(CONFIG[:start] + CONFIG[end:])
    edit(project.config, "  firms: {path: frame.csv, id: code}\n", "")
    edit(project.config, ", compare: equal_total", "")
    words = ("areas", "firms", "equal_total")

    def traces():
        paths = (path.relative_to(project.results) for path in project.results.rglob("*"))
        names = [str(path) for path in paths if path.parts[0] != "history"]
        pages = [project.results / "index.html", *project.results.glob("designs/*/*.json")]
        text = "\n".join([*names, *(page.read_text("utf-8") for page in pages)])
        return {word for word in words if word in text}

    assert traces() == set(words)
    plan = project.plan()
    project.execute(plan, plan.pending())
    plan.prune()
    assert traces() == set()
    assert pending(project) == set()
    assert (project.results / "history/0001/designs/areas/psus.parquet").is_file()


def test_pruning_spares_what_no_job_wrote(project):
    """With the home folder as the results folder, other programs share the cache's folder."""
    other = project.plan().cache / "other_program" / "its.data"
    other.mkdir(parents=True)
    project.plan().prune()
    assert other.exists()
    assert pending(project) == set()


def test_a_run_does_not_replace_its_own_input(project):
    edit(project.config, "shops.csv", "results/datasets/shops.parquet")
    with pytest.raises(InputError, match="among the files that this run replaces"):
        pending(project)
    edit(project.config, "results/", "results/history/0001/")
    assert "ingest_frame shops" in pending(project)


def test_two_datasets_that_read_the_same_file_alike(project):
    twin = CONFIG[CONFIG.index("  retail:") :].replace("retail", "twin").replace("shops", "again")
    edit(project.config, "designs:\n", f"  again: {{path: shops.csv, id: code}}\ndesigns:\n{twin}")
    plan = project.plan()
    first, second = plan.target.input_jobs("frames")[1:]
    assert first.fingerprint == second.fingerprint
    assert {first.name, second.name} <= plan.jobs.keys()


def test_a_node_that_finds_another_config_says_so(project):
    name = project.plan().target.name
    edit(project.config, "seed: 1", "seed: 2")
    with pytest.raises(InputError, match="changed during the run"):
        project.plan().job(name)
