rule record_audit:
    """Write the summary and the audit trail."""
    input:
        # every stage that the design has
        stages=earlier("stages"),
    output:
        f"{CACHE}/record_audit/{{job}}/record.json",
        f"{CACHE}/record_audit/{{job}}/summary.json",
        f"{CACHE}/record_audit/{{job}}/audit.json",
    log:
        f"{CACHE}/logs/record_audit/{{job}}.log",
    localrule: True
    threads: job_threads
    resources:
        **needs(minutes=10),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("record_audit", input, output, params, log, threads)


rule write_report:
    """Write a design's report and workbook."""
    input:
        # every stage that the design has
        stages=earlier("stages"),
        # record_audit
        audit=earlier("audit", ["summary.json", "audit.json"]),
    output:
        f"{CACHE}/write_report/{{job}}/record.json",
        report(
            f"{CACHE}/write_report/{{job}}/report.html",
            caption="../captions/report.rst",
            category="Designs",
            labels=design_label,
        ),
        report(
            f"{CACHE}/write_report/{{job}}/design.xlsx",
            caption="../captions/workbook.rst",
            category="Workbooks",
            labels=design_label,
        ),
    log:
        f"{CACHE}/logs/write_report/{{job}}.log",
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("write_report", input, output, params, log, threads)


rule write_index:
    """Set the designs side by side."""
    input:
        # record_audit, of every design
        audits=earlier("audits", ["summary.json", "audit.json"]),
        # record_returns, of all returns
        returns=earlier("returns", ["summary.json", "audit.json"]),
    output:
        f"{CACHE}/write_index/{{job}}/record.json",
        f"{CACHE}/write_index/{{job}}/index.html",
    log:
        f"{CACHE}/logs/write_index/{{job}}.log",
    localrule: True
    threads: job_threads
    resources:
        **needs(minutes=10),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("write_index", input, output, params, log, threads)


rule publish_results:
    """Put the results in place, and add them to the history."""
    input:
        # ingest_frame, of every dataset
        frames=earlier("frames", ["frame.parquet"]),
        # the stages and the report of every design, and of all returns
        parts=earlier("parts"),
        # write_index
        index=earlier("index", ["index.html"]),
    output:
        f"{CACHE}/publish_results/{{job}}/record.json",
    log:
        f"{CACHE}/logs/publish_results/{{job}}.log",
    localrule: True
    threads: job_threads
    resources:
        **needs(minutes=30),
    params:
        settings=job_settings,
        sources=job_sources,
    run:
        run_script("publish_results", input, output, params, log, threads)


rule published_file:
    """Give any published file by its path, such as results/designs/NAME/sample.csv.

    `publish_results` replaces all of them at once, so this rule only makes sure of the one.
    """
    input:
        receipt,
    output:
        update(PIPELINE.published_path("{published}")),
    log:
        f"{CACHE}/logs/published_file/{{published}}.log",
    wildcard_constraints:
        published=PIPELINE.published_pattern(),
    localrule: True
    run:
        PIPELINE.require_published(wildcards.published)
