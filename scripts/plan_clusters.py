from stratlib.jobs.execute import execute
from stratlib.stages.plan_clusters import STAGE

execute(snakemake, STAGE)
