rule weight_returns:
    """Turn a survey's returns into final weights, replicate weights and estimates."""
    input:
        # the outcomes and the answers
        file=users_file,
        # the manifest of the run that drew the sample, and the record of any subsample
        manifest=users_file_as("manifest"),
        subsample=users_file_as("subsample"),
        # any frame to calibrate to
        frame=users_file_as("frame"),
    output:
        f"{CACHE}/weight_returns/{{job}}/record.json",
        f"{CACHE}/weight_returns/{{job}}/weights.parquet",
        f"{CACHE}/weight_returns/{{job}}/weights.csv",
        f"{CACHE}/weight_returns/{{job}}/replicates.parquet",
        f"{CACHE}/weight_returns/{{job}}/replicates.csv",
        f"{CACHE}/weight_returns/{{job}}/estimates.parquet",
        f"{CACHE}/weight_returns/{{job}}/estimates.csv",
        f"{CACHE}/weight_returns/{{job}}/response.parquet",
        f"{CACHE}/weight_returns/{{job}}/classes.parquet",
        f"{CACHE}/weight_returns/{{job}}/steps.parquet",
        f"{CACHE}/weight_returns/{{job}}/calibration.parquet",
        f"{CACHE}/weight_returns/{{job}}/reserves.parquet",
        f"{CACHE}/weight_returns/{{job}}/outlook.parquet",
        f"{CACHE}/weight_returns/{{job}}/release.parquet",
        f"{CACHE}/weight_returns/{{job}}/release.csv",
    log:
        f"{CACHE}/logs/weight_returns/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=60),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("weight_returns", input, output, params, log, threads)


rule record_returns:
    """Write the summary and the audit trail of some returns."""
    input:
        # weight_returns
        weighted=earlier("weighted"),
    output:
        f"{CACHE}/record_returns/{{job}}/record.json",
        f"{CACHE}/record_returns/{{job}}/summary.json",
        f"{CACHE}/record_returns/{{job}}/audit.json",
    log:
        f"{CACHE}/logs/record_returns/{{job}}.log",
    localrule: True
    threads: job_threads
    resources:
        **needs(minutes=10),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("record_returns", input, output, params, log, threads)


rule report_returns:
    """Write the report on some returns."""
    input:
        # weight_returns
        weighted=earlier("weighted"),
        # record_returns
        audit=earlier("audit", ["summary.json", "audit.json"]),
    output:
        f"{CACHE}/report_returns/{{job}}/record.json",
        f"{CACHE}/report_returns/{{job}}/report.html",
    log:
        f"{CACHE}/logs/report_returns/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=10),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("report_returns", input, output, params, log, threads)
