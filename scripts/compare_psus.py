from stratlib.jobs.execute import execute
from stratlib.stages.compare_psus import STAGE

execute(snakemake, STAGE)
