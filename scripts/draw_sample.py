from stratlib.jobs.execute import execute
from stratlib.stages.draw_sample import STAGE

execute(snakemake, STAGE)
