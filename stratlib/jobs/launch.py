"""Start Snakemake on a plan, follow its progress, and boil a failure down to its cause."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from stratlib.config.loader import load_config
from stratlib.errors import InputError
from stratlib.jobs.execute import CHANGED, ERROR_MARK, die_with_parent
from stratlib.jobs.installation import ROOT, SNAKEFILE, code_digest
from stratlib.jobs.job import Job
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.workflow import LAUNCHED, take_lock

SLURM_OPTIONS = ("--workflow-profile", str(ROOT / "workflow" / "profiles" / "slurm"))

_SETS_CONFIG = {"--config", "-C", "--configfile", "--configfiles"}
_SETS_PLACE = {"--directory", "-d", "--snakefile", "-s"}
_SETS_CORES = {"--executor", "-e", "--jobs", "-j", "--profile", "--workflow-profile"}
_TAKES_A_PATH = {"--report", "--report-stylesheet", "--report-metadata", "--archive"}
_FULL_DISK = ("No space left on device", "Disk quota exceeded")

Watch = Callable[[Job, int, int], None]
"""Is told of each finished job, with how many have finished of how many."""


class RunError(Exception):
    """The run failed, and the config and data are not known to be at fault."""


class Launched(NamedTuple):
    finished: int
    """The number of jobs that ran."""
    log: str


def _passed_on(options: Sequence[str]) -> list[str]:
    """The user's options, made fit for a Snakemake that works inside the results folder."""
    words: list[str] = []
    for option in options:
        name, _, value = option.partition("=")
        if name in _SETS_CONFIG | _SETS_PLACE:
            raise InputError(f"`stratlib run` sets Snakemake's {name}. Use CONFIG and --results.")
        for word in [name, value] if name in _TAKES_A_PATH and value else [option]:
            is_path = bool(words) and words[-1] in _TAKES_A_PATH and not word.startswith("-")
            words.append(str(Path(word).absolute()) if is_path else word)
    return [*words, "--report-after-run"] if "--report" in words else words


def command(plan: JobPlan, cores: int | None, options: Sequence[str]) -> list[str]:
    """Snakemake's command line."""
    # On a cluster, `--cores all` would hold the jobs to the size of the login node.
    has_cores = any(option.partition("=")[0] in _SETS_CORES for option in options)
    return [
        *(sys.executable, "-P", "-m", "snakemake"),  # -P: the user's folder holds no modules
        *("--snakefile", str(SNAKEFILE)),
        *("--directory", str(plan.results.absolute())),
        *("--config", f"{LAUNCHED}={quote(str(plan.config.path.absolute()))}"),
        # A job's path holds its fingerprint, so Snakemake's own comparisons have nothing to add.
        *("--rerun-triggers", "mtime"),
        *("--scheduler", "greedy"),
        *(("--cores", str(cores or "all")) if cores or not has_cores else ()),
        # Snakemake's lock would outlive a killed run. Ours does not.
        *("--nolock", "--rerun-incomplete"),
        *_passed_on(options),
    ]


def _follow(
    plan: JobPlan, process: subprocess.Popen[str], pending: list[Job], watch: Watch
) -> Launched:
    assert process.stderr is not None
    lines, waiting, finished = [], list(pending), 0
    for line in process.stderr:
        lines.append(line)
        if line.startswith("Finished job"):
            finished += "(Rule: all)" not in line
            for job in [job for job in waiting if Path(plan.record(job)).exists()]:
                waiting.remove(job)
                watch(job, len(pending) - len(waiting), len(pending))
    return Launched(finished, "".join(lines))


def _is_outdated(plan: JobPlan) -> bool:
    """Whether Snakemake, or a job on a cluster's node, would now make another plan."""
    now = JobPlan(load_config(plan.config.path), plan.results)
    return now.target.name != plan.target.name or code_digest() != plan.code


def _cause(plan: JobPlan, pending: list[Job], log: str, status: int) -> Exception:
    logs = [(job, plan.log(job).read_text("utf-8")) for job in pending if plan.log(job).is_file()]
    lines = [*(text for _, text in logs), *log.splitlines()]
    if any(sign in line for line in lines for sign in _FULL_DISK):
        return InputError(f"the disk of {plan.results} is full. Free some space, and run again.")
    for text in lines:
        if text.startswith(ERROR_MARK):
            message = text.removeprefix(ERROR_MARK).strip()
            is_keyed = message.startswith(("designs.", "datasets."))
            return InputError(plan.config.locate(message) if is_keyed else message)
    if _is_outdated(plan):
        return InputError(CHANGED)
    for job, text in logs:
        if text:
            last_line = text.strip().rpartition("\n")[2]
            return RunError(f"the job {job} failed: {last_line}\nSee {plan.log(job)}.")
    if refusal := re.search(r"^(?:snakemake|__main__\.py|.+ -m snakemake): error: (.+)", log, re.M):
        return InputError(f"Snakemake refuses its options: {refusal[1]}")
    if status < 0 or "died with <Signals." in log:
        victim = "Snakemake" if status < 0 else "a job"
        return RunError(f"{victim} was killed, perhaps for lack of memory. Run again to go on.")
    return RunError("Snakemake failed. Its output ends:\n" + "\n".join(log.splitlines()[-25:]))


def launch(
    plan: JobPlan, pending: list[Job], cores: int | None, options: Sequence[str], watch: Watch
) -> Launched:
    """Run the workflow. The caller holds the lock.

    Snakemake's log is kept back. What an option such as `--dry-run` or `--dag` prints is not.
    """
    for job in pending:
        plan.log(job).unlink(missing_ok=True)
    with subprocess.Popen(
        command(plan, cores, options),
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        preexec_fn=die_with_parent if os.name == "posix" else None,
    ) as process:
        try:
            launched = _follow(plan, process, pending, watch)
        except KeyboardInterrupt:
            print(
                "Stopping. The next run goes on from the jobs that have finished.", file=sys.stderr
            )
            # Ctrl-C reaches Snakemake too, and it cancels its jobs. If the interrupt came to this
            # process alone, SIGTERM at least keeps Snakemake from starting more.
            process.terminate()
            process.communicate()
            raise
    with suppress(OSError):
        (plan.cache / "snakemake.log").write_text(launched.log, encoding="utf-8")
    if process.returncode:
        raise _cause(plan, pending, launched.log, process.returncode)
    if not Path(plan.record(plan.target)).exists() and _is_outdated(plan):
        raise InputError(CHANGED)
    return launched


@contextmanager
def running(
    plan: JobPlan, cores: int | None, options: Sequence[str] = (), watch: Watch = lambda *_: None
) -> Iterator[Launched]:
    """Check the designs that changed, and run the workflow. The results stay locked inside."""
    pending = plan.pending()
    owners = {job.owner for job in pending if job.rule == "record_audit"}
    if changed := [design for design in plan.designs if design.name in owners]:
        from stratlib.jobs.check import check_designs

        with plan.config.locating():
            check_designs(changed)
    lock = take_lock(plan.results)
    try:
        yield launch(plan, pending, cores, options, watch)
    finally:
        lock.release()
