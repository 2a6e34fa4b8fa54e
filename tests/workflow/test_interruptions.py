"""Runs that are killed, interrupted or out of space."""

import os
import signal
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from stratlib.audit.verify import find_faults, unknown_files
from stratlib.results.history import run_numbers
from tests.workflow.commands import (
    RUN,
    STRATLIB,
    assert_refused,
    edit,
    executed,
    in_a_terminal,
    run,
    small_project,
    succeed,
    tables,
    visible_files,
    wait_until,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and namespaces"),
]


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def paused_run(project, before):
    """A run that is about to write the file `before`. No process of it may outlive the block."""
    signs = Path(tempfile.mkdtemp(dir=project.folder))
    folders = [str(Path(__file__).with_name("pause")), os.environ.get("PYTHONPATH")]
    environment = {
        "PYTHONPATH": os.pathsep.join(filter(None, folders)),
        "PAUSE_BEFORE": before,
        "PAUSE_SIGN": str(signs),
    }
    with in_a_terminal([*RUN, "--cores", "1"], project.folder, environment) as command:
        wait_until(lambda: any(signs.iterdir()) or command.poll() is not None, 600)
        assert command.poll() is None, command.stderr.read()
        family = psutil.Process(command.pid).children(recursive=True)
        yield SimpleNamespace(
            command=command,
            stratlib=command.pid,
            snakemake=family[0].pid,
            job=int(next(signs.iterdir()).name),
            group=-command.pid,
        )
        wait_until(lambda: all(map(has_ended, family)), 60)


@pytest.fixture
def redesign(tmp_path):
    """A project with the results of another config, and the small config still to run."""
    project = small_project(tmp_path / "redesign")
    edit(project.config, "strata: 3", "strata: 2")
    plan = project.plan()
    project.execute(plan, plan.pending())
    return small_project(project.folder)


def assert_recovers(project, undisturbed):
    done = succeed(*RUN, cwd=project.folder)
    assert tables(project.results) == tables(undisturbed.results)
    assert find_faults(project.results) == unknown_files(project.results) == []
    assert run_numbers(project.results) == [1, 2]
    assert not (project.results / "set_aside").exists()
    assert not list(project.results.rglob("*.partial*"))
    return done


def test_a_run_recovers_from_sigkill_at_any_point(redesign, first_run):
    earlier = visible_files(redesign.results)
    for victim, before in [
        ("stratlib", "*/cut_boundaries/*.parquet"),
        ("snakemake", "*/allocate_sample/*/record.json"),
        ("job", "*/draw_sample/*/sample.csv"),
        ("group", "*/write_report/*/record.json"),
        ("group", "*/publishing/run/manifest.json"),
    ]:
        with paused_run(redesign, before) as paused:
            os.kill(getattr(paused, victim), signal.SIGKILL)
            if victim in {"snakemake", "job"}:
                (message,) = paused.command.communicate(timeout=60)[1].splitlines()
                assert f"{victim} was killed" in message.lower()
                assert paused.command.returncode == 1
        assert visible_files(redesign.results) == earlier

    with paused_run(redesign, "designs/survey/strata.parquet") as paused:
        os.kill(paused.group, signal.SIGKILL)
    mixed = run(*STRATLIB, "explain", "results", "survey", "001", cwd=redesign.folder)
    assert_refused(mixed, "holds no finished run")
    assert executed(assert_recovers(redesign, first_run[0])) == ["publish_results all"]


def test_a_second_run_is_refused_and_ctrl_c_stops_the_first(redesign, first_run):
    earlier = visible_files(redesign.results)
    with paused_run(redesign, "*/write_report/*/record.json") as paused:
        assert_refused(run(*RUN, cwd=redesign.folder), "another run is using results.")
        os.kill(paused.group, signal.SIGINT)
        (message,) = paused.command.communicate(timeout=60)[1].splitlines()
        assert message.startswith("Stopping.")
        assert paused.command.returncode == 130
    assert visible_files(redesign.results) == earlier
    assert "draw_sample survey" not in executed(assert_recovers(redesign, first_run[0]))


ON_A_SMALL_DISK = """
free=$1; shift
mount -t tmpfs -o size=16m tmpfs disk
cp -a results/. disk
cat /dev/zero > disk/filler 2> /dev/null || truncate --size="-$free" disk/filler
"$@" --results disk && status=0 || status=$?
rm -r disk/filler results
cp -a disk results
exit $status
"""


def test_a_full_disk_leaves_earlier_results_whole(redesign, first_run):
    (redesign.folder / "disk").mkdir()
    private = ("unshare", "--mount", *(["--map-root-user"] if os.geteuid() else []))
    probe = " ".join([*private, "mount -t tmpfs tmpfs disk"])
    if run("sh", "-c", probe, cwd=redesign.folder).returncode:
        pytest.skip("this user may not mount a tmpfs in a private namespace")

    earlier = visible_files(redesign.results)

    def run_with(free):
        done = run(*private, "sh", "-ec", ON_A_SMALL_DISK, "sh", free, *RUN, cwd=redesign.folder)
        assert_refused(done, "the disk of disk is full")
        assert visible_files(redesign.results) == earlier

    run_with(free=0)
    run_with(free=40_000)
    plan = redesign.plan()
    redesign.execute(plan, plan.pending()[:-1])
    run_with(free=80_000)  # only publishing is left
    assert_recovers(redesign, first_run[0])
