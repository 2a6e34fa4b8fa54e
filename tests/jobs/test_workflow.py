import errno
import os
import re
from pathlib import Path

import pytest

from stratlib.errors import InputError
from stratlib.installation import ROOT
from stratlib.jobs.command import command, with_slurm
from stratlib.jobs.results_folder import take_lock
from stratlib.jobs.workflow import plan_for
from tests.project import Project


@pytest.fixture
def plan(tmp_path):
    return Project(tmp_path / "l'été: $5 at 100%").configure(
        "{within: region, budget: {sample_size: 9}}"
    )


def test_the_example_is_planned_only_when_no_config_is_named(plan):
    assert plan_for({}, []).config.path == ROOT / "config" / "config.yaml"
    assert plan_for({}, [plan.config.path]).jobs.keys() == plan.jobs.keys()
    named = plan_for({"configfile": plan.config.path, "results": 2026}, [])
    assert (named.config.path, named.results) == (plan.config.path, Path("2026"))


def test_settings_given_to_snakemake_are_refused_not_ignored(plan):
    with pytest.raises(InputError, match="but not seed"):
        plan_for({"seed": 5}, [])
    with pytest.raises(InputError, match="one config file, not 2"):
        plan_for({}, [plan.config.path, plan.config.path])


def test_any_path_reaches_snakemake_in_a_form_that_shells_leave_alone(plan):
    words = command(plan, None, [])
    key, value = words[words.index("--config") + 1].split("=")
    assert re.fullmatch(r"[\w/%.~-]+", value, re.ASCII)
    assert plan_for({key: value}, []).config.path == plan.config.path


@pytest.mark.parametrize("option", ["--config", "--configfile=other.yaml", "-d", "--snakefile"])
def test_options_that_would_run_something_else_are_refused(plan, option):
    with pytest.raises(InputError, match="Use CONFIG and --results"):
        command(plan, None, [option])


@pytest.mark.parametrize("options", [["--report", "a.html"], ["--report=a.html"]])
def test_a_reports_path_starts_at_the_users_folder(plan, options):
    assert str(Path.cwd() / "a.html") in command(plan, None, options)


def test_a_cluster_is_not_held_to_the_cores_of_its_login_node(plan):
    assert "--cores" in command(plan, None, [])
    assert "--cores" not in command(plan, None, ["--executor", "slurm"])
    assert "--cores" in command(plan, 8, ["--executor", "slurm"])


def snakemakes_view(plan, options):
    from snakemake.cli import parse_args

    words = command(plan, None, options)
    words = words[words.index("--snakefile") :]
    return parse_args(["local" if word == "slurm" else word for word in words])[1]


def test_a_sites_profile_overrides_ours(plan, tmp_path, monkeypatch):
    (tmp_path / "config.yaml").write_text("jobs: 7\nlatency-wait: 300\n")
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    ours = snakemakes_view(plan, with_slurm([]))
    assert (ours.jobs, ours.latency_wait) == (100, 60)
    named = snakemakes_view(plan, with_slurm(["--profile", str(tmp_path)]))
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path))
    for arguments in (named, snakemakes_view(plan, with_slurm([]))):
        assert (arguments.jobs, arguments.latency_wait) == (7, 300)


def test_a_folder_named_default_is_no_profile(plan, tmp_path, monkeypatch):
    (tmp_path / "default").mkdir()
    (tmp_path / "default" / "config.yaml").write_text("latency-wait: 300\n")
    monkeypatch.chdir(tmp_path)
    assert snakemakes_view(plan, []).latency_wait != 300
    assert snakemakes_view(plan, ["--workflow-profile", "default"]).latency_wait == 300


def test_no_job_passes_through_a_shell_or_a_conda_file():
    """Bash before 5.1 would stay between Snakemake and a job, and cmd.exe quotes otherwise."""
    rules = "".join(path.read_text("utf-8") for path in ROOT.glob("workflow/rules/*.smk"))
    assert set(re.findall(r"^ +(run|script|shell|conda):", rules, re.MULTILINE)) == {"run"}


@pytest.mark.parametrize("number", [errno.EROFS, errno.EACCES])
def test_a_read_only_results_folder_is_named(tmp_path, monkeypatch, number):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(InputError, match=r"is read-only for you\. Choose another with --results"):
        take_lock(tmp_path / "results")


def test_a_folder_takes_one_run_at_a_time(tmp_path):
    lock = take_lock(tmp_path)
    with pytest.raises(InputError, match="another run is using"):
        take_lock(tmp_path)
    lock.release()
    take_lock(tmp_path).release()
