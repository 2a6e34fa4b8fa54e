"""Run the design of docs/running.md on Slurm, and locally in one job. run.sh starts this."""

import os
import re
import signal
import sys
import time
from collections import Counter
from pathlib import Path

from stratlib.audit.verify import find_faults
from tests.project import Project
from tests.workflow.commands import (
    RUN,
    edit,
    in_a_terminal,
    manual_block,
    run_manual,
    succeed,
    tables,
    wait_until,
)

QUICK_POLLING = "slurm-init-seconds-before-status-checks: 4\nseconds-between-status-checks: 2\n"
LOCAL_RULES = {"record_audit", "write_index", "publish_results"}


def submitted_jobs(folder):
    """The rule, state and time limit of each job that Slurm has seen."""
    listing = succeed(
        "squeue", "--noheader", "--states=all", "--format=%k %T %l", cwd=folder
    ).stdout
    return re.findall(r"rule_(\w+?)_wildcards\S+ (\S+) (\S+)", listing)


def interrupt_a_waiting_run(folder):
    """Press Ctrl-C while the first job waits in the queue."""
    succeed("scontrol", "update", "PartitionName=batch", "State=DOWN", cwd=folder)
    earlier = len(submitted_jobs(folder))
    words = [*RUN, "--results", "interrupted", "--slurm", "--", "--profile", "site"]
    with in_a_terminal(words, folder) as command:
        wait_until(lambda: len(submitted_jobs(folder)) > earlier, 300)
        time.sleep(5)  # until Snakemake has taken note of the job's number
        os.killpg(command.pid, signal.SIGINT)
        assert command.wait(300) == 130, command.stderr.read()
    states = Counter(state for _, state, _ in submitted_jobs(folder))
    assert states == {"COMPLETED": earlier, "CANCELLED": 1}, states


def main(folder):
    project = Project(folder)
    project.config.write_text(manual_block("yaml", "jobs: 2"))
    (folder / "site").mkdir()
    profile = manual_block("yaml", "slurm_partition") + QUICK_POLLING
    profile = profile.replace("  slurm_partition", "  mem_mb_per_cpu: 100\n  slurm_partition")
    (folder / "site" / "config.yaml").write_text(profile)
    planned = [job.rule for job in project.plan().jobs.values() if job.rule not in LOCAL_RULES]

    print(run_manual("--slurm", folder).output)
    submitted = submitted_jobs(folder)
    assert Counter(rule for rule, _, _ in submitted) == Counter(planned), submitted
    assert {state for _, state, _ in submitted} == {"COMPLETED"}, submitted
    limits = [limit for rule, _, limit in submitted if rule == "stratify_psus"]
    assert limits == ["10:00:00"] * 2, submitted
    memory = succeed("squeue", "--noheader", "--states=all", "--format=%m", cwd=folder).stdout
    assert set(memory.split()) == {"1500M"}, memory
    assert find_faults(project.results) == []

    edit(project.config, "jobs: 2", "jobs: 1")
    succeed(*RUN, "--results", "local", cwd=folder)
    on_slurm = tables(project.results)
    assert on_slurm == tables(folder / "local")
    print(f"Slurm ran {len(submitted)} jobs. All {len(on_slurm)} tables equal the local run's.")

    interrupt_a_waiting_run(folder)
    print("Ctrl-C cancelled the job that was waiting.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
