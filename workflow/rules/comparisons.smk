rule compare_psus:
    """Compare the PSU methods, and measure what the strata gain."""
    input:
        # ingest_frame
        frame=earlier("frame", ["frame.parquet", "order.arrow"]),
        # scale_psus
        scaled=earlier("scaled"),
        # select_psus
        psus=earlier("psus", ["psus.parquet"]),
        # stratify_psus, by every method
        strata=earlier("strata", ["labels.parquet", "scores.parquet", "runs.parquet"]),
    output:
        f"{CACHE}/compare_psus/{{job}}/record.json",
        f"{CACHE}/compare_psus/{{job}}/psu_precision.parquet",
        f"{CACHE}/compare_psus/{{job}}/psu_assignments.parquet",
        f"{CACHE}/compare_psus/{{job}}/psu_methods.parquet",
        f"{CACHE}/compare_psus/{{job}}/psu_method_precision.parquet",
        f"{CACHE}/compare_psus/{{job}}/psu_limits.parquet",
        f"{CACHE}/compare_psus/{{job}}/psu_curve.parquet",
        f"{CACHE}/compare_psus/{{job}}/psu_starts.parquet",
        f"{CACHE}/compare_psus/{{job}}/psu_tests.parquet",
        f"{CACHE}/compare_psus/{{job}}/psu_passes.parquet",
    log:
        f"{CACHE}/logs/compare_psus/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=120),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("compare_psus", input, output, params, log, threads)


rule compare_designs:
    """Compare boundaries, allocations and numbers of strata under the budget."""
    input:
        # arrange_units
        units=earlier("units", ["population.arrow"]),
        # select_psus, if the design has PSUs
        psus=earlier("psus", ["psus.parquet", "merged_rows.parquet"]),
        # allocate_sample
        allocated=earlier(
            "allocated", ["strata.parquet", "units.parquet", "allocation.parquet"]
        ),
        # cut_boundaries, by the other methods
        cuts=earlier("cuts", ["labels.parquet"]),
    output:
        f"{CACHE}/compare_designs/{{job}}/record.json",
        f"{CACHE}/compare_designs/{{job}}/boundary_methods.parquet",
        f"{CACHE}/compare_designs/{{job}}/boundary_details.parquet",
        f"{CACHE}/compare_designs/{{job}}/boundary_curve.parquet",
        f"{CACHE}/compare_designs/{{job}}/distribution.parquet",
        f"{CACHE}/compare_designs/{{job}}/allocation_methods.parquet",
        f"{CACHE}/compare_designs/{{job}}/allocation_details.parquet",
        f"{CACHE}/compare_designs/{{job}}/frontier.parquet",
        f"{CACHE}/compare_designs/{{job}}/cost_errors.parquet",
        f"{CACHE}/compare_designs/{{job}}/present_design.parquet",
    log:
        f"{CACHE}/logs/compare_designs/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=240),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("compare_designs", input, output, params, log, threads)


rule simulate_design:
    """Redraw the design many times."""
    input:
        # arrange_units
        units=earlier("units", ["population.arrow"]),
        # select_psus, if the design has PSUs
        psus=earlier("psus", ["psus.parquet", "merged_rows.parquet"]),
        # allocate_sample
        allocated=earlier(
            "allocated", ["strata.parquet", "units.parquet", "allocation.parquet"]
        ),
    output:
        f"{CACHE}/simulate_design/{{job}}/record.json",
        f"{CACHE}/simulate_design/{{job}}/simulation.parquet",
    log:
        f"{CACHE}/logs/simulate_design/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=240),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("simulate_design", input, output, params, log, threads)


rule try_what_ifs:
    """Design the what-ifs of `vary`: a job for each, or for each search that some share."""
    input:
        # the frames, the searches, and the design's own stages
        shared=earlier("shared"),
    output:
        f"{CACHE}/try_what_ifs/{{job}}/record.json",
    log:
        f"{CACHE}/logs/try_what_ifs/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=240),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("try_what_ifs", input, output, params, log, threads)


rule compare_what_ifs:
    """Put the what-ifs in one table."""
    input:
        # try_what_ifs
        tried=earlier("tried"),
    output:
        f"{CACHE}/compare_what_ifs/{{job}}/record.json",
        f"{CACHE}/compare_what_ifs/{{job}}/vary.parquet",
    log:
        f"{CACHE}/logs/compare_what_ifs/{{job}}.log",
    localrule: True
    threads: job_threads
    resources:
        **needs(minutes=10),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("compare_what_ifs", input, output, params, log, threads)
