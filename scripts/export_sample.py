from stratlib.jobs.execute import execute
from stratlib.stages.export_sample import STAGE

execute(snakemake, STAGE)
