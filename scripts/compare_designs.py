from stratlib.jobs.execute import execute
from stratlib.stages.compare_designs import STAGE

execute(snakemake, STAGE)
