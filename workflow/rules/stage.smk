rule stage:
    """What the other rules share. Each names its inputs, and its stage: its script and folder.

    The wildcard `job` ends in a digest of the job's settings, inputs and code. The script
    runs in a process that stays for the next job, so that libraries are imported once.
    """
    output:
        record=job_file("record.json"),
    log:
        f"{PLAN.cache.as_posix()}/logs/{{stage}}/{{job}}.log",
    wildcard_constraints:
        stage="none",
    threads: job_threads
    run:
        run_job(PLAN, wildcards.job, threads)
