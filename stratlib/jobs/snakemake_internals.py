"""All that stratlib uses of Snakemake beyond its documented interface.

These names move between minor versions, so pyproject.toml pins the one that is tested.
"""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class SnakemakeWorkflow:
    """Wraps the object that a Snakefile knows as `workflow`.

    Only the first two methods work while the Snakefile is read. The others need its graph of jobs.
    """

    workflow: Any

    def is_in_module(self) -> bool:
        return not self.workflow.modifier.is_main_snakefile()

    def command_line_config(self) -> tuple[Mapping[str, object], Sequence[Path]]:
        """The values of `--config`, without what `--configfile` merges in; and those files."""
        return self.workflow.config_settings.config, self.workflow.overwrite_configfiles

    def schedules_jobs(self) -> bool:
        """False in a process that was started for one job, as on a cluster's node."""
        return bool(self.workflow.is_main_process)

    def is_asked_to_run(self) -> bool:
        """True for a run or a dry run. False for `--dag`, `--summary`, `--report` and the like."""
        return self.workflow.execution_settings is not None

    def is_dry_run(self) -> bool:
        return bool(self.workflow.dryrun)

    def keep_jobs_in_process(self) -> None:
        """Spare each job a Snakemake of its own, as `--force-use-threads` does."""
        self.workflow.execution_settings.use_threads = True

    def forces_jobs(self) -> bool:
        """Whether `--forcerun` or one of its relatives is given."""
        asked = self.workflow.dag_settings
        return bool(asked.forcerun or asked.forceall or asked.forcetargets)

    def force(self, outputs: Iterable[str]) -> None:
        """Have these files made again, as `--forcerun` does."""
        self.workflow.dag.forcefiles.update(outputs)

    def leave_file_times_alone(self, is_ours: Callable[[str], bool]) -> None:
        """Keep Snakemake from setting and comparing the times of our outputs after a job.

        It would fail on a share that refuses to set times, and on a frame dated in the future.
        """
        finish = self.workflow.dag.check_and_touch_output

        async def finish_without_times(job: Any, **options: object) -> None:
            if all(map(is_ours, job.output)):
                options |= {"no_touch": True, "check_output_mtime": False}
            await finish(job, **options)

        self.workflow.dag.check_and_touch_output = finish_without_times


def parse_command_line(words: Sequence[str]) -> Callable[[], bool]:
    """Parse Snakemake's options, and return the call that carries them out in this process."""
    # PuLP would load HiGHS, and NumPy with it, for a scheduler that we do not use.
    modules: dict[str, Any] = sys.modules
    modules["highspy"] = None
    try:
        command = import_module("snakemake.cli")
    finally:
        del modules["highspy"]
    parser, arguments = command.parse_args(words)
    if not arguments.dryrun:
        arguments.quiet = None  # the log is kept in a file, and its lines pace the progress bar
    return lambda: bool(command.args_to_api(arguments, parser))
