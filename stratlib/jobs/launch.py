"""Start Snakemake on a plan, follow its progress, and boil a failure down to its cause."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from stratlib.config.loader import load_config
from stratlib.errors import ImpossibleError, InputError, NotFoundError
from stratlib.frames.store.files import KNOWN_DIGESTS, write_json
from stratlib.installation import ROOT, SNAKEFILE, code_digest, with_own_code
from stratlib.jobs.execute import CHANGED, ERROR_MARK
from stratlib.jobs.job import Job
from stratlib.jobs.plan import JobPlan
from stratlib.jobs.processes import Forked, can_fork
from stratlib.jobs.windows import refuse_for_windows
from stratlib.jobs.workers import KILLED
from stratlib.jobs.workflow import CHECK_MARK, DIGESTS, LAUNCHED, take_lock

UP_TO_DATE = "Nothing to be done"

_SETS_CONFIG = {"--config", "-C", "--configfile", "--configfiles"}
_SETS_PLACE = {"--directory", "-d", "--snakefile", "-s"}
_SETS_CORES = {"--executor", "-e", "--jobs", "-j", "--profile", "--workflow-profile"}
_TAKES_A_PATH = {"--report", "--report-stylesheet", "--report-metadata", "--archive"}
_FULL_DISK = ("No space left on device", "Disk quota exceeded", "not enough space on the disk")
_MISTAKES = {kind.__name__: kind for kind in (ImpossibleError, NotFoundError)}

Watch = Callable[[Job | str, int, int], None]
"""Is told of the start, and of each finished job, with how many have finished of how many."""


class RunError(Exception):
    """The run failed, and the config and data are not known to be at fault."""


class Launched(NamedTuple):
    finished: int
    """The number of jobs that ran."""
    log: str


def with_slurm(options: Sequence[str]) -> list[str]:
    """The options of `--slurm`. Our profile comes first, so that any of the site's overrides it."""
    profiles = [str(ROOT / "workflow" / "profiles" / "slurm")]
    names_one = any(option.partition("=")[0] == "--profile" for option in options)
    if not names_one and os.environ.get("SNAKEMAKE_PROFILE", "none") not in {"", "none"}:
        profiles.append(os.environ["SNAKEMAKE_PROFILE"])  # which Snakemake now would ignore
    return ["--executor", "slurm", *(f"--profile={profile}" for profile in profiles), *options]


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
        *(sys.executable, "-P", "-m", "stratlib.jobs.engine"),  # -P: none of the user's modules
        *("--snakefile", str(SNAKEFILE)),
        *("--directory", str(plan.results.absolute())),
        *("--config", f"{LAUNCHED}={quote(str(plan.config.path.absolute()))}"),
        # A job's path holds its fingerprint, so Snakemake's own comparisons have nothing to add.
        *("--rerun-triggers", "mtime"),
        *("--scheduler", "greedy"),
        "--force-use-threads",
        *("--workflow-profile", "none"),  # or it takes any folder named `default` for one
        *(("--cores", str(cores or "all")) if cores or not has_cores else ()),
        # Snakemake's lock would outlive a killed run. Ours does not. Nor need it doubt the jobs
        # that were running then: a record is written last, and its files are checked.
        *("--nolock", "--ignore-incomplete"),
        *_passed_on(options),
    ]


def _follow(plan: JobPlan, log: Iterable[str], pending: list[Job], watch: Watch) -> Launched:
    lines, waiting, finished = [], list(pending), 0
    for line in log:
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


def _full_disk(plan: JobPlan) -> InputError:
    return InputError(f"the disk of {plan.results} is full. Free some space, and run again.")


def _cause(plan: JobPlan, pending: list[Job], log: str, status: int) -> Exception:
    logs = [(job, plan.log(job).read_text("utf-8")) for job in pending if plan.log(job).is_file()]
    lines = [*(text for _, text in logs), *log.splitlines()]
    if any(sign in line for line in lines for sign in _FULL_DISK):
        return _full_disk(plan)
    for text in lines:
        if text.startswith(CHECK_MARK):
            kind, message = json.loads(text.removeprefix(CHECK_MARK))
            return _MISTAKES.get(kind, InputError)(plan.config.locate(message))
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
    if refusal := re.search(r"^(?:snakemake|.+ -m \S+): error: (.+)", log, re.M):
        return InputError(f"Snakemake refuses its options: {refusal[1]}")
    if status < 0 or KILLED in log:
        victim = "Snakemake" if status < 0 else "a job"
        return RunError(f"{victim} was killed, perhaps for lack of memory. Run again to go on.")
    return RunError("Snakemake failed. Its output ends:\n" + "\n".join(log.splitlines()[-25:]))


def _start(words: list[str], may_fork: bool) -> subprocess.Popen[str] | Forked:
    """A copy of this process has the plan's modules already, which spares a quarter of a run."""

    def in_the_copy() -> None:
        from stratlib.jobs import engine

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
    for job in pending:
        plan.log(job).unlink(missing_ok=True)
    write_json(plan.cache / DIGESTS, {"files": KNOWN_DIGESTS.get() or {}})
    places = {"config": plan.config.path.absolute(), "results": plan.results.absolute()}
    request = json.dumps({"cores": cores, **places}, default=str)
    with _start(command(plan, cores, options), may_fork) as process:
        assert process.stdin is not None
        assert process.stderr is not None
        try:
            print(request, file=process.stdin, flush=True)
            watch("checking", 0, len(pending))
            launched = _follow(plan, process.stderr, pending, watch)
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
    with suppress(OSError):
        (plan.cache / "snakemake.log").write_text(launched.log, encoding="utf-8")
    if process.returncode:
        raise _cause(plan, pending, launched.log, process.returncode)
    if not Path(plan.record(plan.target)).exists() and _is_outdated(plan):
        raise InputError(CHANGED)
    return launched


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
        try:
            stack.callback(take_lock(plan.results).release)
            pending = plan.pending()
            has_work = pending or options
            done = launch(plan, pending, cores, options, watch, may_fork) if has_work else None
        except OSError as error:
            if any(sign in str(error) for sign in _FULL_DISK):
                raise _full_disk(plan) from None
            raise
        yield done or Launched(0, UP_TO_DATE)
