from stratlib.jobs.execute import execute
from stratlib.stages.write_report import STAGE

execute(snakemake, STAGE)
