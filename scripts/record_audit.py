from stratlib.jobs.execute import execute
from stratlib.stages.record_audit import record_audit

execute(snakemake, record_audit)
