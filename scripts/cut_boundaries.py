from stratlib.jobs.execute import execute
from stratlib.stages.cut_boundaries import STAGE

execute(snakemake, STAGE)
