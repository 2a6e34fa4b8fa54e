from stratlib.jobs.execute import execute
from stratlib.stages.carry_columns import carry_columns

execute(snakemake, carry_columns)
