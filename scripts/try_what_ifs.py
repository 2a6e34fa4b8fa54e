from stratlib.jobs.execute import execute
from stratlib.stages.try_what_ifs import STAGE

execute(snakemake, STAGE)
