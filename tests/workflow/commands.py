"""Run `stratlib` and `snakemake` as a user does, on a design that is small and quick."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from stratlib.frames.store.files import file_digest
from stratlib.results.design_results import read_manifest
from tests.project import Project, businesses

CHECKOUT = Path(__file__).parents[2]
STRATLIB = (sys.executable, "-m", "stratlib")
RUN = (*STRATLIB, "run", "config.yaml")
SNAKEMAKE = (sys.executable, "-m", "snakemake", "--snakefile", CHECKOUT / "Snakefile")

# Snakemake's own YAML loader would read `NO` as false and `010` as 8.
SMALL = """\
seed: 1
datasets:
  frame:
    path: frame.csv
    id: code
    keep: {country: NO}
    drop: {code: 010}
designs:
  survey:
    dataset: frame
    boundaries: {variables: staff, strata: 3, method: quantile}
    budget: {sample_size: 30}
"""


def small_project(folder):
    frame = businesses()
    frame["code"] = frame["code"].str[2:]
    project = Project(folder, frame.assign(country=["NO"] * 200 + ["SE"] * 40))
    project.config.write_text(SMALL, encoding="utf-8")
    return project


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def run(*words, cwd, env=None):
    """Run a command to its end. `output` has all that it printed."""
    words, env = [str(word) for word in words], os.environ | (env or {})
    done = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True, timeout=1800)
    done.output = done.stdout + done.stderr
    return done


def succeed(*words, cwd, env=None):
    done = run(*words, cwd=cwd, env=env)
    assert done.returncode == 0, done.output
    return done


@contextmanager
def in_a_terminal(words, cwd, env=None):
    """Start a command in a process group of its own, which is killed when the block ends."""
    with subprocess.Popen(
        words,
        cwd=cwd,
        env=os.environ | (env or {}),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            yield command
        finally:
            with suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGKILL)


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def executed(done):
    """The jobs that Snakemake finished in a `stratlib run`, as the progress lines name them."""
    jobs = re.findall(r"^\[\d+/\d+\] (.+)$", done.stdout, re.MULTILINE)
    assert not jobs or f"Ran {len(jobs)} of " in done.stdout, done.output
    return sorted(jobs)


def tables(results):
    """The hash of every table and summary."""
    names = read_manifest(results)["files"]
    kinds = (".parquet", ".csv", "summary.json")
    return {name: file_digest(results / name) for name in names if name.endswith(kinds)}


def visible_files(results):
    """The hash of every file outside the caches."""
    paths = (path.relative_to(results) for path in results.rglob("*") if path.is_file())
    return {str(path): file_digest(results / path) for path in paths if str(path)[0] != "."}


def assert_refused(done, *phrases):
    """Status 2, and one line that names the cause."""
    assert done.returncode == 2, done.output
    assert len(done.stderr.splitlines()) == 1, done.stderr
    assert done.stderr.startswith("Error: ")
    for phrase in phrases:
        assert phrase in done.stderr


def manual_block(language, phrase):
    """The one block of docs/running.md that holds `phrase`."""
    page = (CHECKOUT / "docs" / "running.md").read_text("utf-8")
    blocks = re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    (block,) = (block for block in blocks if phrase in block)
    return block


def run_manual(phrase, cwd, python=sys.executable, env=None):
    """Run a shell block of docs/running.md, with the commands of `python`'s environment."""
    commands = (f'{name}() {{ "$PYTHON" -m {name} "$@"; }}' for name in ("stratlib", "snakemake"))
    script = "\n".join([*commands, manual_block("sh", phrase)])
    return succeed("sh", "-ec", script, cwd=cwd, env={"PYTHON": str(python)} | (env or {}))
