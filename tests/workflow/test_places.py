"""Runs on file systems, homes and systems that are less kind than a developer's."""

import os
import re
import sys
import time

import pytest

from stratlib.jobs import windows
from stratlib.results.stored import Stored
from tests.project import Project
from tests.workflow.commands import (
    CHECKOUT,
    RUN,
    STRATLIB,
    edit,
    executed,
    run,
    small_project,
    succeed,
    tables,
)


def with_hook(folder, text):
    """An environment in which every Python process first runs `text`."""
    (folder / "hook").mkdir()
    (folder / "hook" / "sitecustomize.py").write_text(text)
    folders = [str(folder / "hook"), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


NO_FILE_TIMES = """
import sys

def refuse(event, arguments):
    if event == "os.utime" and "snakemake/source-cache" not in str(arguments[0]):
        if not isinstance(arguments[0], int):
            raise PermissionError(1, "Operation not permitted")

sys.addaudithook(refuse)
"""


def test_file_times_never_matter(finished, tmp_path):
    """Results dated hours ahead, inputs after their outputs, on a share that sets no times."""
    for number, job in enumerate(finished.plan().jobs.values()):
        for path in (finished.plan().cache / job.folder).iterdir():
            os.utime(path, (time.time() + 3 * 3600 - number,) * 2)
    assert "0 of 10 jobs" in succeed(*STRATLIB, "check", "config.yaml", cwd=finished.folder).stdout
    quiet = succeed(*RUN, "--", "--quiet", "all", cwd=finished.folder)
    assert quiet.stdout.startswith("Nothing to be done")
    assert quiet.stdout.endswith("Report: results/index.html\n")

    for path in finished.results.rglob("*"):
        os.utime(path, (time.time() + 3 * 3600,) * 2)
    edit(finished.config, "sample_size: 30", "sample_size: 40")
    pending = sorted(map(str, finished.plan().pending()))
    share = with_hook(tmp_path, NO_FILE_TIMES)
    done = succeed(*RUN, "--", "--quiet", "all", cwd=finished.folder, env=share)
    assert executed(done) == pending
    assert re.search(r"survey +3 +40 ", done.stdout)


COUNT_OPENINGS = """
import os, sys

def note(event, arguments):
    if event == "open" and str(arguments[0]).endswith("frame.csv"):
        frame = sys._getframe(1)
        while frame and "stratlib" not in frame.f_code.co_filename.split(os.sep)[-4:]:
            frame = frame.f_back
        with open(os.environ["OPENINGS"], "a") as notes:
            print(frame.f_code.co_name.replace("_bytes_of", "open_content"), file=notes)

sys.addaudithook(note)
"""


def test_a_frame_is_hashed_once_and_read_once(tmp_path):
    project = small_project(tmp_path / "survey")
    counting = with_hook(tmp_path, COUNT_OPENINGS) | {"OPENINGS": str(tmp_path / "notes")}

    def openings():
        (tmp_path / "notes").write_text("")
        succeed(*RUN, "--", "--until", "allocate_sample", cwd=project.folder, env=counting)
        callers = (tmp_path / "notes").read_text().split()
        return callers.count("file_digest"), callers.count("open_content")

    assert openings() == (1, 2)  # one reading maps the file, and looks for its packing
    edit(project.config, "sample_size: 30", "sample_size: 40")
    assert openings() == (1, 0)


def test_designs_with_columns_of_their_own_share_one_reading(tmp_path):
    project = Project(tmp_path / "survey")
    psu = "psu: {unit: town, size: staff, variables: sales, strata: 3, method: beale}"
    designs = {
        "areas": f"{{{psu}, evaluate: exports}}",
        "units": "{budget: {sample_size: 9}, vary: {within: [region, town]}}",
    }
    plan = project.configure(designs=designs)
    readings = [job for job in plan.jobs.values() if job.rule == "ingest_frame"]
    assert len(readings) > 4
    counting = with_hook(tmp_path, COUNT_OPENINGS) | {"OPENINGS": str(tmp_path / "notes")}
    succeed(*RUN, "--", "--until", "ingest_frame", cwd=project.folder, env=counting)
    assert (tmp_path / "notes").read_text().split().count("open_content") == 2

    shared = [Stored(plan.cache / job.folder).record for job in readings]
    project.execute(plan, readings)
    assert [Stored(plan.cache / job.folder).record for job in readings] == shared


@pytest.mark.slow
def test_workers_that_start_without_fork_give_the_same_tables(first_run, tmp_path):
    project = small_project(tmp_path / "survey")
    hook = "import os\ndel os.fork, os.register_at_fork\nos.register_at_fork = lambda **_: None"
    succeed(*RUN, "--cores", 2, cwd=project.folder, env=with_hook(tmp_path, hook))
    assert tables(project.results) == tables(first_run[0].results)


def test_no_path_of_a_run_is_longer_than_windows_is_told(first_run):
    project = first_run[0]
    written = (path.relative_to(project.results) for path in project.results.rglob("*"))
    assert max(len(str(path)) for path in written) <= max(
        map(len, windows._inner_paths(project.plan()))
    )


def test_a_sites_memory_per_core_does_not_replace_a_rules_memory(finished):
    words = ("--dry-run", "--forceall", "--default-resources", "mem_mb_per_cpu=100")
    log = succeed(*RUN, "--", *words, cwd=finished.folder).output
    jobs = [line for line in log.splitlines() if "resources: " in line and "runtime=" in line]
    assert len(jobs) == len(finished.plan().jobs)
    assert all("mem_mb_per_cpu=0" in line and "mem_mb=1500" in line for line in jobs)


READ_ONLY = """
package=$1; shift
for folder in "$package" "$HOME"; do
    mount --bind "$folder" "$folder"
    mount -o remount,ro,bind "$folder"
done
unset XDG_CACHE_HOME XDG_CONFIG_HOME NUMBA_CACHE_DIR MPLCONFIGDIR
exec "$@"
"""


@pytest.mark.slow
def test_a_read_only_installation_with_no_writable_home(first_run, tmp_path):
    project, home = small_project(tmp_path / "survey"), tmp_path / "home"
    home.mkdir()
    private = ("unshare", "--mount", *(["--map-root-user"] if os.geteuid() else []))
    locked = (*private, "sh", "-ec", READ_ONLY, "sh", CHECKOUT / "stratlib")
    if run(*locked, "true", cwd=tmp_path, env={"HOME": str(home)}).returncode:
        pytest.skip("this user may not mount in a private namespace")
    done = succeed(*locked, *RUN, cwd=project.folder, env={"HOME": str(home)})
    assert done.stderr == ""
    assert tables(project.results) == tables(first_run[0].results)
    loops = "import stratlib.boundaries.one_target.least_squares_loops"
    succeed(*locked, sys.executable, "-c", loops, cwd=tmp_path, env={"HOME": str(home)})
