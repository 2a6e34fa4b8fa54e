from stratlib.jobs.execute import execute
from stratlib.stages.report_returns import STAGE

execute(snakemake, STAGE)
