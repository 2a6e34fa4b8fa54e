from stratlib.jobs.execute import execute
from stratlib.stages.stratify_psus import STAGE

execute(snakemake, STAGE)
