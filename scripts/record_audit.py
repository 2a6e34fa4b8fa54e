from stratlib.jobs.execute import execute
from stratlib.stages.record_audit import STAGE

execute(snakemake, STAGE)
