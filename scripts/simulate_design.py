from stratlib.jobs.execute import execute
from stratlib.stages.simulate_design import STAGE

execute(snakemake, STAGE)
