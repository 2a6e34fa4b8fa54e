"""Start Snakemake on a plan, follow its progress, and boil a failure down to its cause."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from stratlib.config.loader import load_config
from stratlib.errors import InputError
from stratlib.frames.store.files import KNOWN_DIGESTS
from stratlib.installation import installed, package_digests, with_own_code
from stratlib.jobs import engine
from stratlib.jobs.command import command
from stratlib.jobs.failures import (
    CHANGED,
    MISTAKES,
    Cause,
    Failure,
    RunError,
    forget_failure,
    full_folder,
)
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.processes import Forked, can_fork
from stratlib.jobs.results_folder import share_digests, snakemake_log, take_lock
from stratlib.jobs.windows import refuse_for_windows
from stratlib.stages.common.declaration import Job

Watch = Callable[[Job | str, int, int], None]
"""Is told of the start, and of each finished job, with how many have finished of how many."""


class Launched(NamedTuple):
    finished: int
    """The number of jobs that ran."""
    is_up_to_date: bool
    """False if an option left jobs undone, or asked for something else than a run."""
    log: str


class _Progress:
    """Tells that a job has finished from its record, which is new then."""

    def __init__(self, plan: JobPlan, pending: list[Job], watch: Watch) -> None:
        self._plan, self._watch, self._count = plan, watch, len(pending)
        self._stamps_before = {name: self._stamp(job) for name, job in plan.jobs.items()}
        self.waiting = {job.name: job for job in pending}

    def _stamp(self, job: Job) -> tuple[int, int, int] | None:
        try:
            status = Path(self._plan.record(job)).stat()
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns, status.st_ctime_ns

    def has_run(self, job: Job) -> bool:
        return self._stamp(job) not in (None, self._stamps_before[job.name])

    def look(self) -> None:
        for job in list(self.waiting.values()):
            is_ready = not any(earlier.name in self.waiting for earlier in job.earlier_jobs())
            if is_ready and self.has_run(job):
                del self.waiting[job.name]
                self._watch(job, self._count - len(self.waiting), self._count)


def _is_outdated(plan: JobPlan) -> bool:
    """Whether Snakemake, or a job on a cluster's node, would now make another plan."""
    now = JobPlan(load_config(plan.config.path), plan.results)
    return now.target.name != plan.target.name or package_digests() != installed().package_digests


def _full_disk(folder: Path) -> InputError:
    return InputError(f"the disk of {folder} is full. Free some space, and run again.")


def _cause(plan: JobPlan, log: str, status: int) -> Exception:
    """The error that explains a failed run best."""
    logs = [(f"the job {job}", plan.log(job)) for job in plan.jobs.values()]
    failures: dict[Cause, tuple[str, Path, Failure]] = {}
    for subject, log_path in [("the run", snakemake_log(plan.results)), *logs]:
        if failure := Failure.saved_for(log_path):
            failures.setdefault(failure.cause, (subject, log_path, failure))
    cause = next((cause for cause in Cause if cause in failures), None)
    subject, log_path, failure = failures[cause] if cause else ("", Path(), None)
    message = failure.message if failure else ""
    if cause in MISTAKES:
        return MISTAKES[cause](plan.config.locate(message))
    if folder := full_folder(failure, plan.results):
        return _full_disk(folder)
    if cause is Cause.SYSTEM:
        return InputError(message)
    if _is_outdated(plan):
        return InputError(CHANGED)
    if cause is Cause.OPTIONS:
        refusal = log.strip().rpartition("\n")[2].rpartition("error: ")[2]
        return InputError(f"Snakemake refuses its options: {refusal}")
    if cause is Cause.FAULT:
        return RunError(f"{subject} failed: {message}\nSee {log_path}.")
    if cause is Cause.KILLED or status < 0:
        victim = "Snakemake" if status < 0 else "a job"
        return RunError(f"{victim} was killed, perhaps for lack of memory. Run again to go on.")
    return RunError("Snakemake failed. Its output ends:\n" + "\n".join(log.splitlines()[-25:]))


def _start(words: list[str], may_fork: bool) -> subprocess.Popen[str] | Forked:
    """A copy of this process has the plan's modules already, which spares a quarter of a run."""

    def in_the_copy() -> None:
        if not sys.flags.safe_path:
            del sys.path[0]
        engine.main(words[words.index("--snakefile") :])

    if may_fork and can_fork():
        return Forked(in_the_copy)
    return subprocess.Popen(
        words,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=with_own_code(os.environ) | {"PYTHONIOENCODING": "utf-8"},
    )


def launch(
    plan: JobPlan,
    pending: list[Job],
    cores: int | None,
    options: Sequence[str],
    watch: Watch,
    may_fork: bool = False,
) -> Launched:
    """Run the workflow. The caller holds the lock.

    Snakemake's log is kept back. What an option such as `--dry-run` or `--dag` prints is not.
    """
    for log_path in [snakemake_log(plan.results), *map(plan.log, plan.jobs.values())]:
        forget_failure(log_path)
    share_digests(plan.results)
    places = {"config": plan.config.path.absolute(), "results": plan.results.absolute()}
    request = json.dumps({"cores": cores, **places}, default=str)
    progress, lines = _Progress(plan, pending, watch), []
    with _start(command(plan, cores, options), may_fork) as process:
        assert process.stdin is not None
        assert process.stderr is not None
        try:
            print(request, file=process.stdin, flush=True)
            watch("checking", 0, len(pending))
            for line in process.stderr:
                lines.append(line)
                progress.look()
            process.wait()
        except KeyboardInterrupt:
            print(
                "Stopping. The next run goes on from the jobs that have finished.", file=sys.stderr
            )
            # Ctrl-C reaches Snakemake too, and it cancels its jobs. If the interrupt came to this
            # process alone, SIGTERM at least keeps Snakemake from starting more.
            if os.name == "posix":  # elsewhere it would be killed before it could cancel them
                process.terminate()
            process.stderr.read()
            raise
    log = "".join(lines)
    with suppress(OSError):
        snakemake_log(plan.results).write_text(log, encoding="utf-8")
    if process.returncode not in (0, engine.SHOWED_ONLY):
        raise _cause(plan, log, process.returncode)
    progress.look()
    if progress.waiting and _is_outdated(plan):
        raise InputError(CHANGED)
    finished = sum(map(progress.has_run, plan.jobs.values()))
    return Launched(finished, process.returncode == 0 and not progress.waiting, log)


@contextmanager
def running(
    plan: JobPlan,
    cores: int | None,
    options: Sequence[str] = (),
    watch: Watch = lambda *_: None,
    may_fork: bool = False,
) -> Iterator[Launched]:
    """Check the designs that changed, and run the workflow. The results stay locked inside.

    Only a process that is all ours `may_fork`.
    """
    with ExitStack() as stack:
        stack.callback(KNOWN_DIGESTS.reset, KNOWN_DIGESTS.set({}))
        _ = plan.jobs  # a mistake in these leaves no results folder
        refuse_for_windows(plan)
        launched = Launched(finished=0, is_up_to_date=True, log="")
        try:
            stack.callback(take_lock(plan.results).release)
            if (pending := plan.pending()) or options:
                launched = launch(plan, pending, cores, options, watch, may_fork)
        except OSError as error:
            if folder := full_folder(Failure.of(error), plan.results):
                raise _full_disk(folder) from None
            raise
        yield launched
