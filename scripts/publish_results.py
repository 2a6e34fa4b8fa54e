from stratlib.jobs.execute import execute
from stratlib.stages.publish_results import STAGE

execute(snakemake, STAGE)
