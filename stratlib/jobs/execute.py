"""Run one stage for a Snakemake job, on the files and settings that its rule hands over."""

import json
import sys
import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError
from stratlib.installation import code_digest, installed, package_digests
from stratlib.jobs.failures import CHANGED, Cause, Failure
from stratlib.jobs.plan import PRECOMPUTED
from stratlib.jobs.processes import die_with_parent, prepare_for_stages
from stratlib.results.stored import RECORD, Stored, WiringError, store
from stratlib.stages.common.declaration import Job, Stage, load_stage
from stratlib.stages.common.user_files import UserFile

ERROR_PREFIX = "stratlib error: "
"""Makes a mistake easy to find amid Snakemake's output."""


@dataclass(frozen=True)
class RuleArguments:
    """What a script finds under the name `snakemake`: the sections of its rule."""

    input: Mapping[str, Sequence[str]]
    output: Sequence[str]
    params: Mapping[str, str]
    log: str
    threads: int


def can_be_an_input(path: Path) -> bool:
    """Snakemake takes braces in a path for a wildcard, and has no way to escape them."""
    return "{" not in str(path)


def sources_of(job: Job) -> str:
    """The rule's param `sources`: the code and the inputs that the job's name vouches for."""
    inputs: dict[str, Any] = {}
    for role, source in job.inputs.items():
        if isinstance(source, UserFile):
            inputs[role] = {"digest": source.digest}
            if not can_be_an_input(source.path):
                inputs[role]["paths"] = [str(source.path)]
        elif folders := [earlier.folder.as_posix() for earlier in job.input_jobs(role)]:
            inputs[role] = {"folders": folders, "is_list": isinstance(source, list)}
    return json.dumps({"code": installed().code_of_stage(job.stage.packages), "inputs": inputs})


def _user_file(role: str, paths: Sequence[str], digest: str) -> UserFile:
    if len(paths) != 1:
        raise WiringError(f"the input `{role}` must be one file, and is {list(paths)}.")
    file = UserFile(Path(paths[0]), digest)
    file.require_unchanged()
    return file


def _earlier_results(role: str, paths: Sequence[str], folders: Sequence[str]) -> list[Stored]:
    """Readers of just these files, which must be results of the jobs with these cache folders."""
    by_job: dict[str, list[Path]] = {}
    for path in map(Path, paths):
        by_job.setdefault(Path(*path.parent.parts[-2:]).as_posix(), []).append(path)
    if by_job.keys() != set(folders):
        raise WiringError(f"the input `{role}` must come from {folders}, and is {list(paths)}.")
    return [
        Stored(
            folder=by_job[folder][0].parent,
            details_type=load_stage(Path(folder).parent.name).details,
            readable={path.name for path in by_job[folder]},
        )
        for folder in folders
    ]


def stage_inputs(rule: RuleArguments) -> dict[str, Any]:
    """The arguments of the stage's function, by role.

    A result made from any other files would be stale under the job's name, so these are refused.
    """
    expected = json.loads(rule.params["sources"])["inputs"]
    inputs: dict[str, Any] = {}
    for role in dict.fromkeys([*expected, *rule.input]):
        paths, source = rule.input.get(role, ()), expected.get(role, {"folders": []})
        if "digest" in source:
            inputs[role] = _user_file(role, paths or source.get("paths", ()), source["digest"])
        elif results := _earlier_results(role, paths, source["folders"]):
            inputs[role] = results if source["is_list"] else results[0]
    return inputs


def _output_folder(rule: RuleArguments, stage: Stage[Any]) -> Path:
    folder = Path(rule.output[0]).parent
    declared = [RECORD, *stage.files]
    if set(map(Path, rule.output)) != {folder / name for name in declared}:
        raise WiringError(f"the output must be {declared} in one folder, and is {rule.output}.")
    return folder


def _write_placeholders(folder: Path, stage: Stage[Any], written: Sequence[str]) -> None:
    """Snakemake wants every output, so a table that this design lacks is an empty one.

    The record does not list it, and it is never published.
    """
    for name in set(stage.files) - set(written):
        if name.endswith(".parquet"):
            import pyarrow as pa

            from stratlib.frames.store.files import write_table

            write_table(folder / name, pa.table({}), durable=False)
        else:
            (folder / name).write_bytes(b"")


def store_result(folder: Path, stage: Stage[Any], result: StageResult[Any]) -> None:
    written = store(folder, stage.name, result, stage.outputs, stage.working_files)
    _write_placeholders(folder, stage, written)


def run_stage(rule: RuleArguments, stage: Stage[Any]) -> None:
    """Store the stage's result as the rule's output, or move it there if the check has made it."""
    folder, inputs = _output_folder(rule, stage), stage_inputs(rule)
    precomputed = folder.parents[1] / PRECOMPUTED / stage.name / folder.name
    result = None
    if not Stored(precomputed).is_whole():
        settings = stage.settings.model_validate_json(rule.params["settings"])
        result = stage.call(settings, inputs, rule.threads)
    if code_digest(package_digests(), stage.packages) != json.loads(rule.params["sources"])["code"]:
        raise InputError(CHANGED)  # the result would go under other code's name
    if result is not None:
        store_result(folder, stage, result)
        return
    folder.mkdir(parents=True, exist_ok=True)
    for name in [*stage.files, RECORD]:
        (precomputed / name).replace(folder / name)


def execute(rule: RuleArguments, stage: Stage[Any]) -> None:
    """What each script calls. A failure goes to the rule's log, and ends the script."""
    die_with_parent()
    prepare_for_stages()
    try:
        # Snakemake would touch a missing log, which fails on a share that sets no file times.
        Path(rule.log).parent.mkdir(parents=True, exist_ok=True)
        Path(rule.log).write_bytes(b"")
        run_stage(rule, stage)
    except Exception as error:
        failure = Failure.of(error)
        is_ours = failure.cause is Cause.FAULT
        text = traceback.format_exc() if is_ours else ERROR_PREFIX + failure.message
        print(text, file=sys.stderr, flush=True)
        failure.save(Path(rule.log))
        with suppress(OSError):  # the disk may be full
            Path(rule.log).write_text(text + "\n", encoding="utf-8")
        sys.exit(1 if is_ours else 2)
