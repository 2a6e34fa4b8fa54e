from stratlib.jobs.execute import execute
from stratlib.stages.weight_returns import STAGE

execute(snakemake, STAGE)
