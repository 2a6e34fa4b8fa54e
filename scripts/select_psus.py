from stratlib.jobs.execute import execute
from stratlib.stages.select_psus import STAGE

execute(snakemake, STAGE)
