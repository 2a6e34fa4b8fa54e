from stratlib.jobs.execute import execute
from stratlib.stages.list_sample import STAGE

execute(snakemake, STAGE)
