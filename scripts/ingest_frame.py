from stratlib.jobs.execute import execute
from stratlib.stages.ingest_frame import STAGE

execute(snakemake, STAGE)
