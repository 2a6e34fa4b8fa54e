from stratlib.jobs.execute import execute
from stratlib.stages.compare_what_ifs import STAGE

execute(snakemake, STAGE)
