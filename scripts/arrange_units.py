from stratlib.jobs.execute import execute
from stratlib.stages.arrange_units import STAGE

execute(snakemake, STAGE)
