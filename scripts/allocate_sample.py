from stratlib.jobs.execute import execute
from stratlib.stages.allocate_sample import STAGE

execute(snakemake, STAGE)
