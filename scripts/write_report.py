from stratlib.jobs.execute import execute
from stratlib.stages.write_report import write_report

execute(snakemake, write_report)
