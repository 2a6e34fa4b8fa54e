"""The stages of a run: a file each, with its function and its declaration, `STAGE`.

A stage, its function, its rule and its script share one name. The tables below are the only
lists of stages, and every runner goes by them: a run's jobs, `design_survey`, `check` and `vary`.

Planning a run imports every stage, so each imports what does its work only when it is called.
"""

DESIGN_STAGES = [
    "ingest_frame",
    "scale_psus",
    "stratify_psus",
    "compare_psus",
    "arrange_units",
    "tighten_targets",
    "plan_clusters",
    "select_psus",
    "cut_boundaries",
    "compare_designs",
    "allocate_sample",
    "draw_sample",
    "list_sample",
    "carry_columns",
    "export_sample",
    "simulate_design",
    "try_what_ifs",
    "compare_what_ifs",
    "record_audit",
    "write_report",
]
"""Those of each design, in the order of its checks and its audit trail.

The order of work follows from the stages' inputs. If two publish a file of one name, the later
one's counts.
"""

RETURNS_STAGES = [
    "weight_returns",
    "record_returns",
    "report_returns",
]
"""Those of each of a config's returns."""

RUN_STAGES = [
    "write_index",
    "publish_results",
]
"""Those of a whole config. A run makes the last one's job, and so all that this depends on."""
