from stratlib.jobs.execute import execute
from stratlib.stages.publish_results import publish_results

execute(snakemake, publish_results)
