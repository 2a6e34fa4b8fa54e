# What the rules share.
#
# A job's wildcard `job` ends in a digest of its settings, its inputs and its code, so a stale result
# is never at the path that is asked for. Beside its tables a job writes record.json, with their hashes.

from stratlib.jobs.execute import sources_of
from stratlib.jobs.memory import megabytes
from stratlib.jobs.workflow import Pipeline

PIPELINE = Pipeline(workflow, config)
CACHE = PIPELINE.cache
RESULTS = PIPELINE.results

# Like `script:`, but in a process that stays for the next job, so that libraries load once.
run_script = PIPELINE.run_script


wildcard_constraints:
    job="[^/]+",


onsuccess:
    PIPELINE.prune()


def earlier(role, files=()):
    """These files, or else all, of the jobs that play a role. A design may have none for it."""

    def paths(wildcards):
        return [
            ancient(path) if PIPELINE.is_up_to_date(job) else path
            for job in PIPELINE.job(wildcards.job).input_jobs(role)
            for path in PIPELINE.files(job, files)
        ]

    return paths


def users_file_as(role):
    """The user's file that plays a role, if the job has one.

    Its content is in the job's digest, so its time does not matter.
    """

    def path(wildcards):
        job = PIPELINE.job(wildcards.job)
        if role not in job.user_files():
            return []
        return ancient(PIPELINE.user_file(job, role))

    return path


users_file = users_file_as("file")


def receipt(wildcards):
    """The record of the last job. That job's name depends on the content of every frame."""
    if PIPELINE.must_wait_for_frames():
        checkpoints.wait_for_frames.get()
    return PIPELINE.plan.record(PIPELINE.last_job())


# Snakemake does not track a param that takes `output`. The job's name covers both of these, and
# tracking would cost each run an import of pandas.
def job_settings(wildcards, output):
    return PIPELINE.job(wildcards.job).settings.model_dump_json()


def job_sources(wildcards, output):
    return sources_of(PIPELINE.job(wildcards.job))


def job_threads(wildcards):
    return PIPELINE.job(wildcards.job).threads


def job_memory(wildcards, attempt):
    return attempt * megabytes(PIPELINE.plan, PIPELINE.job(wildcards.job).name)


def needs(minutes):
    """A rule's resources. Slurm would take a site's default `mem_mb_per_cpu` over `mem_mb`."""
    return {"mem_mb": job_memory, "mem_mb_per_cpu": 0, "runtime": minutes}


def design_label(wildcards):
    return {"design": wildcards.job.rpartition(".")[0]}
