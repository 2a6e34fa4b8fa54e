use rule stage as record_audit with:
    """Write the summary and the audit trail."""
    input:
        stages=records("stages"),  # the stages of the design's kind
    wildcard_constraints:
        stage="record_audit",
    localrule: True
    resources:
        **needs(minutes=10),


use rule stage as write_report with:
    """Write a design's report and workbook."""
    input:
        parts=records("parts"),  # those stages, and record_audit
    output:
        record=job_file("record.json"),
        page=reported("report.html", caption="report", category="Designs"),
        workbook=reported("design.xlsx", caption="workbook", category="Workbooks"),
    wildcard_constraints:
        stage="write_report",
    resources:
        **needs(minutes=30),


use rule stage as write_index with:
    """Set the designs side by side."""
    input:
        audits=records("audits"),  # record_audit of every design
    wildcard_constraints:
        stage="write_index",
    localrule: True
    resources:
        **needs(minutes=10),


use rule stage as publish_results with:
    """Put the results in place, and add them to the history."""
    input:
        frames=records("frames"),  # ingest_frame of every dataset
        parts=records("parts"),  # every design's stages and report
        index=records("index"),  # write_index
    wildcard_constraints:
        stage="publish_results",
    localrule: True
    resources:
        **needs(minutes=30),
