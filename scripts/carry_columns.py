from stratlib.jobs.execute import execute
from stratlib.stages.carry_columns import STAGE

execute(snakemake, STAGE)
