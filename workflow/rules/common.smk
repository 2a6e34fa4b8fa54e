from stratlib.jobs.memory import megabytes
from stratlib.jobs.workflow import keep_jobs_in_process, open_plan, run_job

PLAN = open_plan(workflow, config)


wildcard_constraints:
    job="[^/]+",


onsuccess:
    PLAN.prune()


def records(role):
    """The records of the earlier jobs that play this role. A design may have none for it."""

    def find(wildcards):
        keep_jobs_in_process(workflow)
        return PLAN.inputs(wildcards.job, role)

    return find


def job_threads(wildcards):
    return PLAN.job(wildcards.job).threads


def job_memory(wildcards, attempt):
    return attempt * megabytes(PLAN, wildcards.job)


def needs(minutes):
    """A rule's resources. Slurm would take a site's default `mem_mb_per_cpu` over `mem_mb`."""
    return {"mem_mb": job_memory, "mem_mb_per_cpu": 0, "runtime": minutes}


def job_file(name):
    return f"{PLAN.cache.as_posix()}/{{stage}}/{{job}}/{name}"


def reported(name, caption, category):
    """An output that `snakemake --report` shows."""
    return report(
        job_file(name),
        caption=f"../captions/{caption}.rst",
        category=category,
        labels=lambda wildcards: {"design": PLAN.job(wildcards.job).owner},
    )
