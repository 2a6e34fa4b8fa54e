from stratlib.jobs.execute import execute
from stratlib.stages.plan_clusters import plan_clusters

execute(snakemake, plan_clusters)
