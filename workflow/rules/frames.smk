checkpoint wait_for_frames:
    """In a module, let the other workflow's rules make the frames before any job is named."""
    input:
        PIPELINE.frames(),
    output:
        touch(PIPELINE.frames_marker),
    localrule: True


rule ingest_frame:
    """Read the columns that a design uses from the user's file."""
    input:
        file=users_file,
    output:
        f"{CACHE}/ingest_frame/{{job}}/record.json",
        f"{CACHE}/ingest_frame/{{job}}/dropped.parquet",
        f"{CACHE}/ingest_frame/{{job}}/frame.parquet",
        f"{CACHE}/ingest_frame/{{job}}/order.arrow",
    log:
        f"{CACHE}/logs/ingest_frame/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("ingest_frame", input, output, params, log, threads)


rule arrange_units:
    """Sort the units by id, and mark those that are never or always sampled."""
    input:
        # ingest_frame
        frame=earlier("frame", ["frame.parquet", "order.arrow"]),
        # ingest_frame, of a table of given counts
        counts=earlier("counts", ["frame.parquet", "order.arrow"]),
    output:
        f"{CACHE}/arrange_units/{{job}}/record.json",
        f"{CACHE}/arrange_units/{{job}}/model_points.parquet",
        f"{CACHE}/arrange_units/{{job}}/model_bins.parquet",
        f"{CACHE}/arrange_units/{{job}}/population.arrow",
    log:
        f"{CACHE}/logs/arrange_units/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("arrange_units", input, output, params, log, threads)
