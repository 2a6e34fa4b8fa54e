from stratlib.jobs.execute import execute
from stratlib.stages.write_index import write_index

execute(snakemake, write_index)
