from stratlib.jobs.execute import execute
from stratlib.stages.scale_psus import STAGE

execute(snakemake, STAGE)
