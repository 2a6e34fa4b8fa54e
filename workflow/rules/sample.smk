rule draw_sample:
    """Draw the sample, and list it in the order of work."""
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
        f"{CACHE}/draw_sample/{{job}}/record.json",
        f"{CACHE}/draw_sample/{{job}}/sample.parquet",
        f"{CACHE}/draw_sample/{{job}}/sample.csv",
        f"{CACHE}/draw_sample/{{job}}/fieldwork.parquet",
        f"{CACHE}/draw_sample/{{job}}/fieldwork.csv",
        f"{CACHE}/draw_sample/{{job}}/precision.parquet",
        f"{CACHE}/draw_sample/{{job}}/stratum_variables.parquet",
        f"{CACHE}/draw_sample/{{job}}/targets.parquet",
        f"{CACHE}/draw_sample/{{job}}/balance.parquet",
        f"{CACHE}/draw_sample/{{job}}/locations.parquet",
    log:
        f"{CACHE}/logs/draw_sample/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("draw_sample", input, output, params, log, threads)


rule list_sample:
    """List the rows of the selected PSUs, or a cluster design's take from them."""
    input:
        # arrange_units
        units=earlier("units", ["population.arrow"]),
        # select_psus
        psus=earlier(
            "psus", ["psus.parquet", "psu_strata.parquet", "merged_rows.parquet"]
        ),
    output:
        f"{CACHE}/list_sample/{{job}}/record.json",
        f"{CACHE}/list_sample/{{job}}/sample.parquet",
        f"{CACHE}/list_sample/{{job}}/sample.csv",
        f"{CACHE}/list_sample/{{job}}/fieldwork.parquet",
        f"{CACHE}/list_sample/{{job}}/fieldwork.csv",
        f"{CACHE}/list_sample/{{job}}/strata.parquet",
        f"{CACHE}/list_sample/{{job}}/units.parquet",
        f"{CACHE}/list_sample/{{job}}/precision.parquet",
        f"{CACHE}/list_sample/{{job}}/design_effects.parquet",
        f"{CACHE}/list_sample/{{job}}/take_curve.parquet",
        f"{CACHE}/list_sample/{{job}}/targets.parquet",
    log:
        f"{CACHE}/logs/list_sample/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("list_sample", input, output, params, log, threads)


rule carry_columns:
    """Copy columns of the user's file to the sample and the fieldwork list."""
    input:
        file=users_file,
        # ingest_frame
        frame=earlier("frame", ["frame.parquet"]),
        # draw_sample or list_sample
        drawn=earlier("drawn", ["sample.parquet", "fieldwork.parquet"]),
    output:
        f"{CACHE}/carry_columns/{{job}}/record.json",
        f"{CACHE}/carry_columns/{{job}}/carried.parquet",
        f"{CACHE}/carry_columns/{{job}}/sample.parquet",
        f"{CACHE}/carry_columns/{{job}}/sample.csv",
        f"{CACHE}/carry_columns/{{job}}/fieldwork.parquet",
        f"{CACHE}/carry_columns/{{job}}/fieldwork.csv",
    log:
        f"{CACHE}/logs/carry_columns/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("carry_columns", input, output, params, log, threads)


rule export_sample:
    """Write the field list as a data-collection program takes it."""
    input:
        # ingest_frame, with the export's columns too
        frame=earlier("frame", ["frame.parquet"]),
        # draw_sample or list_sample
        drawn=earlier("drawn", ["sample.parquet", "fieldwork.parquet"]),
        # carry_columns, if the design has `carry`
        carried=earlier("carried", ["carried.parquet"]),
    output:
        f"{CACHE}/export_sample/{{job}}/record.json",
        f"{CACHE}/export_sample/{{job}}/export.parquet",
        f"{CACHE}/export_sample/{{job}}/export_reserve.parquet",
        f"{CACHE}/export_sample/{{job}}/odk_units.csv",
        f"{CACHE}/export_sample/{{job}}/odk_entities.csv",
        f"{CACHE}/export_sample/{{job}}/assignments.tab",
        f"{CACHE}/export_sample/{{job}}/reserve_assignments.tab",
        f"{CACHE}/export_sample/{{job}}/units.geojson",
    log:
        f"{CACHE}/logs/export_sample/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("export_sample", input, output, params, log, threads)
