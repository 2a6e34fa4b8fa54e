rule tighten_targets:
    """Tighten the limits of modelled targets. Later rules take its units in place of arrange_units'."""
    input:
        # arrange_units, and every other job that the limits cannot change
        shared=earlier("shared"),
    output:
        f"{CACHE}/tighten_targets/{{job}}/record.json",
        f"{CACHE}/tighten_targets/{{job}}/population.arrow",
    log:
        f"{CACHE}/logs/tighten_targets/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=240),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("tighten_targets", input, output, params, log, threads)


rule cut_boundaries:
    """Find boundaries: a job for each design and method."""
    input:
        # arrange_units
        units=earlier("units", ["population.arrow"]),
        # select_psus, if the design has PSUs
        psus=earlier("psus", ["psus.parquet", "merged_rows.parquet"]),
    output:
        f"{CACHE}/cut_boundaries/{{job}}/record.json",
        f"{CACHE}/cut_boundaries/{{job}}/labels.parquet",
    log:
        f"{CACHE}/logs/cut_boundaries/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=240),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("cut_boundaries", input, output, params, log, threads)


rule allocate_sample:
    """Form the strata, and share the budget among them."""
    input:
        # arrange_units
        units=earlier("units", ["population.arrow"]),
        # select_psus, if the design has PSUs
        psus=earlier("psus", ["psus.parquet", "merged_rows.parquet"]),
        # cut_boundaries, by the chosen method
        cuts=earlier("cuts", ["labels.parquet"]),
    output:
        f"{CACHE}/allocate_sample/{{job}}/record.json",
        f"{CACHE}/allocate_sample/{{job}}/strata.parquet",
        f"{CACHE}/allocate_sample/{{job}}/units.parquet",
        f"{CACHE}/allocate_sample/{{job}}/allocation.parquet",
    log:
        f"{CACHE}/logs/allocate_sample/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=60),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("allocate_sample", input, output, params, log, threads)
