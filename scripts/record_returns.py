from stratlib.jobs.execute import execute
from stratlib.stages.record_returns import STAGE

execute(snakemake, STAGE)
