rule stage:
    """What the other rules share. Each names its inputs, and its stage: its script and folder.

    The wildcard `job` ends in a digest of the job's settings, inputs and code.
    """
    output:
        record=job_file("record.json"),
    log:
        f"{PLAN.cache}/logs/{{stage}}/{{job}}.log",
    wildcard_constraints:
        stage="none",
    conda:
        "../envs/stratlib.yaml"
    threads: job_threads
    params:
        settings=job_settings,
        code=PLAN.code,
    script:
        "../../scripts/{wildcards.stage}.py"
