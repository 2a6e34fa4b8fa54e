from snakemake.utils import min_version

min_version("9.27")


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/frames.smk"
include: "workflow/rules/psus.smk"
include: "workflow/rules/strata.smk"
include: "workflow/rules/sample.smk"
include: "workflow/rules/comparisons.smk"
include: "workflow/rules/returns.smk"
include: "workflow/rules/report.smk"


rule all:
    """Make every design of the config, and publish the results."""
    default_target: True
    input:
        receipt,
