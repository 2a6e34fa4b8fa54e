from stratlib.jobs.execute import execute
from stratlib.stages.tighten_targets import STAGE

execute(snakemake, STAGE)
