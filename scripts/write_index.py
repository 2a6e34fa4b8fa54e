from stratlib.jobs.execute import execute
from stratlib.stages.write_index import STAGE

execute(snakemake, STAGE)
