rule scale_psus:
    """Sum rows into PSUs, find the self-representing ones, and scale the variables."""
    input:
        # ingest_frame
        frame=earlier("frame", ["frame.parquet", "order.arrow"]),
        # ingest_frame, for neighbouring PSUs
        adjacency=earlier("adjacency", ["frame.parquet"]),
    output:
        f"{CACHE}/scale_psus/{{job}}/record.json",
        f"{CACHE}/scale_psus/{{job}}/psu_frame.parquet",
        f"{CACHE}/scale_psus/{{job}}/psu_groups.parquet",
        f"{CACHE}/scale_psus/{{job}}/psu_scaling.parquet",
        f"{CACHE}/scale_psus/{{job}}/psu_neighbours.parquet",
        f"{CACHE}/scale_psus/{{job}}/small_psus.parquet",
        f"{CACHE}/scale_psus/{{job}}/small_psus.csv",
    log:
        f"{CACHE}/logs/scale_psus/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("scale_psus", input, output, params, log, threads)


rule stratify_psus:
    """Stratify the PSUs: a job for each design and method."""
    input:
        # scale_psus
        scaled=earlier(
            "scaled",
            [
                "psu_frame.parquet",
                "psu_groups.parquet",
                "psu_scaling.parquet",
                "psu_neighbours.parquet",
            ],
        ),
    output:
        f"{CACHE}/stratify_psus/{{job}}/record.json",
        f"{CACHE}/stratify_psus/{{job}}/labels.parquet",
        f"{CACHE}/stratify_psus/{{job}}/scores.parquet",
        f"{CACHE}/stratify_psus/{{job}}/runs.parquet",
    log:
        f"{CACHE}/logs/stratify_psus/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=240),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("stratify_psus", input, output, params, log, threads)


rule plan_clusters:
    """Choose each stratum's number of PSUs and its take."""
    input:
        # ingest_frame
        frame=earlier("frame", ["frame.parquet", "order.arrow"]),
        # scale_psus
        scaled=earlier(
            "scaled", ["psu_frame.parquet", "psu_groups.parquet", "small_psus.parquet"]
        ),
        # arrange_units
        units=earlier("units", ["population.arrow"]),
        # stratify_psus, by the chosen method
        strata=earlier("strata", ["labels.parquet", "scores.parquet"]),
    output:
        f"{CACHE}/plan_clusters/{{job}}/record.json",
        f"{CACHE}/plan_clusters/{{job}}/psu_takes.parquet",
    log:
        f"{CACHE}/logs/plan_clusters/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=120),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("plan_clusters", input, output, params, log, threads)


rule select_psus:
    """Select PSUs with probability proportional to size."""
    input:
        # ingest_frame
        frame=earlier("frame", ["frame.parquet", "order.arrow"]),
        # scale_psus
        scaled=earlier(
            "scaled", ["psu_frame.parquet", "psu_groups.parquet", "small_psus.parquet"]
        ),
        # stratify_psus, by the chosen method
        strata=earlier("strata", ["labels.parquet", "scores.parquet"]),
        # plan_clusters, in a cluster design
        takes=earlier("takes", ["psu_takes.parquet"]),
    output:
        f"{CACHE}/select_psus/{{job}}/record.json",
        f"{CACHE}/select_psus/{{job}}/psus.parquet",
        f"{CACHE}/select_psus/{{job}}/psu_strata.parquet",
        f"{CACHE}/select_psus/{{job}}/psu_pairs.parquet",
        f"{CACHE}/select_psus/{{job}}/psu_balance.parquet",
        f"{CACHE}/select_psus/{{job}}/replacements.parquet",
        f"{CACHE}/select_psus/{{job}}/replacements.csv",
        f"{CACHE}/select_psus/{{job}}/merged_rows.parquet",
    log:
        f"{CACHE}/logs/select_psus/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("select_psus", input, output, params, log, threads)
