from stratlib.jobs.workflow import keep_jobs_in_process, open_plan, run_job

PLAN = open_plan(workflow, config)


wildcard_constraints:
    job="[^/]+",


onsuccess:
    PLAN.prune()


def records(role):
    """The records of the earlier jobs that play this role. A design may have none for it.

    Their paths say all that they depend on, so their times say nothing.
    """
    return lambda wildcards: ancient(PLAN.inputs(wildcards.job, role))


def job_threads(wildcards):
    keep_jobs_in_process(workflow)
    return PLAN.job(wildcards.job).threads


def job_memory(wildcards, attempt):
    return attempt * (1500 + 16 * PLAN.megabytes(wildcards.job))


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
